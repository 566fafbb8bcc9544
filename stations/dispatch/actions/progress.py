"""What the stations said, as the link reports it. A report may come late, or twice."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from django.conf import settings
from django.db.models import Q

from stations.dispatch import events
from stations.dispatch.actions import ledger
from stations.dispatch.actions.settling import Settlement
from stations.dispatch.events import Progress as Progress
from stations.dispatch.models import Delivery, Stop
from stations.dispatch.rows import Phase, Row
from stations.dispatch.selectors import never_sent, sent_under
from stations.dispatch.states import OPEN, DispatchEvent, Mode, Reason, State
from stations.journal import actions as journal
from stations.journal.actions import Note
from stations.journal.rows import among
from stations.plc.protocol import Rejection
from stations.registry.models import Station


class StopResult(NamedTuple):
    stop: int
    at: datetime
    outcome: Literal["confirmed", "refused", "dropped"]
    sensed: float | None = None
    shown: int | None = None  # the higher number for which it was rejected


def record_progress(reports: Sequence[Progress]) -> None:
    with journal.change():
        ids = {report.delivery for report in reports}
        book = Settlement(
            set(Delivery.objects.filter(pk__in=among(ids)).values_list("station", flat=True))
        )
        if ended := ids - book.rows.keys():
            book.load(Delivery.objects.filter(pk__in=among(ended)))
        for report in reports:
            if row := book.rows.get(report.delivery):
                _take(book, row, report)
        _settle(book)


def _settle(book: Settlement) -> None:
    book.settle(
        station
        for station, rows in book.at.items()
        if any(row.is_open and not row.current for row in rows)
    )
    for row, _awaited in book.stops.values():
        book.note(row, DispatchEvent.STOP_OWED)
    book.save()


def _take(book: Settlement, row: Row, report: Progress) -> None:
    is_latest = report.number in (None, row.number)
    if not (is_latest or book.has_sent(row, report.number)):
        return  # it is of a delivery that a failover has lost, whose id is now another's
    if report.accepted:
        if is_latest and report.state in OPEN and row.may_yet_arrive:
            _reopen(book, row, row.number)
        _take_evidence(book, row, report, is_latest=is_latest)
    if is_latest and not _is_made_good(book, row, report):
        book.apply(row, events.Reported(report))
        if report.reason == Reason.UNREACHABLE and row.is_open:
            for each in book.at[row.station_id]:
                book.apply(each, events.StationAway())


def _take_evidence(book: Settlement, row: Row, report: Progress, *, is_latest: bool) -> None:
    """That the station has accepted this also says something of its other deliveries."""
    is_news = row.accepted_at is None or (is_latest and row.state == State.PENDING)
    book.apply(row, events.Shown(report, is_latest))
    if others := [other for other in book.at[row.station_id] if other is not row]:
        for other in others if is_news else ():
            book.answered(other)
        book.moved_on(row.station_id, report.number or book.sent_as(row), report.at, row)


def _is_made_good(book: Settlement, row: Row, report: Progress) -> bool:
    """Deals with a failure that need not be the end of the delivery, and says whether it did."""
    if report.state is not State.FAILED or row.phase in (Phase.WAITING, Phase.CLOSED):
        return False
    if report.reason in (Reason.POWER_CUT, Reason.RELAY_DROPPED):
        return book.interrupt(row, report.at, reason=report.reason, sensed=report.sensed)
    if report.shown is None or report.shown <= (row.number or 0):
        return False
    if report.rejection == Rejection.OLD_NUMBER:
        return _send_above(book, row, report.shown)
    shows_a_later_command_of_ours = row.is_playing and not never_sent(
        {(row.station_id, report.shown)}
    )
    if shows_a_later_command_of_ours:
        book.moved_on(row.station_id, report.shown, report.at)
    return shows_a_later_command_of_ours


def _send_above(book: Settlement, row: Row, shown: int) -> bool:
    """Sends it again above the number that its station has seen, if we may count that far."""
    if ledger.count_above(shown, row.code, row.town):
        book.send_again(row)
        return True
    book.apply(row, events.NumberTooFarAhead())
    return False


def _reopen(book: Settlement, row: Row, number: int | None) -> None:
    """The station is playing what we had closed. A warning goes on unless somebody stopped it."""
    order, sent_as = book.orders[row.order_id], number or 0
    playing = (other for other in book.at[row.station_id] if other.is_playing)
    if not order.manner.audible or any(book.sent_as(other) > sent_as for other in playing):
        return
    stopped = Stop.objects.filter(station=row.station_id, number__gt=sent_as, awaited=True)
    ousted = order.manner is not Mode.LIVE and row.state == State.STOPPED
    is_wanted = order.sound.signal.warning and not (row.called_off or ousted or stopped.exists())
    book.apply(row, events.FoundPlaying(book.now, number, is_wanted))


def record_stops(results: Sequence[StopResult]) -> None:
    with journal.change():
        owed = Stop.objects.filter(pk__in=among(result.stop for result in results), owed=True)
        fields = ("id", "station", "number", "awaited", "created_at", "order")
        named = ("station__code", "station__town", "order__mode")
        stops = {row[0]: _Owed(*row[1:]) for row in owed.values_list(*fields, *named)}
        book = Settlement({stop.station for stop in stops.values()})
        owed.update(owed=False)
        for result in results:
            stop = stops.pop(result.stop, None)
            if stop and not _stop_again(book, stop, result):
                book.notes.append(stop.note(result))
                _after_stop(book, stop, result)
        _settle(book)


class _Owed(NamedTuple):
    station: int
    number: int
    awaited: bool
    created_at: datetime
    order: int | None
    code: str
    town: str
    mode: str | None

    def note(self, result: StopResult) -> Note:
        return Note(
            DispatchEvent(f"stop.{result.outcome}"), station=self.code, order=self.order,
            area=self.town, mode=self.mode or "", data={"number": self.number}, at=result.at,
        )  # fmt: skip


def _stop_again(book: Settlement, stop: _Owed, result: StopResult) -> bool:
    """A person's recent stop goes above a number that is not ours, but never above our own play."""
    recent = book.now - stop.created_at < timedelta(seconds=settings.DEADLINE_SECONDS)
    if not (result.outcome == "refused" and result.shown and stop.awaited and recent):
        return False
    if any(row.current for row in book.at[stop.station]):
        return False
    foreign = never_sent({(stop.station, result.shown)})
    if not (foreign and ledger.count_above(result.shown, stop.code, stop.town)):
        return False
    ledger.owe_stops([stop.station], ledger.take_number(), book.orders.get(stop.order or 0))
    return True


