"""Asks `precedence.decide` who wins, turns the answer into events, and stores what they make of
the deliveries. Everything here runs inside `journal.change()`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import Any

from django.utils import timezone
from django.utils.functional import cached_property

from stations.dispatch import events
from stations.dispatch.actions import ledger
from stations.dispatch.forecast import Effects, effects_at
from stations.dispatch.models import Delivery, Order, Sending, Stop
from stations.dispatch.precedence import Decision, Fate, meeting
from stations.dispatch.rows import CHANGING, Phase, Row
from stations.dispatch.scenes import Scenes
from stations.dispatch.states import CalledOff, DispatchEvent, OrderState, Reason, State
from stations.dispatch.transition import transition
from stations.journal import actions as journal
from stations.journal.actions import Note
from stations.journal.rows import among, insert_many, update_many
from stations.journal.selectors import database_now

# A relay's pattern that is lost once more than this is given up, and a person is phoned.
MOST_RESTARTS = 2
_BARS = {
    Fate.BUSY: Reason.BUSY,
    Fate.OTHER_WARNING: Reason.OTHER_WARNING,
    Fate.OUT_OF_SERVICE: Reason.OUT_OF_SERVICE,
}


class Settlement(Scenes):
    """Gathers the changes to some deliveries, and stores them together.

    `apply` events to the rows, `settle` the stations at which that may matter, then `save`.
    """

    def __init__(self, stations: Collection[int], coming: Order | None = None) -> None:
        super().__init__(stations, coming)
        self.now = timezone.now()
        self.notes: list[Note] = []
        self.changed: dict[int, Row] = {}
        self.overdue: set[int] = set()  # deliveries whose time is up
        self.stops: dict[int, tuple[Row, bool]] = {}  # by station: for what, and whether awaited
        self.effects = Effects()  # of the order that is coming
        self._resent: dict[int, Row] = {}
        self._link_must_know = False

    def apply(self, row: Row, event: events.Event) -> None:
        """Makes the row what `transition` says, and keeps it and its entries for `save`."""
        after, entries = transition(row, event)
        if after != row:
            row.become(after)
            self.changed[row.id] = row
        for entry in entries:
            self.note(row, entry.kind, entry.at, **entry.facts)

    def note(self, row: Row, event: DispatchEvent, at: datetime | None = None, **data: Any) -> None:
        order = self.orders[row.order_id]
        data = {"signal": order.signal, **data}
        self.notes.append(Note(event, "", row.code, order.pk, row.town, order.mode, data, at))

    def close(
        self, row: Row, state: State, reason: str | None, at: datetime | None = None, **data: Any
    ) -> None:
        self.apply(row, events.Closed(at or self.now, state, reason, data))

    def answered(self, row: Row) -> None:
        self.apply(row, events.StationAnswered())

    def cut_off(self, row: Row, at: datetime | None = None, by: int | None = None) -> None:
        self.apply(row, events.CutOff(at or self.now, by))

    def send_again(self, row: Row) -> None:
        self.apply(row, events.SendAgain(self.now))
        self._resent[row.id] = row

    def interrupt(self, row: Row, at: datetime, **why: Any) -> bool:
        """Says that a play has ended before its time. Returns whether it is owed again."""
        if why.get("reason") is Reason.RELAY_DROPPED and row.restarts >= MOST_RESTARTS:
            return False
        resumes = row.is_wanted and self.orders[row.order_id].resumes(row.through)
        if not (resumes and self._in_time(row)):
            return False
        self.apply(row, events.Interrupted(at, **why))
        return True

    def moved_on(self, station: int, number: int, at: datetime, by: Row | None = None) -> None:
        """Ends or interrupts what a station was playing.

        The station has taken our command `number`, so whatever it had before is over.
        """
        over = [row for row in self.at[station] if row.is_playing and self.sent_as(row) < number]
        for row in over:
            self.answered(row)
            later = by.order_id if by else None
            resumes = by is None or self._only_interrupts(by, row)
            if not (resumes and self.interrupt(row, at, by_order=later)):
                self.cut_off(row, at, later)

    def _only_interrupts(self, arrived: Row, row: Row) -> bool:
        comes, found = self.claim(arrived), self.claim(row)
        # A drill can have cut into the last resort's warning, before that was recorded.
        return comes.mode.rank < found.mode.rank or meeting(comes, found) is Fate.WAITS

    def sent_as(self, row: Row) -> int:
        """Returns the number of its latest sending, or 0.

        At a relay, the last resort stores none.
        """
        order = self.orders[row.order_id]
        return row.number or (order.last_resort and order.number) or 0

    def has_sent(self, row: Row, number: int | None) -> bool:
        again = Sending.objects.filter(delivery=row.id, number=number or 0)
        return number == self.orders[row.order_id].number or again.exists()

    def settle(self, stations: Iterable[int]) -> None:
        for station in stations:
            self.overdue.update(
                row.id for row in self.at[station] if self._has_waited_too_long(row)
            )
            if self.overdue:
                self._keep_its_place(station)
            decision = self.decide_at(station, self.overdue)
            if self.coming:
                self.effects.update(effects_at(self, station, decision))
            self._follow(station, decision)

    def _has_waited_too_long(self, row: Row) -> bool:
        waits_its_turn = row.reason in (Reason.WAITING, Reason.INTERRUPTED) and not row.current
        return waits_its_turn and not self._in_time(row)

    def _keep_its_place(self, station: int) -> None:
        """Keeps an overdue warning in the queue.

        While something waits behind a warning that runs until stopped, that is owed as well.
        """
        rows = [row for row in self.at[station] if row.state == State.PENDING]
        if any(row.id not in self.overdue for row in rows):
            for row in rows:
                endless = self.orders[row.order_id].until_stopped
                if row.id in self.overdue and endless and self._in_time(row):
                    self.overdue.remove(row.id)
                    self.send_again(row)

    def _follow(self, station: int, decision: Decision) -> None:
        rows = self.in_play(station)
        if decision.stop and not self._has_its_stop(station, rows):
            self._owe_stop(station, rows, decision)
        for row in rows:
            is_coming, before = self.orders[row.order_id] is self.coming, row.phase
            was_current = row.current
            if (
                event := self._on_arrival(row, decision)
                if is_coming
                else self._under(row, decision)
            ):
                self.apply(row, event)
            if (before, row.phase) == (Phase.WAITING, Phase.SENT):
                self._resent[row.id] = row
            if row.current != was_current:
                self._link_must_know = True

    def _on_arrival(self, row: Row, decision: Decision) -> events.Event | None:
        """Returns what the plan means for the order that is being fired. `Fired` does the rest."""
        fate = decision.fates.get(row.order_id)
        if fate is Fate.PLAYS and decision.once:
            return events.LimitedToOnePlay()
        if fate is Fate.WAITS:
            return events.Queued(station_is_away=any(map(_is_away, self.at[row.station_id])))
        return events.Barred(_BARS[fate]) if fate in _BARS else None

    def _under(self, row: Row, decision: Decision) -> events.Event:
        """Returns what the plan means for an order that was there already."""
        fate = decision.fates.get(row.order_id)
        if fate is Fate.PLAYS:
            return events.HasTheStation(self.now, decision.once)
        if row.id in self.overdue:
            return events.TimeIsUp(self.now)
        if fate is Fate.WAITS:
            return events.GivesWay(decision.play)
        if row.is_playing:
            return events.GivesWay(decision.play) if fate is Fate.REPLACED else events.Unwanted()
        if fate is Fate.OUT_OF_SERVICE:
            return events.OutOfService(self.now)
        if row.called_off == CalledOff.STOP:
            return events.CutOff(self.now)
        return events.CutOff(self.now, self.coming.pk if self.coming else decision.play)

    def _in_time(self, row: Row) -> bool:
        return self._database_now < self.orders[row.order_id].owed_until(first=False)

    @cached_property
    def _database_now(self) -> datetime:
        return database_now()

    def _owe_stop(self, station: int, rows: list[Row], decision: Decision) -> None:
        leaving = [row for row in rows if decision.fates.get(row.order_id) is not Fate.PLAYS]
        # Where only time ran out, it is sent to be safe: a play may have arrived unconfirmed.
        meant = [
            row
            for row in leaving
            if (row.current or row.is_playing or self.orders[row.order_id] is self.coming)
            and (row.id not in self.overdue or not row.is_wanted)
        ]
        self.stops[station] = (meant or leaving)[-1], bool(meant)

    def _has_its_stop(self, station: int, rows: list[Row]) -> bool:
        last_sent = max(map(self.sent_as, rows))
        return not self.coming and self._owed_stops.get(station, 0) > last_sent

    @cached_property
    def _owed_stops(self) -> Mapping[int, int]:
        owed = Stop.objects.filter(owed=True, awaited=True, station__in=among(self.stations))
        return dict(owed.values_list("station", "number"))

    def save(self) -> None:
        """Stores all that has changed.

        A stop takes its number before the play that is to follow it.
        """
        self._save_stops()
        if self._resent:
            self._number_sendings()
        elif self._link_must_know and not (self.stops or self.coming):
            ledger.take_number()
        # A station has one current delivery, so those that give it up go first.
        update_many(Delivery, CHANGING, sorted(self.changed.values(), key=lambda r: r.current))
        journal.record_many(self.notes)
        touched = {row.order_id for row in self.changed.values()}
        revived = {row.order_id for row in self.changed.values() if row.is_open and row.is_wanted}
        if any(self.orders[order].state == OrderState.FINISHED for order in revived):
            finished = Order.objects.filter(pk__in=revived, state=OrderState.FINISHED)
            finished.update(state=OrderState.FIRED, ended_at=None)
        ledger.finish_if_done(touched - {self.coming.pk} if self.coming else touched)

    def _save_stops(self) -> None:
        groups = defaultdict(list)
        for station, (row, awaited) in self.stops.items():
            groups[row.order_id, awaited].append(station)
        number = ledger.take_number() if groups else 0
        for (order, awaited), stations in groups.items():
            ledger.owe_stops(stations, number, self.orders[order], awaited=awaited)

    def _number_sendings(self) -> None:
        number = ledger.take_number()
        rows = [row for row in self._resent.values() if row.phase is Phase.SENT]
        for row in rows:
            self.apply(row, events.Numbered(number))
        insert_many(Sending, ("delivery_id", "number"), ((row.id, number) for row in rows))


def _is_away(row: Row) -> bool:
    return row.is_open and row.cause == Reason.UNREACHABLE
