"""Telling a report that we have from a new one, whichever way each was saved or sent."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from stations.bulletins.models import Bulletin, report_format
from stations.bulletins.reports import Report, Topic
from stations.bulletins.rule import is_great_and_near, is_near
from stations.bulletins.series import NUMBERS_DECIDE_WITHIN

# Stored fingerprints were taken without these, and a feed lists its old reports for months.
_DERIVED: dict[str, Any] = {
    "lifts_only": True,
    "threat_over": True,
    "siren_hazard": True,
    "lifted_places": True,
    "lifted_zones": True,
    "early_expiry": True,
    "parts": {"__all__": {"severity", "onset"}},
    "quake": {"magnitude_unread", "epicentre_unread"},
}


def fingerprint_of(report: Report) -> str:
    """Of what it says, not of how it was saved."""
    said = report_format().dump_json(replace(report, unread=()), exclude=_DERIVED)
    return hashlib.sha256(said).hexdigest()


def first_copy(report: Report, series: Iterable[Bulletin]) -> Bulletin | None:
    """The same numbered report of a tsunami as another source gave it: CWA's JSON and its CAP
    differ in all but what the rule reads."""
    if report.number is None or report.topic is Topic.OTHER:
        return None
    same = [
        each
        for each in series
        if each.number == report.number and abs(each.sent - report.sent) <= NUMBERS_DECIDE_WITHIN
    ]
    # Only the last: a correction that is corrected back is news again.
    last = max((each for each in same if not each.copy_of_id), key=lambda b: b.pk, default=None)
    if last is None or _is_open_data(last.report) == _is_open_data(report):
        return None
    return last if _substance(last.report) == _substance(report) else None


def _is_open_data(report: Report) -> bool:
    """It alone has no name of its own, only its tsunami's."""
    return len(report.names) == 1


def _substance(report: Report) -> object:
    waves = {(f.zone, f.wave_class, f.arrival) for f in report.forecasts if f.wave_class != 0}
    danger = waves, bool(report.forecasts), is_near(report.quake), is_great_and_near(report.quake)
    return report.topic, report.threat_over, report.lifts or danger
