"""An asyncio loop's way to the database: a thread with its own connection, so nothing waits."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import ParamSpec, TypeVar

from django import db

logger = logging.getLogger(__name__)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class DatabaseAway(Exception):
    """The call failed and was rolled back. Try again later."""


class Database:
    def __init__(self, name: str) -> None:
        self._name = name
        self._thread = ThreadPoolExecutor(1, name)
        self._failing = False

    async def call(
        self,
        function: Callable[Arguments, Result],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Result:
        def run() -> Result:
            try:
                result = function(*arguments, **keywords)
            except Exception as error:  # whatever it is, the loop must go on
                if not self._failing:
                    expected = isinstance(error, db.OperationalError | db.InterfaceError)
                    logger.error(
                        "The %s cannot use the database: %s",
                        self._name,
                        error,
                        exc_info=not expected,
                    )
                self._failing = True
                db.connection.close()
                raise DatabaseAway from error
            self._failing = False
            return result

        return await asyncio.get_running_loop().run_in_executor(self._thread, run)

    async def close(self) -> None:
        await asyncio.get_running_loop().run_in_executor(self._thread, db.connections.close_all)
        self._thread.shutdown()
