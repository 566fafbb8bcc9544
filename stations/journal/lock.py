"""The journal's lock, when somebody keeps it: trying it briefly, and naming who has it."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import DatabaseError, OperationalError, connection, transaction
from django.db.models import F
from django.utils.translation import gettext as _

from stations.base.refusals import Unavailable
from stations.journal.models import Head

_LOCK_NOT_AVAILABLE, _CANCELLED = "55P03", "57014"
# lock_timeout starts afresh for each lock, and behind another waiter a row takes two or more.
_TAKE = """
SELECT set_config('statement_timeout', current_setting('lock_timeout'), true);
SELECT 1 FROM journal_head FOR UPDATE;
SET LOCAL statement_timeout TO DEFAULT
"""
# Whoever has more than a reader's lock on the table, and is not waiting for it like us. One that
# has only just come is not waiting yet either, so the oldest transaction is the holder's. Another
# database user's start is hidden from us, and that one is none of our own waiters.
_HOLDERS = """
SELECT pid, usename, application_name,
       application_name = 'alertnet' AND wait_event_type = 'Client'
           AND state_change < clock_timestamp() - interval '6 s'
FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE relation = 'journal_head'::regclass AND datname = current_database() AND granted
  AND mode <> 'AccessShareLock' AND cardinality(pg_blocking_pids(pid)) = 0
ORDER BY xact_start NULLS FIRST
"""


class Locked(Unavailable, OperationalError):
    """Nothing was changed, because the lock could not be had in time."""


class _NotInTime(OperationalError):
    pass


def take() -> None:
    """First in a transaction, which on SQLite has the lock from its start."""
    if connection.vendor == "postgresql":
        try:
            with connection.cursor() as cursor:
                cursor.execute(_TAKE)
        except OperationalError as error:
            if getattr(error.__cause__, "sqlstate", "") == _CANCELLED:
                raise _NotInTime from error
            raise


@contextmanager
def naming_the_holder() -> Iterator[None]:
    """Around a whole transaction: a wait for a lock that ran out becomes `Locked`."""
    try:
        yield
    except OperationalError as error:
        cause = error.__cause__  # of a `Locked` from further in, it is no driver's error
        busy = getattr(cause, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
        busy = busy or getattr(cause, "sqlstate", "") == _LOCK_NOT_AVAILABLE
        if not (busy or isinstance(error, _NotInTime)):
            raise
        told = _(
            "The database is locked (journal_head) by %s, so nothing can be armed, fired or "
            "stopped from here. End that, or use the last resort."
        )
        raise Locked("journal_locked", told % _holder()) from error


def _holder() -> str:
    """One of our own whose connection has gone dead is ended. Anybody else's is only named."""
    if connection.vendor == "postgresql" and not connection.in_atomic_block:
        with suppress(DatabaseError), connection.cursor() as cursor:
            cursor.execute(_HOLDERS)
            for pid, user, program, abandoned in cursor.fetchall()[:1]:
                if abandoned:
                    cursor.execute("SELECT pg_terminate_backend(%s)", [pid])
                facts = {"pid": pid, "user": user, "program": program or "?"}
                return _("PostgreSQL process %(pid)d (%(program)s, user %(user)s)") % facts
    return _("another process")


def try_locking(seconds: float, *, write: bool = False) -> None:
    """Takes the lock and gives it back, or raises. `write` also proves that a commit is stored."""
    with naming_the_holder(), _waiting(seconds), transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute(f"SET LOCAL lock_timeout = {round(seconds * 1000)}")
        take()
        for step in (1, -1) if write else ():  # SQLite does not store a change that is none
            Head.objects.update(last_id=F("last_id") + step)


@contextmanager
def _waiting(seconds: float) -> Iterator[None]:
    if connection.vendor != "sqlite":
        yield
        return
    usual = connection.settings_dict["OPTIONS"]["timeout"]
    with connection.cursor() as cursor:
        cursor.execute(f"PRAGMA busy_timeout = {round(seconds * 1000)}")
        try:
            yield
        finally:
            cursor.execute(f"PRAGMA busy_timeout = {round(usual * 1000)}")
