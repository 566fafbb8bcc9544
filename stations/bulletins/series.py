"""The reports of one event, in their sender's order, and what they come to together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from stations.areas.zones import Zone
from stations.bulletins.models import Bulletin
from stations.bulletins.reports import Report, Topic, is_tsunami_name
from stations.bulletins.rule import is_great_and_near

# Beyond this the clock decides, so that a number used twice cannot hide a new warning.
NUMBERS_DECIDE_WITHIN = timedelta(minutes=30)
_A_MOMENT = timedelta(microseconds=1)

_Copies = list[Bulletin]  # one report, from each source that brought it; the first to come is last


def in_order(bulletins: Iterable[Bulletin]) -> list[Bulletin]:
    """Oldest first, whenever each reached us, so that the last is the one that stands.

    A report's copy from another source goes just before it, so that its coming changes nothing.
    A Cancel goes before whatever it does not end.
    """
    listed = {bulletin.pk: bulletin for bulletin in bulletins}
    copies: defaultdict[int, list[Bulletin]] = defaultdict(list)
    for bulletin in listed.values():
        if bulletin.copy_of_id in listed:
            copies[bulletin.copy_of_id].append(bulletin)
    ordered: list[_Copies] = []
    firsts = _as_sent(each for each in listed.values() if each.copy_of_id not in listed)
    for report in _after_their_references([[*copies[first.pk], first] for first in firsts]):
        spared = [ordered.pop(place) for place in _spared(ordered, report)]
        ordered += [report, *reversed(spared)]
    return [bulletin for report in ordered for bulletin in report]


def _as_sent(bulletins: Iterable[Bulletin]) -> list[Bulletin]:
    """One without a number follows those sent before it."""
    dated = _believable_times(list(bulletins))
    by_time = sorted(dated, key=lambda each: (dated[each], each.lifts, each.revises, each.pk))
    places, highest, run = {}, 0, 0
    for place, bulletin in enumerate(by_time):
        if place and dated[bulletin] - dated[by_time[place - 1]] > NUMBERS_DECIDE_WITHIN:
            highest, run = 0, run + 1
        highest = max(highest, bulletin.number or 0)
        places[bulletin] = (run, bulletin.number or highest, place)
    return sorted(places, key=places.__getitem__)


def _believable_times(bulletins: list[Bulletin]) -> dict[Bulletin, datetime]:
    """Returns when each was sent, as far as the others and our own clock allow."""
    dated = {each: min(each.sent, each.received_at) for each in bulletins}
    for ahead in (each for each in bulletins if each.is_dated_ahead):
        before = [dated[each] - _A_MOMENT for each in bulletins if _must_precede(ahead, each)]
        dated[ahead] = min([dated[ahead], *before])
    numbered = sorted((each for each in bulletins if each.number), key=lambda b: b.number or 0)
    for place, warning in enumerate(numbered):
        lower = [each for each in numbered[:place] if each.number != warning.number]
        last = max(lower, key=dated.__getitem__, default=warning)
        is_long_before = dated[last] - dated[warning] > NUMBERS_DECIDE_WITHIN
        if is_long_before and _outranks(warning, last, numbered[place:]):
            dated[warning] = dated[last]
    return dated


def _must_precede(ahead: Bulletin, other: Bulletin) -> bool:
    """One that is dated ahead goes before a higher number. Calm news hides no phoned warning."""
    if ahead.number and other.number:
        return other.number > ahead.number
    return not (ahead.lifts or _warns(ahead.report)) and _warns(other.report)


def _outranks(higher: Bulletin, lower: Bulletin, from_it_on: list[Bulletin]) -> bool:
    """Where a higher number is dated long before a lower one, its date or its number is wrong.

    We cannot tell which. So it stands if it is a warning that has not been lifted, and either
    came later or meets only calm news.
    """
    if not _warns(higher.report) or any(b.lifts and b.sent < lower.sent for b in from_it_on):
        return False
    return higher.pk > lower.pk or not (lower.lifts or _warns(lower.report))


def _warns(report: Report) -> bool:
    is_dangerous = any(forecast.wave_class != 0 for forecast in report.forecasts)
    return not report.lifts and (report.topic is Topic.WARNING or is_dangerous)


def _after_their_references(reports: list[_Copies]) -> list[_Copies]:
    """Moves each report before those that refer to it, whatever their clocks and numbers say."""
    first_called: dict[str, int] = {}
    for place, copies in sorted(enumerate(reports), key=lambda pair: pair[1][-1].pk):
        for bulletin in copies:
            if not is_tsunami_name(name := bulletin.report.names[0]):
                first_called.setdefault(name, place)
    placed: dict[int, _Copies] = {}
    for place in range(len(reports)):
        waiting = [place]
        while waiting:
            names = (name for each in reports[waiting[-1]] for name in each.report.names[1:])
            referred = (first_called[name] for name in names if name in first_called)
            earlier = next((p for p in referred if p not in placed and p not in waiting), None)
            if earlier is None:
                ready = waiting.pop()
                placed[ready] = reports[ready]
            else:
                waiting.append(earlier)
    return list(placed.values())


def _spared(earlier: list[_Copies], ending: _Copies) -> list[int]:
    """The places, last first, of the reports that a lifting neither refers to, nor were replaced
    by one that it refers to."""
    if not all(each.lifts and each.report.lifts_only for each in ending):
        return []
    names = {name for each in ending for name in each.report.lifts_only}
    spared = []
    for place in reversed(range(len(earlier))):
        bulletin = earlier[place][-1]
        is_named = any(each.report.names[0] in names for each in earlier[place])
        # All before a lifting has ended, and each report of a tsunami replaces all before it.
        if bulletin.lifts or (is_named and bulletin.about_the_sea):
            break
        if is_named:
            names.update(bulletin.report.names)
        elif bulletin.expires > min(ending[-1].sent, ending[-1].received_at):
            spared.append(place)
    return spared


def together(reports: Sequence[Report]) -> Report:
    """The last report, filled in from earlier ones: a warning ends by being lifted, never because
    a later report has only gauge readings to tell."""
    standing, in_danger = reports[0], _in_danger(reports[0])
    for report in reports[1:]:
        both = _after(standing, _as_far_as_it_lifts(standing, report, in_danger))
        if both.lifts or not standing.forecasts:  # the first forecasts say which zones were meant
            in_danger = set()
        standing = _with_liftings(standing, report, both)
        in_danger = (in_danger | _in_danger(standing)) - set(standing.lifted_zones)
    return standing


def _in_danger(report: Report) -> set[Zone]:
    """Returns the zones that may have been warned for it. Without forecasts, any may."""
    if report.lifts:
        return set()
    if not report.forecasts and (report.topic is Topic.WARNING or is_great_and_near(report.quake)):
        return set(Zone)
    return {each.zone for each in report.forecasts if each.zone and each.wave_class != 0}


def _as_far_as_it_lifts(earlier: Report, report: Report, in_danger: set[Zone]) -> Report:
    """A lifting that names some of the zones in danger leaves the others standing."""
    if report.lifts and report.lifted_zones and in_danger.difference(report.lifted_zones):
        return replace(
            report, lifts=False, lifts_only=(), headline=earlier.headline, topic=earlier.topic,
            forecasts=earlier.forecasts,
        )  # fmt: skip
    return report


def _with_liftings(earlier: Report, report: Report, both: Report) -> Report:
    """A zone stays lifted until a report forecasts a dangerous wave for it anew."""
    if both.lifts or earlier.lifts:
        return both
    warned_anew = _in_danger(report) if report.forecasts else set()
    lifted = {*earlier.lifted_zones, *report.lifted_zones} - warned_anew
    return replace(
        both,
        lifted_zones=tuple(zone for zone in Zone if zone in lifted),
        forecasts=tuple(each for each in both.forecasts if each.zone not in lifted),
    )


def _after(earlier: Report, report: Report) -> Report:
    report = replace(
        report,
        headline=report.headline or earlier.headline,
        quake=report.quake or earlier.quake,
    )
    graver = min(earlier.topic, report.topic, key=list(Topic).index)
    if report.threat_over and earlier.topic is Topic.WARNING and not earlier.lifts:
        report = replace(report, lifts=False, forecasts=())  # only its own lifting ends a warning
    if report.lifts or _stays_lifted(earlier, report):
        in_words = report.threat_over if report.lifts else earlier.threat_over
        return replace(
            report, lifts=True, threat_over=in_words and graver is not Topic.WARNING, topic=graver,
            forecasts=(), parts=report.parts or earlier.parts,
        )  # fmt: skip
    if report.partial:
        told = {forecast.zone for forecast in report.forecasts}
        rest = (forecast for forecast in earlier.forecasts if forecast.zone not in told)
        return replace(report, forecasts=(*report.forecasts, *rest))
    if report.forecasts or earlier.lifts or earlier.topic is Topic.OTHER:
        return report
    if graver is Topic.WARNING:
        expires = max(earlier.expires, report.expires)
        return replace(report, topic=graver, forecasts=earlier.forecasts, expires=expires)
    return report


def _stays_lifted(earlier: Report, report: Report) -> bool:
    """It takes a warning or a dangerous forecast to undo a lifting. But any report except the
    closing 海嘯報告 stands after an ending in words, or beside a Cancel that spared it."""
    if not earlier.lifts or earlier.topic is Topic.OTHER or report.topic is Topic.WARNING:
        return False
    calm = all(forecast.wave_class == 0 for forecast in report.forecasts)
    spared = bool(earlier.lifts_only) and report.sent <= earlier.sent
    return calm and ("報告" in report.headline or not (earlier.threat_over or spared))
