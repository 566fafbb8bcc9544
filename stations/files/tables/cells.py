"""What any cell's text needs before it is read, whatever it means."""

import re
import unicodedata

from stations.base.language import gettext as _

_NARROW = {code: code - 0xFEE0 for code in range(0xFF10, 0xFF5B) if chr(code).isalnum()}
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u202d\u2060\ufeff"))
_TIDIED = _NARROW | _INVISIBLE
_ERROR = re.compile(
    r"#(N/A|NAME\?|GETTING_DATA|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|ERROR)!|#{2,})"
    r"|(Err|錯誤) ?[:：] ?\d{3}",
    re.IGNORECASE,
)
NO_RESULT = "#NO RESULT!"  # stands for a formula that was saved without its value
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    r"(19|20)\d\d[-/][01]?\d[-/][0-3]?\d( [\d:.]+)?|(\d+年)?\d\d?月\d\d?日|\d+年\d\d?月"
    rf"|\d\d?-{_MONTH}(-\d+)?|{_MONTH}-\d\d|(\d+ days?, )?\d\d?:\d\d:\d\d",
    re.IGNORECASE,
)


class Unreadable(ValueError):
    pass


def tidy(cell: str) -> str:
    """Trimmed, on one line, and with full-width digits and letters made plain."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_TIDIED)
    return " ".join(cell.split())


def quoted(text: str) -> str:
    """For a message or a preview. A key that strayed into another column is not shown."""
    text = re.sub(r"[0-9a-fA-F]{24,}", "…", text).encode(errors="replace").decode()
    return text if len(text) <= 40 else text[:40] + "…"


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def require_value(text: str) -> None:
    """A spreadsheet's error is not an empty cell, and not a word."""
    if text == NO_RESULT:
        raise Unreadable(_("The formula was saved without its result. Open and save the file."))
    if _ERROR.fullmatch(text):
        raise Unreadable(_("The cell shows the error %s. Correct its formula.") % text)


def is_date(text: str) -> bool:
    """As a spreadsheet writes what it took for one: it turns 1-2 into the second of January."""
    return bool(_DATE.fullmatch(text))
