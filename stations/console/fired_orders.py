"""What is known of several fired orders, in as many queries as one of them would take."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Count, F, Min, Value
from django.utils.functional import cached_property

from stations.dispatch import incidents, media, selectors
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import DispatchEvent
from stations.journal.models import Entry
from stations.journal.rows import Listed

_ALIKE = (
    *("state", "reason", "standing", "cause", "hearing", "called_off", "zone", "to_call"),
    *("ending", "ending_number"),
)


class Tally(NamedTuple):
    """The stations at which one order has fared alike. Most orders come to a handful."""

    town: str
    state: str
    reason: str
    standing: bool
    stations: int
    confirmed: int
    cause: str = ""
    hearing: str = ""
    called_off: str = ""
    zone: str = ""
    to_call: bool = False
    ids: Sequence[int] = ()  # of the stations
    ending: str = ""
    ending_number: int | None = None


class Meeting(NamedTuple):
    kind: str  # replaced, or interrupted
    order: Order
    by: Order


@dataclass
class FiredOrders:
    orders: Sequence[Order]
    area: str
    by_town: bool = False

    @cached_property
    def tallies(self) -> dict[int, list[Tally]]:
        deliveries = Delivery.objects.filter(order__in=self.orders, town__startswith=self.area)
        described = selectors.with_need_of_a_call(incidents.with_hearing(deliveries))
        alike = described.values("order", *_ALIKE, part=F("town") if self.by_town else Value(""))
        found = defaultdict(list)
        for row in alike.annotate(
            stations=Count("id"), confirmed=Count("accepted_at"), ids=Listed("station")
        ):
            found[row.pop("order")].append(Tally(row.pop("part"), **row))
        return found

    @cached_property
    def retractable(self) -> set[tuple[int | None, int | None]]:
        """The endings that a false alarm could still follow: each one's incident and number."""
        own = {order.incident_id for order in self.orders if order.incident_id}
        ended = incidents.retractable().filter(order__incident__in=own, town__startswith=self.area)
        return set(ended.values_list("order__incident", "ending_number").distinct())

    @cached_property
    def media_news(self) -> dict[int, media.MediaNews]:
        """By order whose media are owed word."""
        return media.news_of([order.pk for order in self.orders if order.media_due])

    @cached_property
    def _entries(self) -> list[Entry]:
        """What has been done to any order since the first of these was armed."""
        own = [order.pk for order in self.orders]
        first = Entry.objects.filter(order__in=own).aggregate(id=Min("id"))["id"] or 0
        kinds = (DispatchEvent.REPLACED, DispatchEvent.INTERRUPTED, DispatchEvent.STOPPED)
        return list(Entry.objects.filter(kind__in=kinds, id__gte=first).order_by("id"))

    @cached_property
    def stops_from_below(self) -> list[Entry]:
        """Those that a county or a township within the jurisdiction gave for its own part."""
        stops = (entry for entry in self._entries if entry.kind == DispatchEvent.STOPPED)
        return [
            stop for stop in stops if stop.area != self.area and stop.area.startswith(self.area)
        ]

    @cached_property
    def meetings(self) -> list[Meeting]:
        """Among the orders that the jurisdiction can see."""
        own = {order.pk for order in self.orders}
        since = (entry for entry in self._entries if entry.kind != DispatchEvent.STOPPED)
        pairs = dict.fromkeys((each.kind, each.order, each.facts["by_order"]) for each in since)
        ours = [pair for pair in pairs if own.intersection(pair[1:])]
        seen = selectors.orders_in(self.area).filter(pk__in={pk for p in ours for pk in p[1:]})
        orders: dict[int | None, Order] = {order.pk: order for order in seen}
        return [
            Meeting(kind, orders[order], orders[by])
            for kind, order, by in ours
            if order in orders and by in orders
        ]
