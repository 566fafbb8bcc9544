"""A post looks after one station: it sends what is owed, reads status and reports changes."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from stations.dispatch.actions import Progress, StopResult
from stations.dispatch.states import State
from stations.link.errands import Deadline, Halt, Job
from stations.link.watch import Sighting, Watch
from stations.plc import protocol
from stations.plc.connection import Connection, LinkError, Trouble
from stations.plc.driver import Driver
from stations.plc.protocol import Flag, Status

Report = Progress | StopResult | Sighting

RUN_DOWN_SECONDS = 10  # a motor siren is heard for a while after its play has ended
RETRY_SECONDS = 1.0
QUICK_SECONDS = 0.2
FOLLOW_SECONDS = 1.0
READS_PER_SECOND = 2000  # what one worker spends on following orders
PASSED = Deadline(0, 0)
GOLDEN = 0.6180339887


@dataclass
class Shift:
    """What all the posts of one worker share."""

    report: Callable[[Report], None]
    poll_seconds: float
    # Until when our copy of the outbox may be acted on. A worker that was frozen, or cut off from
    # the database, cannot know whether an order has been stopped: it starts no sound.
    informed: Deadline = PASSED
    jobs: int = 0

    @property
    def follow_seconds(self) -> float:
        return min(self.poll_seconds, max(FOLLOW_SECONDS, self.jobs / READS_PER_SECOND))


class Post:
    def __init__(self, connection: Connection, driver: Driver, watch: Watch, shift: Shift) -> None:
        self.connection, self.driver, self.watch, self.shift = connection, driver, watch, shift
        self.job: Job | None = None
        self.halt: Halt | None = None
        self.due = 0.0
        self.misses = 0
        self.answering = False  # whether the last thing that we heard was this station's status
        self._phase = watch.station * GOLDEN % 1  # spreads the polls evenly
        self._sent: deque[int] = deque(maxlen=4)
        self._sound_excused_until = 0.0

    def assign(self, job: Job | None, halt: Halt | None) -> bool:
        """Takes what the outbox now holds for this station. True if any of it is new."""
        if job and halt and halt.command.number > job.command.number:
            job = None  # it was stopped between the reading of the two
        new = False
        if not (job and self.job and job.delivery == self.job.delivery):
            self.job, new = job, job is not None
        if not (halt and self.halt and halt.stop == self.halt.stop):
            self.halt, new = halt, new or halt is not None
        if new:
            self.due = 0
        return new

    def errand(self) -> Job | Halt | None:
        """What to send next. A stop that is still owed is the older, so it goes first."""
        job = self.job if self.job and self.job.unsent and not self.shift.informed.passed else None
        halt = self.halt if self.halt and not self.halt.done else None
        if halt and job and halt.sends:
            return job  # a station that ignores its stop must not keep a warning waiting
        return halt or job

    @property
    def pressing(self) -> bool:
        return self.answering and (self.errand() is not None or self.driver.attention_in() < 0.05)

    async def visit(self) -> None:
        errands = self.job, self.halt
        try:
            if not self.connection.is_open:
                await self.connection.open()
            # After any trouble, status comes first: the command may have arrived after all.
            if self.answering and (errand := self.errand()):
                self._sent.append(errand.command.number)
                await self.driver.send(errand.command, lambda: self.errand() is errand)
                errand.sends += 1
            status = await self.driver.status()
        except LinkError as error:
            self._miss(error.trouble)
        else:
            if status.serial == self.driver.serial:
                self._see(status)
            else:
                self._meet_stranger(status.serial)
        self.due = self._next_visit() if errands == (self.job, self.halt) else 0

    def _tell(self, report: Report | None) -> None:
        if report:
            self.shift.report(report)

    def _miss(self, trouble: Trouble) -> None:
        self.answering, self.misses = False, self.misses + 1
        if self.job:
            self._tell(self.job.miss())
        self._tell(self.watch.miss(trouble, time.monotonic()))

    def _meet_stranger(self, serial: int) -> None:
        self.answering, self.misses = False, 0
        if self.job:
            self._tell(self.job.meet_stranger())
        if self.halt:
            self._tell(self.halt.meet_stranger())
        self._tell(self.watch.meet_stranger(serial, time.monotonic()))

    def _see(self, status: Status) -> None:
        self.answering, self.misses = True, 0
        now, job = time.monotonic(), self.job
        if job and job.audible and not job.done and status.number == job.command.number:
            self._sound_excused_until = now + self.shift.follow_seconds + RUN_DOWN_SECONDS
        if self.halt:
            self._tell(self.halt.see(status, job.command.number if job else None))
        if job:
            self._tell(job.see(status, now))
        strange = status.number != 0 and status.number not in self._sent
        unordered = self._is_unordered(status, now)
        self._tell(self.watch.see(status, now, unordered=unordered, strange=strange))

    def _is_unordered(self, status: Status, now: float) -> bool:
        if Flag.BY_HAND in status.flags:
            return True
        playing = status.state is protocol.State.PLAYING
        if not playing and (Flag.SOUND not in status.flags or now < self._sound_excused_until):
            return False
        # Ours, or about to be replaced or stopped by us.
        ordered = self.job and self.job.audible and not self.job.done
        return not (ordered or (self.halt and not self.halt.done))

    def _next_visit(self) -> float:
        now, job = time.monotonic(), self.job
        errand = self.errand()
        following = job is not None and not job.done
        if self.misses:
            eager = errand or following or self.watch.unsettled
            wait = RETRY_SECONDS if eager else self.shift.poll_seconds
            wait = QUICK_SECONDS if self.misses == 1 and eager else wait
        elif errand and self.answering:
            wait = min(RETRY_SECONDS, errand.sends * QUICK_SECONDS)
        elif job and job.audible and job.state is State.ACCEPTED and now - (job.seen_at or 0) < 1:
            wait = self.shift.follow_seconds * 0.4  # its sound should come any moment
        else:
            eager = following or self.watch.unsettled
            interval = self.shift.follow_seconds if eager else self.shift.poll_seconds
            wait = interval / 2 + (self._phase * interval - now - interval / 2) % interval
        attention = max(self.driver.attention_in(), QUICK_SECONDS if self.misses else 0)
        return now + min(wait, attention)
