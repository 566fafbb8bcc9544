"""A day as people type it, in ROC or Western years."""

import re
import unicodedata
from contextlib import suppress
from datetime import date

from django.utils.translation import gettext as _

from stations.printing.roc import YEAR_ZERO
from stations.refusals import Invalid

# A year of two digits could be either, and so could a day in front of its month.
_SEPARATED = re.compile(r"(\d{3,4})[-/.年](\d{1,2})[-/.月](\d{1,2})日?")
_RUN_TOGETHER = re.compile(r"(\d{3,4})(\d\d)(\d\d)")
YEARS = range(2000, 2200)


def read_day(text: str) -> date:
    plain = re.sub(r"\s|^(中華)?民國|^西元", "", unicodedata.normalize("NFKC", text).strip())
    if found := _SEPARATED.fullmatch(plain) or _RUN_TOGETHER.fullmatch(plain):
        year, month, day = map(int, found.groups())
        year += YEAR_ZERO if year < 1000 else 0
        with suppress(ValueError):
            if year in YEARS:
                return date(year, month, day)
    raise Invalid(
        "bad_date", _("“%s” is not a date. Write it like 115/7/30 or 2026-07-30.") % text[:40]
    )
