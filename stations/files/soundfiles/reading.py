"""Reads a file's sound, and notes each stretch of it that could not be read."""

from collections.abc import Iterator
from typing import BinaryIO

import av
from av.container import InputContainer

from stations.files.soundfiles import _lengths
from stations.files.soundfiles._tape import Tape
from stations.files.soundfiles.sound import Flaw, FlawedFile, Limits, Sound

# Nothing else is opened: a playlist would have the decoder fetch what it names.
FORMATS = "wav,w64,aiff,caf,flac,mp3,aac,ogg,amr,asf,mov,mp4,m4a,3gp,matroska,webm,avi"
_AMR = ("amrnb", "amrwb")
_AMR_UNDAMAGED = 4  # a bit of a packet's first byte
_AMR_EMPTY = 6  # bytes or fewer; where it hears only background, the encoder sends no sound
_TAGS = (b"ID3", b"TAG", b"APETAGEX")  # in the middle of MP3s that were joined end to end
_ROUGHLY = 1  # seconds by which most formats may overstate their length


def read(file: BinaryIO, limits: Limits) -> Sound:
    """The loudest channel. A mix of two microphones would cancel some pitches."""
    tape = Tape(limits)
    tape.broke_off = _lengths.ends_within_an_ogg_page(file)
    wav_seconds = _lengths.stated_by_wav(file)
    with _open(file) as container:
        stream = _sound_of(container)
        seconds = _lengths.stated_by(container, stream)
        slack = limits.padding if _lengths.is_exact(container) else _ROUGHLY
        tape.refuse_if_long(seconds - slack + limits.padding)
        for packet in _packets(container, stream, tape):
            _play(packet, stream, tape)
    return tape.finish(seconds or wav_seconds, slack)


def _open(file: BinaryIO) -> InputContainer:
    options = {"format_whitelist": FORMATS, "protocol_whitelist": "none"}
    try:
        return av.open(file, "r", container_options=options, metadata_errors="ignore")
    except av.error.MemoryError:
        raise
    except (av.FFmpegError, OSError) as error:  # OSError: it points to before its own start
        raise FlawedFile(Flaw.UNREADABLE) from error


def _sound_of(container: InputContainer) -> av.AudioStream:
    """A phone may put spatial sound, which has no decoder here, beside the ordinary sound."""
    if not container.streams.audio:
        raise FlawedFile(Flaw.NO_SOUND)
    for stream in container.streams.audio:
        if stream.codec_context:
            return stream
    raise FlawedFile(Flaw.NO_DECODER)


def _packets(
    container: InputContainer, stream: av.AudioStream, tape: Tape
) -> Iterator["av.Packet[av.AudioStream]"]:
    try:
        yield from container.demux(stream)
    except av.error.MemoryError:
        raise
    except av.FFmpegError:
        tape.broke_off = True


def _play(packet: "av.Packet[av.AudioStream]", stream: av.AudioStream, tape: Tape) -> None:
    seconds = float((packet.duration or 0) * (stream.time_base or 0))
    if packet.size and stream.codec_context.name in _AMR:
        if not bytes(packet)[0] & _AMR_UNDAMAGED:
            return tape.skip(seconds, tape.lost)
        if packet.size <= _AMR_EMPTY:
            return tape.skip(seconds, tape.left_out)
    try:
        frames = stream.decode(packet)
    except av.error.MemoryError:
        raise
    except av.FFmpegError:
        if bytes(packet).startswith(_TAGS):
            return None
        # In a file without time stamps, all that is damaged comes as one packet.
        by_size = 8 * packet.size / stream.bit_rate if stream.bit_rate else 0
        return tape.skip(by_size if by_size > 4 * seconds else seconds, tape.lost)
    for frame in frames:
        tape.add(frame)
    return None
