"""Records what the last resort did without the database, as orders, stops and journal entries.

It has been done already, so nothing here refuses it, and nothing here undoes it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal, Self

from django.db.models import F, Max, Q
from django.utils import timezone
from pydantic import AwareDatetime, BaseModel

from stations.accounts.models import User
from stations.dispatch import events
from stations.dispatch.actions import incidents, ledger
from stations.dispatch.actions._in_bulk import apply_to_all
from stations.dispatch.actions.arming import Draft, prepare
from stations.dispatch.actions.firing import launch
from stations.dispatch.actions.progress import StopResult, record_progress, record_stops
from stations.dispatch.actions.settling import Settlement
from stations.dispatch.actions.stopping import record_stop_all
from stations.dispatch.events import Progress
from stations.dispatch.models import Delivery, LastResort, Order, Sending, Stop
from stations.dispatch.scenes import unfinished
from stations.dispatch.states import AUDIBLE, DispatchEvent, Ending, Mode, Reason, State
from stations.dispatch.targets import Target
from stations.journal import actions as journal
from stations.journal.actions import Note
from stations.journal.rows import among
from stations.registry.models import Station
from stations.tones.compiler import Sound
from stations.tones.signals import ENDINGS, FALSE_ALARM, SIGNALS, WARNINGS


class Words(BaseModel):
    signal: str
    arrival: AwareDatetime | None
    text: str
    repeat: int
    authority: str
    target: Target
    reason: str  # for acting alone

    @property
    def sound(self) -> Sound:
        return Sound(SIGNALS[self.signal], self.arrival, self.text, self.repeat)


class LastResortOrder(BaseModel):
    """Describes one use of the last resort. Without `words` it is a stop."""

    key: str
    at: AwareDatetime
    number: int
    actor: int
    area: str
    stations: list[int]
    commanded: list[int]  # those of them that are sent anything
    words: Words | None

    @property
    def is_warning(self) -> bool:
        return self.words is not None and self.words.signal in WARNINGS

    @property
    def is_ending(self) -> bool:
        return self.words is not None and self.words.signal in ENDINGS

    @property
    def plays_at_relays(self) -> bool:
        """Says whether relays are sent a play.

        A relay cannot speak a false alarm, and is stopped instead.
        """
        return self.words is not None and self.words.signal != FALSE_ALARM.name


class Result(BaseModel):
    """Carries one station's news: a higher number, a stop's outcome, or a play's progress."""

    station: int
    at: AwareDatetime
    renumbered: int | None = None
    stop: Literal["confirmed", "refused", "dropped"] | None = None
    state: State | None = None
    reason: Reason | None = None
    rejection: int | None = None
    sensed: float | None = None
    accepted: bool = False
    through: bool = False

    @classmethod
    def of(cls, station: int, report: Progress) -> Self:
        return cls.model_validate(report._asdict() | {"station": station})

    def progress(self, delivery: Delivery) -> Progress:
        assert self.state, "only a play's result is progress"
        facts = self.reason, self.rejection, self.sensed, self.accepted
        return Progress(delivery.pk, self.at, self.state, *facts, through=self.through)


def record_given_order(
    given_order: LastResortOrder, results: Sequence[Result], *, finished: bool = False
) -> None:
    """Records an order of the last resort, and its results.

    It may be called again, with the same results or more. `finished` says that its command has
    ended.
    """
    with journal.change():
        last_stop = Stop.objects.aggregate(last=Max("id"))["last"] or 0
        known = LastResort.objects.filter(key=given_order.key).first() or _begin(given_order)
        # Or its next order would take them for stops that a console gave after it.
        Stop.objects.filter(pk__gt=last_stop).update(created_at=given_order.at)
        if fresh := results[known.results :]:
            _record_results(known, given_order, fresh)
            known.results = len(results)
            known.save()
        _renew_later_stops(given_order, results)
        if finished and known.order:
            untimed = known.order.deliveries.filter(
                number=None, current=True, station__profile__isnull=False
            )
            dropped = (timezone.now(), State.FAILED, Reason.RELAY_DROPPED)
            record_progress([Progress(own.pk, *dropped, accepted=False) for own in untimed])


def _begin(given_order: LastResortOrder) -> LastResort:
    actor = User.objects.get(pk=given_order.actor)
    stations = list(Station.objects.filter(pk__in=given_order.stations).select_related("profile"))
    overtaken = _commanded_since(given_order)
    ledger.count_past(given_order.number)
    _note_played_through(given_order)
    order = _record_order(given_order, stations, actor, overtaken) if given_order.words else None
    if order is None:
        stopped_before = overtaken.intersection(given_order.commanded)
        ledger.note_overtaken_stops(stopped_before, given_order.number, given_order.at)
        record_stop_all(
            {s.pk for s in stations} - overtaken,
            given_order.number,
            given_order.at,
            actor,
            given_order.area,
        )
    data = {"stations": len(stations), "number": given_order.number, "last_resort": True}
    event = DispatchEvent.LAST_RESORT_SOUND if order else DispatchEvent.LAST_RESORT_STOP
    note = order.note(event, actor, **data) if order else Note(event, actor, data=data)
    journal.record_many([note._replace(area=given_order.area, at=given_order.at)])
    return LastResort.objects.create(key=given_order.key, order=order)


