"""What the reviews of several armed orders need, each thing read once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache

from django.db.models import Count
from django.utils.functional import cached_property

from stations.dispatch import people, villages
from stations.dispatch.forecast import Outlook
from stations.dispatch.incidents import fired_warnings, overdue_incidents, remembered_warnings
from stations.dispatch.models import Delivery, Headcount, Incident, Order
from stations.health.selectors import Condition, conditions
from stations.health.standing import Readiness, readiness_of
from stations.journal.rows import Listed, among
from stations.people.selectors import population
from stations.registry import unzoned
from stations.registry.models import Station
from stations.registry.selectors import active_stations


class Waiting(Outlook):
    def __init__(self, orders: Sequence[Order], area: str) -> None:
        super().__init__(orders, area)
        self.sirens, self.population = cache(villages.all_sirens), cache(population)

    @cached_property
    def conditions(self) -> dict[int, Condition]:
        return conditions(Station.objects.filter(pk__in=among(self.stations)))

    @cached_property
    def readiness(self) -> dict[int, Readiness]:
        return readiness_of(Station.objects.filter(pk__in=among(self.stations)))

    @cached_property
    def variants(self) -> Mapping[int, dict[str, int]]:
        """By order, how many stations of each are in the area."""
        found = defaultdict[int, dict[str, int]](dict)
        own = Delivery.objects.filter(order__in=self.orders, town__startswith=self.area)
        for order, variant, count in own.values_list("order", "variant").annotate(Count("id")):
            found[order][variant] = count
        return found

    @cached_property
    def headcounts(self) -> dict[int, Headcount]:
        return people.headcounts(self.orders) or {}

    @cached_property
    def overdue(self) -> set[Incident]:
        return set(overdue_incidents())

    @cached_property
    def remembered_endings(self) -> dict[tuple[Order, str], set[int]]:
        """By warning and how it ended, the stations at which it is the last that people heard."""
        ended = remembered_warnings().filter(station__in=among(self.stations)).exclude(ending="")
        groups = list(ended.values_list("order", "ending").annotate(ids=Listed("station")))
        orders = Order.objects.in_bulk({order for order, _how, _ids in groups})
        return {(orders[order], how): set(ids) for order, how, ids in sorted(groups)}

    @cached_property
    def unzoned(self) -> list[Station]:
        return unzoned.in_service(active_stations(self.area))

    @cached_property
    def warnings(self) -> Mapping[int | None, list[Order]]:
        """By standing incident, those that touch the area; oldest first."""
        found = defaultdict(list)
        given = fired_warnings().filter(incident__in=self.standing, towns__contains=f" {self.area}")
        for order in given.only("incident", "signal", "repeat").order_by("number"):
            found[order.incident_id].append(order)
        return found
