"""Describes one command for one station, and reads what the station's status says about it.

One status can be stale, torn or another station's, so bad news counts only when the next agrees.
"""

import time
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

from django.utils import timezone

from stations.dispatch.actions import Progress, StopResult
from stations.dispatch.states import MUTE_AFTER, OPEN, Reason, State
from stations.plc import protocol
from stations.plc.protocol import Action, Command, Flag, Outcome, Rejection, Status
from stations.tones.program import LONGEST_PLAY_SECONDS

STALLED_AFTER = 3.0  # idle without an outcome for this long
TRIES = 3  # for what may be a passing state at the station
UPTIME_ERROR = 2.0  # seconds: it is whole, and was read a moment before it reached us

_PLAY, _PENDING = (
    Action.PLAY,
    State.PENDING,
)  # looking a member up is slow, and these are asked most


class Deadline(NamedTuple):
    """Ends when either of two clocks says so.

    The wall clock can be set back, and the other stands still in a suspend.
    """

    wall: float
    steady: float

    @classmethod
    def after(cls, seconds: float) -> Self:
        return cls(time.time() + seconds, time.monotonic() + seconds)

    @property
    def passed(self) -> bool:
        return time.time() >= self.wall or time.monotonic() >= self.steady


class _Verdict(NamedTuple):
    state: State
    reason: Reason | None = None
    rejection: int | None = None
    shown: int | None = None


