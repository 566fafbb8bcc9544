"""Runs the link's loop on a thread of its own, so that it outlives the broker."""

import asyncio
import logging
import os
import threading
from contextlib import suppress

import uvloop

from stations.link.network import Network

logger = logging.getLogger(__name__)


class Resident:
    def __init__(self, name: str) -> None:
        self._loop = uvloop.new_event_loop()
        self.network = Network(name)
        self._task = self._loop.create_task(self.network.run())
        self._thread = threading.Thread(target=self._run, name="link", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._loop.call_soon_threadsafe(self.network.doorbell.set)

    def stop(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._task.cancel)
            self._thread.join(4)

    def _run(self) -> None:
        try:
            with suppress(asyncio.CancelledError):
                self._loop.run_until_complete(self._task)
            self._loop.run_until_complete(asyncio.sleep(0))  # lets the cancelled lines end
        except Exception:
            # A worker that lives on without its loop would look well and do nothing.
            logger.exception("The link has failed; ending so that it is restarted")
            os._exit(70)
