"""Which stations would sound if they were ordered to now."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from stations.areas.places import area_label
from stations.areas.zones import Zone
from stations.base.language import Labelled
from stations.health.models import Link
from stations.health.selectors import Condition, conditions
from stations.maintenance.models import Ticket
from stations.maintenance.states import (
    OF_THE_LINK,
    OF_THE_SIREN,
    OF_THE_SOURCE,
    Cause,
    Remark,
    cause_of,
    sources_of,
)
from stations.registry.models import Station


class Standing(Labelled):
    READY = "ready", gettext_noop("Would sound")
    BY_HAND = "by_hand", gettext_noop("Needs a phone call")
    DOWN = "down", gettext_noop("Would not sound")
    UNKNOWN = "unknown", gettext_noop("Unknown")


class Assessment(NamedTuple):
    station: Station
    standing: Standing
    reasons: list[Cause | Remark]

    @property
    def available(self) -> bool:
        return self.standing in (Standing.READY, Standing.BY_HAND)


def assess(stations: QuerySet[Station]) -> list[Assessment]:
    seen = conditions(stations)
    tickets: defaultdict[int, list[Cause]] = defaultdict(list)
    still_open = Ticket.objects.filter(closed_at=None, station__in=stations)
    for station_id, cause in still_open.values_list("station", "cause"):
        tickets[station_id].append(Cause(cause))
    return [_assess(s, seen[s.pk], tickets[s.pk]) for s in stations if s.pk in seen]


def _assess(station: Station, condition: Condition, tickets: list[Cause]) -> Assessment:
    # What the link sees outranks a ticket: mains that are back need no retest to work.
    unseen = (*OF_THE_SIREN, Cause.REJECTED)
    causes = {cause for cause in tickets if cause in unseen or condition.link is Link.MANUAL}
    causes |= set(map(cause_of, condition.faults))
    reasons: list[Cause | Remark] = [Remark.OUT_OF_SERVICE] if station.out_of_service else []
    reasons += silencing(station, causes)
    if reasons:
        return Assessment(station, Standing.DOWN, reasons)
    standing = {Link.UP: Standing.READY, Link.MANUAL: Standing.BY_HAND}.get(condition.link)
    return Assessment(station, standing or Standing.UNKNOWN, [])


def silencing(station: Station, causes: Collection[Cause]) -> list[Cause]:
    """Those of `causes` that keep the station from sounding. One dead source of two does not."""
    power = [OF_THE_SOURCE[source] for source in sources_of(station.supply)]
    fatal = [*(OF_THE_LINK if station.host else ()), Cause.LOCKED_OUT, *OF_THE_SIREN]
    fatal += power if all(cause in causes for cause in power) else []
    return [cause for cause in fatal if cause in causes]


@dataclass
class Share:
    """The stations of one area, by standing."""

    key: str
    label: str
    counts: Counter[str] = field(default_factory=Counter)

    @property
    def stations(self) -> int:
        return self.counts.total()

    @property
    def percent(self) -> float:
        return 100 * self.counts[Standing.READY] / self.stations if self.stations else 0


class Summary(NamedTuple):
    whole: Share
    zones: list[Share]
    parts: list[Share]  # the counties of the nation, or the townships of a county


def summarise(assessments: Iterable[Assessment], area: str) -> Summary:
    whole, zones = Share(area, area_label(area)), {zone: Share(zone, zone.label) for zone in Zone}
    parts: dict[str, Share] = {}
    for station, standing, _reasons in assessments:
        part = station.town if area else station.place.county.code
        shares = [whole, parts.setdefault(part, Share(part, area_label(part)))]
        for share in shares + ([zones[zone]] if (zone := station.tsunami_zone) else []):
            share.counts[standing.value] += 1
    listed = [share for _code, share in sorted(parts.items())]
    return Summary(whole, [share for share in zones.values() if share.stations], listed)
