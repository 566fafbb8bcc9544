"""Availability and time to repair, month by month."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, time
from statistics import median

from django.db.models import Sum
from django.utils import timezone

from stations.areas.zones import Zone
from stations.maintenance.models import Tally, Ticket
from stations.registry.models import Station
from stations.registry.selectors import in_zones

PUBLISHED_AVAILABILITY = 98.5  # percent, for the nation


@dataclass
class Month:
    first: date
    looks: int = 0
    ready: int = 0
    repair_hours: list[float] = field(default_factory=list)  # of each ticket closed in it
    simulated: bool = False

    @property
    def availability(self) -> float | None:
        return 100 * self.ready / self.looks if self.looks else None

    @property
    def below_published(self) -> bool:
        return self.availability is not None and self.availability < PUBLISHED_AVAILABILITY

    @property
    def median_hours(self) -> float | None:
        return median(self.repair_hours) if self.repair_hours else None

    @property
    def longest_hours(self) -> float | None:
        return max(self.repair_hours, default=None)


def add_months(day: date, count: int) -> date:
    """The first day of the month that lies `count` months from this day's."""
    year, month = divmod(day.year * 12 + day.month - 1 + count, 12)
    return date(year, month + 1, 1)


def months(area: str, zone: Zone | None = None, count: int = 12) -> list[Month]:
    """Oldest first, ending with the present one."""
    firsts = [add_months(timezone.localdate(), offset) for offset in range(1 - count, 1)]
    found = defaultdict(lambda: Month(date.min), {first: Month(first) for first in firsts})
    tallies = Tally.objects.filter(month__gte=firsts[0], town__startswith=area)
    sums = (tallies.filter(zone=zone) if zone else tallies).values_list("month", "simulated")
    for first, simulated, looks, ready in sums.annotate(Sum("looks"), Sum("ready")):
        found[first].looks += looks
        found[first].ready += ready
        found[first].simulated |= simulated
    stations = Station.objects.filter(town__startswith=area, retired=False)
    repaired = Ticket.objects.filter(
        station__in=stations.filter(in_zones([zone])) if zone else stations,
        closed_at__gte=timezone.make_aware(datetime.combine(firsts[0], time())),
    )
    for opened, closed, simulated in repaired.values_list("opened_at", "closed_at", "simulated"):
        assert closed is not None
        month = found[timezone.localdate(closed).replace(day=1)]
        month.repair_hours.append((closed - opened).total_seconds() / 3600)
        month.simulated |= simulated
    return [found[first] for first in firsts]
