"""Does for a handler at a relay what goes beyond what it does at any station.

A station of the protocol remembers its last command and times its own pattern. A relay does
neither, so its handler must keep a play from beginning unrecorded, and know when a stop holds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from stations.dispatch.states import State
from stations.link.jobs import Job, StopJob
from stations.plc.relay import RelayDriver


@dataclass
class Receipt:
    """Given by the recorder once everything that was reported before it is in the database."""

    given: bool = False


class RelayDuty:
    def __init__(self, relay: RelayDriver, ask_for_receipt: Callable[[Receipt], None]) -> None:
        self._relay, self._ask_for_receipt = relay, ask_for_receipt
        self._receipt_is_for: Job | None = None
        self._receipt = Receipt()

    def after_sending(self, next_job: Job | StopJob) -> None:
        if isinstance(next_job, StopJob) and next_job.looks_first:
            self._relay.stop_insisting()  # it is sent only to be safe, and must end nobody's play

    async def record_before_sound(
        self, current: Job | None, jobs: Sequence[Job], may_begin: Callable[[], bool]
    ) -> None:
        """Holds back a play that a lost worker may have begun, until its acceptance is stored."""
        relay = self._relay
        if current and current.state is State.PENDING and current.record_first:
            relay.hold(current.command.number)
        if relay.held is None:
            return
        job = next((job for job in jobs if job.command.number == relay.held), None)
        if job is None or job.deadline.passed:
            relay.let_go(relay.held + 1)
        elif job.state is State.PENDING:
            return  # the next status reports its acceptance
        elif self._receipt_is_for is not job:
            self._receipt_is_for, self._receipt = job, Receipt()
            self._ask_for_receipt(self._receipt)
        elif self._receipt.given:
            await relay.begin(may_begin)

    def mark(self, jobs: Sequence[Job]) -> None:
        """Tells each job whether its early end would be our own doing.

        A pattern that we lost is owed again. One that somebody else has ended is not.
        """
        for job in jobs:
            job.timed_here = job.command.number != self._relay.gave_way_in