@dataclass(slots=True)
class Job:
    """A job is one sending of a delivery: a play or a silent check."""

    delivery: int
    command: Command
    deadline: Deadline
    sensor: bool
    state: State = State.PENDING
    reason: Reason | None = None
    sends: int = 0
    seen_at: float | None = None  # when the status first showed our number
    idle_at: float | None = None
    # When it was accepted; until then, when it was ordered. By the steady clock.
    since: float = field(default_factory=lambda: time.monotonic())
    through: bool = False
    looks_first: bool = False  # it spares a siren that was started by hand
    timed_here: bool = False  # a relay's: if it ends early, that was our doing
    record_first: bool = False  # at a relay, it begins only once its acceptance is recorded
    looked: bool = False  # the last read of the station was for it, and was answered
    orphan: bool = False  # the outbox no longer has it
    _doubt: _Verdict | None = None
    _uptime: tuple[int, float] | None = None  # the last that was read while all was well, and when
    _zero_at: float | None = None  # since when it has answered with an uptime of 0, and no play

    @property
    def done(self) -> bool:
        return self.state not in OPEN

    @property
    def unsent(self) -> bool:
        """Says whether it is still to be sent.

        Once accepted it is never sent again, even to a station that has forgotten it.
        """
        return self.state is _PENDING and not self._doubt and not self.deadline.passed

    @property
    def audible(self) -> bool:
        return self.command.action is _PLAY

    @property
    def in_doubt(self) -> bool:
        return self._doubt is not None

    @property
    def rejection_is_in_doubt(self) -> bool:
        return self._doubt is not None and self._doubt.reason is Reason.REJECTED

    def miss(self, reason: Reason = Reason.UNREACHABLE) -> Progress | None:
        self.looked, self._zero_at = False, None
        return self._become(_Verdict(self.state, reason))

    def meet_stranger(self) -> Progress | None:
        """Takes note that another station has answered.

        Another station's status says nothing of a play that ours has accepted.
        """
        self.looked = False
        state = State.FAILED if self.state is State.PENDING else self.state
        verdict = _Verdict(state, Reason.WRONG_STATION)
        return self._become(verdict) if self._agrees(verdict) else None

    def give_way(self) -> None:
        """Ends it without a report.

        The station has taken a later command of ours, whose report will say so.
        """
        self.state, self._doubt = State.STOPPED, None

    def see(self, status: Status, now: float) -> Progress | None:
        self.looked, ours = True, status.number == self.command.number
        if status.state is not protocol.State.IDLE and status.outcome is not Outcome.RUNNING:
            status = status._replace(outcome=Outcome.RUNNING)  # the last play's, read in mid-scan
        verdict = self._judge(status, now) if ours else self._judge_absence(status, now)
        if self.timed_here and verdict.reason is Reason.CUT_SHORT:
            verdict = _Verdict(State.FAILED, Reason.RELAY_DROPPED)
        if self._may_have_just_started(status, now, verdict):
            self._doubt = verdict
            return None
        if not (self._is_believed_at_once(verdict) or self._agrees(verdict)):
            return None
        self._doubt = None
        if not ours or status.state is not protocol.State.IDLE:
            self._uptime = status.uptime, now
        if not ours:
            return self._become(verdict)
        self.since = now if self.state is State.PENDING else self.since
        sensed, through = self._sensed(status), self._is_through(status, now)
        self.seen_at = self.seen_at or now
        return self._become(verdict, sensed, through)

    def _is_believed_at_once(self, verdict: _Verdict) -> bool:
        """Says whether one status is enough for this verdict.

        An end before it was seen to run may be the last play's outcome, read in mid-scan.
        """
        was_seen_to_run = self.state is not _PENDING  # by this worker, or by the one before it
        return verdict.state in OPEN or (verdict.state is State.COMPLETED and was_seen_to_run)

    def _sensed(self, status: Status) -> float:
        """Returns the seconds of sound that belong to this play.

        At first sight of a running play, the figure may still be the last one's.
        """
        known = (
            self.seen_at
            or status.outcome is not Outcome.RUNNING
            or status.state is protocol.State.IDLE
        )
        return status.sensed_tenths / 10 if known else 0

    def _agrees(self, verdict: _Verdict) -> bool:
        agrees = verdict in (self._doubt, _Verdict(self.state, self.reason))
        self._doubt = None if agrees else verdict
        return agrees

    def _judge_absence(self, status: Status, now: float) -> _Verdict:
        if self.state is not State.PENDING:
            if status.number < self.command.number and self._has_restarted(status, now):
                return _Verdict(State.FAILED, Reason.POWER_CUT)
            return _Verdict(State.FAILED, Reason.CUT_SHORT, shown=status.number)
        if status.rejected_number == self.command.number and (
            status.rejection != Rejection.WRONG_TEXT or self.sends >= TRIES
        ):
            return _Verdict(State.FAILED, Reason.REJECTED, status.rejection, status.number)
        if self.looks_first and Flag.BY_HAND in status.flags:
            return _Verdict(State.SKIPPED, Reason.BUSY)
        return _Verdict(State.PENDING, self.reason)

    def _judge(self, status: Status, now: float) -> _Verdict:
        """Judges a status that shows our number."""
        heard = self._sensed(status) > 0 or self.state is State.SOUNDING
        mute = self.audible and self.sensor and not heard
        if status.outcome is Outcome.COMPLETED:
            return self._judge_completion(heard=heard, mute=mute)
        is_idle = status.state is protocol.State.IDLE
        if is_idle and self._has_restarted(status, now):
            return _Verdict(State.FAILED, Reason.POWER_CUT)
        if status.outcome is Outcome.FAILED:
            return _Verdict(State.FAILED, Reason.NO_SOUND if mute else Reason.STATION_FAULT)
        if self._has_stalled(is_idle, now) or status.outcome is Outcome.CUT_SHORT:
            return _Verdict(State.FAILED, Reason.CUT_SHORT)
        return self._judge_running(heard or Flag.SOUND in status.flags, now, mute=mute)

    def _judge_completion(self, *, heard: bool, mute: bool) -> _Verdict:
        if mute:
            return _Verdict(State.FAILED, Reason.NO_SOUND)
        if not self.audible:
            return _Verdict(State.COMPLETED)
        if self.command.program.seconds >= LONGEST_PLAY_SECONDS:
            return _Verdict(State.COMPLETED, Reason.TIME_LIMIT)
        return _Verdict(State.COMPLETED, None if heard else Reason.UNVERIFIED)

    def _has_stalled(self, is_idle: bool, now: float) -> bool:
        """Says whether it has stood idle for a while without giving an outcome."""
        self.idle_at = (self.idle_at or now) if is_idle else None
        return now - (self.idle_at or now) > STALLED_AFTER

    def _judge_running(self, sounds: bool, now: float, *, mute: bool) -> _Verdict:
        if self.audible and sounds:
            return _Verdict(State.SOUNDING)
        # Said at once, for the call list. It stays ours to stop: the sensor may be what is broken.
        should_have_sounded = self.state is not _PENDING and now - self.since > MUTE_AFTER
        return _Verdict(State.ACCEPTED, Reason.NO_SOUND if mute and should_have_sounded else None)

    def _may_have_just_started(self, status: Status, now: float, verdict: _Verdict) -> bool:
        """Says whether the station may have had a power cut a moment ago.

        An uptime of 0 is the first second after a power cut, or one that never counts.

        Only waiting tells which, and so whether a play that is not going on is owed again.
        """
        if status.uptime or (self._uptime and self._uptime[0]) or self.timed_here:
            return False
        if status.number == self.command.number:
            is_over = status.state is protocol.State.IDLE
        else:
            is_over = self.state is not _PENDING
        if not is_over or verdict.state is State.COMPLETED:
            return False
        self._zero_at = self._zero_at or now
        return now - self._zero_at < UPTIME_ERROR

    def _has_restarted(self, status: Status, now: float) -> bool:
        """Says whether its uptime began after we last knew it well.

        One that never counts has not.
        """
        uptime, at = self._uptime or (0, self.since)
        if status.uptime < uptime:
            return True
        return (
            0 < status.uptime <= now - at + 1 and status.uptime + UPTIME_ERROR < uptime + now - at
        )

    def _is_through(self, status: Status, now: float) -> bool:
        """Says whether it has been played through once.

        The seconds of sound are never more than those of the play, so either will do.
        """
        if not self.audible or self.through:
            return self.through
        if status.state is not protocol.State.PLAYING:
            return status.outcome is Outcome.COMPLETED
        played = max(now - self.since, self._sensed(status))
        return played >= self.command.program.surely_once

    def _become(
        self, verdict: _Verdict, sensed: float | None = None, through: bool = False
    ) -> Progress | None:
        same = verdict[:2] == (self.state, self.reason) and through <= self.through
        if self.done or same:
            return None
        self.state, self.reason, self.through = *verdict[:2], through or self.through
        return Progress(
            self.delivery, timezone.now(), self.state, self.reason, verdict.rejection, sensed,
            self.seen_at is not None, self.command.number, self.through, verdict.shown,
        )  # fmt: skip


