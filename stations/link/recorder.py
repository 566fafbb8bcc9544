"""Writes the handlers' reports to the database in batches, and keeps them while it is away."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

from stations.areas.codes import AreaCode
from stations.core.database import Database, DatabaseAway, is_outage
from stations.dispatch import actions as dispatch
from stations.dispatch.actions import Progress, StopResult
from stations.dispatch.actions.last_resort import sounding_spans
from stations.dispatch.selectors import never_sent
from stations.health import actions as health
from stations.health.leases import held_by
from stations.health.models import FaultKind, Quality
from stations.health.progress import BLOCKED_AFTER
from stations.journal import actions as journal
from stations.journal import lock
from stations.link._relay_duty import Receipt
from stations.link.clock import ClockWatch
from stations.link.handler import RUN_DOWN_SECONDS, KeyAccepted, Report
from stations.link.last_resort.catching_up import catch_up
from stations.link.outage import OutageWatch
from stations.link.watch import StatusReport
from stations.registry.actions import forget_former_keys
from stations.registry.models import Station

BATCH = 2000  # keeps the journal's lock free for a dispatcher who fires or stops
BREATH_SECONDS = 0.025
LULL_SECONDS = 0.01
LONGEST_HOLD_SECONDS = 0.4
SWEEP_SECONDS = 1.0
STUCK_SECONDS = 40
RUN_DOWN = timedelta(seconds=RUN_DOWN_SECONDS)

logger = logging.getLogger(__name__)
Result = TypeVar("Result")


class Recorder:
    def __init__(self, worker: str = "") -> None:
        self._worker = worker
        self.reports: list[Report] = []
        self._news = asyncio.Event()
        self._database = Database("recorder")
        self._outage, self._clock = OutageWatch(), ClockWatch()
        self._passed_at = self._locked_at = time.monotonic()

    @property
    def behind(self) -> float:
        """Seconds since it last had the journal's lock."""
        return time.monotonic() - self._passed_at

    @property
    def is_stuck(self) -> bool:
        """Says whether it cannot record through a fault of its own, and not because somebody keeps
        the lock.
        """
        return min(self.behind, time.monotonic() - self._locked_at) > STUCK_SECONDS

    def take(self, report: Report) -> None:
        self.reports.append(report)
        self._news.set()
        if isinstance(report, StatusReport):
            if self.behind > BLOCKED_AFTER:
                self._outage.goes_on(self.behind)
            self._outage.see(report)

    async def run(self) -> None:
        swept_at = 0.0
        while True:
            try:
                await self._gather()
                await self.flush()
                # Only now: a station whose answer is still in our hands must not be given up.
                if time.monotonic() - swept_at >= SWEEP_SECONDS and not self._outage.has_doubts:
                    await self._write(_sweep, self._clock)
                    swept_at = time.monotonic()
            except DatabaseAway as away:
                self._outage.goes_on(self.behind)
                if isinstance(away.__cause__, lock.Locked):
                    self._locked_at = time.monotonic()
                await asyncio.sleep(0.5)

    async def _write(self, function: Callable[..., Result], *arguments: object) -> Result:
        result = await self._database.call(_after_the_last_resort, function, *arguments)
        self._passed_at = time.monotonic()
        return result

    async def _gather(self) -> None:
        """Waits for reports, and then for their rush to end: writing takes the sockets' time."""
        try:
            async with asyncio.timeout(SWEEP_SECONDS):
                await self._news.wait()
        except TimeoutError:
            return
        until, before = time.monotonic() + LONGEST_HOLD_SECONDS, -1
        while len(self.reports) > before and time.monotonic() < until:
            before = len(self.reports)
            await asyncio.sleep(LULL_SECONDS)

    async def flush(self) -> None:
        self._news.clear()
        if self._outage.has_doubts and not await self._write(self._outage.is_explained):
            return
        left = len(self.reports)
        while left > 0:
            batch = self.reports[:BATCH]
            await self._write(_record_own, batch, self._worker)
            del self.reports[: len(batch)]
            for report in batch:
                if isinstance(report, Receipt):
                    report.given = True
            left -= len(batch)
            await asyncio.sleep(BREATH_SECONDS if left > 0 else 0)

    async def close(self) -> None:
        with suppress(DatabaseAway):
            await self.flush()
        await self._database.close()


