"""Records what the last resort did without the database, as orders, stops and journal entries.

It has been done already, so nothing here refuses it, and nothing here undoes it.
"""

from collections.abc import Mapping, Sequence, Set
from datetime import datetime

from django.db.models import F, Max, Q, QuerySet
from django.utils import timezone

from stations.accounts.models import User
from stations.dispatch import events
from stations.dispatch.actions import _since, incidents, ledger
from stations.dispatch.actions._in_bulk import apply_to_all
from stations.dispatch.actions.arming import Draft, prepare
from stations.dispatch.actions.firing import launch
from stations.dispatch.actions.progress import StopResult, record_progress, record_stops
from stations.dispatch.actions.settling import Settlement
from stations.dispatch.actions.stopping import record_stop_all
from stations.dispatch.events import Progress
from stations.dispatch.given_orders import LastResortOrder, Result
from stations.dispatch.models import Delivery, LastResort, Order, Sending, Stop
from stations.dispatch.scenes import unfinished
from stations.dispatch.states import AUDIBLE, DispatchEvent, Mode, Reason, State
from stations.journal import actions as journal
from stations.journal.actions import Note
from stations.registry.models import Station


def record_given_order(
    given_order: LastResortOrder, results: Sequence[Result], *, finished: bool = False
) -> None:
    """Records an order of the last resort, and its results.

    It may be called again, with the same results or more. `finished` says that its command has
    ended.
    """
    with journal.change():
        last_stop = Stop.objects.aggregate(last=Max("id"))["last"] or 0
        recorded = LastResort.objects.filter(key=given_order.key).first()
        known = recorded or _begin(given_order)
        # Or its next order would take them for stops that a console gave after it.
        Stop.objects.filter(pk__gt=last_stop).update(created_at=given_order.at)
        has_fresh_results = len(results) > known.results
        if has_fresh_results:
            _record_results(known, given_order, results)
            known.results = len(results)
            known.save()
        if has_fresh_results or not recorded:
            _since.put_in_order(given_order, results, known.order)
        if finished and known.order:
            untimed = known.order.deliveries.filter(
                number=None, current=True, station__profile__isnull=False
            )
            dropped = (timezone.now(), State.FAILED, Reason.RELAY_DROPPED)
            record_progress([Progress(own.pk, *dropped, accepted=False) for own in untimed])


def _begin(given_order: LastResortOrder) -> LastResort:
    actor = User.objects.get(pk=given_order.actor)
    stations = list(Station.objects.filter(pk__in=given_order.stations).select_related("profile"))
    overtaken = _since.overtaken_at(given_order)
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
    lifted = _since.lift_where_ended(order, given_order) if given_order.is_warning else None
    launch(order, actor, number=_since.order_number_for(given_order), overtaken_at=overtaken)
    _since.leave_later_warnings_standing(order)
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
    """Records those of all its results that are new."""
    fresh, numbers = results[known.results :], given_order.numbers(results)
    ledger.count_past(max(numbers.values(), default=0))
    own_stops = Stop.objects.filter(
        Q(order=known.order) if known.order else Q(created_at=given_order.at)
    )
    stopped = _record_stop_results(own_stops, fresh)
    if known.order:
        _record_play_results(known.order, fresh, numbers, stopped)


def _record_stop_results(own: QuerySet[Stop], results: Sequence[Result]) -> Set[int]:
    """Records what became of its stops, and returns the stations that were sent one."""
    stop_at = dict(own.order_by("-id").values_list("station", "id"))  # its own is the first
    outcomes = []
    for result in (result for result in results if result.station in stop_at):
        if result.renumbered:
            own.filter(pk=stop_at[result.station]).update(number=result.renumbered)
        if result.stop:
            outcomes.append(
                StopResult(stop_at[result.station], result.at, result.stop, result.sensed)
            )
    record_stops(outcomes, overtaken=set(own.filter(awaited=False).values_list("id", flat=True)))
    return stop_at.keys()


def _record_play_results(
    order: Order, results: Sequence[Result], numbers: Mapping[int, int], stopped: Set[int]
) -> None:
    deliveries = {each.station_id: each for each in order.deliveries.all()}
    renumbered = {result.station for result in results if result.renumbered} - stopped
    _number(order, {deliveries[station]: numbers[station] for station in renumbered})
    reports = []
    for result in results:
        if result.state and (delivery := deliveries.get(result.station)):
            # Once the link has sent it again, the last resort's news is of an earlier sending.
            number = numbers.get(result.station) if delivery.resent_at else None
            reports.append(result.progress(delivery, number))
    record_progress(reports)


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
