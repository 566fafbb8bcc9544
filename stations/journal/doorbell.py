"""Telling other processes, after a commit, that the database has something for them.

A doorbell carries nothing that matters: whoever it calls also looks by itself. It rings from a
thread of its own, because a dead broker can block a publisher.
"""

import asyncio
import logging
import threading
from collections.abc import Callable, Hashable
from functools import cache

from channels.layers import get_channel_layer
from django.db import transaction

from stations.core.right_of_way import give_way

FEED_GROUP = "journal"
MOST_WAITING = 200  # behind a broker that hangs; the oldest are dropped

logger = logging.getLogger(__name__)


class Ringer:
    """Makes calls one after another on its own thread, each after `first`."""

    def __init__(self, name: str, first: Callable[[], object] = bool) -> None:
        self._first, self._pressed = first, threading.Condition()
        self._waiting: dict[tuple[Callable[..., object], tuple[Hashable, ...]], None] = {}
        self._thread = threading.Thread(target=self._ring_forever, name=name, daemon=True)

    def ring(self, bell: Callable[..., object], *arguments: Hashable) -> None:
        """The same call, if it is still waiting, is not queued again."""
        with self._pressed:
            if self._thread.ident is None:
                self._thread.start()
            self._waiting[bell, arguments] = None
            if len(self._waiting) > MOST_WAITING:
                del self._waiting[next(iter(self._waiting))]
            self._pressed.notify()

    def _ring_forever(self) -> None:
        while True:
            with self._pressed:
                self._pressed.wait_for(lambda: self._waiting)
            self._first()
            with self._pressed:
                bell, arguments = call = next(iter(self._waiting))
                del self._waiting[call]
            try:
                bell(*arguments)
            except Exception as error:  # Celery, kombu and redis-py share no base class
                logger.info("The broker did not take a message: %r", error)


_ringer = Ringer("doorbell", give_way)


def ring(bell: Callable[..., object], *arguments: Hashable) -> None:
    """Calls `bell` soon after the commit."""
    transaction.on_commit(lambda: ring_now(bell, *arguments))


def ring_now(bell: Callable[..., object], *arguments: Hashable) -> None:
    _ringer.ring(bell, *arguments)


def tell_consoles() -> None:
    if layer := get_channel_layer():
        _loop().run_until_complete(layer.group_send(FEED_GROUP, {"type": "news"}))


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """The ringer's own, so that it keeps its connection to the broker."""
    return asyncio.new_event_loop()
