import hashlib
import json
from datetime import UTC, datetime
from typing import Any, NamedTuple

from django.db import models

from stations.journal.events import known_events

GENESIS = "0" * 64
_compact = json.JSONEncoder(separators=(",", ":")).encode


class Content(NamedTuple):
    """All that an entry's hash covers."""

    id: int
    at: datetime
    kind: str
    actor: str
    station: str
    order: int | None
    area: str
    mode: str
    data: str

    def hash_after(self, previous: str) -> str:
        moment = self.at.astimezone(UTC).isoformat(timespec="microseconds")
        text = _compact([self.id, moment, *self[2:]])
        return hashlib.sha256((previous + text).encode()).hexdigest()


class Checkpoint(NamedTuple):
    """Where the chain ended at one time. It is kept outside the database."""

    entry: int
    hash: str
    at: str


class Entry(models.Model):
    """Names what it is about by code and number, so it stands whatever happens to them."""

    id = models.BigIntegerField(primary_key=True)  # without gaps
    at = models.DateTimeField()
    kind = models.CharField(max_length=40)
    actor = models.CharField(max_length=150, blank=True)  # empty for the system
    station = models.CharField(max_length=40, blank=True)
    order = models.BigIntegerField(null=True)
    area = models.CharField(max_length=8, blank=True)
    mode = models.CharField(max_length=16, blank=True)
    data = models.TextField()  # JSON, kept as the very text that was hashed
    hash = models.CharField(max_length=64)

    class Meta:
        verbose_name_plural = "entries"
        indexes = [
            models.Index(fields=["station", "id"]),
            models.Index(fields=["order", "id"]),
            models.Index(fields=["kind", "id"]),
            # A search reads this alone. It grows only at its end, so firing hardly pays for it.
            models.Index(
                fields=["at", "id", "area", "mode", "actor", "kind", "order"], name="journal_search"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.id} {self.kind}"

    @property
    def facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = json.loads(self.data)
        return facts

    @property
    def signal(self) -> str:
        return str(self.facts.get("signal", ""))

    @property
    def label(self) -> str:
        event = known_events().get(self.kind)
        return event.label if event else self.kind

    @property
    def details(self) -> str:
        event = known_events().get(self.kind)
        return event.details(self.facts) if event else self.data


class Head(models.Model):
    """The one row that says where the chain ends. Writers lock it."""

    last_id = models.BigIntegerField(default=0)
    last_hash = models.CharField(max_length=64, default=GENESIS)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_journal_head")]

    def __str__(self) -> str:
        return f"{self.last_id} {self.last_hash}"


class DoneAct(models.Model):
    """Marks a form as having been acted on, for as long as a reload might send it again."""

    key = models.CharField(max_length=64, primary_key=True)
    at = models.DateTimeField()
    led_to = models.TextField(blank=True)  # the page that followed

    def __str__(self) -> str:
        return self.key
