"""Fires an order, in one transaction that numbers it and settles who wins at each station."""

import math
from collections import defaultdict
from collections.abc import Sequence, Set
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.accounts.second_person import require_second_person
from stations.base.refusals import Conflict, Invalid
from stations.dispatch import events
from stations.dispatch.actions import incidents, ledger
from stations.dispatch.actions._in_bulk import apply_to_all
from stations.dispatch.actions.arming import Draft, prepare, require_may_end, require_signal
from stations.dispatch.actions.settling import Settlement
from stations.dispatch.announcements import announce, order_fired
from stations.dispatch.forecast import Effect
from stations.dispatch.models import Order
from stations.dispatch.people import dispensable
from stations.dispatch.scenes import contested, disused_stations, is_live_warning
from stations.dispatch.selectors import require_whole
from stations.dispatch.staleness import overtaking_of
from stations.dispatch.states import DispatchEvent, Mode, OrderState, Reason, State
from stations.health.causes import OF_THE_SIREN
from stations.health.standing import silencing_causes
from stations.journal import actions as journal
from stations.journal.rows import among
from stations.journal.selectors import database_now
from stations.registry.models import Station
from stations.tones import signals

_TOLD = {Effect.REPLACES: DispatchEvent.REPLACED, Effect.INTERRUPTS: DispatchEvent.INTERRUPTED}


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
        if order.mode.audible:
            order.override_reason = require_second_person(
                actor,
                order.armed_by,
                _("Another dispatcher must fire this order, or you must write why you act alone."),
                or_reason=override_reason,
            )
        if order.signal in signals.ENDINGS:
            _require_both_may_end(order, actor)
        if overtaking := overtaking_of(order):
            raise Conflict("overtaken", overtaking.explain(order))
        launch(order, actor)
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
    if draft.mode.audible:
        require_second_person(approver, by, _("An audible test needs a second person."))
    with journal.change():
        order = prepare(draft, stations, by)
        launch(order, approver, patience)
    return order


def _require_both_may_end(ending: Order, actor: User) -> None:
    stations = ending.deliveries.values_list("station", flat=True)
    for person in (ending.armed_by, actor):
        require_may_end(person, ending, list(ending.ends.all()), stations)


def launch(
    order: Order,
    actor: User,
    patience: float = math.inf,
    number: int | None = None,
    overtaken_at: Set[int] = frozenset(),
) -> None:
    """Fires an order inside `journal.change()`, for a caller that has checked who may.

    `number` is one that the last resort has used already. `overtaken_at` are the stations that a
    console has commanded since then: the order is over there, and competes with nothing.
    """
    done_at = order.armed_at if order.last_resort else None
    order.state, order.fired_by, order.fired_at = OrderState.FIRED, actor, done_at or timezone.now()
    fresh = ledger.take_number()
    order.number = number = number or fresh
    seconds = min(patience, settings.DEADLINE_SECONDS)
    order.deadline = (done_at or database_now()) + timedelta(seconds=seconds)
    order.media_due = order.mode is Mode.LIVE and order.sound.signal is signals.EVACUATION
    if order.sound.signal.warning:
        incidents.join(order)
    order.save()
    event = DispatchEvent.FIRED_ALONE if order.override_reason else DispatchEvent.FIRED
    facts = {"stations": order.station_count, "number": number, "digest": order.digest}
    facts |= {"incident": order.incident_id} if order.incident_id else {}
    journal.record_many([order.note(event, actor, note=order.override_reason, **facts)])

    if not order.mode.is_test:  # which is armed and fired in one step
        _follow_registry(order)
    if order.mode.audible and not (order.mode.is_test or order.last_resort):
        _note_known_faults(order)
    stands = is_live_warning(order)
    if stands:
        incidents.carry_on(order)
    elif order.signal in signals.ENDINGS:
        incidents.end_by(order)
    _settle(order, contested(order) - overtaken_at)
    apply_to_all(order.deliveries.all(), events.Fired(number, stands))
    ledger.finish_if_done([order.pk])
    announce(order_fired, order.pk)


def _follow_registry(order: Order) -> None:
    """Skips, or leaves to a person, the stations that have changed since arming."""
    pending = order.deliveries.filter(state=State.PENDING)
    unfit = Station.objects.filter(Q(host="") | Q(pk__in=disused_stations()))
    if pending.filter(station__in=unfit).exists():
        gone = pending.filter(station__in=disused_stations())
        apply_to_all(gone, events.Barred(Reason.OUT_OF_SERVICE))
        apply_to_all(pending.filter(station__host=""), events.LeftToAPerson())


@dispensable
@transaction.atomic
def _note_known_faults(order: Order) -> None:
    """Marks the stations that are known to be down, which puts them on the call list at once."""
    stations = Station.objects.filter(pk__in=order.deliveries.values("station"))
    by_fault = defaultdict(list)
    for station, causes in silencing_causes(stations).items():
        # A fault of the siren still holds once the link is back.
        lasting = [cause for cause in causes if cause in OF_THE_SIREN]
        by_fault[(lasting or causes)[0]].append(station)
    for fault, down in by_fault.items():
        own = order.deliveries.filter(station__in=among(down))
        apply_to_all(own, events.KnownToBeDown(fault.value))


def _settle(order: Order, stations: set[int]) -> None:
    if stations:
        settlement = Settlement(stations, coming=order)
        settlement.settle(stations)
        journal.record_many(
            settlement.orders[other].note(_TOLD[effect], by_order=order.pk, stations=count)
            for (effect, other), count in settlement.effects.items()
            if other and effect in _TOLD
        )
        settlement.save()
