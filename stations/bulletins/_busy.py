"""The ways in which a server says "not now"."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

from django.utils import timezone

from stations.base.refusals import Refusal, Unavailable
from stations.cap.documents import decode
from stations.cap.writing import xml_text

LONGEST_WAIT = 3600  # seconds; a mistaken header must not shut a feed for good
_SHORT_WAIT = 5  # the alert platform asks for 3
_LONGEST_NOTICE = 1000  # bytes
# The alert platform's, in XML or in JSON, with status 429 or 200.
_NOTICE = re.compile(
    r"""(?:<\?xml[^>]*>\s*)?<WarningMessage\b[^>]*>\s*<Warning>([^<]*)|\{\s*"Warning"\s*:\s*"([^"]*)"""
)


class Busy(Unavailable):
    """`seconds` is the wait that it asks for, if any. `everything`: for its whole host."""

    def __init__(self, message: str, seconds: float, *, everything: bool) -> None:
        super().__init__("feed_busy", message)
        self.seconds, self.everything = min(seconds, LONGEST_WAIT), everything

    @property
    def is_brief(self) -> bool:
        """Worth waiting out. It may be our own last request that the host counts, and then the
        next poll would meet the same answer."""
        return self.everything and 0 < self.seconds <= _SHORT_WAIT


def check_answer(status: int, retry_after: str, content: bytes) -> None:
    """Refuses all but a 200 that is no notice."""
    notice = _notice_in(content)
    if status == 200 and notice is None:
        return
    message = f"HTTP {status}" + (f": {notice}" if notice else "")
    interval = re.search(r"(\d{1,5})\s*秒", notice or "")
    seconds = max(_seconds(retry_after), int(interval[1]) if interval else 0)
    limited = status == 429 or notice is not None
    if limited or seconds:
        raise Busy(message, seconds, everything=limited)
    raise Unavailable("feed_away", message)


def _notice_in(content: bytes) -> str | None:
    with suppress(Refusal):
        if len(content) <= _LONGEST_NOTICE and (match := _NOTICE.match(decode(content))):
            return xml_text(unicodedata.normalize("NFKC", match[1] or match[2] or "")).strip()[:100]
    return None


def _seconds(retry_after: str) -> float:
    """It holds seconds or a date."""
    if re.fullmatch("[0-9]+", retry_after):
        return float(retry_after)
    try:
        moment: datetime = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return max((moment.replace(tzinfo=moment.tzinfo or UTC) - timezone.now()).total_seconds(), 0)
