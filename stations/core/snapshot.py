"""Several queries that see the database as it was at one moment, and keep no writer waiting.

Orders are fired and stations answer while a panel is being read. Without this, one query could see
an all clear that the query before it had not, and the screen would show a state that never was.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from django import db
from django.db import connection

from stations.base.waiting import PATIENCE

_LEAST_IDLE_SECONDS = 30  # a page is rendered between its queries


class _Thread(threading.local):
    taken_at: float | None = None  # by the steady clock


_thread = _Thread()


@contextmanager
def snapshot() -> Iterator[None]:
    """Also a decorator. Writing inside it is an error. Inside a change it adds nothing.

    It is no `atomic` block, which would take SQLite's write lock and not give way to an order.
    """
    if connection.in_atomic_block or _thread.taken_at is not None:
        yield
        return
    with _on_sqlite() if connection.vendor == "sqlite" else _on_postgresql():
        _thread.taken_at = time.monotonic()
        try:
            yield
        finally:
            _thread.taken_at = None


def snapshot_age() -> timedelta:
    """For whoever judges by a few seconds: what has happened since is not late, only unseen."""
    return timedelta(seconds=0 if _thread.taken_at is None else time.monotonic() - _thread.taken_at)


@contextmanager
def _on_sqlite() -> Iterator[None]:
    try:
        # On either database, the moment is that of the first read.
        _execute("PRAGMA query_only = ON", "BEGIN DEFERRED", "SELECT count(*) FROM sqlite_master")
        yield
    finally:
        _end("ROLLBACK", "PRAGMA query_only = OFF")


@contextmanager
def _on_postgresql() -> Iterator[None]:
    idle = max(_LEAST_IDLE_SECONDS, round(PATIENCE.get()))
    try:
        _execute(
            "BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY;"
            f"SET LOCAL idle_in_transaction_session_timeout = '{idle}s';"
            "SELECT 1; SAVEPOINT unharmed"
        )
        with connection.execute_wrapper(_failing_alone):
            yield
    finally:
        _end("ROLLBACK")


def _failing_alone(execute: Callable[..., Any], *query: Any) -> Any:
    """PostgreSQL would refuse every later query, and one damaged part would cost a whole panel."""
    try:
        return execute(*query)
    except db.Error:
        with suppress(db.Error), connection.wrap_database_errors:
            connection.connection.execute("ROLLBACK TO unharmed")
        raise


def _execute(*statements: str) -> None:
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def _end(*statements: str) -> None:
    """Never raises, so that whatever broke the connection is the error that is told."""
    if connection.connection is not None:
        try:
            _execute(*statements)
        except db.Error:
            connection.close()
