"""What the stations said, as the link reports it. A report may come late, or twice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

from stations.dispatch.actions import ledger
from stations.dispatch.models import Delivery, Order, Stop
from stations.dispatch.states import AUDIBLE, OPEN, DispatchEvent, Reason, State
from stations.journal import actions as journal
from stations.journal.actions import Note
from stations.journal.rows import update_many


class Progress(NamedTuple):
    """A delivery as the link now sees it."""

    delivery: int
    at: datetime
    state: State
    reason: Reason | None = None
    rejection: int | None = None
    sensed: float | None = None
    accepted: bool = True  # whether the station's status has shown our number


class StopResult(NamedTuple):
    stop: int
    at: datetime
    outcome: Literal["confirmed", "refused", "dropped"]
    sensed: float | None = None


@dataclass(slots=True)
class _Row:
    """A delivery without the ORM's weight: a national order changes 1,500 at once."""

    id: int
    station_id: int
    order_id: int
    code: str
    town: str
    sensor: bool
    state: str
    reason: str
    rejection: int | None
    accepted_at: datetime | None
    sounding_at: datetime | None
    ended_at: datetime | None
    sensed: float | None
    current: bool


_FIELDS = tuple(_Row.__dataclass_fields__)
_CHANGING = _FIELDS[_FIELDS.index("state") :]


class _Batch:
    def __init__(self, **which: Any) -> None:
        found = Delivery.objects.filter(**which).values_list(*_FIELDS)
        self.rows = {values[0]: _Row(*values) for values in found}
        self.orders = Order.objects.in_bulk({row.order_id for row in self.rows.values()})
        self.notes: list[Note] = []

    def note(self, row: _Row, event: DispatchEvent, at: datetime, **data: Any) -> None:
        order = self.orders[row.order_id]
        data = {"signal": order.signal} | {name: v for name, v in data.items() if v is not None}
        self.notes.append(Note(event, "", row.code, order.pk, row.town, order.mode, data, at))

    def close(self, row: _Row, report: Progress) -> None:
        row.state, row.reason = report.state.value, report.reason.value if report.reason else ""
        row.rejection, row.sensed = report.rejection, report.sensed
        row.ended_at, row.current = report.at, False
        event = DispatchEvent(f"delivery.{row.state}")
        self.note(
            row, event, report.at, reason=report.reason, rejection=row.rejection, sensed=row.sensed
        )

    def save(self) -> None:
        update_many(Delivery, _CHANGING, self.rows.values())
        journal.record_many(self.notes)
        ledger.finish_if_done(self.orders)


def record_progress(reports: Sequence[Progress]) -> None:
    with journal.change():
        batch = _Batch(pk__in={report.delivery for report in reports})
        for report in reports:
            if row := batch.rows.get(report.delivery):
                _note_evidence(batch, row, report)
                _advance(batch, row, report)
        batch.save()


def _note_evidence(batch: _Batch, row: _Row, report: Progress) -> None:
    """What a siren did is recorded even where its order has ended meanwhile."""
    if report.accepted and row.accepted_at is None:
        row.accepted_at = report.at
        batch.note(row, DispatchEvent.ACCEPTED, report.at)
    if report.state is State.SOUNDING and row.sounding_at is None:
        row.sounding_at = report.at
        batch.note(row, DispatchEvent.SOUNDING, report.at)


def _advance(batch: _Batch, row: _Row, report: Progress) -> None:
    given_up = row.state == State.FAILED and row.reason in (Reason.UNREACHABLE, Reason.NO_END)
    if report.state is State.COMPLETED:
        if row.state in OPEN or given_up:
            batch.close(row, report)
    elif not row.current:
        return  # ended, or waiting for its stop, whose result will close it
    elif report.state is State.FAILED:
        batch.close(row, report)
    else:
        row.state = max(row.state, report.state.value, key=OPEN.index)
        reason = report.reason.value if report.reason else ""
        if reason != row.reason:
            row.reason = reason
            batch.note(row, DispatchEvent.TROUBLE, report.at, reason=reason, state=row.state)


def record_stops(results: Sequence[StopResult]) -> None:
    with journal.change():
        owed = Stop.objects.filter(pk__in=[result.stop for result in results], owed=True)
        fields = ("station", "number", "station__code", "order", "station__town", "order__mode")
        stops = {row[0]: row[1:] for row in owed.values_list("id", *fields)}
        batch = _Batch(reason=Reason.STOPPING, station__in=[stop[0] for stop in stops.values()])
        waiting: dict[int, list[_Row]] = {}
        for row in batch.rows.values():
            waiting.setdefault(row.station_id, []).append(row)
        for result in results:
            if result.stop in stops:
                station, number, code, order, town, mode = stops.pop(result.stop)
                event = DispatchEvent(f"stop.{result.outcome}")
                data = {"number": number}
                batch.notes.append(Note(event, "", code, order, town, mode or "", data, result.at))
                for row in waiting.get(station, ()):
                    batch.close(row, _after_stop(row, result))
        owed.filter(pk__in=[r.stop for r in results if r.outcome == "refused"]).update(refused=True)
        owed.update(owed=False)
        batch.save()


def _after_stop(row: _Row, result: StopResult) -> Progress:
    if result.outcome == "refused":
        return Progress(row.id, result.at, State.FAILED, Reason.STOP_REFUSED)
    mute = row.sensor and result.sensed == 0 and row.sounding_at is None
    reason = Reason.NO_SOUND if mute else None
    return Progress(row.id, result.at, State.STOPPED, reason, sensed=result.sensed)


def stop_leftovers(playing: Mapping[int, int]) -> None:
    """Stops stations that still play an order of ours that is over. Maps station to number.

    The stop's number is taken under the lock, and only where no play is waiting: otherwise it
    could get in front of a warning, which the station would then reject as old.
    """
    with journal.change():
        ours = Delivery.objects.filter(station__in=playing, order__number__in=playing.values())
        ours = ours.exclude(reason=Reason.RESTORED)  # for all we know, it is still wanted
        waiting = Delivery.objects.filter(current=True, order__mode__in=AUDIBLE).values("station")
        for delivery in ours.exclude(station__in=waiting).select_related("order"):
            number = playing[delivery.station_id]
            tried = Stop.objects.filter(station=delivery.station_id, number__gt=number)
            if delivery.order.number == number and not tried.exists():
                ledger.owe_stops([delivery.station_id], ledger.take_number(), delivery.order)
                note = delivery.order.note(DispatchEvent.STOP_OWED)
                journal.record_many([note._replace(station=delivery.code, area=delivery.town)])
