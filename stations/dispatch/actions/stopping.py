"""Stopping takes one person. It silences what was stopped, and nothing else that is owed."""

from collections import Counter
from datetime import datetime

from django.db.models import Count, QuerySet

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.dispatch import events
from stations.dispatch.actions import ledger
from stations.dispatch.actions._in_bulk import apply_to_all
from stations.dispatch.actions.settling import Settlement
from stations.dispatch.incidents import answered_for_by
from stations.dispatch.models import Delivery, Order
from stations.dispatch.precedence import Fate, meeting
from stations.dispatch.scenes import unfinished
from stations.dispatch.selectors import orders_in, require_touching, require_whole
from stations.dispatch.states import OPEN, DispatchEvent, Mode, OrderState, Reason, State
from stations.journal import actions as journal
from stations.registry.selectors import remote_stations


def stop(order: Order, *, actor: User) -> Order:
    """Withdraws an armed order, or stops a running one within the actor's jurisdiction."""
    require_role(actor, Role.DISPATCHER, *([Role.MAINTAINER] if order.mode.is_test else []))
    require_touching(order, actor)
    with journal.change():
        order.refresh_from_db()
        if order.state_now is OrderState.ARMED:
            require_whole(order, actor)
            _withdraw(order, actor)
        elif order.fired_at:
            _stop_fired(order, actor)
    return order


def _stop_fired(order: Order, actor: User | None) -> None:
    """Stops a fired order within the actor's jurisdiction, or everywhere if there is no actor."""
    area = actor.area if actor else ""
    own = order.deliveries.filter(answered_for_by(area))
    running = _running(own)
    _stop_lost_relays(order, own)
    settlement = _call_off(own, running)  # those given up too: one may turn out to be playing
    if order.state == OrderState.FIRED and (running or order.lies_within(area)):
        _note_stopped(order, len(running), actor)
    for other, stations in _call_off_replaced(settlement, order).items():
        _note_stopped(settlement.orders[other], stations, actor, whole=False)
    settlement.settle(running)
    settlement.save()
    order.refresh_from_db()


def _stop_lost_relays(order: Order, own: QuerySet[Delivery]) -> None:
    """Owes a stop to the relays whose pattern was lost.

    Where we gave a relay's pattern up, a worker that is cut off may still be timing it.
    """
    lost = own.filter(state=State.FAILED, station__profile__isnull=False, called_off="")
    idle = lost.exclude(accepted_at=None).exclude(station__in=unfinished().values("station"))
    if order.mode.audible and (stations := list(idle.values_list("station", flat=True))):
        ledger.owe_stops(stations, ledger.take_number(), order)


def stop_all(*, actor: User, station: int | None = None) -> int:
    """Sends a stop to every station in the jurisdiction, or to one, whether it was ordered to sound
    or not.
    """
    require_role(actor, Role.DISPATCHER)
    with journal.change():
        stations = remote_stations(actor.area)
        owed = unfinished().filter(answered_for_by(actor.area))
        if station is None:
            _withdraw_all(orders_in(actor.area), actor)
        else:
            stations, owed = stations.filter(pk=station), owed.filter(station=station)
        ids = {*stations.values_list("id", flat=True), *_running(owed)}
        ledger.owe_stops(ids, ledger.take_number())
        code = "" if station is None else "".join(stations.values_list("code", flat=True))
        journal.record(
            DispatchEvent.STOP_ALL, actor=actor, station=code, area=actor.area, stations=len(ids)
        )
        orders = _counted(owed)
        _leave_to_their_stops(owed)
        _call_off_all(owed, orders, actor, whole=station is None)
    return len(ids)


def record_stop_all(stations: set[int], number: int, at: datetime, actor: User, area: str) -> None:
    """Records a stop that the last resort gave at that time. What was fired since goes on."""
    _withdraw_all(orders_in(area).filter(armed_at__lte=at), actor)
    ledger.owe_stops(stations, number, at=at)
    ledger.take_number()
    before = unfinished().filter(answered_for_by(area), order__fired_at__lte=at)
    _call_off_all(before, _counted(before), actor, whole=True, at=at)


