"""Records what the stations said, as the link reports it. A report may come late, or twice."""

from collections.abc import Container, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from django.conf import settings
from django.db.models import Q

from stations.dispatch import events
from stations.dispatch.actions import ledger
from stations.dispatch.actions.settling import Settlement
from stations.dispatch.events import Progress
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
        settlement = Settlement(
            set(Delivery.objects.filter(pk__in=among(ids)).values_list("station", flat=True))
        )
        if ended := ids - settlement.rows.keys():
            settlement.load(Delivery.objects.filter(pk__in=among(ended)))
        for report in reports:
            if row := settlement.rows.get(report.delivery):
                _take(settlement, row, report)
        _settle(settlement)


def _settle(settlement: Settlement) -> None:
    settlement.settle(
        station
        for station, rows in settlement.at.items()
        if any(row.is_open and not row.current for row in rows)
    )
    for row, _awaited in settlement.stops.values():
        settlement.note(row, DispatchEvent.STOP_OWED)
    settlement.save()


def _take(settlement: Settlement, row: Row, report: Progress) -> None:
    is_latest = report.number in (None, row.number)
    if not (is_latest or settlement.has_sent(row, report.number)):
        return  # it is of a delivery that a failover has lost, whose id is now another's
    if report.accepted:
        if is_latest and report.state in OPEN and row.may_yet_arrive:
            _reopen(settlement, row, row.number)
        _take_evidence(settlement, row, report, is_latest=is_latest)
    # We took it for interrupted, but it had ended by itself while nothing could be recorded.
    had_ended_before = report.state is State.COMPLETED and row.reason == Reason.INTERRUPTED
    if had_ended_before and row.number is None:
        settlement.apply(row, events.Reported(report))
    elif is_latest and not _is_made_good(settlement, row, report):
        settlement.apply(row, events.Reported(report))
        if report.reason == Reason.UNREACHABLE and row.is_open:
            for each in settlement.at[row.station_id]:
                settlement.apply(each, events.StationAway())


def _take_evidence(settlement: Settlement, row: Row, report: Progress, *, is_latest: bool) -> None:
    """Records what the station's status has shown.

    That the station has accepted this also says something of its other deliveries.
    """
    is_news = row.accepted_at is None or (is_latest and row.state == State.PENDING)
    settlement.apply(row, events.Shown(report, is_latest))
    if others := [other for other in settlement.at[row.station_id] if other is not row]:
        for other in others if is_news else ():
            settlement.answered(other)
        settlement.moved_on(
            row.station_id, report.number or settlement.sent_as(row), report.at, row
        )


def _is_made_good(settlement: Settlement, row: Row, report: Progress) -> bool:
    """Deals with a failure that need not be the end of the delivery, and says whether it did."""
    if report.state is not State.FAILED or row.phase in (Phase.WAITING, Phase.CLOSED):
        return False
    if report.reason in (Reason.POWER_CUT, Reason.RELAY_DROPPED):
        return settlement.interrupt(row, report.at, reason=report.reason, sensed=report.sensed)
    if report.shown is None or report.shown <= (row.number or 0):
        return False
    if report.rejection == Rejection.OLD_NUMBER:
        return _send_above(settlement, row, report.shown)
    shows_a_later_command_of_ours = row.is_playing and not never_sent(
        {(row.station_id, report.shown)}
    )
    if shows_a_later_command_of_ours:
        settlement.moved_on(row.station_id, report.shown, report.at)
    return shows_a_later_command_of_ours


def _send_above(settlement: Settlement, row: Row, shown: int) -> bool:
    """Sends it again above the number that its station has seen, if we may count that far."""
    if ledger.count_above(shown, row.code, row.town):
        settlement.send_again(row)
        return True
    settlement.apply(row, events.NumberTooFarAhead())
    return False


def _reopen(settlement: Settlement, row: Row, number: int | None) -> None:
    """Opens a delivery again.

    The station is playing what we had closed. A warning goes on unless somebody stopped it.
    """
    order, sent_as = settlement.orders[row.order_id], number or 0
    playing = (other for other in settlement.at[row.station_id] if other.is_playing)
    if not order.mode.audible or any(settlement.sent_as(other) > sent_as for other in playing):
        return
    stopped = Stop.objects.filter(station=row.station_id, number__gt=sent_as, awaited=True)
    ousted = order.mode is not Mode.LIVE and row.state == State.STOPPED
    is_wanted = order.sound.signal.warning and not (row.called_off or ousted or stopped.exists())
    settlement.apply(row, events.FoundPlaying(settlement.now, number, is_wanted))


