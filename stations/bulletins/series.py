"""The reports of one event, in their sender's order, and what they come to together."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta

from stations.bulletins.models import Bulletin
from stations.bulletins.reports import Report, Topic

# Beyond this the clock decides, so that a number used twice cannot hide a new warning.
NUMBERS_DECIDE_WITHIN = timedelta(minutes=30)


def in_order(bulletins: Iterable[Bulletin]) -> list[Bulletin]:
    """Oldest first, whenever each reached us. One without a number follows those sent before it."""
    by_time = sorted(bulletins, key=lambda each: (each.sent, each.lifts, each.revises, each.pk))
    places, highest, run = {}, 0, 0
    for place, bulletin in enumerate(by_time):
        if place and bulletin.sent - by_time[place - 1].sent > NUMBERS_DECIDE_WITHIN:
            highest, run = 0, run + 1
        highest = max(highest, bulletin.number or 0)
        places[bulletin] = (run, bulletin.number or highest, place)
    return sorted(places, key=places.__getitem__)


def together(reports: Sequence[Report]) -> Report:
    """The last report, filled in from earlier ones: a warning ends by being lifted, never because
    a later report has only gauge readings to tell."""
    standing = reports[0]
    for report in reports[1:]:
        standing = _after(standing, report)
    return standing


def _after(earlier: Report, report: Report) -> Report:
    report = replace(
        report,
        headline=report.headline or earlier.headline,
        quake=report.quake or earlier.quake,
    )
    if report.lifts:
        topic = min(earlier.topic, report.topic, key=list(Topic).index)  # the graver
        return replace(report, topic=topic, forecasts=(), parts=report.parts or earlier.parts)
    if report.partial:
        told = {forecast.zone for forecast in report.forecasts}
        rest = (forecast for forecast in earlier.forecasts if forecast.zone not in told)
        return replace(report, forecasts=(*report.forecasts, *rest))
    if report.forecasts or earlier.topic is Topic.OTHER:
        return report
    if earlier.lifts:
        return report if report.topic is Topic.WARNING else replace(report, lifts=True)
    if Topic.WARNING in (earlier.topic, report.topic):
        return replace(report, topic=Topic.WARNING, forecasts=earlier.forecasts)
    return report
