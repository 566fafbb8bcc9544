"""Bounds for what would otherwise wait for ever."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from stations.base.language import gettext as _
from stations.base.refusals import Unavailable

Result = TypeVar("Result")

# Seconds for one answer of PostgreSQL. Longer than a wait for the journal's lock, so that a lock
# is reported as one.
PATIENCE = ContextVar("patience", default=10.0)


@contextmanager
def patience(seconds: float) -> Iterator[None]:
    token = PATIENCE.set(seconds)
    try:
        yield
    finally:
        PATIENCE.reset(token)


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """For what has no timeout of its own, such as a name look-up. Raises TimeoutError.

    The work has a thread to itself, which is left behind if it overruns.
    """
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
    return outcome.result(seconds)


@contextmanager
def turn_at(lock: threading.Lock, seconds: float) -> Iterator[None]:
    if not lock.acquire(timeout=seconds):
        raise Unavailable("busy", _("The server is busy with others like this. Try again shortly."))
    try:
        yield
    finally:
        lock.release()
