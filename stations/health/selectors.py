from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils import timezone

from stations.areas.codes import AreaCode
from stations.areas.places import County
from stations.health.leases import served_counties
from stations.health.models import URGENT, Fault, FaultKind, Link
from stations.registry.models import Station

_PRIORITY = {kind: rank for rank, kind in enumerate(FaultKind.values)}
_LINKS = {link.value: link for link in Link}


class Condition(NamedTuple):
    link: Link
    faults: list[FaultKind]


def conditions(stations: QuerySet[Station]) -> dict[int, Condition]:
    """By station id. Where no link worker is alive, what it last saw counts for nothing."""
    served = served_counties()
    faults: defaultdict[int, list[FaultKind]] = defaultdict(list)
    standing = Fault.objects.filter(cleared_at=None, station__in=stations)
    for station, kind in standing.values_list("station", "kind"):
        faults[station].append(FaultKind(kind))
    found = {}
    for station, host, town, stored in stations.values_list("id", "host", "town", "reading__link"):
        link = _LINKS[stored] if stored and AreaCode(town).county in served else Link.UNKNOWN
        own = sorted(faults.get(station, ()), key=_PRIORITY.__getitem__)
        found[station] = Condition(link if host else Link.MANUAL, own)
    return found


def conditions_of(stations: list[Station]) -> dict[int, Condition]:
    return conditions(Station.objects.filter(pk__in=[station.pk for station in stations]))


@dataclass(frozen=True)
class Alarm:
    """The faults of one kind in one county: an outage is one alarm, not sixty."""

    kind: FaultKind
    county: County
    acknowledged: bool
    shelved: bool
    faults: list[Fault]

    @property
    def urgent(self) -> bool:
        return self.kind in URGENT

    @property
    def stations(self) -> int:
        """An urgent fault that has passed stays until acknowledged, and may have come again."""
        return len({fault.station_id for fault in self.faults})

    @property
    def since(self) -> datetime:
        return self.faults[0].raised_at

    @property
    def passed(self) -> bool:
        return all(fault.cleared_at for fault in self.faults)

    @property
    def shelved_until(self) -> datetime | None:
        return min((f.shelved_until for f in self.faults if f.shelved_until), default=None)

    @property
    def acknowledged_by(self) -> list[str]:
        return sorted({str(f.acknowledged_by) for f in self.faults if f.acknowledged_by})

    @property
    def ids(self) -> str:
        return " ".join(str(fault.pk) for fault in self.faults)

    @property
    def key(self) -> str:
        return f"{self.kind}-{self.county.code}-{self.acknowledged:d}{self.shelved:d}"


def alarms(area: str) -> list[Alarm]:
    """Most pressing first. A station that is out of service raises only urgent ones."""
    faults = Fault.objects.filter(
        Q(cleared_at=None) | Q(kind__in=URGENT, acknowledged_by=None),
        Q(station__out_of_service="") | Q(kind__in=URGENT),
        station__town__startswith=area,
    )
    now = timezone.now()
    groups: defaultdict[tuple[str, County, bool, bool], list[Fault]] = defaultdict(list)
    for fault in faults.select_related("station", "acknowledged_by").order_by("raised_at"):
        shelved = bool(fault.shelved_until and fault.shelved_until > now)
        seen = fault.acknowledged_by_id is not None
        groups[fault.kind, fault.station.place.county, seen, shelved].append(fault)
    found = [
        Alarm(FaultKind(kind), county, seen, shelved, members)
        for (kind, county, seen, shelved), members in groups.items()
    ]
    return sorted(found, key=lambda a: (not a.urgent, a.acknowledged, _PRIORITY[a.kind], a.since))
