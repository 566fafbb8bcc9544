"""Counts how well one station's link has answered lately."""

from django.utils import timezone

from stations.health.models import Quality
from stations.plc.connection import Connection, LinkError, Trouble
from stations.plc.wiring import Complaint

MOST_TRIES = 240  # then the older half is forgotten: 10 to 20 minutes of polls


class Tally:
    def __init__(self, station: int) -> None:
        self.station = station
        self.round_trip = 0.0  # of this unit, which may be slower than its neighbours
        self.on_spare = False
        self._since = self._half_since = timezone.now()
        self._tries = self._misses = self._older_misses = 0
        self._exception: int | None = None
        self._frames = ""

    def count(self, error: LinkError | None) -> None:
        if self._tries == MOST_TRIES:
            self._since, self._tries = self._half_since, MOST_TRIES // 2
            self._misses -= self._older_misses
        if self._tries == MOST_TRIES // 2:
            self._half_since, self._older_misses = timezone.now(), self._misses
        self._tries += 1
        self._misses += error is not None and error.trouble not in (Trouble.REFUSED, Trouble.HALTED)
        self._exception = (error and error.exception) or None

    def note_exchange(self, connection: Connection) -> None:
        self._frames = connection.frames

    def quality(self, complaint: Complaint | None) -> Quality:
        return Quality(
            station_id=self.station, since=self._since, at=timezone.now(), tries=self._tries,
            misses=self._misses, on_spare=self.on_spare, exception=self._exception,
            milliseconds=round(self.round_trip * 1000) if self.round_trip else None,
            frames=self._frames, complaint=complaint or "",
        )  # fmt: skip
