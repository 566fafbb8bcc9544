"""The driver for a plain relay PLC or I/O module, which knows nothing of patterns.

It times the pattern here and answers with the status that a station of the protocol would give,
so the link treats both alike. If we vanish, the module's watchdog drops the relay.

An edge of the pattern goes first. Anything else is asked only if its answer can be back by then.

Other processes can reach the same relay. docs/equipment.md has the rules by which they share it.
"""

import math
import time
from collections import deque
from collections.abc import Callable

from stations.plc._rivals import QUIET_SECONDS, Company, Rivals
from stations.plc.connection import Connection, LinkError, Trouble
from stations.plc.protocol import Action, Command, Flag, Outcome, Rejection, State, Status
from stations.plc.relay_module import RelayModule
from stations.plc.wiring import Complaint, Feeding, Wiring
from stations.tones.program import Program

FEEDBACK_SECONDS = 0.25  # how soon after switching the feedback is read again
EDGE_SLACK = 0.002  # timers may fire a hair early
FEED_DUE, FEED_OVERDUE = 0.25, 0.6  # shares of the watchdog's time
TURN_SECONDS = 0.25  # after which the other units on its line have their turn
HELD_SECONDS = 0.2  # how often a held play is asked whether it may begin
LONGEST_BLAST = 100  # seconds; a relay that is closed for longer is nobody's
SETTLE_SECONDS = 0.6  # after switching, in which a read-back may still show the old state
INSIST_SECONDS = 0.25  # how often a relay is read until its stop is known to hold
WATCH_SECONDS = 1.0  # how often one is read that we time, or that somebody else has lately closed
LONGEST_STOP = 60  # seconds; a relay that is still being closed after that has refused its stop
RESTART_PAUSE = 3.0  # seconds, so that a lost blast and its new start do not make one long blast
_READ_BACK = "coil"