def _note_played_through(given_order: LastResortOrder) -> None:
    """Notes which plays had been played through when the last resort's order came.

    Nobody could record that then, and they are not owed again after it.
    """
    playing = unfinished().filter(
        station__in=given_order.commanded, through=False, since__isnull=False
    )
    through = [
        own.pk
        for own in playing.exclude(state=State.PENDING).prefetch_related("order")
        if own.since
        and (given_order.at - own.since).total_seconds()
        >= own.order.playable[own.variant].surely_once
    ]
    apply_to_all(Delivery.objects.filter(pk__in=through), events.PlayedThroughUnseen())


def _commanded_since(given_order: LastResortOrder) -> set[int]:
    """Returns those of its stations that a console commanded after the database returned, before it
    heard of this.

    A warning is not overtaken by what would have given way to it, such as a drill.
    """
    later = Order.objects.filter(fired_at__gt=given_order.at, mode__in=AUDIBLE)
    stops = Stop.objects.filter(created_at__gt=given_order.at, awaited=True)
    if given_order.is_warning:
        later = later.filter(mode=Mode.LIVE, signal__in=WARNINGS + ENDINGS)
        stops = stops.filter(Q(order=None) | Q(order__mode=Mode.LIVE))
    plays = Delivery.objects.filter(order__in=later.values("pk")).exclude(state=State.SKIPPED)
    commanded = {*plays.values_list("station", flat=True), *stops.values_list("station", flat=True)}
    return commanded.intersection(given_order.stations)


def _renew_later_stops(given_order: LastResortOrder, results: Sequence[Result]) -> None:
    """Gives a higher number to the stops that a console gave since, which stations would reject.

    Where a play is being sent, that takes the stop's place.
    """
    highest = max([given_order.number, *(result.renumbered or 0 for result in results)])
    too_low = Stop.objects.filter(
        owed=True, awaited=True, created_at__gt=given_order.at, number__lte=highest,
        station__in=among(given_order.commanded),
    ).exclude(station__in=unfinished().filter(current=True).values("station"))  # fmt: skip
    stations_of = defaultdict(list)
    for stop in too_low.prefetch_related("order"):
        stations_of[stop.order, stop.created_at].append(stop.station_id)
    for (order, given_at), stations in stations_of.items():
        too_low.filter(station__in=among(stations)).update(awaited=False)  # its renewal is
        # It keeps its time, or it would overtake what the last resort did in a later outage.
        ledger.owe_stops(stations, ledger.take_number(), order, at=given_at)


def _record_order(
    given_order: LastResortOrder, stations: list[Station], actor: User, overtaken: set[int]
) -> Order:
    assert given_order.words is not None
    words = given_order.words
    draft = Draft(words.sound, Mode.LIVE, words.target, words.authority, done_at=given_order.at)
    order = prepare(draft, stations, actor)
    order.override_reason = words.reason
    sent = list(order.deliveries.filter(state=State.PENDING).values_list("pk", flat=True))
    late = order.deliveries.filter(pk__in=sent, station__in=overtaken)
    apply_to_all(late, events.OutdatedBeforeRecorded(timezone.now(), given_order.at))
    # A warning that has had its ending since would stand for a moment, and oust that ending.
    lifted = _lift_where_ended_since(order, given_order) if words.sound.signal.warning else None
    taken = Order.objects.filter(number=given_order.number).exists()
    launch(order, actor, number=None if taken else given_order.number, overtaken_at=overtaken)
    _number(order, dict.fromkeys(order.deliveries.filter(pk__in=sent), given_order.number))
    if order.incident and lifted:
        incidents.close_if_over(order.incident, order, None, lifted)
    if given_order.is_ending:
        _record_stops_of_an_ending(order, given_order, overtaken)
    # What it has ended there must give way to what the console has ordered.
    settlement = Settlement(overtaken)
    settlement.settle(overtaken)
    settlement.save()
    return order


def _record_stops_of_an_ending(
    ending: Order, given_order: LastResortOrder, overtaken: set[int]
) -> None:
    """Records that those which could not speak it were stopped, under the same number."""
    unable = ending.deliveries.filter(reason=Reason.CANNOT_PLAY).values_list("station", flat=True)
    Stop.objects.filter(order=ending, station__in=unable).update(number=given_order.number)
    stopped_before = overtaken.intersection(unable)
    ledger.note_overtaken_stops(stopped_before, given_order.number, given_order.at, ending)


