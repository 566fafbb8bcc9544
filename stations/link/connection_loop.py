"""Keeps the one connection to a host and port, and visits its stations in turn."""

import asyncio
import logging
import time
from contextlib import nullcontext

from stations.link.handler import StationHandler
from stations.link.pacing import TurnScheduler
from stations.link.paths import SecondPath
from stations.plc.connection import Connection

logger = logging.getLogger(__name__)


class ConnectionLoop:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.handlers: list[StationHandler] = []
        self.paths: SecondPath | None = None
        self._doubted = False  # whether the unit that is being asked has been missing
        self._scheduler = TurnScheduler(connection)
        self._sleeping: asyncio.Future[None] | None = None
        self._tasks = [asyncio.create_task(self._run())]

    def nudge(self) -> None:
        if self._sleeping and not self._sleeping.done():
            self._sleeping.set_result(None)
        elif self._doubted and any(handler.pressing for handler in self.handlers):
            self.connection.close()  # an order does not wait for a unit that is probably dead

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        self.connection.close()

    @property
    def is_timing(self) -> bool:
        """Says whether a relay on it is in mid-pattern."""
        return any(handler.is_timing for handler in self.handlers)

    async def _run(self) -> None:
        if self.paths:
            self._tasks.append(asyncio.create_task(self.paths.keep_proving(self.handlers)))
        loop = asyncio.get_running_loop()
        while self.handlers:
            chosen = self._scheduler.choose(self.handlers, time.monotonic())
            if not isinstance(chosen, StationHandler):
                if self.handlers[0].worker_state.releases_connections:
                    self._hang_up()
                self._sleeping = loop.create_future()
                timer = loop.call_later(chosen, self.nudge)
                await self._sleeping
                timer.cancel()
                continue
            try:
                await (self._visit_in_turn if chosen.worker_state.sockets else self._visit)(chosen)
            except Exception:  # one station's surprise must not end the watch over it
                logger.exception("Visiting station %s failed", chosen.watch.station)
                self.connection.close()
                chosen.answering, chosen.due = False, time.monotonic() + 1
            if chosen.has_left and chosen in self.handlers:
                self.handlers.remove(chosen)
        self.close()

    async def _visit_in_turn(self, handler: StationHandler) -> None:
        """Visits a station and hangs up, where there are too few sockets to keep one for each
        line.
        """
        async with handler.worker_state.sockets or nullcontext():
            await self._visit(handler)
            self._hang_up()

    async def _visit(self, handler: StationHandler) -> None:
        began = time.monotonic()
        timeout = self._scheduler.timeout(handler, self.handlers, began)
        self.connection.timeout = self.paths.timeout(handler, timeout) if self.paths else timeout
        self._doubted = handler.misses > 1 and not handler.is_timing
        await handler.visit()
        self._doubted = False
        self._scheduler.learn(handler, began, time.monotonic())
        if handler.trouble or (handler.job and not handler.job.audible):
            handler.tally.note_exchange(self.connection)
            handler.tell_if_tested()
        if self.paths:
            self.paths.after(handler, self.handlers)
        if handler.relay:
            await asyncio.sleep(0)  # its visit may have asked nothing, and so never have yielded

    def _hang_up(self) -> None:
        if not self.is_timing:
            self.connection.close()
