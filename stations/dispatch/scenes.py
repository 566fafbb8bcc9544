"""Fetches what `precedence.decide` needs to know about some stations."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

from django.db.models import Q, QuerySet
from django.utils.functional import cached_property

from stations.areas.codes import AreaCode
from stations.dispatch.incidents import standing_warnings
from stations.dispatch.models import Delivery, Order
from stations.dispatch.precedence import Claim, Decision, Scene, Stage, decide
from stations.dispatch.rows import FIELDS, Phase, Row
from stations.dispatch.states import OPEN, Mode, OrderState, Reason, State
from stations.health.models import Fault, FaultKind
from stations.journal.rows import among
from stations.registry.models import Station
from stations.tones.signals import WARNINGS


def unfinished() -> QuerySet[Delivery]:
    """Returns every delivery that a station is owed, or is still playing."""
    stopping = Delivery.objects.filter(reason=Reason.STOPPING).values_list("order", flat=True)
    running = Order.objects.filter(state=OrderState.FIRED).values_list("pk", flat=True)
    return Delivery.objects.filter(order__in={*running, *stopping.distinct()}, state__in=OPEN)


def is_live_warning(order: Order) -> bool:
    """Says whether it is a live warning.

    Such an order simply plays, unless the station has another unfinished.
    """
    return order.mode is Mode.LIVE and order.signal in WARNINGS


def contested(order: Order) -> set[int]:
    """Returns the stations at which firing it leaves anything to decide.

    At the rest it simply plays.
    """
    stations = order.deliveries.values("station")
    if not is_live_warning(order):
        return set(stations.values_list("station", flat=True))
    others = unfinished().exclude(order=order)
    # It also ends the audible tests of its counties, wherever in them those are.
    met = others.filter(Q(station__in=stations) | Q(order__mode=Mode.AUDIBLE_TEST))
    return set(met.values_list("station", flat=True))


class Sites:
    """Reads what is going on at the stations apart from orders, when that first matters."""

    @cached_property
    def by_hand(self) -> set[int]:
        """Holds the stations that were started by hand, as of the last poll.

        The link looks again just before it sends.
        """
        faults = Fault.objects.filter(kind=FaultKind.UNORDERED_SOUND, cleared_at=None)
        by_hand = faults.exclude(station__reading__stray_play=True)
        return set(by_hand.values_list("station", flat=True))

    @cached_property
    def disused(self) -> set[int]:
        return set(disused_stations().values_list("pk", flat=True))

    @cached_property
    def in_warned_counties(self) -> set[int]:
        """Returns the stations of every county in which a live warning stands."""
        live = standing_warnings().filter(order__mode=Mode.LIVE)
        counties = {
            AreaCode(town).county for town in live.values_list("town", flat=True).distinct()
        }
        towns = Station.objects.values_list("pk", "town")
        return (
            {pk for pk, town in towns if AreaCode(town).county in counties} if counties else set()
        )


class Scenes:
    """Reads the unfinished deliveries at some stations, with those of an order that is `coming`."""

    def __init__(self, stations: Collection[int], coming: Order | None = None) -> None:
        self.stations, self.coming, self.sites = stations, coming, Sites()
        self.rows: dict[int, Row] = {}
        self.at: defaultdict[int, list[Row]] = defaultdict(list)
        self.orders: dict[int, Order] = {coming.pk: coming} if coming else {}
        self._decisions: dict[Scene, Decision] = {}
        if stations:
            others = unfinished().exclude(order=coming) if coming else unfinished()
            self.load(others.filter(station__in=among(stations)))
        if stations and coming:
            self.load(coming.deliveries.filter(station__in=among(stations)))

    def load(self, deliveries: QuerySet[Delivery]) -> list[Row]:
        """Reads more deliveries. One that is already here keeps its changes."""
        found = [self.rows.get(v[0]) or Row(*v) for v in deliveries.values_list(*FIELDS)]
        for row in found:
            if row.id not in self.rows:
                self.rows[row.id] = row
                self.at[row.station_id].append(row)
        if unknown := {row.order_id for row in found} - self.orders.keys():
            self.orders |= Order.objects.in_bulk(unknown)
        return found

    def in_play(self, station: int) -> list[Row]:
        """Returns a station's open deliveries, in the order of firing."""
        coming = self.coming.pk if self.coming else None
        rows = [row for row in self.at[station] if row.is_open or row.order_id == coming]
        if len(rows) > 1:
            has_late_order = any(self.orders[row.order_id].last_resort for row in rows)
            rows.sort(key=self._place_by_time if has_late_order else self._place_by_number)
        return rows

    def _place_by_number(self, row: Row) -> tuple[bool, int | None]:
        order = self.orders[row.order_id]
        return order is self.coming, order.number

    def _place_by_time(self, row: Row) -> tuple[bool, datetime | None, int | None]:
        """The last resort's order is recorded late, and its number is not from the counter."""
        order = self.orders[row.order_id]
        return order is self.coming and not order.last_resort, order.fired_at, order.number

    def decide_at(self, station: int, unwanted: Collection[int] = ()) -> Decision:
        """Asks `decide` about one station.

        `unwanted` are further deliveries that nobody wants. Like stations are decided once.
        """
        rows = self.in_play(station)
        began = min((r.since for r in rows if r.since and self._sounds_a_warning(r)), default=None)
        claims = tuple(self.claim(row, began, row.id not in unwanted) for row in rows)
        scene = self.scene(station, claims)
        if scene not in self._decisions:
            self._decisions[scene] = decide(scene)
        return self._decisions[scene]

    def scene(self, station: int, claims: tuple[Claim, ...]) -> Scene:
        disused = station in self.sites.disused
        if all(claim.mode is Mode.LIVE and claim.signal in WARNINGS for claim in claims):
            return Scene(claims, out_of_service=disused)  # the rest cannot matter
        has_audible_test = any(claim.mode is Mode.AUDIBLE_TEST for claim in claims)
        return Scene(
            claims,
            standing=self.standing_at(station),
            by_hand=station in self.sites.by_hand,
            out_of_service=disused,
            county_is_warned=has_audible_test and station in self.sites.in_warned_counties,
        )

    def claim(self, row: Row, began: datetime | None = None, wanted: bool = True) -> Claim:
        """Describes a delivery as `decide` needs it.

        `began` is when the warning that the station is playing did so.
        """
        order = self.orders[row.order_id]
        is_coming = order is self.coming
        if is_coming:
            stage = _STAGES_AT_FIRING.get((row.state, row.reason), Stage.BY_PHONE)
        else:
            stage = _STAGES.get(row.phase, Stage.PLAYING)
        found = began is not None and (is_coming or began <= (order.fired_at or began))
        wanted = wanted and row.is_wanted
        return Claim(
            order.pk,
            order.mode,
            order.signal,
            stage,
            wanted,
            row.through,
            found,
            row.accepted_at is not None,
            order.until_stopped,
        )

    def _sounds_a_warning(self, row: Row) -> bool:
        return row.is_playing and row.is_wanted and self.orders[row.order_id].signal in WARNINGS

    def standing_at(self, station: int) -> frozenset[Mode]:
        return frozenset(self._standing.get(station, ()))

    @cached_property
    def _standing(self) -> dict[int, set[Mode]]:
        modes, here = defaultdict(set), standing_warnings().filter(station__in=among(self.stations))
        for station, mode in here.values_list("station", "order__mode").distinct():
            modes[station].add(Mode(mode))
        return modes


_STAGES = {Phase.WAITING: Stage.WAITING, Phase.SENT: Stage.SENT}
_STAGES_AT_FIRING: dict[tuple[str, str], Stage] = {
    (State.PENDING, ""): Stage.NEW,
    (State.SKIPPED, Reason.CANNOT_PLAY): Stage.UNABLE,
}


def disused_stations() -> QuerySet[Station]:
    return Station.objects.filter(Q(retired=True) | ~Q(out_of_service=""))