def _lift_where_ended_since(warning: Order, given_order: LastResortOrder) -> events.Lifted | None:
    """Applies the endings that consoles have given for an area since, and returns the last."""
    endings = Order.objects.filter(fired_at__gt=given_order.at, mode=Mode.LIVE, signal__in=ENDINGS)
    last = None
    for ending in endings.filter(follows=None).order_by("number"):
        there = warning.deliveries.filter(station__in=ending.deliveries.values("station"))
        lifted = events.Lifted(Ending(ending.signal), ending.number or 0)
        last = lifted if apply_to_all(there, lifted) else last
    return last


def _number(order: Order, numbers: Mapping[Delivery, int]) -> None:
    """Gives each delivery the number under which it went out.

    A relay's delivery gets no number, so that the link leaves it alone: the command times it.
    """
    for number in set(numbers.values()):
        own = [delivery.pk for delivery in numbers if numbers[delivery] == number]
        sent = order.deliveries.filter(pk__in=own)
        apply_to_all(sent.filter(station__profile=None), events.SentByLastResort(number))
        apply_to_all(sent.exclude(station__profile=None), events.SentByLastResort(None))
    Sending.objects.bulk_create(
        Sending(delivery=own, number=number)
        for own, number in numbers.items()
        if number != order.number
    )


def _record_results(
    known: LastResort, given_order: LastResortOrder, results: Sequence[Result]
) -> None:
    order = known.order
    deliveries = {each.station_id: each for each in order.deliveries.all()} if order else {}
    own = (
        Stop.objects.filter(order=order)
        if order
        else Stop.objects.filter(created_at=given_order.at)
    )
    stops = dict(own.order_by("-id").values_list("station", "id"))  # its own is the first
    numbers = {result.station: result.renumbered for result in results if result.renumbered}
    for station, number in numbers.items():
        ledger.count_past(number)
        own.filter(pk=stops.get(station, 0)).update(number=number)
    if order:
        _number(order, {deliveries[s]: number for s, number in numbers.items() if s not in stops})
    played = (result for result in results if result.state and result.station in deliveries)
    record_progress([result.progress(deliveries[result.station]) for result in played])
    outcomes = [
        StopResult(stops[r.station], r.at, r.stop, r.sensed)
        for r in results
        if r.stop and r.station in stops
    ]
    record_stops(outcomes, overtaken=set(own.filter(awaited=False).values_list("id", flat=True)))


def stations_taken_back(given_order: LastResortOrder) -> list[int]:
    """Returns the stations at which a console has since stopped it, or given something else."""
    own = Delivery.objects.filter(
        order__in=LastResort.objects.filter(key=given_order.key).values("order")
    )
    return list(own.filter(current=False).values_list("station", flat=True))


def relays_to_let_go(given_order: LastResortOrder) -> dict[int, bool]:
    """Returns the stations that the command must no longer time, and whether the link plays there
    now.
    """
    by_the_link = unfinished().filter(current=True, number__isnull=False, order__mode__in=AUDIBLE)
    played = set(by_the_link.values_list("station", flat=True))
    own = Delivery.objects.filter(
        order__in=LastResort.objects.filter(key=given_order.key).values("order")
    )
    relays = own.filter(station__profile__isnull=False).values_list("station", flat=True)
    taken = played.union(stations_taken_back(given_order))
    return {station: station in played for station in relays if station in taken}


def yield_stations(shown: Mapping[int, int], fired_before: datetime) -> None:
    """Gives up what some stations were owed.

    These stations took a command of a last resort whose logbook has not reached us.

    It may have been a stop, so nothing that they were owed before it is sent again.
    """
    with journal.change():
        settlement = Settlement(shown.keys())
        for row in settlement.rows.values():
            order = settlement.orders[row.order_id]
            is_older = (row.number or order.number or 0) < shown[row.station_id]
            if is_older and order.fired_at and order.fired_at < fired_before:
                settlement.close(row, State.FAILED, Reason.CUT_SHORT)
        Stop.objects.filter(owed=True, station__in=shown, created_at__lt=fired_before).update(
            owed=False
        )
        ledger.take_number()
        settlement.settle(shown)
        settlement.save()


def sounding_spans(stations: set[int]) -> list[tuple[int, datetime, datetime | None]]:
    """Returns when the last resort had these stations sound: station, start, and the end if it is
    known.
    """
    own = Delivery.objects.filter(
        order__in=LastResort.objects.values("order"),
        station__in=stations,
        accepted_at__isnull=False,
    )
    return list(own.values_list("station", F("order__fired_at"), "ended_at"))
