"""Works out what an order does to the others at its stations, for its review and the journal."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto

from django.db.models import Q
from django.utils.functional import cached_property

from stations.dispatch.incidents import standing_warnings
from stations.dispatch.models import Delivery, Incident, Order
from stations.dispatch.precedence import Decision, Fate
from stations.dispatch.rows import FIELDS, Row
from stations.dispatch.scenes import Scenes, is_live_warning
from stations.dispatch.staleness import Overtaking, endings_since, overtakings
from stations.dispatch.states import Mode
from stations.journal.rows import among
from stations.tones.signals import WARNINGS


class Effect(Enum):
    REPLACES = auto()
    INTERRUPTS = auto()  # and the other comes back
    WAITS = auto()
    PLAYS_ONCE = auto()
    BUSY = auto()
    OTHER_WARNING = auto()


Effects = Counter[tuple[Effect, int | None]]  # stations, by effect and the other order, if any


def effects_at(scenes: Scenes, station: int, plan: Decision) -> Iterator[tuple[Effect, int | None]]:
    assert scenes.coming is not None
    own = plan.fates.get(scenes.coming.pk)
    if own is Fate.WAITS:
        yield Effect.WAITS, plan.play
    elif own in (Fate.BUSY, Fate.OTHER_WARNING):
        yield Effect[own.name], None
    elif own is Fate.PLAYS and plan.once and scenes.coming.repeat != 1:
        yield Effect.PLAYS_ONCE, None
    for row in scenes.in_play(station):
        fate, other = plan.fates.get(row.order_id), scenes.orders[row.order_id]
        if fate in (Fate.REPLACED, Fate.OUSTED):
            yield Effect.REPLACES, other.pk
        elif fate is Fate.WAITS and row.current:
            returns = not row.is_playing or other.resumes(row.through)
            yield Effect.INTERRUPTS if returns else Effect.REPLACES, other.pk


class Outlook:
    """Says what armed orders would meet if fired now, in as many queries as one would take."""

    def __init__(self, orders: Sequence[Order], area: str = "") -> None:
        self.orders, self.area = orders, area

    @cached_property
    def rows(self) -> Mapping[int, list[Row]]:
        """Holds each order's deliveries, in any area."""
        found = defaultdict(list)
        deliveries = Delivery.objects.filter(order__in=self.orders)
        for values in deliveries.values_list(*FIELDS):
            row = Row(*values)
            found[row.order_id].append(row)
        return found

    def rows_of(self, order: Order) -> list[Row]:
        return [row for row in self.rows[order.pk] if row.town.startswith(self.area)]

    def stations_of(self, order: Order) -> set[int]:
        """Returns an order's stations, in any area."""
        return {row.station_id for row in self.rows[order.pk]}

    @cached_property
    def stations(self) -> set[int]:
        return {row.station_id for order in self.orders for row in self.rows_of(order)}

    @cached_property
    def now(self) -> Scenes:
        return Scenes(self.stations)

    @cached_property
    def ends(self) -> Mapping[int, set[int]]:
        """Returns, by order, the incidents that it is to end."""
        found = defaultdict(set)
        pairs = Order.ends.through.objects.filter(order__in=self.orders)
        for order, incident in pairs.values_list("order", "incident"):
            found[order].add(incident)
        return found

    @cached_property
    def standing(self) -> dict[Incident, dict[int, str]]:
        """Returns, by incident, oldest first, the stations that have had no ending, and their
        townships.

        Those of the area, and any of the orders' own, which may have been moved into it since.
        """
        found = defaultdict[int, dict[int, str]](dict)
        near = Q(town__startswith=self.area) | Q(station__in=among(self.stations))
        here = standing_warnings().filter(near).values_list("order__incident", "station", "town")
        for incident, station, town in here.distinct():
            found[incident][station] = town
        incidents = Incident.objects.filter(pk__in=found).order_by("id")
        return {incident: found[incident.pk] for incident in incidents}

    @property
    def overtakers(self) -> dict[int, Order]:
        return {pk: each.by for pk, each in self.overtakings.items() if each.by}

    @cached_property
    def overtakings(self) -> dict[int, Overtaking]:
        return overtakings(self.orders)

    @cached_property
    def endings_since(self) -> dict[int, Order]:
        return endings_since([order for order in self.orders if order.signal in WARNINGS])

    def effects(self, order: Order) -> Effects:
        scenes, ends = _AsIfFired(order, self), self.ends[order.pk]
        over = {
            pk
            for pk, other in scenes.orders.items()
            if other.sound.signal.warning and other.incident_id in ends
        }
        ended = {row.id for row in self.now.rows.values() if row.order_id in over}
        return Counter(
            effect
            for station in scenes.at
            for effect in effects_at(scenes, station, scenes.decide_at(station, ended))
        )


class _AsIfFired(Scenes):
    """Shows the stations as if one armed order were being fired. It reads nothing itself."""

    def __init__(self, order: Order, outlook: Outlook) -> None:
        super().__init__((), order)
        self._outlook, self._ends = outlook, outlook.ends[order.pk]
        self.orders, self.sites = outlook.now.orders | self.orders, outlook.now.sites
        for row in outlook.rows_of(order):
            others = [r for r in outlook.now.at[row.station_id] if r.order_id != order.pk]
            if others or not is_live_warning(order):
                self.at[row.station_id] = [*others, row]

    def standing_at(self, station: int) -> frozenset[Mode]:
        return frozenset(
            Mode(incident.mode)
            for incident, stations in self._outlook.standing.items()
            if station in stations and incident.pk not in self._ends
        )
