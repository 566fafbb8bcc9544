"""One command for one station, and what the station's status says about it."""

import time
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, NamedTuple, Self

from stations.dispatch.actions import Progress, StopResult
from stations.dispatch.states import Reason, State
from stations.plc import protocol
from stations.plc.protocol import Action, Command, Flag, Outcome, Rejection, Status

MUTE_AFTER = 4.0  # seconds of playing in which a working siren has surely been sensed
STALLED_AFTER = 3.0  # idle without an outcome for this long, as after a power cut
TRIES = 3  # for what may be a passing state at the station


class Deadline(NamedTuple):
    """By two clocks: the wall clock can be set back, and the other stands still in a suspend."""

    wall: float
    steady: float

    @classmethod
    def after(cls, seconds: float) -> Self:
        return cls(time.time() + seconds, time.monotonic() + seconds)

    @property
    def passed(self) -> bool:
        return time.time() >= self.wall or time.monotonic() >= self.steady


@dataclass(slots=True)
class Job:
    """A delivery: a play or a silent check."""

    delivery: int
    command: Command
    deadline: Deadline
    sensor: bool
    state: State = State.PENDING
    reason: Reason | None = None
    sends: int = 0
    seen_at: float | None = None  # when the status first showed our number
    idle_at: float | None = None

    @property
    def done(self) -> bool:
        return self.state in (State.COMPLETED, State.FAILED)

    @property
    def unsent(self) -> bool:
        """Once accepted it is never sent again, even to a station that has forgotten it."""
        return self.state is State.PENDING and not self.deadline.passed

    @property
    def audible(self) -> bool:
        return self.command.action is Action.PLAY

    def miss(self) -> Progress | None:
        return self._become(self.state, Reason.UNREACHABLE)

    def meet_stranger(self) -> Progress | None:
        return self._become(State.FAILED, Reason.WRONG_STATION)

    def see(self, status: Status, now: float) -> Progress | None:
        if status.number == self.command.number:
            self.seen_at = self.seen_at or now
            return self._become(*self._judge(status, now), sensed=status.sensed_tenths / 10)
        if self.state is not State.PENDING:
            return self._become(State.FAILED, Reason.CUT_SHORT)
        if status.rejected_number == self.command.number and (
            status.rejection != Rejection.WRONG_TEXT or self.sends >= TRIES
        ):
            return self._become(State.FAILED, Reason.REJECTED, rejection=status.rejection)
        return None

    def _judge(self, status: Status, now: float) -> tuple[State, Reason | None]:
        heard = status.sensed_tenths > 0 or self.state is State.SOUNDING
        mute = self.audible and self.sensor and not heard
        if status.outcome is Outcome.COMPLETED:
            if mute:
                return State.FAILED, Reason.NO_SOUND
            return State.COMPLETED, Reason.UNVERIFIED if self.audible and not heard else None
        if status.outcome is Outcome.FAILED:
            return State.FAILED, Reason.NO_SOUND if mute else Reason.STATION_FAULT
        self.idle_at = (self.idle_at or now) if status.state is protocol.State.IDLE else None
        if status.outcome is Outcome.CUT_SHORT or now - (self.idle_at or now) > STALLED_AFTER:
            return State.FAILED, Reason.CUT_SHORT
        if self.audible and (heard or Flag.SOUND in status.flags):
            return State.SOUNDING, None
        # Said at once, for the call list. It stays ours to stop: the sensor may be what is broken.
        overdue = mute and now - (self.seen_at or now) > MUTE_AFTER
        return State.ACCEPTED, Reason.NO_SOUND if overdue else None

    def _become(
        self,
        state: State,
        reason: Reason | None,
        sensed: float | None = None,
        rejection: int | None = None,
    ) -> Progress | None:
        if self.done or (state, reason) == (self.state, self.reason):
            return None
        self.state, self.reason = state, reason
        accepted = self.seen_at is not None
        return Progress(
            self.delivery, datetime.now(UTC), state, reason, rejection, sensed, accepted
        )


@dataclass(slots=True)
class Halt:
    """A stop. It has no deadline: it is owed for as long as the station is away."""

    stop: int
    command: Command
    stale: Deadline
    done: bool = False
    sends: int = 0

    def see(self, status: Status, later: int | None) -> StopResult | None:
        """`later` is the number of a command of ours that comes after this stop."""
        if status.number == self.command.number:
            # A siren's run-down may still be sensed, but the station must have let go.
            if status.state is not protocol.State.PLAYING:
                return self._end("confirmed", status.sensed_tenths / 10)
            return self._end("refused") if self.sends > TRIES else None
        if status.number == later:
            return self._end("dropped")
        if self.stale.passed and Flag.BY_HAND in status.flags:
            return self._end("dropped")  # whoever started it since had a reason that we do not know
        if status.rejected_number == self.command.number:
            return self._end("refused")
        return None

    def meet_stranger(self) -> StopResult | None:
        return self._end("refused")

    def _end(
        self, outcome: Literal["confirmed", "refused", "dropped"], sensed: float | None = None
    ) -> StopResult | None:
        if self.done:
            return None
        self.done = True
        return StopResult(self.stop, datetime.now(UTC), outcome, sensed)
