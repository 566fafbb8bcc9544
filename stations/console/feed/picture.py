"""What the consoles show, read once per web process however many are watching."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from stations.areas.codes import overlap
from stations.console.feed.incidents import Followed, follow
from stations.core.snapshot import snapshot
from stations.dispatch.incidents import with_hearing
from stations.dispatch.models import Delivery, Order
from stations.dispatch.selectors import no_counts, on_screen
from stations.dispatch.states import Hearing, OrderState, Reason, State
from stations.health.leases import is_served, served_counties
from stations.health.models import URGENT
from stations.health.selectors import conditions
from stations.health.standing import silencing_causes
from stations.journal.models import Entry
from stations.journal.rows import plain_rows
from stations.journal.selectors import last_id
from stations.registry import selectors as registry

Message = dict[str, Any]
_GAVE_WAY = {
    each.value for each in (Reason.BUSY, Reason.OTHER_WARNING, Reason.WAITING, Reason.INTERRUPTED)
}
_ABOUT_HEALTH = {"link", "fault", "lease", "ticket"}
_HEARD = Hearing.HEARD.value
_PLAYING = {State.ACCEPTED.value, State.SOUNDING.value}


class Place(NamedTuple):
    code: str
    name: str
    town: str
    lat: float
    lon: float


class Mark(NamedTuple):
    """How a station is drawn."""

    link: str
    alarm: str  # empty, fault or urgent
    state: str = ""  # of its delivery in the latest order on screen
    reason: str = ""
    mode: str = ""
    armed: bool = False  # an order for it waits to be fired
    signal: str = ""
    heard: bool = False  # by its sensor, or because somebody started it by hand


class Shown(NamedTuple):
    order: Order
    deliveries: list[tuple[int, str, str, str]]  # station, town, state, reason
    hearings: Sequence[str] = ()  # of each delivery


@dataclass(frozen=True)
class Picture:
    head: int = -1
    revision: int = -1
    served: frozenset[str] = frozenset()
    places: dict[int, Place] = field(default_factory=dict)
    health: dict[int, Mark] = field(default_factory=dict)
    orders: dict[int, Shown] = field(default_factory=dict)
    marks: dict[int, Mark] = field(default_factory=dict)
    news: frozenset[tuple[str, str]] = frozenset()  # topic and area, since the picture before
    incidents: dict[int, Followed] = field(default_factory=dict)

    def snapshot(self, area: str) -> Message:
        here = {pk: place for pk, place in self.places.items() if place.town.startswith(area)}
        shown = (self._order(pk, area) for pk in self.orders)
        return {
            "type": "snapshot",
            "jurisdiction": area,
            "link": is_served(area, self.served),
            "stations": [place._asdict() for place in here.values()],
            "marks": self._grouped(list(here)),
            "orders": [order for order in shown if order],
            "incidents": [told for each in self.incidents.values() if (told := each.told(area))],
        }

    def events_since(self, before: "Picture", area: str) -> list[Message]:
        events = [
            {"type": "order", **order}
            for pk, shown in self.orders.items()
            if shown is not before.orders.get(pk)
            and (order := self._order(pk, area))
            and order != before._order(pk, area)
        ]
        events += [
            {"type": "incident", **told}
            for pk, each in self.incidents.items()
            if each is not (earlier := before.incidents.get(pk))
            and (told := each.told(area))
            and told != (earlier and earlier.told(area))
        ]
        if self.revision != before.revision:
            events.append(self.snapshot(area))
        elif changed := [
            pk
            for pk, mark in self.marks.items()
            if mark != before.marks[pk] and self.places[pk].town.startswith(area)
        ]:
            events.append({"type": "stations", "marks": self._grouped(changed)})
        near = {topic for topic, at in self.news if overlap(at, area)}
        return events + ([{"type": "changed", "topics": sorted(near)}] if near else [])

    def _order(self, pk: int, area: str) -> Message | None:
        if pk not in self.orders or not self.orders[pk].order.touches(area):
            return None
        order, deliveries, _hearings = self.orders[pk]
        states = Counter(row[2] for row in deliveries if row[1].startswith(area))
        facts = {"signal": order.signal, "mode": order.mode, "incident": order.incident_id}
        return {"id": pk, "state": order.state, "counts": no_counts() | states, **facts}

    def _grouped(self, stations: list[int]) -> list[Message]:
        codes = defaultdict(list)
        for pk in stations:
            codes[self.marks[pk]].append(self.places[pk].code)
        return [mark._asdict() | {"codes": own} for mark, own in codes.items()]


@snapshot()
def look(before: Picture) -> Picture:
    """`before` itself if nothing has changed. Otherwise reads again only what the journal names."""
    head, served = last_id(), frozenset(served_counties())
    if head < before.head:  # a replica has taken over without the last changes
        return replace(look(Picture()), revision=-1, news=frozenset([("order", "")]))
    showing = set(on_screen().values_list("id", flat=True))
    if (head, served) == (before.head, before.served) and showing >= before.orders.keys():
        return before
    entries = Entry.objects.filter(
        id__range=(before.head + 1, head) if before.head >= 0 else (0, 0)
    )
    rows = set(entries.values_list("kind", "area", "order").distinct())
    news = {(kind.partition(".")[0], area) for kind, area, _order in rows}
    news |= {("lease", "")} if served != before.served else set()
    news |= {("order", "")} if not showing >= before.orders.keys() else set()
    revision = registry.revision()
    places, health = before.places, before.health
    if revision != before.revision or _ABOUT_HEALTH & {topic for topic, _area in news}:
        places, health = _stations()
    named = {order for _kind, _area, order in rows if order}
    orders = {pk: shown for pk, shown in before.orders.items() if pk in showing}
    for order in Order.objects.filter(pk__in=named | (showing - orders.keys())):
        orders[order.pk] = _shown(order)
    if places.keys() != before.places.keys() and revision == before.revision:
        revision = -1  # a replica's registry may differ under the same revision: send it whole
    marks = _marks(health, [orders[pk] for pk in showing])
    incidents = follow(before.incidents, orders, named, _shown)
    return Picture(
        head, revision, served, places, health, orders, marks, frozenset(news), incidents
    )


def _shown(order: Order) -> Shown:
    deliveries = with_hearing(Delivery.objects.filter(order=order))
    rows = plain_rows(deliveries.values_list("station", "town", "state", "reason", "hearing"))  # type: ignore[misc]
    return Shown(order, [row[:4] for row in rows], [row[4] for row in rows])


def _stations() -> tuple[dict[int, Place], dict[int, Mark]]:
    stations = registry.active_stations()
    known, places, health = conditions(stations), {}, {}
    silenced = silencing_causes(stations)
    for pk, disused, *place in stations.values_list("id", "out_of_service", *Place._fields):
        if pk in known:
            link, faults = known[pk]
            is_faulty = bool(faults) or pk in silenced
            alarm = "urgent" if set(faults) & set(URGENT) else "fault" if is_faulty else ""
            places[pk] = Place(*place)
            health[pk] = Mark("out_of_service" if disused else link.value, alarm)
    return places, health


def _marks(health: dict[int, Mark], shown: list[Shown]) -> dict[int, Mark]:
    fired = [entry for entry in shown if entry.order.number]
    fired.sort(key=lambda entry: entry.order.number or 0, reverse=True)
    marks: dict[int, Mark] = {}
    for order, deliveries, hearings in fired:
        for (station, _town, state, reason), hearing in zip(deliveries, hearings, strict=True):
            # The latest order's, unless the station is still playing an earlier one.
            shows = state in _PLAYING or (station not in marks and reason not in _GAVE_WAY)
            if shows and station in health:
                marks[station] = Mark(
                    *health[station][:2],
                    state,
                    reason,
                    order.mode,
                    False,
                    order.signal,
                    hearing == _HEARD,
                )
    marks = health | marks
    for order, deliveries, _hearings in shown:
        if order.state == OrderState.ARMED:
            waiting = (row[0] for row in deliveries if row[0] in marks)
            marks |= {station: marks[station]._replace(armed=True) for station in waiting}
    return marks
