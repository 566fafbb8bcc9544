"""Fits the last resort's order in before what consoles have ordered since.

A console can act as soon as the database is back, while the logbook is still on its way. The aim
is what would have come of both, had each been recorded when it was given.
"""

from collections.abc import Mapping, Sequence

from django.db.models import Q, QuerySet

from stations.dispatch import events
from stations.dispatch.actions import ledger
from stations.dispatch.actions._in_bulk import apply_to_all
from stations.dispatch.actions.settling import Settlement
from stations.dispatch.given_orders import LastResortOrder, Result
from stations.dispatch.models import Delivery, Order, Stop
from stations.dispatch.rows import Phase
from stations.dispatch.scenes import unfinished
from stations.dispatch.states import AUDIBLE, Ending, Mode, State
from stations.journal.rows import among
from stations.tones.signals import ENDINGS, SIGNALS


def overtaken_at(given_order: LastResortOrder) -> set[int]:
    """Returns the stations at which a console's later command has ended it for good.

    A warning is ended only by a Stop all, or by an order about its own hazard. It meets any other
    order by the usual precedence.
    """
    later = Order.objects.filter(fired_at__gt=given_order.at, mode__in=AUDIBLE)
    stops = Stop.objects.filter(created_at__gt=given_order.at, awaited=True)
    if given_order.is_warning:
        alike = _about_its_hazard(given_order).values("pk")
        later = later.filter(pk__in=alike)
        stops = stops.filter(Q(order=None) | Q(order__in=alike))
    plays = Delivery.objects.filter(order__in=later.values("pk")).exclude(state=State.SKIPPED)
    commanded = {*plays.values_list("station", flat=True), *stops.values_list("station", flat=True)}
    return commanded.intersection(given_order.stations)


def _about_its_hazard(warning: LastResortOrder) -> QuerySet[Order]:
    """Returns the live warnings of its hazard, and their endings. An area's ending is for all."""
    assert warning.words is not None
    hazard = warning.words.sound.signal.hazard
    warns = Q(signal__in=[name for name, signal in SIGNALS.items() if signal.hazard is hazard])
    ends = Q(signal__in=ENDINGS) & (Q(follows=None) | Q(ends__hazard=hazard))
    return Order.objects.filter(warns | ends, mode=Mode.LIVE).distinct()


def lift_where_ended(warning: Order, given_order: LastResortOrder) -> events.Lifted | None:
    """Applies the endings that consoles have given since, and returns the last."""
    endings = _about_its_hazard(given_order).filter(fired_at__gt=given_order.at, signal__in=ENDINGS)
    last = None
    for ending in endings.order_by("number"):
        there = warning.deliveries.filter(station__in=ending.deliveries.values("station"))
        lifted = events.Lifted(Ending(ending.signal), ending.number or 0)
        last = lifted if apply_to_all(there, lifted) else last
    return last


def put_in_order(
    given_order: LastResortOrder, results: Sequence[Result], order: Order | None
) -> None:
    """Sees to it that what each station is owed has a number that the station will accept.

    Numbers were drawn in two places, so they need not be in the order of time.
    """
    numbers = given_order.numbers(results)
    later = unfinished().filter(order__fired_at__gt=given_order.at, station__in=among(numbers))
    if stations := set(later.values_list("station", flat=True)):
        settlement = Settlement(stations)
        for station in stations:
            _end_all_but_the_last_play(settlement, station)
        settlement.settle(stations)
        for station in stations:
            _renew_play(settlement, station, numbers[station], order)
        settlement.save()
    _renew_stops(given_order, numbers)


def _end_all_but_the_last_play(settlement: Settlement, station: int) -> None:
    """A station that has accepted several plays is playing the one with the highest number."""
    playing = [row for row in settlement.at[station] if row.is_playing]
    if len(playing) > 1:
        last = max(playing, key=settlement.sent_as)
        at = last.since or settlement.now
        settlement.moved_on(station, settlement.sent_as(last), at, last)


def _renew_play(settlement: Settlement, station: int, used: int, order: Order | None) -> None:
    """Gives a new number to a play that is being sent under one that the station has passed.

    `used` is the last resort's number there, and `order` is the last resort's own.
    """
    rows = settlement.at[station]
    accepted = max((settlement.sent_as(row) for row in rows if row.is_playing), default=0)
    for row in rows:
        is_the_last_resorts = order is not None and row.order_id == order.pk
        passed = accepted if is_the_last_resorts else max(accepted, used)
        if row.phase is Phase.SENT and row.number and row.number <= passed:
            settlement.send_again(row)


def _renew_stops(given_order: LastResortOrder, numbers: Mapping[int, int]) -> None:
    """Gives a higher number to the stops that a console gave since, which stations would reject.

    Where a play is being sent, that takes the stop's place.
    """
    too_low = Stop.objects.filter(
        owed=True, awaited=True, created_at__gt=given_order.at, station__in=among(numbers),
        number__lte=max(numbers.values(), default=0),
    ).exclude(station__in=unfinished().filter(current=True).values("station"))  # fmt: skip
    ledger.renew_stops(too_low)
