"""Which clip a file is, by its name. A name that could mean two clips means none."""

import re
import unicodedata

from stations.tones.program import CLIPS, HOUR_CLIPS, MINUTE_CLIPS

# Windows hides an extension, so people type it a second time.
_EXTENSIONS = re.compile(r"(\.[a-z][a-z0-9]{1,3})+$")
_COPY_MARK = re.compile(r"(?<=\S)\s*\(\d\)$")  # a second download of "1.wav" is "1 (2).wav"
_NUMBER = re.compile(r"([0-9]+)\s*([時點分]?)")
_TIMES = {"時": (HOUR_CLIPS, 24), "點": (HOUR_CLIPS, 24), "分": (MINUTE_CLIPS, 60)}


def clip_named(file_name: str) -> int | None:
    """`113.wav`, `clip_0113.mp3`, `13時.m4a` and `113 13時.wav` are all clip 113."""
    stem = _EXTENSIONS.sub("", unicodedata.normalize("NFKC", file_name).lower()).strip()
    found = _NUMBER.findall(_COPY_MARK.sub("", stem)) or _NUMBER.findall(stem)
    meant = {_clip(int(digits), unit) for digits, unit in found}
    return meant.pop() if len(meant) == 1 else None


def _clip(number: int, unit: str) -> int | None:
    if not unit:
        return number if number in CLIPS else None
    first, count = _TIMES[unit]
    return first + number if number < count else None
