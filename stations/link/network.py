"""Keeps one link worker's share of the siren network in step with the database."""

import asyncio
import gc
import logging
import time
from contextlib import suppress

from django.conf import settings

from stations.base import pulse
from stations.core.database import Database, DatabaseAway
from stations.core.right_of_way import LONGEST_WAIT
from stations.dispatch import waking
from stations.dispatch.selectors import busy_counties
from stations.health import leases
from stations.health.progress import BLOCKED_AFTER
from stations.link import files, outbox
from stations.link.handler import StationHandler, WorkerState
from stations.link.jobs import Deadline
from stations.link.last_resort import logbook, reserve
from stations.link.outbox import Outbox, Version
from stations.link.pool import HandlerPool
from stations.link.recorder import Recorder

LOOK_SECONDS = 0.5  # how often the outbox is read when no doorbell rings
INFORMED_SECONDS = 4.0  # shorter than a lease, so that two workers never both start sound
RENEW_SECONDS = 1.0
QUALITY_SECONDS = 120
VISITS_PER_SECOND = 5000  # at the least, when all have a job
ANSWER_SECONDS = 2.5  # after which a connection to the database is given up for a new one

logger = logging.getLogger(__name__)


class Network:
    def __init__(self, name: str) -> None:
        self.name = name
        self.recorder = Recorder(name)
        self.worker_state = WorkerState(self.recorder.take, settings.POLL_SECONDS)
        self.pool = HandlerPool(self.worker_state)
        self.lines, self.handlers = self.pool.lines, self.pool.handlers
        self.doorbell = asyncio.Event()
        self._version = Version()
        self._files = files.Files(files.limit(), 0)
        self._fences = logbook.Fences()
        self._leased_at = time.monotonic()
        self._has_read, self._has_news = asyncio.Event(), asyncio.Event()
        self._sending: list[StationHandler] = []
        self._reader, self._leaser, self._keeper = (
            Database(name, ANSWER_SECONDS) for name in ("outbox", "leases", "reserve")
        )

    async def run(self) -> None:
        """Runs the link until it is cancelled."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._keep_leases())
                tasks.create_task(self._follow_outbox())
                tasks.create_task(waking.hear_wake_ups(self.doorbell))
                tasks.create_task(self._answer_wake_ups())
                tasks.create_task(self.recorder.run())
                tasks.create_task(self._keep_reserve())
                tasks.create_task(self._turn())
                tasks.create_task(self._tell_qualities())
        finally:
            gc.enable()
            await self.pool.open_relays()
            self.pool.close()
            await self.recorder.close()
            with suppress(DatabaseAway):
                await self._leaser.call(leases.resign, self.name)
            for database in (self._leaser, self._reader, self._keeper):
                await database.close()

    async def _turn(self) -> None:
        """Needs no database, so it shows that the loop itself is turning."""
        while True:
            pulse.beat()
            with suppress(OSError):
                self.pool.fence(self._fences.read(), self._fences.plays)
            unwritten = max(self.recorder.behind, time.monotonic() - self._leased_at)
            self.pool.release_connections(unwritten > BLOCKED_AFTER)
            await asyncio.sleep(LOOK_SECONDS / 2)

    async def _keep_leases(self) -> None:
        """Renews its leases while it could carry out an order, so that another takes over when it
        cannot.
        """
        patient_until = 0.0
        await self._has_read.wait()
        while True:
            vitals = leases.Vitals(self.recorder.behind, *self._files)
            try:
                if self.worker_state.informed.passed or self.recorder.is_stuck:
                    raise DatabaseAway
                if time.monotonic() < patient_until:
                    await self._leaser.call(leases.show_life, self.name, vitals)
                elif await self._leaser.call(leases.renew, self.name, busy_counties, vitals):
                    self.doorbell.set()
                self._leased_at = time.monotonic()
            except DatabaseAway:
                # Perhaps the others could not renew either, and are alive though they have lapsed.
                patient_until = time.monotonic() + 3 * RENEW_SECONDS
            await asyncio.sleep(RENEW_SECONDS)

    async def _tell_qualities(self) -> None:
        while True:
            await asyncio.sleep(QUALITY_SECONDS)
            if not (
                self.worker_state.jobs or self.worker_state.releases_connections
            ):  # an order has the processor first
                for _reach, handler, _line in self.handlers.values():
                    handler.tell_quality()

    async def _keep_reserve(self) -> None:
        keeper = reserve.Keeper()
        while True:
            with suppress(DatabaseAway):
                await self._keeper.call(keeper.refresh)
            await asyncio.sleep(reserve.REFRESH_SECONDS)

    async def _follow_outbox(self) -> None:
        while True:
            self.doorbell.clear()
            informed = Deadline.after(INFORMED_SECONDS)
            with suppress(DatabaseAway):
                if news := await self._reader.call(outbox.read, self.name, self._version):
                    self._apply(news)
                self.worker_state.informed = informed
                self._has_read.set()
            with suppress(TimeoutError):
                async with asyncio.timeout(LOOK_SECONDS):
                    await self.doorbell.wait()

    async def _answer_wake_ups(self) -> None:
        """Answers a wake-up once each answering station has had its visit, or the right of way is
        over anyhow.
        """
        while await self._has_news.wait():
            self._has_news.clear()
            over = Deadline.after(max(LONGEST_WAIT, len(self._sending) / VISITS_PER_SECOND))
            while self._sending and not over.passed:
                if self._sending[-1].due or not self._sending[-1].answering:
                    self._sending.pop()
                else:
                    await asyncio.sleep(0.005)
            self._sending.clear()
            gc.enable()
            waking.answer()

    def _apply(self, news: Outbox) -> None:
        gc.disable()  # until it has gone out: one pass takes 0.2 s with 15,000 stations
        if news.stations is not None:
            for lost in (self.handlers.keys() - news.stations.keys()) & news.jobs.keys():
                successor = news.jobs[lost]  # another worker's now, which may be timing it already
                self.pool.let_go(lost, successor.command.number, to_a_play=successor.audible)
            self.pool.staff(news.stations)
        if news.files and news.files != self._files:
            self._files = news.files
            if news.files.short:
                logger.error(news.files.complaint)
        for station, (_reach, handler, _line) in self.handlers.items():
            job, stop_job = news.jobs.get(station), news.stop_jobs.get(station)
            self.pool.assign(station, job, stop_job, news.others.get(station, ()))
            if not handler.due:
                self._sending.append(handler)
        self._has_news.set()
        self.worker_state.jobs = len(news.jobs.keys() & self.handlers.keys())
        self._version = news.version
