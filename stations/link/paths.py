"""Keeps two ways to one PLC or gateway. One is in use; the other is proven now and then."""

import asyncio
from collections.abc import Sequence

from stations.link.handler import StationHandler
from stations.plc.connection import Connection, LinkError, Trouble
from stations.plc.relay_module import RelayModule
from stations.registry.reaching import Reach

PROVE_SECONDS = 20
DOUBT_SECONDS = 1.0  # after one failed proof, until the next
SWITCH_SECONDS = 1.2  # the timeout while the other path is known to work
_OF_THE_PATH = (
    Trouble.NO_CONNECTION,
    Trouble.NO_ANSWER,
    Trouble.NO_NAME,
    Trouble.UNTRUSTED,
    Trouble.GARBLED,
)


class SecondPath:
    def __init__(self, connection: Connection, reach: Reach) -> None:
        assert reach.backup is not None
        self.reaches: dict[int, Reach] = {}  # by station
        self._used, self._spare = connection, reach.connection()
        self._spare.host, self._spare.port = reach.backup
        self._first = reach.host, reach.port
        self._failures: int | None = None  # of the spare, running; None until it is first tried
        self._misleads = False  # the spare leads to another station
        self._switched = asyncio.Event()

    @property
    def on_spare(self) -> bool:
        return (self._used.host, self._used.port) != self._first

    def timeout(self, handler: StationHandler, usual: float) -> float:
        if self._failures or not handler.tally.round_trip:
            return usual
        return min(usual, max(SWITCH_SECONDS, 2.5 * handler.tally.round_trip))

    def after(self, handler: StationHandler, handlers: Sequence[StationHandler]) -> None:
        """Changes paths between two visits, if it is time to.

        A command may be written by both paths: its number keeps it one.
        """
        is_alone = not any(other.answering for other in handlers)
        if handler.trouble is None and not handler.answering:  # another station answers this way
            if self._failures == 0 and is_alone:
                self._switch(handlers, failures=1)
                self._misleads = True
        elif handler.trouble in _OF_THE_PATH:
            # At once if the other is known to work; otherwise only when nothing answers here.
            is_worth_it = not self._failures if handler.misses == 1 else is_alone
            if is_worth_it and not self._misleads:
                self._switch(handlers, failures=1)
                handler.due = 0 if handler.misses <= 2 else handler.due
        elif self._may_return_to_the_first(handlers):
            self._switch(handlers, failures=0)

    def _may_return_to_the_first(self, handlers: Sequence[StationHandler]) -> bool:
        first_works = self.on_spare and self._failures == 0
        return first_works and not any(handler.jobs or handler.stop_job for handler in handlers)

    def _switch(self, handlers: Sequence[StationHandler], failures: int) -> None:
        used, spare = self._used, self._spare
        used.close()
        used.host, used.port, spare.host, spare.port = spare.host, spare.port, used.host, used.port
        self._failures = failures
        self._switched.set()
        for handler in handlers:
            handler.tally.on_spare, handler.tally.round_trip = self.on_spare, 0

    async def keep_proving(self, handlers: Sequence[StationHandler]) -> None:
        while True:
            self._switched.clear()
            # Through a unit that answers the other way, or its silence would say nothing of this.
            if handler := next(filter(_may_be_asked, handlers), None):
                works = await self._prove(self.reaches[handler.watch.station])
                if self._switched.is_set():
                    continue
                self._failures = 0 if works else (self._failures or 0) + 1
                for each in handlers:
                    each.watch.path_lost = self._failures > 1
            elif self._misleads and handlers:  # it may have been put right, and is the only hope
                await self._prove(self.reaches[handlers[0].watch.station])
            wait = DOUBT_SECONDS if handler is None or self._failures == 1 else PROVE_SECONDS
            waiting = asyncio.ensure_future(self._switched.wait())
            try:
                await asyncio.wait([waiting], timeout=wait)
            finally:
                waiting.cancel()

    async def _prove(self, reach: Reach) -> bool:
        """Tries the spare path. It only reads, and keeps no connection."""
        try:
            await self._spare.open()
            if reach.wiring:
                await RelayModule(self._spare, reach.unit, reach.wiring).peek()
                return True
            self._misleads = (await reach.driver(self._spare).status()).serial != reach.serial
            return not self._misleads
        except LinkError as error:
            return error.trouble is Trouble.REFUSED and reach.wiring is not None
        finally:
            self._spare.close()


def _may_be_asked(handler: StationHandler) -> bool:
    """Says whether the spare path may be tried at this station now.

    A read by the spare path would feed a relay's watchdog as well as any other.
    """
    return handler.answering and not (handler.relay and handler.relay.stays_away)
