"""An earthquake report calls until a tsunami bulletin for the same earthquake takes over."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from django.db.models import Q

from stations.bulletins.models import Bulletin
from stations.bulletins.reports import VALIDITY, Quake, Report, Topic
from stations.bulletins.rule import is_great_and_near, is_near

# They share no number. The report gives its origin to the second, the bulletin to the minute.
SAME_ORIGIN = timedelta(seconds=90)


def candidates(reports: Iterable[Report]) -> list[Bulletin]:
    """The bulletins that may take over from any of them, newest first."""
    soon = Q(pk__in=())
    for span in filter(None, map(_span, reports)):
        soon |= Q(sent__range=span)
    return list(Bulletin.objects.filter(soon, about_the_sea=True))


def successor_of(
    report: Report, area: str, among: Sequence[Bulletin] | None = None
) -> Bulletin | None:
    """The newest that decides something: it warns, forecasts, ends, or makes the same call."""
    if not (report.quake and (span := _span(report))):
        return None
    for bulletin in candidates([report]) if among is None else among:
        if bulletin.area in Bulletin.areas_over(area) and span[0] <= bulletin.sent <= span[1]:
            other = bulletin.report
            is_alike = other.status is report.status and _same(report.quake, other.quake)
            if is_alike and _decides(other):
                return bulletin
    return None


def _span(report: Report) -> tuple[datetime, datetime] | None:
    """Of an earthquake report that calls: when a bulletin that takes over is sent."""
    quake = report.quake
    if report.topic is not Topic.OTHER or not (quake and quake.origin and is_great_and_near(quake)):
        return None
    return quake.origin - SAME_ORIGIN, quake.origin + VALIDITY


def _decides(report: Report) -> bool:
    if report.topic is Topic.ADVISORY:
        return bool(report.forecasts) or report.lifts or is_great_and_near(report.quake)
    return report.topic is Topic.WARNING


def _same(quake: Quake, other: Quake | None) -> bool:
    if not (quake.origin and other and other.origin) or is_near(other) is False:
        return False
    return abs(quake.origin - other.origin) <= SAME_ORIGIN