def _after_the_last_resort(function: Callable[..., Result], *arguments: object) -> Result:
    catch_up()
    return function(*arguments)


def _record_own(reports: Sequence[Report], worker: str) -> None:
    """Records the reports of this worker's own counties.

    A worker that has lost a county no longer knows what was ordered there. Its view of those
    stations would raise faults that their new worker has never seen, and so would never clear.
    """
    seen = {report.observation.station for report in reports if isinstance(report, StatusReport)}
    if not (worker and seen):
        _record_despite_mistakes(reports)
        return
    with journal.change():
        towns, own = Station.objects.filter(pk__in=seen).values_list("id", "town"), held_by(worker)
        lost = {station for station, town in towns if AreaCode(town).county not in own}
        _record_despite_mistakes(
            [
                r
                for r in reports
                if not (isinstance(r, StatusReport) and r.observation.station in lost)
            ]
        )


def _record_despite_mistakes(reports: Sequence[Report]) -> None:
    """Records what can be recorded.

    One report that cannot be recorded must not hold up all that come after it.
    """
    try:
        _record(reports)
    except Exception as error:
        if is_outage(error):
            raise
        if len(reports) == 1:
            logger.exception("A %s cannot be recorded, and is dropped", type(reports[0]).__name__)
            return
        _record_despite_mistakes(reports[: len(reports) // 2])
        _record_despite_mistakes(reports[len(reports) // 2 :])


def _record(reports: Sequence[Report]) -> None:
    """Records a batch of reports. It is safe to repeat, and is repeated if any part of it fails."""
    if qualities := _only(Quality, reports):
        health.record_qualities(qualities)  # first: whoever sees a test's result reads these next
    if progress := _only(Progress, reports):
        dispatch.record_progress(progress)
    if stops := _only(StopResult, reports):
        dispatch.record_stops(stops)
    if status_reports := _only(StatusReport, reports):
        _record_status_reports(status_reports)
    if keys := _only(KeyAccepted, reports):
        forget_former_keys(dict(keys))


def _only(kind: type[Result], reports: Sequence[Report]) -> list[Result]:
    return [report for report in reports if isinstance(report, kind)]


def _record_status_reports(status_reports: Sequence[StatusReport]) -> None:
    status_reports = _excuse_the_last_resort(status_reports)
    strange = {
        (s.observation.station, s.strange_number) for s in status_reports if s.strange_number
    }
    foreign = never_sent(strange)
    if foreign:
        dispatch.count_above_stations(dict(sorted(foreign)))
    observations = []
    for status_report in status_reports:
        seen = status_report.observation
        if (seen.station, status_report.strange_number) in foreign:
            seen = replace(seen, faults=seen.faults | {FaultKind.FOREIGN_COMMAND})
        observations.append(seen)
    leftovers = {
        s.observation.station: s.leftover_number for s in status_reports if s.leftover_number
    }
    if leftovers:
        dispatch.stop_leftovers(leftovers)
    health.record_observations(observations)


def _excuse_the_last_resort(status_reports: Sequence[StatusReport]) -> list[StatusReport]:
    """Keeps the last resort's sound from raising an alarm.

    Its sound was ordered, though this worker could not know that when it heard it.
    """
    unordered = {FaultKind.UNORDERED_SOUND}
    loud = {s.observation.station for s in status_reports if s.observation.faults & unordered}
    spans = defaultdict(list)
    for station, start, end in sounding_spans(loud) if loud else ():
        spans[station].append((start, end))

    def excused(status_report: StatusReport) -> StatusReport:
        seen = status_report.observation
        for start, end in spans.get(seen.station, ()):
            if start <= seen.at and (end is None or seen.at <= end + RUN_DOWN):
                leftover = status_report.leftover_number if end and seen.at > end else 0
                seen = replace(seen, faults=seen.faults - unordered)
                return replace(status_report, observation=seen, leftover_number=leftover)
        return status_report

    return list(map(excused, status_reports))


def _sweep(clock: ClockWatch) -> None:
    lock.try_locking(BLOCKED_AFTER)  # so that a lock is noticed even while nothing happens
    clock.look()
    dispatch.sweep()
    health.forget_unwatched()
