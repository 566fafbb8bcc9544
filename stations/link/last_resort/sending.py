"""Runs the last resort: the link's own handlers, with the logbook in the database's place."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from django.utils import timezone

from stations.core.database import Database, DatabaseAway
from stations.dispatch.actions import Progress, StopResult
from stations.dispatch.actions.last_resort import relays_to_let_go
from stations.dispatch.actions.ledger import is_too_far_ahead, last_resorts_number
from stations.dispatch.given_orders import LastResortOrder, Result
from stations.dispatch.states import OPEN, Hearing, Reason, State, explain
from stations.journal import lock
from stations.link.handler import Report, WorkerState
from stations.link.jobs import Deadline, Job, StopJob
from stations.link.last_resort import logbook
from stations.link.last_resort.catching_up import catch_up
from stations.link.last_resort.reserve import Reserve
from stations.link.pool import HandlerPool
from stations.link.watch import StatusReport
from stations.plc.protocol import Action, Command
from stations.registry.models import Station
from stations.registry.reaching import Unaddressable, reach
from stations.tones.compiler import compile_program

# Long enough for `serve` to end a frozen link worker that holds a PLC's only connection.
TRY_SECONDS = 16


class LastResortRun:
    def __init__(
        self, given_order: LastResortOrder, reserve: Reserve, say: Callable[[str], object]
    ) -> None:
        self.given_order, self.reserve, self.say = given_order, reserve, say
        chosen = set(given_order.stations)
        self.stations = {s.pk: s for s in reserve.stations if s.pk in chosen}
        self.confirmed: set[int] = set()  # their status has shown our command
        self.stopped: set[int] = set()
        self.hearings = dict.fromkeys(self.stations, Hearing.NOT_HEARD)
        self._taken_over: set[int] = set()  # by a later command, so their news is not ours
        self._given_to_a_console: set[int] = set()  # of those; the link reports on them now
        self._timed: set[int] = set()  # the relays whose play has not ended
        self._lost_since: dict[int, float] = {}  # those of them that have ceased to answer
        self._told = ""  # the last summary
        self.to_phone: dict[int, str] = {}
        self._awaited: set[int] = set()
        self._database_is_back = False  # and then a higher number may be a console's
        self._numbers: dict[int, int] = {}
        self._book: logbook.LogWriter | None = None
        self._fences = logbook.Fences()

    async def run(self) -> None:
        try:
            self._book = logbook.LogWriter(self.given_order)
        except OSError as error:  # a full disk may be why the database is away
            self.say(f"NOT RECORDED: {error}. It is sent all the same; write down what you did.")
        until = Deadline.after(TRY_SECONDS)
        self.pool = HandlerPool(
            WorkerState(self._take, poll_seconds=1, informed=until, releases_connections=True)
        )
        watching = asyncio.create_task(self._watch_database())
        try:
            self._begin(until)
            while self._awaited and (not until.passed or self._is_making_sure_of_a_stop()):
                await self._turn()
            for station in sorted(self._awaited):
                self._give_up(station)
            self._sum_up()
            await self._time_relays()
            self._sum_up()
        finally:
            watching.cancel()
            await self.pool.open_relays()
            self.pool.close()
            if self._book:
                self._book.close()

    @property
    def succeeded(self) -> bool:
        """Says whether any station has been heard, plays without a sensor, or has stopped as
        asked.
        """
        return bool(self.stopped) or any(
            own is not Hearing.NOT_HEARD for own in self.hearings.values()
        )

    def _is_making_sure_of_a_stop(self) -> bool:
        handlers = (self.pool.handlers[pk][1] for pk in self._awaited & self.pool.handlers.keys())
        return any(handler.answering and handler.owes_its_relay for handler in handlers)

    def _begin(self, until: Deadline) -> None:
        reaches, commanded, self._until = {}, set(self.given_order.commanded), until
        for pk, station in self.stations.items():
            if why := self._obstacle(station):
                self._settle(pk, why, phone=True)
            if pk in commanded:
                self._awaited.add(pk)
                with suppress(Unaddressable):
                    reaches[pk] = reach(station, self.reserve.former_keys[pk])
        self.pool.staff(reaches)
        for pk in reaches:
            self._assign(pk, self.given_order.number)

    def _obstacle(self, station: Station) -> str:
        if self.given_order.words is None:
            return ""
        if station.out_of_service:
            return explain(Reason.OUT_OF_SERVICE)
        if not station.host:
            return "Has no remote control"
        able = compile_program(self.given_order.words.sound, station.kind)
        return "" if able else explain(Reason.CANNOT_PLAY)

    def _assign(self, pk: int, number: int) -> None:
        station, words = self.stations[pk], self.given_order.words
        self._numbers[pk] = number
        if program := words and compile_program(words.sound, station.kind):
            job = Job(pk, Command(number, Action.PLAY, program), self._until, station.senses_sound)
            self.pool.assign(pk, job, None)
            if station.profile:
                self._timed.add(pk)
        else:
            self.pool.assign(pk, None, StopJob(pk, Command(number, Action.STOP), self._until))

    async def _turn(self) -> None:
        await asyncio.sleep(0.1)
        later = {pk: n for pk, n in self._fences.read().items() if n > self.given_order.number}
        self.pool.fence(later, self._fences.plays)
        for pk in later:
            self._hand_over(pk)
        for pk, since in list(self._lost_since.items()):
            profile = self.stations[pk].profile
            if profile and time.monotonic() - since > profile.watchdog_seconds:
                self._give_up_pattern(pk)

    def _give_up_pattern(self, pk: int) -> None:
        """Gives up a relay that has ceased to answer.

        Its watchdog has dropped the relay by now, though no status can tell us so.
        """
        self._take_progress(pk, Progress(pk, timezone.now(), State.FAILED, Reason.RELAY_DROPPED))
        self.pool.assign(pk, None, None)
        self.pool.let_go(pk)

    def _hand_over(self, pk: int) -> None:
        is_ours = pk in self._awaited or pk in self._timed
        if is_ours and pk not in self._taken_over:
            self._settle(pk, "A later command has taken over")
        self._taken_over.add(pk)

    def _take(self, report: Report) -> None:
        if isinstance(report, StatusReport):
            self._go_above(report.observation.station, report.strange_number)
        elif isinstance(report, StopResult) and self._has_sent(report.stop):
            self._take_stop(report.stop, report)
        elif isinstance(report, Progress) and self._has_sent(report.delivery):
            self._take_progress(report.delivery, report)

    def _has_sent(self, pk: int) -> bool:
        """Says whether our command has gone to this station.

        Until then, a status with our number is of somebody else's command.
        """
        return self.pool.handlers[pk][1].has_sent(self._numbers[pk])

    def _take_stop(self, pk: int, report: StopResult) -> None:
        self._write(Result(station=pk, at=report.at, stop=report.outcome, sensed=report.sensed))
        if pk in self._awaited:
            stopped = report.outcome == "confirmed"
            if stopped:
                self.confirmed.add(pk)
                self.stopped.add(pk)
            self._settle(
                pk, "Stopped" if stopped else explain(Reason.STOP_REFUSED), phone=not stopped
            )

    def _take_progress(self, pk: int, report: Progress) -> None:
        self._lost_since.pop(pk, None)
        if pk in self._given_to_a_console:
            return
        self._write(Result.of(pk, report))
        if report.accepted:
            self.confirmed.add(pk)
        if report.state not in OPEN:
            self._timed.discard(pk)
        elif pk in self._timed and report.accepted and report.reason is Reason.UNREACHABLE:
            self._lost_since[pk] = time.monotonic()
        self._note_hearing(pk, report)
        if pk in self._taken_over:
            return
        if report.state is State.FAILED or report.reason is Reason.NO_SOUND:
            trouble = explain(report.reason or "", report.rejection)
            if self.to_phone.get(pk) != trouble:
                self._settle(pk, trouble, phone=True)
        elif pk in self._awaited and self.hearings[pk] is not Hearing.NOT_HEARD:
            self._settle(pk, str(report.state.label))

    def _note_hearing(self, pk: int, report: Progress) -> None:
        """Judges hearing as the console does, but a station without a sensor counts while it is
        playing.
        """
        if report.state is State.SOUNDING or report.sensed:
            self.hearings[pk] = Hearing.HEARD
            if report.state is State.SOUNDING:
                self.to_phone.pop(pk, None)
        elif report.accepted and not self.stations[pk].senses_sound:
            fell_short = report.state is State.FAILED and not report.through
            self.hearings[pk] = Hearing.NOT_HEARD if fell_short else Hearing.UNVERIFIED

    def _go_above(self, pk: int, shown: int) -> None:
        """Sends again under a higher number, to a station that is ahead of our copy as we first
        meet it.
        """
        overtaken = self._has_sent(pk) or self._fences.read().get(pk, 0) > self.given_order.number
        is_in_our_way = self._numbers[pk] <= shown and not is_too_far_ahead(shown)
        if is_in_our_way and not (overtaken or self._database_is_back):
            number = last_resorts_number(shown + 1)
            self._write(Result(station=pk, at=timezone.now(), renumbered=number), sync=True)
            self._assign(pk, number)

    def _give_up(self, pk: int) -> None:
        if pk in self.confirmed:
            self._settle(pk, "Accepted; no sound sensed yet", phone=True)
            return
        if (
            self.stations[pk].profile and self.given_order.words
        ):  # the link never takes a relay over
            failed = Progress(pk, timezone.now(), State.FAILED, Reason.UNREACHABLE, accepted=False)
            self._write(Result.of(pk, failed))
        self._settle(pk, explain(Reason.UNREACHABLE), phone=True)

    def _settle(self, pk: int, told: str, *, phone: bool = False) -> None:
        self._awaited.discard(pk)
        self.say(f"{self.stations[pk]}: {told}")
        if phone:
            self.to_phone[pk] = told

    def _sum_up(self) -> None:
        """Says how things stand, unless it has said just that already."""
        lines = [self._counts()]
        for pk, why in self.to_phone.items():
            station = self.stations[pk]
            lines.append(f"    phone {station} {station.phone or '(no number on record)'} ({why})")
        if (summary := "\n".join(lines)) != self._told:
            self._told = summary
            for line in lines:
                self.say(line)

    def _counts(self) -> str:
        if self.given_order.words is None:
            return f"{len(self.confirmed)} of {len(self.stations)} stations confirmed."
        heard, unverified, not_heard = map(list(self.hearings.values()).count, Hearing)
        return (
            f"Of {len(self.stations)} stations: {heard} heard, {unverified} unverified "
            f"(no sensor), {not_heard} not heard."
        )

    def _write(self, result: Result, *, sync: bool = False) -> None:
        if self._book:
            with suppress(OSError):
                self._book.write(result, sync=sync)

    async def _time_relays(self) -> None:
        """Stays until the relays' patterns are over.

        A relay has no pattern of its own. The database may return meanwhile, and stop it.
        """
        if not self.pool.timing():
            return
        self.say("Relay stations are timed from here: they fall silent if this command is ended.")
        while self.pool.timing() or self._lost_since:
            await self._turn()
        await asyncio.sleep(0.5)  # for the last of their reports

    async def _watch_database(self) -> None:
        database = Database("last resort", 2, quiet=True)
        while True:
            await asyncio.sleep(1)
            with suppress(DatabaseAway):
                await database.call(lock.try_locking, 0.2)
                self._database_is_back = True
                await database.call(catch_up)
                self._leave_to_the_link()
                taken = await database.call(relays_to_let_go, self.given_order)
                for station in (self._timed & taken.keys()) - self._given_to_a_console:
                    self._hand_over(station)
                    self._given_to_a_console.add(station)
                    self.pool.assign(station, None, None)  # in case it has yet to be sent
                    self.pool.let_go(station, to_a_play=taken[station])

    def _leave_to_the_link(self) -> None:
        """Leaves the PLCs to the link, which follows them from now on and may hold a small one's
        only connection.
        """
        settled = self.confirmed - self._awaited
        self._given_to_a_console |= {pk for pk in settled if not self.stations[pk].profile}
