"""An order has the right of way, from its request until the link says that it has gone out.

Whatever else a web process does or sets going (pages, the feed, imports, the worker's tasks) calls
`give_way` as it goes. Only speed depends on this, so every wait is short.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection

LONGEST_WAIT = 0.5  # seconds
SHARE = 2  # after a wait, a thread goes on undisturbed for this many times as long


class _Thread(threading.local):
    excused_until = 0.0


class RightOfWay:
    def __init__(self) -> None:
        self.hears_the_link = False  # a process that cannot would always wait in vain
        self._requests, self._taken_until, self._link_until = 0, 0.0, 0.0
        self._changed, self._thread = threading.Condition(), _Thread()

    @contextmanager
    def taken(self) -> Iterator[None]:
        """While a Fire or a Stop is being answered."""
        with self._changed:
            self._requests += 1
            self._taken_until = time.monotonic() + LONGEST_WAIT  # it may be stuck at a lock
        try:
            yield
        finally:
            with self._changed:
                self._requests -= 1
                self._changed.notify_all()

    def pass_to_link(self) -> None:
        if self.hears_the_link:
            self._link_until = time.monotonic() + LONGEST_WAIT

    def link_is_through(self) -> None:
        with self._changed:
            self._link_until = 0.0
            self._changed.notify_all()

    def _is_free(self) -> bool:
        return time.monotonic() >= max(self._link_until, self._taken_until if self._requests else 0)

    def give_way(self) -> None:
        """Never inside a change: the order may be waiting for its lock."""
        if self._is_free() or connection.in_atomic_block:
            return
        if (began := time.monotonic()) >= self._thread.excused_until:
            with self._changed:
                self._changed.wait_for(self._is_free, LONGEST_WAIT)
            now = time.monotonic()
            self._thread.excused_until = now + SHARE * (now - began)


right_of_way = RightOfWay()
give_way = right_of_way.give_way
