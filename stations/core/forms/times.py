"""Days and times as people type them: ROC or Western years, 24 hours, always Taiwan time."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.base.refusals import Invalid
from stations.files.printing.roc import YEAR_ZERO

YEARS = range(2000, 2100)

# A year of two digits could be either, and so could a day in front of its month.
_SEPARATED = re.compile(r"(\d{3,4})[-/.年](\d{1,2})[-/.月](\d{1,2})日?")
_RUN_TOGETHER = re.compile(r"(\d{3,4})(\d\d)(\d\d)")
_CLOCK = re.compile(r"([01]?\d|2[0-3]) ?[:時.]? ?([0-5]\d)(?:分|[:分] ?([0-5]\d)秒?)?")
_DAY_AND_CLOCK = re.compile(rf"(.{{7,30}}?)(?:[T ]|(?<=日))({_CLOCK.pattern})")


def _plain(text: str) -> str:
    """With the digits and signs of a Chinese keyboard made ordinary."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def read_day(text: str) -> date:
    plain = re.sub(r" |^(中華)?民國|^西元", "", _plain(text))
    if found := _SEPARATED.fullmatch(plain) or _RUN_TOGETHER.fullmatch(plain):
        year, month, day = map(int, found.groups())
        year += YEAR_ZERO if year < 1000 else 0
        with suppress(ValueError):
            if year in YEARS:
                return date(year, month, day)
    raise Invalid(
        "bad_date", _("“%s” is not a date. Write it like 115/7/30 or 2026-07-30.") % text[:40]
    )


def read_clock(text: str) -> time:
    if found := _CLOCK.fullmatch(_plain(text)):
        return time(int(found[1]), int(found[2]), int(found[3] or 0))
    raise Invalid(
        "bad_time", _("“%s” is not a time. Write it in 24 hours, like 13:19.") % text[:40]
    )


def read_moment(text: str) -> datetime:
    """A time without a day is the one nearest to now."""
    plain = _plain(text)
    if _CLOCK.fullmatch(plain):
        return next_occurrence(read_clock(plain), timezone.now() - timedelta(hours=12))
    if found := _DAY_AND_CLOCK.fullmatch(plain):
        return timezone.make_aware(datetime.combine(read_day(found[1]), read_clock(found[2])))
    raise Invalid(
        "bad_time",
        _("“%s” is not a time. Write it like 13:19, or 2026-07-30 13:19.") % text[:40],
    )


def next_occurrence(clock: time, earliest: datetime) -> datetime:
    """00:20, told at 23:50, is tomorrow's."""
    start = timezone.localtime(earliest)
    moment = datetime.combine(start.date(), clock, start.tzinfo)
    return moment if moment >= start else moment + timedelta(days=1)
