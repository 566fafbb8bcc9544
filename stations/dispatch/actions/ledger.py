"""Holds the small steps that the actions share. Each runs inside `journal.change()`."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from stations.dispatch import events
from stations.dispatch.actions._in_bulk import apply_to_all
from stations.dispatch.announcements import announce, order_stopped
from stations.dispatch.models import Counter, Delivery, Order, Stop
from stations.dispatch.states import OPEN, DispatchEvent, OrderState, Reason, State
from stations.dispatch.waking import wake_link_after_commit
from stations.journal import actions as journal
from stations.journal.actions import Note
from stations.journal.rows import among, insert_for_each

# In seconds of the clock. So one broken PLC can spend a month of the 32 bits, and never more.
FURTHEST_AHEAD = 30 * 86400


def take_number() -> int:
    """Returns the next command number. Whoever takes one has work for the link, so this wakes it.

    It is never below the Unix time, so a restored database counts above what stations have seen.
    It is odd, and the last resort's are even: a station would take a second command with the same
    number for a repeat, and its status would seem to confirm both.
    """
    counter, _ = Counter.objects.get_or_create(pk=1)
    counter.number = max(counter.number + 1, int(time.time()))
    if counter.number % 2 == 0:
        counter.number += 1
    counter.save()
    wake_link_after_commit()
    return counter.number


def last_resorts_number(at_least: int) -> int:
    """Returns the first number from here on that `take_number` never gives. It reads nothing."""
    return at_least + at_least % 2


def is_too_far_ahead(number: int) -> bool:
    """Says whether we will not count up to a number that a station shows. It reads nothing."""
    return number > time.time() + FURTHEST_AHEAD


def count_above(number: int, station: str, town: str) -> bool:
    """Makes the next number higher than a station's, unless that is too far ahead of the clock."""
    if is_too_far_ahead(number):
        return False
    counter, _ = Counter.objects.get_or_create(pk=1)
    if number > max(counter.number, int(time.time()) - 1):
        counter.number = number
        counter.save()
        journal.record(DispatchEvent.NUMBERS_RAISED, station=station, area=town, number=number)
    return True


def count_past(number: int) -> None:
    """Moves the counter past a number that was used without it."""
    Counter.objects.get_or_create(pk=1)
    Counter.objects.filter(number__lt=number).update(number=number)


def owe_stops(
    stations: Collection[int],
    number: int,
    order: Order | None = None,
    *,
    awaited: bool = True,
    at: datetime | None = None,
) -> None:
    Stop.objects.filter(owed=True, station__in=among(stations)).update(owed=False)
    insert_for_each(
        Stop, "station_id", stations, number=number, order_id=order.pk if order else None,
        created_at=at or timezone.now(), awaited=awaited,
    )  # fmt: skip


def renew_stops(stops: QuerySet[Stop]) -> None:
    """Owes these stops afresh, under a higher number. Only the renewal is awaited from now on.

    Each keeps its order and its time, which say what it ends of the last resort's late record.
    """
    renewed = list(stops.prefetch_related("order"))
    if not renewed:
        return
    stations_of = defaultdict(list)
    for stop in renewed:
        stations_of[stop.order, stop.created_at].append(stop.station_id)
    Stop.objects.filter(pk__in=among(stop.pk for stop in renewed)).update(awaited=False)
    number = take_number()
    for (order, given_at), stations in stations_of.items():
        owe_stops(stations, number, order, at=given_at)


def note_overtaken_stops(
    stations: Collection[int], number: int, at: datetime, order: Order | None = None
) -> None:
    """Stores stops that went out without the database, where something newer is owed by now.

    They are never sent again. A station that shows their number has taken a command of ours.
    """
    insert_for_each(
        Stop, "station_id", stations, number=number, order_id=order.pk if order else None,
        created_at=at, owed=False, awaited=False,
    )  # fmt: skip


def note_deliveries(
    deliveries: QuerySet[Delivery], state: State | None = None, **data: Any
) -> None:
    """Journals each in its own state and reason, or in the state that it is about to take."""
    rows = deliveries.values_list(
        "code", "town", "order", "order__mode", "order__signal", "state", "reason"
    )
    journal.record_many(
        Note(
            DispatchEvent(f"delivery.{state or own_state}"), "", code, order, town, mode,
            {"signal": signal, "reason": reason, **data},
        )
        for code, town, order, mode, signal, own_state, reason in rows
    )  # fmt: skip


def close(deliveries: QuerySet[Delivery], state: State, reason: Reason | None, **data: Any) -> None:
    apply_to_all(deliveries, events.Closed(timezone.now(), state, reason or "", data))


def end(order: Order, state: OrderState) -> None:
    order.state, order.ended_at = state, timezone.now()
    order.save(update_fields=["state", "ended_at", "stopped_by"])
    if state is OrderState.STOPPED:
        announce(order_stopped, order.pk)


def finish_if_done(order_ids: Iterable[int]) -> None:
    waiting = Delivery.objects.filter(order=OuterRef("pk"), state__in=OPEN)
    for order in Order.objects.filter(~Exists(waiting), pk__in=order_ids, state=OrderState.FIRED):
        end(order, OrderState.FINISHED)
        journal.record_many([order.note(DispatchEvent.FINISHED)])


def abandon(order: Order, state: OrderState) -> None:
    """Ends an order that was never fired. No station heard of it, so none logs it."""
    apply_to_all(order.deliveries.all(), events.NeverFired())
    end(order, state)
    event = DispatchEvent.EXPIRED if state is OrderState.EXPIRED else DispatchEvent.WITHDRAWN
    journal.record_many([order.note(event, order.stopped_by)])
