"""Bytes as text, in the encodings that Taiwan's offices save."""

import codecs
from contextlib import suppress
from functools import cache

from charset_normalizer import from_bytes
from charset_normalizer.utils import any_specified_encoding, identify_sig_or_bom

from stations.base.language import gettext as _
from stations.base.refusals import Invalid

_UNMARKED_UTF16 = ["utf_16_le", "utf_16_be"]  # as which almost any bytes can be read
_SIMPLIFIED = "gb2312"  # which would also decode as Big5, to nonsense
_USUAL = ["utf_8", "cp950", _SIMPLIFIED]

_BIG5_TRAILS = (*range(0x40, 0x7F), *range(0xA1, 0xFF))
# Big5's user-defined blocks, in the order in which Windows numbers them from U+E000.
_USER_DEFINED = ((0xFA40, 0xFEFE), (0x8E40, 0xA0FE), (0x8140, 0x8DFE), (0xC6A1, 0xC8FE))


@cache
def _private() -> dict[bytes, str]:
    codes = [code for first, last in _USER_DEFINED for code in range(first, last + 1)]
    pairs = [code.to_bytes(2) for code in codes if code & 0xFF in _BIG5_TRAILS]
    return {pair: chr(0xE000 + at) for at, pair in enumerate(pairs)}


def _home_made(error: UnicodeError) -> tuple[str, int]:
    if isinstance(error, UnicodeDecodeError):
        end = error.start + 2
        if character := _private().get(bytes(error.object[error.start : end])):
            return character, end
    raise error


codecs.register_error("home_made", _home_made)


@cache
def _borrowed() -> dict[int, str]:
    """Python's cp950 fills one user-defined block with kana and Cyrillic."""
    found = {}
    for pair, private in _private().items():
        with suppress(UnicodeError):
            found[ord(pair.decode("cp950"))] = private
    return found


def from_big5(data: bytes) -> str:
    """Home-made characters become private ones, as in Windows, and never Hong Kong's."""
    text = data.decode("cp950", "home_made")
    return (
        text if _borrowed().keys().isdisjoint(map(ord, set(text))) else text.translate(_borrowed())
    )


def decode(data: bytes) -> str:
    """UTF-8, -16, -32, Big5, or whatever an XML file declares."""
    marked, _mark = identify_sig_or_bom(data)
    declared = any_specified_encoding(data, 200) if data.lstrip().startswith(b"<?xml") else None
    if marked:
        allowed = [marked]
    elif declared and not declared.startswith("utf"):
        allowed = ["utf_8", declared]  # an editor that saves as UTF-8 leaves the declaration
    else:
        allowed = [*_USUAL, *(_UNMARKED_UTF16 if b"\0" in data else ())]
    # However odd its characters look, a text that decodes is a candidate.
    matches = from_bytes(data, cp_isolation=allowed, threshold=1, preemptive_behaviour=False)
    # Other encodings are hardly ever valid UTF-8 by chance, but for UTF-16 with its noughts.
    as_utf8 = (each for each in matches if each.encoding == "utf_8" and b"\0" not in data)
    found = next(as_utf8, matches.best())
    # One home-made character is enough for it not to know Big5.
    encoding = found.encoding if found else marked or "cp950"
    if encoding == _SIMPLIFIED != declared:
        raise _unreadable(data)
    try:
        text = from_big5(data) if encoding in ("cp950", "big5") else data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _unreadable(data, error.start) from error
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def _unreadable(data: bytes, readable_until: int = 0) -> Invalid:
    """Names the line up to which it could be read, in UTF-8 or in the encoding that was tried."""
    utf8_until = len(data.decode(errors="replace").partition("\ufffd")[0].encode())
    line = data.count(b"\n", 0, max(readable_until, utf8_until)) + 1
    told = _("Line %d is not UTF-8, UTF-16 or Big5 text. Save the file as “CSV UTF-8” or xlsx.")
    return Invalid("bad_encoding", told % line)