def _withdraw_all(orders: QuerySet[Order], actor: User) -> None:
    for armed in orders.filter(state=OrderState.ARMED):
        if armed.state_now is OrderState.ARMED and armed.lies_within(actor.area):
            _withdraw(armed, actor)


def _counted(owed: QuerySet[Delivery]) -> dict[int, int]:
    """Returns, by order, the stations at which it is not being stopped yet."""
    running = owed.exclude(reason=Reason.STOPPING)
    return dict(running.values_list("order").annotate(Count("id")).order_by("order"))


def _leave_to_their_stops(owed: QuerySet[Delivery]) -> None:
    """Marks playing deliveries as being stopped, without asking `decide`.

    Where everything is playing and a stop is owed, there is nothing to decide.
    """
    playing = owed.exclude(state=State.PENDING)
    contested = unfinished().exclude(pk__in=playing.values("pk")).values("station")
    uncontested = playing.exclude(reason=Reason.STOPPING).exclude(station__in=contested)
    apply_to_all(uncontested, events.StopOrdered(), events.Unwanted())


def _call_off_all(
    owed: QuerySet[Delivery],
    counts: dict[int, int],
    actor: User,
    *,
    whole: bool,
    at: datetime | None = None,
) -> None:
    owed, running = owed.exclude(reason=Reason.STOPPING), _running(owed)
    settlement = _call_off(owed, running)
    settlement.now = at or settlement.now
    orders = Order.objects.in_bulk(counts) | settlement.orders
    for order, count in counts.items():
        _note_stopped(orders[order], count, actor, whole=whole, at=at)
    settlement.settle(running)
    settlement.save()


def withdraw_drill(order: Order) -> None:
    """Withdraws a drill's order when a live one has come.

    No person is needed to keep a siren silent.
    """
    with journal.change():
        order.refresh_from_db()
        if order.state_now is OrderState.ARMED and order.mode is not Mode.LIVE:
            _withdraw(order, None)
        elif order.state == OrderState.FIRED and order.mode is Mode.AUDIBLE_DRILL:
            _stop_fired(order, None)


def _withdraw(order: Order, actor: User | None) -> None:
    order.stopped_by = actor
    ledger.abandon(order, OrderState.STOPPED)


def _running(deliveries: QuerySet[Delivery]) -> set[int]:
    running = deliveries.filter(state__in=OPEN).exclude(reason=Reason.STOPPING)
    return set(running.values_list("station", flat=True))


def _call_off(deliveries: QuerySet[Delivery], stations: set[int]) -> Settlement:
    apply_to_all(deliveries.filter(called_off=""), events.StopOrdered())
    return Settlement(stations)


def _call_off_replaced(settlement: Settlement, stopped: Order) -> Counter[int]:
    """Calls off what the order was about to replace, as if it had arrived.

    Returns counts by order.
    """
    counts: Counter[int] = Counter()
    for rows in (
        settlement.in_play(station)
        for station in settlement.stations
        if len(settlement.at[station]) > 1
    ):
        place = next(place for place, row in enumerate(rows) if row.order_id == stopped.pk)
        for row in rows[:place]:
            if (
                row.is_wanted
                and meeting(settlement.claim(rows[place]), settlement.claim(row)) is Fate.REPLACED
            ):
                settlement.apply(row, events.StopOrdered())
                counts[row.order_id] += 1
    return counts


def _note_stopped(
    order: Order,
    stations: int,
    actor: User | None,
    *,
    whole: bool = True,
    at: datetime | None = None,
) -> None:
    area = actor.area if actor else ""
    note = order.note(DispatchEvent.STOPPED, actor, stations=stations)
    journal.record_many([note._replace(area=area, at=at)])
    if whole and order.lies_within(area):
        order.stopped_by = actor
        ledger.end(order, OrderState.STOPPED)