@dataclass(slots=True)
class StopJob:
    """Stops a station. It has no deadline: it is owed for as long as the station is away."""

    stop: int
    command: Command
    stale: Deadline
    done: bool = False
    sends: int = 0
    looks_first: bool = False  # it is sent only to be safe, so it silences nothing
    looked: bool = False
    in_doubt: bool = False

    def is_same_as(self, other: Self) -> bool:
        """Says whether both are one sending. Under a new number, a stop is to be sent afresh."""
        return (self.stop, self.command.number) == (other.stop, other.command.number)

    def see(self, status: Status, later: int | None) -> StopResult | None:
        """Judges a status, and returns the stop's result once there is one.

        `later` is the number of a command of ours that comes after this stop.
        """
        doubted, self.in_doubt, self.looked = self.in_doubt, False, True
        playing, shown = status.state is protocol.State.PLAYING, None
        if status.number == self.command.number:
            # A siren's run-down may still be sensed, but the station must have let go.
            if not playing:
                return self._end("confirmed", status.sensed_tenths / 10)
            if self.sends <= TRIES:
                return None
        elif status.number == later:
            return self._end("dropped")
        elif self.stale.passed and Flag.BY_HAND in status.flags:
            return self._end("dropped")  # whoever started it since had a reason that we do not know
        elif self.looks_first and playing:
            return self._end("dropped")  # dispatch decides whether that play is still wanted
        elif status.rejected_number != self.command.number:
            return None
        elif status.rejection == Rejection.OLD_NUMBER:
            shown = status.number
        self.in_doubt = not (doubted or self.done)
        return self._end("refused", shown=shown) if doubted else None

    def meet_stranger(self) -> StopResult | None:
        """Takes note that another station has answered.

        It stays owed: ours may be sounding, and may answer here again.
        """
        self.in_doubt = self.looked = False
        return None

    def _end(
        self,
        outcome: Literal["confirmed", "refused", "dropped"],
        sensed: float | None = None,
        shown: int | None = None,
    ) -> StopResult | None:
        if self.done:
            return None
        self.done = True
        return StopResult(self.stop, timezone.now(), outcome, sensed, shown)