def record_stops(results: Sequence[StopResult], overtaken: Container[int] = ()) -> None:
    """Records what became of stops that are owed.

    `overtaken` are the last resort's that were never owed. Of those, only a confirmation counts.
    """
    with journal.change():
        obeyed = [r.stop for r in results if r.stop in overtaken and r.outcome == "confirmed"]
        owed = Stop.objects.filter(
            Q(owed=True) | Q(pk__in=among(obeyed)), pk__in=among(r.stop for r in results)
        )
        fields = ("id", "station", "number", "awaited", "created_at", "order")
        named = ("station__code", "station__town", "order__mode")
        stops = {row[0]: _Owed(*row[1:]) for row in owed.values_list(*fields, *named)}
        settlement = Settlement({stop.station for stop in stops.values()})
        owed.update(owed=False)
        to_renew = []
        for result in results:
            if (stop := stops.pop(result.stop, None)) is None:
                continue
            if _gives_way_to_a_play(settlement, stop, result):
                _take_stop(settlement, stop, result._replace(outcome="dropped"))
            elif _may_go_above(settlement, stop, result):
                to_renew.append(result.stop)
            elif result.stop in overtaken and _has_played_since(settlement, stop, result):
                settlement.notes.append(stop.note(result))
            else:
                _take_stop(settlement, stop, result)
        if to_renew:
            ledger.renew_stops(Stop.objects.filter(pk__in=among(to_renew)))
        _settle(settlement)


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


def _gives_way_to_a_play(settlement: Settlement, stop: _Owed, result: StopResult) -> bool:
    """Says whether it was rejected for its number where a play of ours takes its place.

    Shown as refused, it would send somebody to silence a siren that is meant to sound.
    """
    if result.shown is None or ledger.is_too_far_ahead(result.shown):
        return False  # where we will not count that far, no play gets through either
    return any(
        row.current and settlement.orders[row.order_id].mode.audible
        for row in settlement.at[stop.station]
    )


def _may_go_above(settlement: Settlement, stop: _Owed, result: StopResult) -> bool:
    """Says whether a rejected stop is to be sent again, and if so raises the counter for it.

    A person's recent stop goes above a number that is not ours.
    """
    is_recent = settlement.now - stop.created_at < timedelta(seconds=settings.DEADLINE_SECONDS)
    if result.shown is None or not (stop.awaited and is_recent):
        return False
    is_foreign = bool(never_sent({(stop.station, result.shown)}))
    return is_foreign and ledger.count_above(result.shown, stop.code, stop.town)


def _has_played_since(settlement: Settlement, stop: _Owed, result: StopResult) -> bool:
    """Goes by the time, because a relay accepts a later play even under a lower number."""
    return any(row.since and row.since > result.at for row in settlement.at[stop.station])


def _take_stop(settlement: Settlement, stop: _Owed, result: StopResult) -> None:
    settlement.notes.append(stop.note(result))
    if result.outcome == "refused":
        Stop.objects.filter(pk=result.stop).update(refused=True)
    for row in settlement.at[stop.station]:
        if settlement.sent_as(row) > stop.number:
            continue
        if result.outcome == "refused":
            settlement.apply(row, events.StopRefused(result.at))
        elif result.outcome == "confirmed" or stop.awaited:
            settlement.apply(row, events.StopConfirmed(result.at, result.sensed))
    if result.outcome == "confirmed":
        settlement.moved_on(stop.station, stop.number, result.at)


def stop_leftovers(playing: Mapping[int, int]) -> None:
    """Deals with stations that play an order which we had closed. `playing` maps station to number.

    Each is followed again, and is stopped if nobody wants it.
    """
    with journal.change():
        settlement = Settlement(playing.keys())
        for station, number in playing.items():
            # For all we know, one that a restore closed is still wanted.
            ours = sent_under(station, number).exclude(reason=Reason.RESTORED)
            tried = Stop.objects.filter(
                Q(refused=True) | Q(owed=True, awaited=True), station=station, number__gt=number
            )
            for row in [] if tried.exists() else settlement.load(ours):
                if not row.is_open:
                    _reopen(settlement, row, number)
                    _take(
                        settlement,
                        row,
                        Progress(row.id, settlement.now, State.ACCEPTED, number=number),
                    )
        _settle(settlement)


def count_above_stations(shown: Mapping[int, int]) -> None:
    """Raises our numbers above foreign ones before an order needs it. Maps station to number."""
    with journal.change():
        for station in Station.objects.filter(pk__in=shown):
            ledger.count_above(shown[station.pk], station.code, station.town)
