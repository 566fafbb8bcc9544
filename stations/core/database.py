"""An asyncio loop's way to the database: a thread with its own connection, so nothing waits."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import ParamSpec, TypeVar

from django import db

from stations.base.waiting import PATIENCE, patience

LONGEST_CALL_SECONDS = 30

logger = logging.getLogger(__name__)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class DatabaseAway(Exception):
    """The call failed, or was given up and may yet take effect. Try again later."""


class Database:
    def __init__(
        self, name: str, answer_seconds: float | None = None, *, quiet: bool = False
    ) -> None:
        """`answer_seconds` is for a caller that would rather have a new connection than wait."""
        self._name, self._answer_seconds = name, answer_seconds
        self._thread = ThreadPoolExecutor(1, name)
        self._failures = int(quiet)  # only the first of a run is logged

    async def call(
        self,
        function: Callable[Arguments, Result],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Result:
        def run() -> Result:
            try:
                with patience(self._patience()):
                    result = function(*arguments, **keywords)
            except Exception as error:  # whatever it is, the loop must go on
                if not self._failures:
                    told = "The %s cannot use the database: %s"
                    logger.error(told, self._name, error, exc_info=not is_outage(error))
                self._failures += 1
                db.connection.close()
                raise DatabaseAway from error
            self._failures = 0
            return result

        return await self._run(run, LONGEST_CALL_SECONDS)

    def _patience(self) -> float:
        """More after each failure, in case the server is only slow."""
        usual = PATIENCE.get()
        return min(usual, (self._answer_seconds or usual) * (1 + self._failures / 2))

    async def _run(self, work: Callable[[], Result], seconds: float) -> Result:
        thread = self._thread
        try:
            async with asyncio.timeout(seconds):
                return await asyncio.get_running_loop().run_in_executor(thread, work)
        except TimeoutError as error:
            if thread is self._thread:  # it hangs where no timeout reaches, as on a dead disk
                logger.error("The %s has waited %d s for the database", self._name, seconds)
                self._thread = ThreadPoolExecutor(1, self._name)
                thread.submit(db.connections.close_all)
                thread.shutdown(wait=False)
            raise DatabaseAway from error

    async def close(self) -> None:
        with suppress(DatabaseAway):
            await self._run(db.connections.close_all, 3)
        self._thread.shutdown(wait=False)


def is_outage(error: BaseException | None) -> bool:
    """As opposed to a mistake of ours. A server that has become a replica refuses writes."""
    read_only = getattr(getattr(error, "__cause__", None), "sqlstate", "") == "25006"
    return read_only or isinstance(error, db.OperationalError | db.InterfaceError)
