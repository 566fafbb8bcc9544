"""What a file says of its own length. The decoder reads one that was cut off without a word."""

import io
from typing import BinaryIO

import av
from av.container import InputContainer

_LARGEST_HEAD = _LARGEST_OGG_PAGE = 2**16  # bytes


def stated_by_wav(file: BinaryIO) -> float:
    """In seconds; 0 for another kind of file, or where a recorder left the length open."""
    head = _peek(file, 0, _LARGEST_HEAD)
    at, per_second = 12, 0
    while head.startswith(b"RIFF") and at + 8 <= len(head):
        name, size = head[at : at + 4], int.from_bytes(head[at + 4 : at + 8], "little")
        if name == b"fmt ":
            per_second = int.from_bytes(head[at + 16 : at + 20], "little")
        elif name == b"data" and per_second:
            return size / per_second if size < 2**30 else 0
        at += 8 + size + size % 2
    return 0


def ends_within_an_ogg_page(file: BinaryIO) -> bool:
    if _peek(file, 0, 4) != b"OggS":
        return False
    size = file.seek(0, io.SEEK_END)
    page = _peek(file, max(size - _LARGEST_OGG_PAGE, 0), _LARGEST_OGG_PAGE).rpartition(b"OggS\0")[2]
    # After 21 more bytes come the number of its segments, their sizes, and the segments.
    return len(page) < 22 or len(page) < 22 + page[21] + sum(page[22 : 22 + page[21]])


def _peek(file: BinaryIO, at: int, size: int) -> bytes:
    file.seek(at)
    content = file.read(size)
    file.seek(0)
    return content


def is_exact(container: InputContainer) -> bool:
    return "mp4" in container.format.name


def stated_by(container: InputContainer, stream: av.AudioStream) -> float:
    """The length that the file states, or 0 where the decoder only guesses it from the size."""
    name = container.format.name
    # Only an MP3 that has a header with its length starts late, by the encoder's delay.
    if name in ("aac", "amr", "wav") or (name == "mp3" and not stream.start_time):
        return 0
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    late = float((stream.start_time or 0) * (stream.time_base or 0))
    return (container.duration or 0) / av.time_base - late
