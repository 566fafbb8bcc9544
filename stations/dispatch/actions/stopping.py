"""Stopping takes one person. It touches a station only where the order is still its current one."""

from django.db.models import QuerySet

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.dispatch.actions import ledger
from stations.dispatch.models import Delivery, Order
from stations.dispatch.selectors import deliveries_in, orders_in, require_touching, require_whole
from stations.dispatch.states import DispatchEvent, Mode, OrderState, Reason, State
from stations.journal import actions as journal
from stations.registry.selectors import remote_stations


def stop(order: Order, *, actor: User) -> Order:
    """Withdraws an armed order, or stops a running one within the actor's jurisdiction."""
    require_role(actor, Role.DISPATCHER, *([Role.MAINTAINER] if order.manner.is_test else []))
    require_touching(order, actor)
    with journal.change():
        order.refresh_from_db()
        if order.state_now is OrderState.ARMED:
            require_whole(order, actor)
            _withdraw(order, actor)
        elif order.state == OrderState.FIRED:
            current = deliveries_in(order, actor.area).filter(current=True)
            if current.exists():
                number = ledger.take_number()
                # A silent check ends by itself, and a stop could silence a siren started by hand.
                if order.manner.audible:
                    ledger.owe_stops(list(current.values_list("station", flat=True)), number, order)
                _release(order, current, actor)
            elif order.lies_within(actor.area):
                _release(order, current, actor)
    return order


def stop_all(*, actor: User, station: int | None = None) -> int:
    """A stop to every station in the jurisdiction, or to one, ordered to sound or not."""
    require_role(actor, Role.DISPATCHER)
    with journal.change():
        stations = remote_stations(actor.area)
        current = Delivery.objects.filter(current=True, town__startswith=actor.area)
        if station is None:
            for armed in orders_in(actor.area).filter(state=OrderState.ARMED):
                if armed.state_now is OrderState.ARMED and armed.lies_within(actor.area):
                    _withdraw(armed, actor)
        else:
            stations, current = stations.filter(pk=station), current.filter(station=station)
        ids = {*stations.values_list("id", flat=True), *current.values_list("station", flat=True)}
        code = "" if station is None else "".join(stations.values_list("code", flat=True))
        journal.record(
            DispatchEvent.STOP_ALL, actor=actor, station=code, area=actor.area, stations=len(ids)
        )
        ledger.owe_stops(ids, ledger.take_number())
        for order in Order.objects.filter(pk__in=current.values("order")):
            _release(order, current.filter(order=order), actor, whole=station is None)
    return len(ids)


def withdraw_drill(order: Order) -> None:
    """For the drill runner, when a live order has come: no person is needed to not make sound."""
    with journal.change():
        order.refresh_from_db()
        if order.state_now is OrderState.ARMED and order.manner is not Mode.LIVE:
            _withdraw(order, None)


def _withdraw(order: Order, actor: User | None) -> None:
    order.stopped_by = actor
    ledger.abandon(order, OrderState.STOPPED)


def _release(order: Order, current: QuerySet[Delivery], actor: User, *, whole: bool = True) -> None:
    """A station known to be sounding is not called stopped until it says so itself."""
    note = order.note(DispatchEvent.STOPPED, actor, stations=current.count())
    journal.record_many([note._replace(area=actor.area)])
    if order.manner.audible:
        current.exclude(state=State.PENDING).update(current=False, reason=Reason.STOPPING)
    ledger.close(current, State.STOPPED, None)
    if whole and order.lies_within(actor.area):
        order.stopped_by = actor
        ledger.end(order, OrderState.STOPPED)
    else:
        ledger.finish_if_done([order.pk])
        order.refresh_from_db()
