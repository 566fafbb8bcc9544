"""Firing: one transaction that numbers the order and settles who wins at each station."""

import math
from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.db.models import Count, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.dispatch.actions import ledger
from stations.dispatch.actions.arming import Draft, prepare, require_own_correction, require_signal
from stations.dispatch.announcements import announce, order_fired
from stations.dispatch.models import Delivery, Order
from stations.dispatch.selectors import outranking, require_whole
from stations.dispatch.states import DispatchEvent, Mode, OrderState, Reason, State
from stations.journal import actions as journal
from stations.journal.selectors import database_now
from stations.refusals import Conflict, Forbidden, Invalid, says_something, written
from stations.registry.models import Station
from stations.tones import signals

LONGEST_REASON = 300


def fire(order: Order, digest: str, *, actor: User, override_reason: str = "") -> Order:
    require_signal(actor, order.sound.signal)
    require_whole(order, actor)
    with journal.change():
        order.refresh_from_db()
        if digest != order.digest:
            raise Conflict("wrong_digest", _("This is not the order that you reviewed."))
        if order.state in (OrderState.FIRED, OrderState.FINISHED):
            return order
        if order.state_now is OrderState.EXPIRED:
            raise Conflict("expired", _("Order %s has expired. Arm it again.") % order)
        if order.state == OrderState.STOPPED:
            raise Conflict("stopped", _("Order %s was stopped. Arm it again.") % order)
        if order.manner.audible and actor == order.armed_by:
            order.override_reason = lone_reason(
                override_reason,
                _("Another dispatcher must fire this order, or you must write why you act alone."),
            )
        stations = order.deliveries.values_list("station", flat=True)
        require_own_correction(order.armed_by, order.sound, order.manner, stations)
        _launch(order, actor)
    return order


def start_test(
    draft: Draft,
    stations: Sequence[Station],
    *,
    by: User,
    approver: User,
    patience: float = math.inf,
) -> Order:
    """Arms and fires a test at once. Its second person approved it when it was scheduled.

    `patience` is for how many seconds a station is tried, if less than an order's deadline.
    """
    if not draft.mode.is_test or draft.sound.signal is not signals.TEST_TONE:
        raise Invalid("bad_mode", _("Only the test tone can be sent as a test."))
    if draft.mode.audible and by == approver:
        raise Forbidden("second_person_needed", _("An audible test needs a second person."))
    with journal.change():
        order = prepare(draft, stations, by)
        _launch(order, approver, patience)
    return order


def lone_reason(reason: str, request: str) -> str:
    """The writing that stands in for a second person."""
    if not says_something(reason):
        raise Forbidden("second_person_needed", request)
    return written(reason, LONGEST_REASON, request)


def _launch(order: Order, actor: User, patience: float = math.inf) -> None:
    live = order.manner is Mode.LIVE
    order.state, order.fired_by, order.fired_at = OrderState.FIRED, actor, timezone.now()
    order.number = number = ledger.take_number()
    order.deadline = database_now() + timedelta(seconds=min(patience, settings.DEADLINE_SECONDS))
    order.media_due = live and order.sound.signal is signals.EVACUATION
    order.save()
    event = DispatchEvent.FIRED_ALONE if order.override_reason else DispatchEvent.FIRED
    facts = {"stations": order.station_count, "number": number, "digest": order.digest}
    journal.record_many([order.note(event, actor, note=order.override_reason, **facts)])

    _leave_out(order)
    pending = order.deliveries.filter(state=State.PENDING)
    silenced = _silenced(order)
    replaced = _replace(order, Q(station__in=pending.values("station")) | Q(station__in=silenced))
    ledger.owe_stops(silenced, number, order)
    if live:
        _end_earlier_warnings(order)
    order.deliveries.update(
        current=Q(state=State.PENDING), standing=live and order.sound.signal.warning
    )
    ledger.note_deliveries(order.deliveries.exclude(state=State.PENDING))
    ledger.finish_if_done([order.pk, *replaced])
    announce(order_fired, order.pk)


def _leave_out(order: Order) -> None:
    """Stations that have changed since arming, and those with something more important to do."""
    pending = order.deliveries.filter(state=State.PENDING)
    gone = Station.objects.filter(Q(retired=True) | ~Q(out_of_service=""))
    if not order.manner.is_test:  # which is armed and fired in one step
        pending.filter(station__in=gone).update(state=State.SKIPPED, reason=Reason.OUT_OF_SERVICE)
        pending.filter(station__host="").update(state=State.MANUAL)
    pending.filter(station__in=outranking(order.manner)).update(
        state=State.SKIPPED, reason=Reason.BUSY
    )


def _silenced(order: Order) -> list[int]:
    """A station that cannot give an ending is told to stop, so that the warning ends there too."""
    if order.signal not in signals.ENDINGS or not order.manner.audible:
        return []
    at_work = Delivery.objects.filter(current=True).values("station")
    unable = order.deliveries.filter(
        Q(reason=Reason.CANNOT_PLAY) | Q(reason=Reason.OUT_OF_SERVICE, station__in=at_work),
        state=State.SKIPPED,
    )
    free = unable.exclude(station__in=outranking(order.manner))
    return list(free.values_list("station", flat=True))


def _replace(order: Order, at_stations: Q) -> list[int]:
    """Ends what those stations are doing, and returns the orders that lose them."""
    losing: QuerySet[Delivery] = Delivery.objects.filter(at_stations, current=True)
    counts = dict(losing.values_list("order").annotate(Count("id")))
    if counts:
        journal.record_many(
            loser.note(DispatchEvent.REPLACED, by_order=order.pk, stations=counts[loser.pk])
            for loser in Order.objects.filter(pk__in=counts)
        )
        ledger.close(losing, State.STOPPED, Reason.REPLACED, by_order=order.pk)
    return list(counts)


def _end_earlier_warnings(order: Order) -> None:
    signal = order.sound.signal
    standing = Delivery.objects.filter(
        standing=True, station__in=order.deliveries.values("station")
    )
    if signal.warning:
        standing = standing.filter(order__signal=order.signal)  # this order carries it on
    elif signal is signals.FALSE_ALARM and order.follows:
        standing = standing.filter(order__signal=order.follows.signal)
    elif order.signal not in signals.ENDINGS:
        return
    journal.record_many(
        earlier.note(DispatchEvent.WARNING_ENDED, order.fired_by, by_order=order.pk)
        for earlier in Order.objects.filter(pk__in=standing.values("order"))
    )
    standing.update(standing=False)
