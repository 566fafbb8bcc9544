"""A handler looks after one station: it sends what is owed, reads status and reports changes."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from stations.dispatch.actions import Progress, StopResult
from stations.dispatch.states import Reason, State
from stations.health.models import Quality
from stations.link._next_visit import next_visit
from stations.link._relay_duty import Receipt, RelayDuty
from stations.link.jobs import Deadline, Job, StopJob
from stations.link.quality import Tally
from stations.link.watch import StatusReport, Watch
from stations.plc import protocol
from stations.plc.connection import Connection, LinkError, Trouble
from stations.plc.driver import Driver, StationDriver
from stations.plc.protocol import Flag, Status
from stations.plc.relay import RelayDriver


class KeyAccepted(NamedTuple):
    station: int
    key: bytes


Report = Progress | StopResult | StatusReport | KeyAccepted | Quality | Receipt

RUN_DOWN_SECONDS = 10  # a motor siren is heard for a while after its play has ended
ORPHAN_SECONDS = 5
FOLLOW_SECONDS = 1.0
READS_PER_SECOND = 2000  # what one worker spends on following orders
PASSED = Deadline(0, 0)
LEAVE_SECONDS = 20  # for opening a relay that is no longer ours; its watchdog is done by then
_BY_HAND = int(Flag.BY_HAND)


@dataclass
class WorkerState:
    """Holds what all the handlers of one worker share."""

    report: Callable[[Report], None]
    poll_seconds: float
    # Until when our copy of the outbox may be acted on. A worker that was frozen, or cut off from
    # the database, cannot know whether an order has been stopped: it starts no sound.
    informed: Deadline = PASSED
    jobs: int = 0
    # While the database cannot be written to, no connection is kept: the last resort may need it.
    releases_connections: bool = False
    fences: Mapping[int, int] = field(default_factory=dict)  # by station, the last resort's number
    sockets: asyncio.Semaphore | None = None  # where there are too few to keep one for each line

    @property
    def follow_seconds(self) -> float:
        return min(self.poll_seconds, max(FOLLOW_SECONDS, self.jobs / READS_PER_SECOND))


class StationHandler:
    def __init__(
        self, connection: Connection, driver: Driver, watch: Watch, worker_state: WorkerState
    ) -> None:
        self.connection, self.driver, self.watch, self.worker_state = (
            connection,
            driver,
            watch,
            worker_state,
        )
        self.job: Job | None = None
        self.stop_job: StopJob | None = None
        self.others: list[Job] = []  # never sent, but the station may be playing one of them
        self.due = self.assigned_at = 0.0
        self.misses = 0
        self.trouble: Trouble | None = None  # of the last visit
        self.tally = Tally(watch.station)
        self.relay = driver if isinstance(driver, RelayDriver) else None
        self.answering = False  # whether the last thing that we heard was this station's status
        self._leave_by: float | None = None  # set once the station is no longer ours
        self._sent: deque[int] = deque(maxlen=4)
        self._sound_excused_until = 0.0
        self._told_of: Job | None = None
        self._relay_duty = RelayDuty(self.relay, self._tell) if self.relay else None
        if isinstance(driver, StationDriver):
            driver.on_new_key = lambda key: worker_state.report(KeyAccepted(watch.station, key))

    def assign(self, job: Job | None, stop_job: StopJob | None, others: Sequence[Job] = ()) -> bool:
        """Takes what the outbox now holds for this station. True if there is something to send."""
        if job and stop_job and stop_job.command.number > job.command.number:
            others, job = [*others, job], None  # it was stopped between the reading of the two
        job_before, stop_job_before = self.job, self.stop_job
        self._take_jobs(job, others)
        is_the_same_stop = stop_job and stop_job_before and stop_job.is_same_as(stop_job_before)
        if not is_the_same_stop:
            self.stop_job = stop_job
        has_new_job = self.job is not None and job is not job_before
        has_new_stop = stop_job is not None and not is_the_same_stop
        if has_new_job or has_new_stop:
            self.due, self.assigned_at = 0, time.monotonic()
        return has_new_job or has_new_stop

    def _take_jobs(self, job: Job | None, others: Sequence[Job]) -> None:
        known = self.jobs
        self.job = _known_as(job, known) if job else None
        self.others = [_known_as(other, known) for other in others]
        for own in known:
            if not own.done:
                own.orphan = all(own is not listed for listed in self.jobs)
                if own.orphan and self._may_have_arrived(own):
                    self.others.append(own)

    @property
    def jobs(self) -> list[Job]:
        return [self.job, *self.others] if self.job else self.others

    def _may_have_arrived(self, job: Job) -> bool:
        """Says whether a job that the outbox has dropped may be at the station.

        The next status will tell, and then dispatch needs a moment to hand it back.
        """
        is_fresh = job.seen_at is None or time.monotonic() - job.seen_at < ORPHAN_SECONDS
        return not job.done and is_fresh and self.has_sent(job.command.number)

    def has_sent(self, number: int) -> bool:
        return number in self._sent

    def let_go(self, below: int, *, to_a_play: bool = False) -> None:
        """Stops timing its relay. Somebody else has taken over the station with this number."""
        if self.relay:
            self.relay.let_go(below, to_a_play=to_a_play)
            if self.relay.must_open:
                self.due = 0

    def leave(self) -> None:
        """Gives the station up. From now on it reports nothing, and only opens its relay."""
        self.job, self.stop_job, self.others = None, None, []
        self._leave_by = time.monotonic() + LEAVE_SECONDS
        self.let_go(protocol.NUMBER_LIMIT)

    @property
    def has_left(self) -> bool:
        if self._leave_by is None:
            return False
        return not self.owes_its_relay or time.monotonic() > self._leave_by

    @property
    def owes_its_relay(self) -> bool:
        """Says whether it has yet to open its relay, or to see that it stays open."""
        return self.relay is not None and (self.relay.must_open or self.relay.insists)

    def next_job(self) -> Job | StopJob | None:
        """Returns what to send next. A stop that is still owed is the older, so it goes first."""
        job, stop_job = self._job_to_send(), self._stop_to_send()
        if stop_job and job and (stop_job.sends or stop_job.looks_first):
            return job  # a station that ignores its stop must not keep a warning waiting
        if stop_job and stop_job.sends and self.job and self.job.rejection_is_in_doubt:
            return None  # a station shows only its last rejection, and we need to see it twice
        return stop_job or job

    def _job_to_send(self) -> Job | None:
        job = self.job
        if job is None or not job.unsent or self.worker_state.informed.passed:
            return None
        return None if self._is_fenced_off(job) else job

    def _stop_to_send(self) -> StopJob | None:
        stop_job = self.stop_job
        if stop_job is None or stop_job.done or self._is_being_made_sure_of(stop_job):
            return None
        return None if self._is_fenced_off(stop_job) else stop_job

    def _is_fenced_off(self, next_job: Job | StopJob) -> bool:
        """Says whether the last resort has given the station something newer."""
        return next_job.command.number < self.worker_state.fences.get(self.watch.station, 0)

    def _is_being_made_sure_of(self, stop_job: StopJob) -> bool:
        """Says whether its relay is still being watched for this stop.

        A relay's stop counts only once nobody closes the relay again.
        """
        return self.relay is not None and self.relay.insists and stop_job.sends > 0

    @property
    def pressing(self) -> bool:
        return self.answering and (self.next_job() is not None or self.driver.attention_in() < 0.05)

    async def visit(self) -> None:
        job_before, stop_job_before = self.job, self.stop_job
        try:
            if not self.connection.is_open:
                await self.connection.open()
            await self._send_what_is_owed()
            status = await self.driver.status()
        except LinkError as error:
            self.trouble = error.trouble
            self.tally.count(error)
            self._miss(error.trouble)
        else:
            self.trouble = None
            self.tally.count(None)
            if status.serial == self.driver.serial:
                self._see(status)
            else:
                self._meet_stranger(status.serial)
        is_unchanged = job_before is self.job and stop_job_before is self.stop_job
        self.due = next_visit(self) if is_unchanged else 0

    async def _send_what_is_owed(self) -> None:
        if (next_job := self.next_job()) and self._may_send(next_job):
            self._sent.append(next_job.command.number)
            await self.driver.send(next_job.command, lambda: self.next_job() is next_job)
            next_job.sends += 1
            if self._relay_duty:
                self._relay_duty.after_sending(next_job)
        if self.relay and self._relay_duty:
            self.relay.is_informed = not self.worker_state.informed.passed
            await self._relay_duty.record_before_sound(self.job, self.jobs, self._may_begin)

    def _may_begin(self) -> bool:
        return not (self.worker_state.informed.passed or self.next_job())

    def _may_send(self, next_job: Job | StopJob) -> bool:
        if self.trouble is Trouble.HALTED:
            # We may be wrong. If not, a stop overwrites the play before its program can find it.
            return next_job is self.stop_job or not next_job.looks_first
        if self.relay and next_job is self.stop_job and not next_job.looks_first:
            return True  # we time its pattern, and must not go on because a read fails
        # After any trouble, status comes first: the command may have arrived after all.
        return self.answering and (next_job.looked or not next_job.looks_first)

    @property
    def is_timing(self) -> bool:
        """Says whether it is a relay in mid-pattern."""
        return self.relay is not None and self.relay.is_timing

    def tell_if_tested(self) -> None:
        """Reports the link's quality after a silent check.

        Somebody who tests the connection is shown what the device did.
        """
        job = self.job
        if job and not job.audible and job is not self._told_of and (job.done or self.misses):
            self._told_of = job
            self.tell_quality()

    def tell_quality(self) -> None:
        self._tell(self.tally.quality(self.relay.complaint if self.relay else None))

    def _tell(self, report: Report | None) -> None:
        if report and self._leave_by is None:
            self.worker_state.report(report)

    def _miss(self, trouble: Trouble) -> None:
        self.answering, self.misses = False, self.misses + 1
        reason = Reason.PROGRAM_HALTED if trouble is Trouble.HALTED else Reason.UNREACHABLE
        for job in self.jobs:
            self._tell(job.miss(reason))
        self._tell(self.watch.miss(trouble, time.monotonic()))

    def _meet_stranger(self, serial: int) -> None:
        self.answering, self.misses = False, 0
        for job in self.jobs:
            self._tell(job.meet_stranger())
        if self.stop_job:
            self._tell(self.stop_job.meet_stranger())
        self._tell(self.watch.meet_stranger(serial, time.monotonic()))

    def _see(self, status: Status) -> None:
        self.answering, self.misses = True, 0
        if self.others:
            self.others = [j for j in self.others if not j.orphan or self._may_have_arrived(j)]
        now = time.monotonic()
        shown = self._job_numbered(status.number)
        if shown and shown.audible and not shown.done:
            self._sound_excused_until = now + self.worker_state.follow_seconds + RUN_DOWN_SECONDS
        self._judge_stop(status, shown)
        self._judge_jobs(status, shown, now)
        self._judge_condition(status, shown, now)

    def _job_numbered(self, number: int) -> Job | None:
        for job in self.jobs:
            if job.command.number == number:
                return job
        return None

    def _judge_stop(self, status: Status, shown: Job | None) -> None:
        stop_job = self.stop_job
        if stop_job and not self._is_being_made_sure_of(stop_job):
            shows_a_later_play = shown is not None and status.number > stop_job.command.number
            self._tell(stop_job.see(status, status.number if shows_a_later_play else None))

    def _judge_jobs(self, status: Status, shown: Job | None, now: float) -> None:
        jobs = self.jobs
        if self._relay_duty:
            self._relay_duty.mark(jobs)
        shows_our_stop = self.stop_job is not None and self.stop_job.command.number == status.number
        for job in jobs:
            if (shown or shows_our_stop) and job.command.number < status.number:
                job.give_way()
            elif not job.done:
                self._tell(job.see(status, now))

    def _judge_condition(self, status: Status, shown: Job | None, now: float) -> None:
        strange = status.number != 0 and status.number not in self._sent
        unordered = self._is_unordered(status, now)
        if unordered and shown and shown.done and status.state is protocol.State.PLAYING:
            self._forget(shown)  # it was not over after all, and dispatch may hand it back
        self._tell(self.watch.see(status, now, unordered=unordered, strange=strange))

    def _forget(self, job: Job) -> None:
        self.job = None if job is self.job else self.job
        self.others = [other for other in self.others if other is not job]

    def _is_unordered(self, status: Status, now: float) -> bool:
        if int(status.flags) & _BY_HAND:
            return True
        playing = status.state is protocol.State.PLAYING
        if not playing and (Flag.SOUND not in status.flags or now < self._sound_excused_until):
            return False
        # Ours, or about to be replaced or stopped by us.
        return not (self.follows(audible=True) or (self.stop_job and not self.stop_job.done))

    def follows(self, *, audible: bool = False) -> bool:
        """Says whether it has a job that it is sending, or that the station has shown and not
        ended.
        """
        for job in self.jobs:
            is_followed = job is self.job or job.state is not State.PENDING
            if is_followed and not job.done and (job.audible or not audible):
                return True
        return False


def _known_as(job: Job, known: Sequence[Job]) -> Job:
    """Returns the handler's own copy of a sending, which has what it has seen since the outbox was
    read.
    """
    for own in known:
        if own.delivery == job.delivery and own.command.number == job.command.number:
            return own
    return job
