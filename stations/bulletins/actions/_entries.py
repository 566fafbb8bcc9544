"""One round over a feed's entries: the urgent and the newest first, and again what was not got."""

import logging
import time
from collections.abc import Callable
from typing import NamedTuple

from django.conf import settings
from django.utils import timezone

from stations.base.refusals import Invalid, Refusal, Unavailable
from stations.bulletins import feeds
from stations.bulletins._busy import Busy
from stations.bulletins._urgency import Urgency
from stations.bulletins.feeds import FeedEntry
from stations.bulletins.models import FeedState
from stations.bulletins.states import BulletinEvent
from stations.journal import actions as journal
from stations.outgoing.addresses import destination_of

logger = logging.getLogger(__name__)

SECONDS_FOR_ENTRIES = 15  # then the feed itself is read again, for anything more urgent
LONGEST_BACK_OFF = 240
MOST_MISSES_SHOWN = 10
EAGER_TRIES = 15  # what may call for the sirens is asked for at every poll, this many times
_CUT_SHORT = ("bad_xml", "bad_json", "bad_encoding")


class _Retry(NamedTuple):
    failures: int = 0
    not_before: float = 0  # Unix time
    shown: str = ""


def back_off(failures: int) -> float:
    """Seconds from one poll's start to the next try: early, so that a beat does not miss it."""
    poll: float = settings.BULLETIN_POLL_SECONDS
    return float(min(poll * 2 ** min(failures, 10), LONGEST_BACK_OFF)) - poll / 2


class Round:
    """`take` reads and stores an entry's bytes, or refuses them."""

    def __init__(self, state: FeedState, take: Callable[[bytes], None]) -> None:
        self.state, self.take = state, take
        self.started = timezone.now().timestamp()
        seconds = min(SECONDS_FOR_ENTRIES, 0.75 * settings.BULLETIN_POLL_SECONDS)
        self.deadline = time.monotonic() + seconds
        self.retries = {key: _Retry(*stored) for key, stored in state.retries.items()}
        self.held = {host: until for host, until in state.held.items() if until > self.started}
        self.pace: dict[str, float] = {}  # seconds between requests, of hosts that have said so
        self.busy: set[str] = set()  # hosts that have said "later", but not when

    def run(self, entries: list[FeedEntry]) -> None:
        listed = {entry.key: entry for entry in entries}
        taken = listed.keys() & self.state.taken
        self.retries = {key: retry for key, retry in self.retries.items() if key in listed}
        # Stable, so the newest stay first. One that keeps hanging must not use up every round.
        for entry in sorted(listed.values(), key=lambda e: (e.urgency, self._of(e).failures > 1)):
            if time.monotonic() > self.deadline:
                break
            due = entry.key not in taken and self._of(entry).not_before <= self.started
            if due and self._try(entry):
                taken.add(entry.key)
        self.state.row.update(taken=sorted(taken), retries=self.retries, held=self.held)

    def _of(self, entry: FeedEntry) -> _Retry:
        return self.retries.get(entry.key, _Retry())

    def _try(self, entry: FeedEntry) -> bool:
        try:
            if (content := self._content_of(entry)) is None:
                return False
            self.take(content)
        except Refusal as refusal:
            self._failed(entry, refusal)
            return False
        except Exception as error:  # a fault of ours must not keep out the entries behind this one
            logger.exception("An entry of the feed could not be taken in")
            self._failed(entry, Invalid("fault", type(error).__name__))
            return False
        if retry := self.retries.pop(entry.key, None):
            withdraw_miss(self.state, retry.shown)
        return True

    def _content_of(self, entry: FeedEntry) -> bytes | None:
        """None while its host must be left alone."""
        if entry.enclosed:
            return entry.enclosed
        url = feeds.link_of(entry, self.state.address)
        host = destination_of(url)
        while host not in self.held and not (host in self.busy and entry.urgency is Urgency.OTHER):
            pace = self.pace.get(host, 0)
            if time.monotonic() + pace > self.deadline:
                break
            if pace:
                time.sleep(pace)
            try:
                return feeds.fetch(url, self.state.address)
            except Busy as busy:
                if not busy.everything:
                    raise
                if busy.is_brief and not pace and time.monotonic() + busy.seconds < self.deadline:
                    self.pace[host] = busy.seconds
                    continue
                self.busy.add(host)
                if busy.seconds:
                    self.held[host] = timezone.now().timestamp() + busy.seconds
                raise
        return None

    def _failed(self, entry: FeedEntry, refusal: Refusal) -> None:
        before = self._of(entry)
        shown = before.shown or f"{entry.title}: {refusal.message}"
        if not before.shown:
            self.state.note_refusal(shown, refusal)
            note_miss(self.state, shown)
        failures = before.failures + (refusal.code != "foreign_link")  # that cost no request
        not_before = self.started + _pause(entry, refusal, failures)
        if isinstance(refusal, Busy) and refusal.seconds:
            not_before = max(not_before, timezone.now().timestamp() + refusal.seconds)
        self.retries[entry.key] = _Retry(failures, not_before, shown)


def _pause(entry: FeedEntry, refusal: Refusal, failures: int) -> float:
    if refusal.code == "foreign_link":
        return 0
    if entry.urgency is not Urgency.OTHER:
        return 0 if failures <= EAGER_TRIES else back_off(failures - EAGER_TRIES)
    if isinstance(refusal, Unavailable) or refusal.code in _CUT_SHORT:
        return back_off(failures - 1)
    return back_off(10)  # a whole page of another kind is most likely what the link leads to


def note_miss(state: FeedState, what: str) -> None:
    """Of many, the urgent and the latest are shown."""
    with journal.change():
        missed = sorted([what, *state.row.get().missed], key=_urgency)
        state.row.update(missed=missed[:MOST_MISSES_SHOWN])
        journal.record(BulletinEvent.FEED_MISSED, note=what)


def withdraw_miss(state: FeedState, what: str) -> None:
    with journal.change():
        if what in (missed := state.row.get().missed):
            missed.remove(what)
            state.row.update(missed=missed)


def _urgency(miss: str) -> Urgency:
    return Urgency.of(miss.partition(": ")[0])
