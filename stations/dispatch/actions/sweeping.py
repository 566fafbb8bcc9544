"""Ends what time alone ends: an armed order that nobody fired, a station that never answered."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone

from stations.dispatch.actions import incidents, ledger
from stations.dispatch.actions.settling import Settlement
from stations.dispatch.models import Delivery, LastResort, Order, Stop
from stations.dispatch.states import OPEN, DispatchEvent, OrderState, Reason, State
from stations.journal import actions as journal
from stations.journal.selectors import database_now

# A write that went out just before the deadline has this long to be read back.
LAST_WORD = timedelta(seconds=2)
# For the link to read how a play ended that the last resort began, perhaps long ago.
FIRST_LOOK = timedelta(seconds=20)


def sweep() -> None:
    expired = Order.objects.filter(state=OrderState.ARMED, expires_at__lte=timezone.now())
    if expired.exists():
        with journal.change():
            for order in expired.all():
                ledger.abandon(order, OrderState.EXPIRED)
    incidents.lapse_drills()
    now = database_now()
    stopping = Delivery.objects.filter(reason=Reason.STOPPING).values("order")
    unsettled = Order.objects.filter(Q(state=OrderState.FIRED) | Q(pk__in=stopping))
    for order in unsettled.filter(deadline__lt=now - LAST_WORD):
        if _overdue(order, now).exists():
            with journal.change():
                _give_up(_overdue(order, now))


def _overdue(order: Order, now: datetime) -> QuerySet[Delivery]:
    """Returns the deliveries past their deadline: the unconfirmed, and those that should long have
    ended.
    """
    # The length of speech is an estimate, hence the margin.
    playing = timedelta(seconds=order.seconds * 1.5 + 60 if order.mode.audible else 10)
    unsent = Q(state=State.PENDING)
    if now - LAST_WORD < order.owed_until(first=False):
        unsent &= Q(current=True, number=order.number)
    if order.last_resort and LastResort.objects.filter(
        order=order, recorded_at__gt=now - FIRST_LOOK
    ):
        return order.deliveries.filter(unsent)
    late = unsent | ~Q(state=State.PENDING) & Q(since__lt=now - playing)
    return order.deliveries.filter(late, state__in=OPEN)


def _give_up(overdue: QuerySet[Delivery]) -> None:
    stations = dict(overdue.values_list("id", "station"))
    settlement = Settlement(set(stations.values()))
    settlement.overdue.update(stations)
    settlement.settle(settlement.stations)
    settlement.save()


def move_deadlines(moves: Mapping[int, tuple[datetime, datetime]]) -> None:
    """Moves deadlines, given by order as from what and to what.

    Another link worker may have moved them already.
    """
    with journal.change():
        for pk, (old, new) in moves.items():
            if Order.objects.filter(pk=pk, deadline=old).update(deadline=new):
                journal.record_many([Order.objects.get(pk=pk).note(DispatchEvent.CLOCK_SET_BACK)])


def end_restored(made_at: str) -> None:
    """Ends all that a backup held as under way.

    After a restore nothing that was under way is sent, neither a play nor a stop.

    Either could undo what was ordered after the backup was made.
    """
    with journal.change():
        journal.record(DispatchEvent.RESTORED, made_at=made_at)
        for order in Order.objects.filter(state=OrderState.ARMED):
            ledger.abandon(order, OrderState.EXPIRED)
        ledger.close(Delivery.objects.filter(state__in=OPEN), State.FAILED, Reason.RESTORED)
        Stop.objects.filter(owed=True).update(owed=False)
        ledger.finish_if_done(
            Order.objects.filter(state=OrderState.FIRED).values_list("id", flat=True)
        )
