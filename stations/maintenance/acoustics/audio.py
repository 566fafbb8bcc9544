"""From a file as a phone or recorder saves it to samples, and from a picture to PNG."""

from typing import BinaryIO

import av
import numpy as np
from numpy.typing import NDArray

from stations.maintenance.acoustics.figures import LONGEST_SECONDS, Unfit

RATE = 8000  # the highest pitch of the regulation and its second harmonic lie below half of it
# Nothing else is opened: a playlist would have the decoder fetch what it names.
FORMATS = "wav,w64,flac,mp3,mov,mp4,m4a,aac"
MOST_CHANNELS = 8
PADDING = 1  # seconds, for what encoders add

Samples = NDArray[np.float32]


class UnfitRecording(Exception):
    def __init__(self, why: Unfit) -> None:
        self.why = why


def decode(file: BinaryIO) -> Samples:
    """The loudest channel. A mix of two microphones would cancel some pitches."""
    parts, length = [], 0
    resampler = av.AudioResampler(format="fltp", rate=RATE)
    options = {"format_whitelist": FORMATS, "protocol_whitelist": "none"}
    try:
        with av.open(file, "r", container_options=options, metadata_errors="ignore") as container:
            for frame in container.decode(audio=0):
                if frame.sample_rate < RATE / 2:  # too low to hold a siren's pitch
                    raise UnfitRecording(Unfit.UNREADABLE)
                for part in resampler.resample(frame):
                    parts.append(part.to_ndarray()[:MOST_CHANNELS].copy())
                    length += part.samples
                if length > (LONGEST_SECONDS + PADDING) * RATE:
                    raise UnfitRecording(Unfit.TOO_LONG)
    except av.FFmpegError as error:
        if length < RATE:  # otherwise its end is damaged, as when a recorder's battery gave out
            raise UnfitRecording(Unfit.UNREADABLE) from error
    except (IndexError, ValueError, OSError) as error:  # no audio in it, or audio that changes form
        raise UnfitRecording(Unfit.UNREADABLE) from error
    if length < RATE:
        raise UnfitRecording(Unfit.TOO_SHORT)
    channels = np.nan_to_num(np.concatenate(parts, axis=1), posinf=0, neginf=0)
    loudest: Samples = channels[channels.std(axis=1, dtype=np.float64).argmax()]
    return (loudest / (np.abs(loudest).max() or 1)).astype(np.float32)


def png(grey: NDArray[np.uint8]) -> bytes:
    encoder = av.CodecContext.create("png", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.height, encoder.width = grey.shape
    encoder.pix_fmt = "gray"
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(grey), format="gray")
    return b"".join(bytes(packet) for packet in [*encoder.encode(frame), *encoder.encode(None)])
