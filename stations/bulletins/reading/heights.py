"""A wave's height in words, as its class (the procedure, point 3)."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from decimal import Decimal

CLASS_STARTS = (Decimal("0.3"), Decimal(1), Decimal(3))  # metres
HIGHEST = len(CLASS_STARTS)

_NUMERALS = str.maketrans("零〇一二兩三四五六七八九點。‧·", "001223456789....")
_METRES = {"公尺": 1, "米": 1, "m": 1, "公分": 100, "厘米": 100, "cm": 100}
_NUMBER = r"(\d{1,4}(?:\.\d{1,4})?)"
_UNIT = f"({'|'.join(_METRES)})"
_BELOW = "(?:小於|小于|未達|未滿|低於|不足|<)"
_UNDER = re.compile(f"{_BELOW}{_NUMBER}{_UNIT}")
_RANGE = re.compile(f"{_NUMBER}{_UNIT}?(?:[至到~〜–—-]|以上,?至?{_BELOW}){_NUMBER}{_UNIT}")
_UP_TO = re.compile(f"(?:約|≤)?{_NUMBER}{_UNIT}(?:以下|[\\d.]+ft)?")
_OVER = re.compile(f"(?:大於|大于|超過|高於|>|≥){_NUMBER}{_UNIT}|{_NUMBER}{_UNIT}以上")


def wave_class(height: str) -> int | None:
    """A height that spans classes counts as the highest that it could be. None if unread."""
    text = re.sub(r"\s", "", unicodedata.normalize("NFKC", height)).lower().translate(_NUMERALS)
    if match := _UNDER.fullmatch(text):
        return bisect_left(CLASS_STARTS, _metres(*match.groups()))
    if match := _RANGE.fullmatch(text):
        low, high = _metres(match[1], match[2] or match[4]), _metres(match[3], match[4])
        return bisect_left(CLASS_STARTS, high) if low < high else None
    if match := _UP_TO.fullmatch(text):
        return bisect_right(CLASS_STARTS, _metres(*match.groups()))
    return HIGHEST if _OVER.fullmatch(text) else None


def _metres(number: str, unit: str) -> Decimal:
    return Decimal(number) / _METRES[unit]