class RelayDriver:
    def __init__(self, connection: Connection, unit: int, wiring: Wiring) -> None:
        if not wiring.watchdog_seconds > 0:
            raise ValueError("A relay without a watchdog could be left sounding.")
        self.connection, self.unit, self.wiring = connection, unit, wiring
        self.serial = 0  # a relay has none
        self._complaint: Complaint | None = None
        self._refused: set[str] = set()  # inputs
        # Its state is unknown at first, as after a crash, so the first thing is to switch it off.
        self._module = RelayModule(connection, unit, wiring, time.monotonic)
        self._last = Status(self.serial)
        self._program: Program | None = None
        self._held: Program | None = None  # accepted, and not yet begun
        self._started = self._heard_at = self._asked_at = self._read_at = self._feed_after = 0.0
        self._is_new = False  # its relay has yet to be switched for it
        self._sensed = 0.0
        self._switched_to = 0.0  # where in the pattern the last blast that we began ends
        self._reads = deque([*wiring.inputs, _READ_BACK])
        self._inputs: dict[str, bool] = {}
        self._found_open = 0  # times running in this play, or -1 once it was found closed
        self.is_informed = False  # whoever drives us knows that its orders are still current
        self.gave_way_in: int | None = None  # the number of a play that somebody else ended
        self._rivals = Rivals()
        self._switched_at = -math.inf
        self._stays_away_until = -math.inf
        self._read_back_at = -math.inf
        self._began_undisturbed = self._has_waited_out_a_stop = False  # in this play
        self._lost: Program | None = None  # the last play, if it was cut short
        self._may_hold_it_closed = False  # we have closed it, and have not opened it since
        self._insists = False  # it has a stop that is not yet known to hold
        self._first_opened_at: float | None = None  # for that stop
        self._stop_has_failed = False

    @property
    def complaint(self) -> Complaint | None:
        return self._complaint or (Complaint.INPUT if self._refused else None)

    @property
    def is_timing(self) -> bool:
        return self._program is not None

    @property
    def insists(self) -> bool:
        """Whether it has opened the relay for a stop, and does not yet know that it stays open."""
        return self._insists

    @property
    def must_open(self) -> bool:
        """Whether a play has ended in mid-blast, and the relay has yet to be opened."""
        return self._may_hold_it_closed and self._program is None

    @property
    def stays_away(self) -> bool:
        """Whether any request now might keep somebody else's blast alive."""
        return time.monotonic() < self._stays_away_until

    def stop_insisting(self) -> None:
        self._insists = False

    async def send(self, command: Command, still_wanted: Callable[[], bool]) -> None:
        if command.number == self._last.number:
            return
        if reason := self._objection(command):
            self._last = self._last._replace(rejected_number=command.number, rejection=reason)
            return
        if command.action is Action.PLAY:
            await self._feed_first()
        if still_wanted():
            self._accept(command)

    @property
    def held(self) -> int | None:
        """The number of a play that waits for `begin`."""
        return self._last.number if self._held else None

    def hold(self, number: int) -> None:
        """Keeps the play that it has just accepted from closing the relay."""
        if self._last.number == number and self._program and self._module.closed is None:
            self._held, self._program = self._program, None

    async def begin(self, still_wanted: Callable[[], bool]) -> None:
        await self._feed_first()
        if self._held and still_wanted():
            self._held, self._program, self._is_new = None, self._held, True
            self._started = self._asked_at = time.monotonic()

    async def _feed_first(self) -> None:
        """Without a working watchdog the relay stays open."""
        if self._module.unfed > FEED_DUE:
            await self._feed()

    def _accept(self, command: Command) -> None:
        state = {Action.PLAY: State.PLAYING, Action.CHECK: State.CHECKING}.get(command.action)
        self._last = self._last._replace(
            number=command.number,
            state=state or State.IDLE,
            outcome=Outcome.RUNNING if state else Outcome.COMPLETED,
        )
        self._program = command.program if command.action is Action.PLAY else None
        self._held, self._is_new = None, True
        self._started = self._asked_at = now = time.monotonic()
        if command.action is not Action.STOP:
            self._sensed, self._found_open, self._switched_to = 0, 0, 0
        if command.action is Action.CHECK:
            return
        self._module.closed = None  # switch it whatever we believe
        self._stays_away_until, self._stop_has_failed = -math.inf, False
        self._insists, self._first_opened_at = command.action is Action.STOP, None
        if command.action is Action.PLAY:
            self._rivals.begin_play(now)
            self._began_undisturbed = self._has_waited_out_a_stop = False
            if command.program == self._lost:
                self._started = max(now, self._switched_at + RESTART_PAUSE)
        elif not self._rivals.can_be_read:
            self._rivals.watch_anew()  # all that we can do is to keep opening it for that long

    def let_go(self, below: int, *, to_a_play: bool = False) -> None:
        """Stops working the relay for any command whose number is `below` this one.

        The next `status` opens it, unless it is left `to_a_play` that somebody else is timing.
        """
        if self._last.number >= below:
            return
        self._insists = False
        if self._program or self._held:
            self._end(Outcome.CUT_SHORT)
        if to_a_play:
            self._leave_it_as_it_is()

    def _leave_it_as_it_is(self) -> None:
        self._module.closed, self._may_hold_it_closed = False, False

    def _objection(self, command: Command) -> Rejection | None:
        if command.number < self._last.number:
            return Rejection.OLD_NUMBER
        if any(step.spoken or step.pitched for step in command.program.steps):
            return Rejection.CANNOT_PLAY
        if command.action is Action.CHECK and (self._program or self._held or self._insists):
            return Rejection.BUSY
        return None

    async def status(self) -> Status:
        is_checking = self._last.state is State.CHECKING
        await self._keep_time()
        if is_checking or not self.stays_away:
            await self._read_in_turn(thorough=is_checking or not (self._program or self._inputs))
        if is_checking:
            self._end(Outcome.FAILED if self._is_unfit() else Outcome.COMPLETED)
        tenths = min(0xFFFF, round(self._sensed * 10))
        status = self._last._replace(flags=self._flags(), sensed_tenths=tenths)
        return status._replace(state=State.PLAYING) if self._stop_has_failed else status

    def _is_unfit(self) -> bool:
        has_fault = self._inputs.get("fault", False)
        return has_fault or bool(self._refused) or self.complaint is Complaint.WATCHDOG

    async def _read_in_turn(self, *, thorough: bool) -> None:
        """Reads all its inputs if `thorough`, and otherwise as many as there is time for."""
        began = time.monotonic()
        self._put_the_most_wanted_first()
        for _read in range(len(self._reads)):
            if self._feed_is_due() and (self._fits() or self._module.unfed > FEED_OVERDUE):
                await self._keep_fed()
                await self._keep_time()
            has_had_its_turn = time.monotonic() - began > TURN_SECONDS and not self._is_behind()
            if not thorough and (has_had_its_turn or not self._fits()):
                break
            await self._read(self._reads[0])
            self._reads.rotate(-1)
            await self._keep_time()
            if self.stays_away and self._last.state is not State.CHECKING:
                break

    def _put_the_most_wanted_first(self) -> None:
        """A slow link has time for one read."""
        awaits_sound = self._module.closed and not self._sensed and "feedback" in self._reads
        if self._insists or self._rivals.is_present or self._read_back_is_due():
            self._reads.rotate(-self._reads.index(_READ_BACK))
        elif awaits_sound:
            self._reads.rotate(-self._reads.index("feedback"))

    def _read_back_is_due(self) -> bool:
        """In mid-blast, since only the read-back can tell us of another process's stop."""
        if not (self._program and self._module.closed):
            return False
        soon = INSIST_SECONDS if self._rivals.is_in_doubt else WATCH_SECONDS
        looked_at = max(self._read_back_at, self._switched_at + SETTLE_SECONDS - soon)
        # Never twice running, or on a slow link the inputs would not be read at all.
        return time.monotonic() - looked_at > soon and self._reads[-1] != _READ_BACK

    def _is_behind(self) -> bool:
        """On a slow link, feeding alone would fill every turn."""
        return time.monotonic() - self._read_at > self.wiring.watchdog_seconds / 4

    def _flags(self) -> Flag:
        # Where a relay tells nothing of its power, no alarm is better than a false one.
        read = self._inputs.get
        flags = {
            Flag.AC_PRESENT: read("mains", True),
            Flag.BATTERY_GOOD: read("battery", True),
            Flag.ON_DC: not read("mains", True),
            Flag.SOUND: read("feedback"),
            Flag.DRIVER_FAULT: read("fault") or self.complaint,
            Flag.DOOR_OPEN: read("door"),
        }
        return Flag(sum(flag for flag, is_set in flags.items() if is_set))

    def edge_in(self) -> float:
        """Seconds until the relay must be switched."""
        if self._program is None:
            return 0 if self.must_open else math.inf
        elapsed = time.monotonic() - self._started
        sound, edge = self._program.sound_at(elapsed) if elapsed >= 0 else (False, -elapsed)
        if sound != self._module.closed:
            return 0
        return max(0, min(edge, self._program.seconds - elapsed)) + EDGE_SLACK

    def drops_in(self) -> float:
        """Seconds until its watchdog would run out."""
        if self._module.pulses:
            return math.inf
        return (1 - self._module.unfed) * self.wiring.watchdog_seconds

    def attention_in(self) -> float:
        waits = [HELD_SECONDS if self._held else math.inf]
        if self._insists or (self._program and self._rivals.is_in_doubt):
            waits.append(INSIST_SECONDS)
        elif self._rivals.is_present and not self._program:
            waits.append(max(WATCH_SECONDS, self._stays_away_until - time.monotonic()))
        if not self._module.pulses and (self._program or not self._rivals.is_present):
            due = (FEED_DUE - self._module.unfed) * self.wiring.watchdog_seconds
            waits.append(max(due, self._feed_after - time.monotonic(), 0.05))
        if self._program and self._module.closed and not self._inputs.get("feedback", True):
            waits.append(FEEDBACK_SECONDS)
        return min(self.edge_in(), min(waits) + EDGE_SLACK)

    def _fits(self) -> bool:
        return self.edge_in() > self.connection.round_trip * 1.2

    async def _keep_time(self) -> None:
        sound = self._should_sound()
        if sound != self._module.closed:
            elapsed = time.monotonic() - self._started
            left = self._program.sound_at(elapsed)[1] if self._program and sound else 0
            is_first, self._is_new = self._is_new, False
            self._may_hold_it_closed |= sound  # even if the module's answer is lost
            await self._module.switch(sound, left)
            self._may_hold_it_closed, self._switched_at = sound, time.monotonic()
            self._switched_to = elapsed + left if sound else self._switched_to
            if is_first:  # on a busy bus it may have waited, and the first blast must be whole
                self._started = max(self._started, time.monotonic() - self.connection.round_trip)

    def _should_sound(self) -> bool:
        if self._program is None:
            return False
        now = time.monotonic()
        away, self._asked_at = now - self._asked_at, now
        if self._module.unfed > 1:
            self._end(Outcome.CUT_SHORT)  # the watchdog has ended it: never go on in mid-pattern
            if away > self.wiring.watchdog_seconds:
                self._leave_it_as_it_is()  # we were frozen, and it may be another worker's now
        elif self._module.pulses and self._has_missed_a_blast(self._program, now - self._started):
            self._end(Outcome.CUT_SHORT)
        elif now - self._started >= self._program.seconds:
            never_closed = self._found_open > 0 and not self._sensed
            self._end(Outcome.FAILED if never_closed else Outcome.COMPLETED)
        has_begun = now >= self._started
        return bool(self._program and has_begun and self._program.sound_at(now - self._started)[0])

    def _has_missed_a_blast(self, program: Program, elapsed: float) -> bool:
        """Or so much of one as a watchdog would not have forgiven."""
        begins = self._switched_to + EDGE_SLACK
        while begins < program.seconds:
            sound, lasts = program.sound_at(begins)
            if sound:
                return elapsed >= begins + min(lasts, self.wiring.watchdog_seconds)
            begins += lasts + EDGE_SLACK
        return False

    def _end(self, outcome: Outcome) -> None:
        self._lost = self._program if outcome is Outcome.CUT_SHORT else None
        self._program = self._held = None
        self._last = self._last._replace(state=State.IDLE, outcome=outcome)

    def _feed_is_due(self) -> bool:
        """Between orders too, since some watchdogs latch. But never for somebody else's blast."""
        is_ours_to_keep = not self._rivals.is_present and time.monotonic() >= self._feed_after
        return (self.is_timing or is_ours_to_keep) and self._module.unfed > FEED_DUE

    async def _feed(self) -> None:
        try:
            await self._module.feed()
        except LinkError as error:
            if error.trouble is Trouble.REFUSED:
                self._complaint, self._feed_after = Complaint.WATCHDOG, time.monotonic() + 5
            raise
        if self._complaint is Complaint.WATCHDOG:
            self._complaint = None

    async def _keep_fed(self) -> None:
        try:
            await self._feed()
        except LinkError as error:
            if self._program or error.trouble is not Trouble.REFUSED:
                raise

    async def _read(self, name: str) -> None:
        if name == _READ_BACK:
            await self._read_back()
        else:
            await self._read_input(name)
        self._read_at = time.monotonic()

    async def _read_input(self, name: str) -> None:
        try:
            is_on, now = await self._module.read_input(name), time.monotonic()
        except LinkError as error:
            if error.exception not in (1, 2, 3):
                raise
            self._refused.add(name)  # a door's wrong address must not keep the siren silent
            self._inputs.pop(name, None)
            return
        if name == "feedback":
            if is_on and self._program:
                self._sensed += now - self._heard_at if self._inputs.get(name) else 0.1
            self._heard_at = now
        self._inputs[name] = is_on
        self._refused.discard(name)

    async def _read_back(self) -> None:
        module = self._module
        try:
            found: bool | None = await module.read_back()
        except LinkError as error:
            if error.exception not in (1, 2):
                raise
            found = None  # it cannot be read
        self._inputs[_READ_BACK], now = bool(found), time.monotonic()
        self._read_back_at = now
        has_just_switched = now - self._switched_at < SETTLE_SECONDS
        if self._program:
            if not (has_just_switched and found not in (None, module.closed)):
                self._see_while_timing(found, now)
        elif not (found and has_just_switched):
            self._see_while_idle(found, now)

    def _see_while_timing(self, found: bool | None, now: float) -> None:
        module, rivals = self._module, self._rivals
        if found is None:
            module.closed = module.closed if module.pulses else None  # it is only written again
            return
        if module.closed is None or now < self._started:
            return
        if module.closed:
            self._check_that_the_coil_closes(found)
        has_lasted = now - self._switched_at > self._rivals_reaction
        if now - self._started > self._rivals_reaction and not rivals.is_in_doubt:
            self._began_undisturbed = True
        company = rivals.see_while_timing(found, module.closed, now, has_lasted=has_lasted)
        if company is Company.STOPPER and self._may_be_newer_than_the_stop():
            self._wait_out_the_stop(now)
        elif company is not Company.NOBODY:
            self._give_way()
        elif found != module.closed and (module.closed or rivals.is_taking_over):
            module.closed = None  # so it is switched again: the module may only have restarted

    @property
    def _rivals_reaction(self) -> float:
        """The seconds within which a rival on a link like ours would switch the relay back."""
        return 2 + 20 * self.connection.round_trip

    def _may_be_newer_than_the_stop(self) -> bool:
        """A play that was opened from its very start came while a stop was being made sure of."""
        return self.is_informed and not (self._began_undisturbed or self._has_waited_out_a_stop)

    def _wait_out_the_stop(self, now: float) -> None:
        """Leaves the relay open until the stopper has seen it quiet, and then begins again."""
        self._has_waited_out_a_stop = True
        self._started = now + QUIET_SECONDS + self._rivals_reaction
        self._switched_to = 0
        self._rivals.begin_play(self._started)
        self._leave_it_as_it_is()

    def _check_that_the_coil_closes(self, found: bool) -> None:
        if self._found_open >= 0:
            self._found_open = -1 if found else self._found_open + 1
            if found or self._sensed:
                self._complaint = None
            elif self._found_open > 1:
                self._complaint = Complaint.COIL

    def _give_way(self) -> None:
        """Somebody keeps opening the relay to stop it, or is timing a newer play on it."""
        self.gave_way_in = self._last.number
        self._end(Outcome.CUT_SHORT)
        self._leave_it_as_it_is()

    def _see_while_idle(self, found: bool | None, now: float) -> None:
        rivals = self._rivals
        rivals.see_while_idle(found, now)
        if self._insists:
            self._insist(found, now)
        elif not found:
            self._stop_has_failed = self._stop_has_failed and not rivals.is_quiet(now)
        elif now - (rivals.closed_since or now) > LONGEST_BLAST:
            self._module.closed, rivals.closed_since = None, None
        elif self.wiring.feeding == Feeding.REQUEST:
            # Twice the watchdog's time leaves it a gap even if another process polls as we do.
            self._stays_away_until = now + 2 * self.wiring.watchdog_seconds + 2.5

    def _insist(self, found: bool | None, now: float) -> None:
        """Opens the relay whenever it is closed, until whoever closes it has given up."""
        self._first_opened_at = self._first_opened_at or now
        has_had_its_time = now - self._first_opened_at > LONGEST_STOP
        # On a crowded line the read-backs are too far apart ever to show that it is quiet.
        seems_quiet = has_had_its_time and self._rivals.found_open >= 8
        if found and has_had_its_time:
            self._insists, self._stop_has_failed = False, True
        elif not found and (seems_quiet or self._rivals.is_quiet(now)):
            self._insists = False
        if found is not False:
            self._module.closed = None
