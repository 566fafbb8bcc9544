"""While the database was away, the last resort may have commanded our stations from another host.

Until that host has told the database, its commands look foreign and its warnings unordered.
"""

import time
from datetime import UTC, datetime

from stations.dispatch.actions.last_resort import yield_stations
from stations.dispatch.selectors import last_number, never_sent
from stations.health.progress import BLOCKED_AFTER
from stations.journal import lock
from stations.link.watch import StatusReport

AFTERMATH_SECONDS = 15  # in which every station has been polled since the database returned
GRACE_SECONDS = 10  # for the other host, which tells the database first thing
NUMBERS_AROUND = 100


class OutageWatch:
    def __init__(self) -> None:
        self._began = self._ended = 0.0  # by the wall clock, which command numbers follow
        self._shown: dict[int, int] = {}
        self._grace_ends: float | None = None

    def goes_on(self, seconds: float) -> None:
        now = time.time()
        self._began = self._began if now - self._ended < AFTERMATH_SECONDS else now - seconds
        self._ended = now

    def see(self, status_report: StatusReport) -> None:
        is_recent = 0 <= time.time() - self._ended < AFTERMATH_SECONDS
        if is_recent and status_report.strange_number >= int(self._began):
            self._shown[status_report.observation.station] = status_report.strange_number

    @property
    def has_doubts(self) -> bool:
        return bool(self._shown)

    def is_explained(self) -> bool:
        """Says whether what we saw may be recorded now. It uses the database."""
        lock.try_locking(BLOCKED_AFTER)  # the grace begins only once the other host can write
        shown, highest = dict(self._shown), max(last_number(), time.time()) + NUMBERS_AROUND
        if unknown := {s: n for s, n in never_sent(set(shown.items())) if n <= highest}:
            self._grace_ends = self._grace_ends or time.monotonic() + GRACE_SECONDS
            if time.monotonic() < self._grace_ends:
                return False
            yield_stations(unknown, datetime.fromtimestamp(self._ended, UTC))
        for station in shown:
            del self._shown[station]
        self._grace_ends = None
        return True