def _after_stop(book: Settlement, stop: _Owed, result: StopResult) -> None:
    if result.outcome == "refused":
        Stop.objects.filter(pk=result.stop).update(refused=True)
    for row in book.at[stop.station]:
        if book.sent_as(row) > stop.number:
            continue
        if result.outcome == "refused":
            book.apply(row, events.StopRefused(result.at))
        elif result.outcome == "confirmed" or stop.awaited:
            book.apply(row, events.StopConfirmed(result.at, result.sensed))
    if result.outcome == "confirmed":
        book.moved_on(stop.station, stop.number, result.at)


def stop_leftovers(playing: Mapping[int, int]) -> None:
    """For stations that play an order of ours that we had closed. Maps station to number.

    Each is followed again, and is stopped if nobody wants it.
    """
    with journal.change():
        book = Settlement(playing.keys())
        for station, number in playing.items():
            # For all we know, one that a restore closed is still wanted.
            ours = sent_under(station, number).exclude(reason=Reason.RESTORED)
            tried = Stop.objects.filter(
                Q(refused=True) | Q(owed=True, awaited=True), station=station, number__gt=number
            )
            for row in [] if tried.exists() else book.load(ours):
                if not row.is_open:
                    _reopen(book, row, number)
                    _take(book, row, Progress(row.id, book.now, State.ACCEPTED, number=number))
        _settle(book)


def count_above_stations(shown: Mapping[int, int]) -> None:
    """Raises our numbers above foreign ones before an order needs it. Maps station to number."""
    with journal.change():
        for station in Station.objects.filter(pk__in=shown):
            ledger.count_above(shown[station.pk], station.code, station.town)
