"""Which stations would sound if they were ordered to now, added up by zone and area."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db.models import QuerySet

from stations.areas.places import area_label
from stations.areas.zones import Zone
from stations.health.causes import Cause
from stations.health.standing import Readiness, Standing, readiness_of
from stations.maintenance.states import Remark
from stations.registry.models import Station


class Assessment(NamedTuple):
    station: Station
    standing: Standing
    reasons: list[Cause | Remark]

    @property
    def available(self) -> bool:
        return self.standing in (Standing.READY, Standing.BY_HAND)


def assess(stations: QuerySet[Station]) -> list[Assessment]:
    known = readiness_of(stations)
    return [_assessment(s, known[s.pk]) for s in stations if s.pk in known]


def _assessment(station: Station, readiness: Readiness) -> Assessment:
    remarks = [Remark.OUT_OF_SERVICE] if station.out_of_service else []
    return Assessment(station, readiness.standing, [*remarks, *readiness.causes])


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
