"""Polling the bulletin feed, backing off while it fails, and the alarm when it stays quiet."""

import time
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.areas.places import NATION
from stations.bulletins import feeds
from stations.bulletins.actions.receiving import store
from stations.bulletins.models import FeedState
from stations.bulletins.reading import read_reports
from stations.bulletins.states import BulletinEvent, Channel
from stations.journal import actions as journal
from stations.refusals import Refusal, Unavailable

SECONDS_FOR_ENTRIES = 15  # then the feed itself is read again, for anything more urgent
LEASE = timedelta(seconds=100)  # longer than a poll can take
LONGEST_BACK_OFF = 240
MOST_MISSES_SHOWN = 10


def poll() -> None:
    now = timezone.now()
    FeedState.objects.get_or_create(pk=1, defaults={"due_at": now, "heard_at": now})
    if FeedState.objects.filter(due_at__lte=now).update(due_at=now + LEASE):
        failures = _read_feed(FeedState.objects.get())
        wait = min(settings.BULLETIN_POLL_SECONDS * 2 ** min(failures, 10), LONGEST_BACK_OFF)
        early = settings.BULLETIN_POLL_SECONDS / 2  # so that the next beat does not just miss it
        FeedState.objects.update(due_at=now + timedelta(seconds=wait - early))
    _note_quiet()


def _read_feed(state: FeedState) -> int:
    """Returns how many polls in a row have now failed."""
    try:
        content = feeds.fetch(settings.BULLETIN_FEED)
        entries = feeds.entries_in(content)
        if entries is None:
            _take(content)
    except Refusal as refusal:
        FeedState.objects.update(failures=state.failures + 1, problem=refusal.message)
        return state.failures + 1
    _take_entries(entries or [], state)
    FeedState.objects.update(failures=0, problem="", heard_at=timezone.now())
    return 0


def _take(content: bytes) -> None:
    for report in read_reports(content):
        store(report, content, Channel.FEED, None)


def _take_entries(entries: list[feeds.FeedEntry], state: FeedState) -> None:
    """An entry that cannot be fetched is tried again; one that is no bulletin is not."""
    present = {entry.key for entry in entries}
    taken, reported = present.intersection(state.taken), present.intersection(state.reported)
    deadline = time.monotonic() + SECONDS_FOR_ENTRIES
    for entry in sorted(entries, key=lambda entry: entry.key in reported):
        if entry.key in taken or time.monotonic() > deadline:
            continue
        try:
            _take(feeds.content_of(entry))
        except Refusal as refusal:
            if entry.key not in reported:
                _note_miss(f"{entry.title}: {refusal.message}")
                reported.add(entry.key)
            if isinstance(refusal, Unavailable):
                continue
        taken.add(entry.key)
    FeedState.objects.update(taken=sorted(taken), reported=sorted(reported))


def _note_miss(what: str) -> None:
    with journal.change():
        FeedState.objects.update(
            missed=[*FeedState.objects.get().missed, what][-MOST_MISSES_SHOWN:]
        )
        journal.record(BulletinEvent.FEED_MISSED, note=what)


def _note_quiet() -> None:
    state = FeedState.objects.get()
    if (quiet := state.is_quiet) != state.quiet:
        with journal.change():
            if FeedState.objects.exclude(quiet=quiet).update(quiet=quiet, acknowledged_by=None):
                event = BulletinEvent.FEED_QUIET if quiet else BulletinEvent.FEED_BACK
                journal.record(event, note=state.problem)


def acknowledge_feed_alarm(*, actor: User) -> None:
    """A quiet feed stays on the consoles until it is back, but stops calling."""
    require_role(actor, Role.DISPATCHER)
    require_area(actor, NATION)
    with journal.change():
        state = FeedState.objects.first()
        if state and (state.missed or state.is_quiet):
            _note_quiet()
            FeedState.objects.update(missed=[], acknowledged_by=actor if state.is_quiet else None)
            journal.record(BulletinEvent.FEED_SEEN, actor=actor)
