"""Polling the bulletin feeds, backing off from one that fails, and the alarm when one is quiet."""

import hashlib
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from django.conf import settings
from django.db import connection
from django.utils import timezone

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.areas.places import NATION
from stations.base.refusals import Refusal
from stations.bulletins import feeds
from stations.bulletins._busy import Busy
from stations.bulletins.actions._entries import (  # noqa: F401  (the limits were released here)
    LONGEST_BACK_OFF,
    MOST_MISSES_SHOWN,
    SECONDS_FOR_ENTRIES,
    Round,
    back_off,
    note_miss,
    withdraw_miss,
)
from stations.bulletins.actions.receiving import store
from stations.bulletins.models import FeedState
from stations.bulletins.reading import read_reports
from stations.bulletins.reading._undated import refuse_undated
from stations.bulletins.reports import Report
from stations.bulletins.selectors import feed_states
from stations.bulletins.states import BulletinEvent, Channel
from stations.journal import actions as journal

LEASE = timedelta(seconds=100)  # longer than a poll can take


def poll() -> None:
    """Each feed at once, so that one which hangs delays no other."""
    states = [_state_of(*each) for each in enumerate(settings.BULLETIN_FEED.split(), 1)]
    with ThreadPoolExecutor() as pool:
        others = pool.map(_poll_in_a_thread, states[1:])
        for state in states[:1]:
            _poll(state)
        list(others)


def _state_of(place: int, address: str) -> FeedState:
    now, source = timezone.now(), hashlib.sha256(address.encode()).hexdigest()
    fresh = {"due_at": now, "heard_at": now, "source": source, "answered": False}
    state, _is_new = FeedState.objects.get_or_create(pk=place, defaults=fresh)
    if state.source != source:  # its alarms stay until the new address has answered
        state.row.update(
            source=source, due_at=now, failures=0, taken=[], reported=[], retries={}, held={},
            answered=state.answered and not state.source,
        )  # fmt: skip
    return state


def _poll_in_a_thread(state: FeedState) -> None:
    try:
        _poll(state)
    finally:
        connection.close()


def _poll(state: FeedState) -> None:
    now = timezone.now()
    if state.row.filter(due_at__lte=now).update(due_at=now + LEASE):
        state.refresh_from_db()
        due_at = now + timedelta(seconds=back_off(state.failures + 1))
        try:
            due_at = _read_feed(state, now)
        except Refusal as refusal:
            state.note_refusal(refusal.message, refusal)
            state.row.update(failures=state.failures + 1, problem=refusal.message)
            if isinstance(refusal, Busy):
                due_at = max(due_at, timezone.now() + timedelta(seconds=refusal.seconds))
        finally:
            state.row.update(due_at=due_at)
    _note_quiet(state)


def _read_feed(state: FeedState, now: datetime) -> datetime:
    """Returns when to read it again."""
    content = _fetch_patiently(state.address)
    entries = feeds.entries_in(content, state.address)
    due_at = now + timedelta(seconds=back_off(0))
    if entries is None:
        _note_undated(state, _store(content))
    else:
        taking = Round(state, lambda content: refuse_undated(_store(content)))
        taking.run(entries)
        if until := taking.held.get(state.host):
            due_at = max(due_at, datetime.fromtimestamp(until, now.tzinfo))
    state.row.update(failures=0, problem="", heard_at=timezone.now(), answered=True)
    return due_at


def _fetch_patiently(address: str) -> bytes:
    try:
        return feeds.fetch(address)
    except Busy as busy:
        if not busy.is_brief:
            raise
        time.sleep(busy.seconds)
    return feeds.fetch(address)


def _store(content: bytes) -> list[Report]:
    reports = read_reports(content)
    for report in reports:
        store(report, content, Channel.FEED, None)
    return reports


def _note_undated(state: FeedState, reports: list[Report]) -> None:
    """Once for as long as the feed lists the same broken records."""
    misses = []
    try:
        refuse_undated(reports)
    except Refusal as refusal:
        misses.append(refusal.message)
        state.note_refusal(refusal.message, refusal)
    if misses != state.reported:
        for mended in state.reported:
            withdraw_miss(state, mended)
        for miss in misses:
            note_miss(state, miss)
        state.row.update(reported=misses)


def _note_quiet(state: FeedState) -> None:
    state.refresh_from_db()
    if (quiet := state.is_quiet) != state.quiet:
        with journal.change():
            if state.row.exclude(quiet=quiet).update(quiet=quiet, acknowledged_by=None):
                event = BulletinEvent.FEED_QUIET if quiet else BulletinEvent.FEED_BACK
                journal.record(event, name=state.host, note=state.problem)


def acknowledge_feed_alarm(*, actor: User, only: int | None = None) -> None:
    """Of every feed, or `only` of the one at that place. A quiet feed stays on the consoles until
    it is back, but stops calling."""
    require_role(actor, Role.DISPATCHER)
    require_area(actor, NATION)
    with journal.change():
        for state in feed_states():
            if only in (None, state.pk) and (state.missed or state.is_quiet):
                _note_quiet(state)
                state.row.update(missed=[], acknowledged_by=actor if state.is_quiet else None)
                journal.record(BulletinEvent.FEED_SEEN, actor=actor, name=state.host)
