"""Fits the last resort's order in before what consoles have ordered since.

A console can act as soon as the database is back, while the logbook is still on its way. The aim
is what would have come of both, had each been recorded when it was given.
"""

from collections.abc import Mapping, Sequence

from django.db.models import Max, Min, Q, QuerySet
from django.db.models.functions import Length
from django.db.models.lookups import LessThan

from stations.areas.codes import TOWN_DIGITS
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
from stations.tones.signals import ENDINGS, SIGNALS, Hazard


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
    """Returns the live warnings of its hazard, and their endings.

    An ending for a bare area is for every hazard, except that a township ends only evacuations.
    """
    assert warning.words is not None
    hazard = warning.words.sound.signal.hazard
    warns = Q(signal__in=[name for name, signal in SIGNALS.items() if signal.hazard is hazard])
    for_the_area = Q(follows=None)
    if hazard is not Hazard.EVACUATION:
        for_the_area &= Q(LessThan(Length("armed_by__area"), TOWN_DIGITS))
    ends = Q(signal__in=ENDINGS) & (for_the_area | Q(ends__hazard=hazard))
    return Order.objects.filter(warns | ends, mode=Mode.LIVE).distinct()


def lift_where_ended(warning: Order, given_order: LastResortOrder) -> events.Lifted | None:
    """Applies the endings that consoles have given since, and returns the last."""
    endings = _about_its_hazard(given_order).filter(fired_at__gt=given_order.at, signal__in=ENDINGS)
    last = None
    for ending in endings.order_by("number"):
        there = warning.deliveries.filter(station__in=ending.deliveries.values("station"))
        lifted = events.Lifted(Ending(ending.signal), ending.number or 0)
        last = lifted if apply_to_all(there, lifted) else last
    # An ending that was skipped has left it sounding. It is followed and stopped, but not sent.
    ended = warning.deliveries.filter(state=State.PENDING).exclude(called_off="")
    apply_to_all(ended, events.Queued())
    return last


def order_number_for(given_order: LastResortOrder) -> int | None:
    """Returns the number that its order is stored under, or None for the counter's next.

    Orders are read in the order of their numbers, as when Repeat looks for the latest words. So
    it is the number that was sent, unless a console's later order has a lower one.
    """
    at, sent = given_order.at, given_order.number
    later = Order.objects.filter(fired_at__gt=at, number__lte=sent)
    if first_later := later.aggregate(first=Min("number"))["first"]:
        earlier = Order.objects.filter(fired_at__lte=at).aggregate(last=Max("number", default=0))
        between = max(earlier["last"] + 1, min(int(at.timestamp()), first_later - 1))
        if between < first_later:
            return int(between)
    return None if Order.objects.filter(number=sent).exists() else sent


def leave_later_warnings_standing(order: Order) -> None:
    """Of an incident's warnings at a station, the one that stands is the latest."""
    later = Delivery.objects.filter(
        standing=True, order__incident=order.incident_id, order__fired_at__gt=order.fired_at
    )
    own = order.deliveries.filter(standing=True, station__in=later.values("station"))
    apply_to_all(own, events.CarriedOn())


def put_in_order(
    given_order: LastResortOrder, results: Sequence[Result], order: Order | None
) -> None:
    """Sees to it that what each station is owed has a number that the station will accept.

    Numbers were drawn in two places, so they need not be in the order of time.
    """
    numbers = given_order.numbers(results)
    later_stops = Stop.objects.filter(owed=True, created_at__gt=given_order.at)
    stop_at = dict(later_stops.values_list("station", "number"))
    unsettled = unfinished().filter(
        Q(order__fired_at__gt=given_order.at) | Q(current=False) | Q(station__in=among(stop_at)),
        station__in=among(numbers),
    )
    if stations := set(unsettled.values_list("station", flat=True)):
        settlement = Settlement(stations)
        for station in stations:
            _end_all_but_the_last_play(settlement, station)
        settlement.settle(stations)
        for station in stations:
            _limit_an_evacuation(settlement, station)
            _renew_play(settlement, station, order, numbers[station], stop_at.get(station, 0))
        settlement.save()
    _renew_stops(given_order, numbers)


def _limit_an_evacuation(settlement: Settlement, station: int) -> None:
    """Sends an evacuation again for one play, now that a danger is known to wait behind it."""
    decision = settlement.decide_at(station)
    for row in settlement.in_play(station):
        plays_on = not row.once and settlement.orders[row.order_id].repeat != 1
        if decision.once and row.order_id == decision.play and row.number and plays_on:
            settlement.apply(row, events.LimitedToOnePlay())
            settlement.send_again(row)


def _end_all_but_the_last_play(settlement: Settlement, station: int) -> None:
    """A station that has accepted several plays is playing the one with the highest number."""
    playing = [row for row in settlement.at[station] if row.is_playing]
    if len(playing) > 1:
        last = max(playing, key=settlement.sent_as)
        at = last.since or settlement.now
        settlement.moved_on(station, settlement.sent_as(last), at, last)


def _renew_play(
    settlement: Settlement, station: int, order: Order | None, used: int, stop: int
) -> None:
    """Gives a new number to a play that is being sent under one that the station has passed.

    `order` is the last resort's, `used` its number there, and `stop` that of a stop that is owed.
    """
    rows = settlement.at[station]
    accepted = max((settlement.sent_as(row) for row in rows if row.is_playing), default=0)
    for row in rows:
        is_the_last_resorts = order is not None and row.order_id == order.pk
        passed = max(accepted, stop if is_the_last_resorts else used)
        if row.phase is Phase.SENT and row.number and row.number <= passed:
            settlement.send_again(row)


def _renew_stops(given_order: LastResortOrder, numbers: Mapping[int, int]) -> None:
    """Gives a higher number to the stops that a console gave since, which stations would reject.

    Where a play is being sent, that takes the stop's place.
    """
    # One that recording it has made owed carries its time, but not its number.
    is_its_sequel = Q(created_at=given_order.at) & ~Q(number__in={*numbers.values()})
    too_low = Stop.objects.filter(
        Q(created_at__gt=given_order.at) | is_its_sequel,
        owed=True, awaited=True, station__in=among(numbers),
        number__lte=max(numbers.values(), default=0),
    ).exclude(station__in=unfinished().filter(current=True).values("station"))  # fmt: skip
    ledger.renew_stops(too_low)
