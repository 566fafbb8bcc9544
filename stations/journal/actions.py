import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.utils import timezone

from stations.journal import acts
from stations.journal.doorbell import ring, tell_consoles
from stations.journal.events import Event
from stations.journal.lock import naming_the_holder, take
from stations.journal.models import Content, Entry, Head
from stations.journal.rows import insert_many

_encode = json.JSONEncoder(ensure_ascii=False, sort_keys=False, default=str).encode


class Note(NamedTuple):
    """An entry that is yet to be written."""

    event: Event
    actor: object = ""  # whose str() is an account's name
    station: str = ""
    order: int | None = None
    area: str = ""
    mode: str = ""
    data: Mapping[str, Any] = {}
    at: datetime | None = None


@contextmanager
def change() -> Iterator[None]:
    """A transaction that holds the journal's lock from its start.

    Every action runs in one, so what it reads stays true until it commits, on PostgreSQL as on
    SQLite, and no two actions can deadlock. Do slow work before entering it.
    """
    with naming_the_holder(), transaction.atomic():
        take()
        head, _is_new = Head.objects.select_for_update().get_or_create(pk=1)
        with acts.checking(head.last_id):
            yield


def record(
    event: Event,
    *,
    actor: object = "",
    station: str = "",
    order: int | None = None,
    area: str = "",
    mode: str = "",
    **data: Any,
) -> None:
    record_many([Note(event, actor, station, order, area, mode, data)])


def record_many(notes: Iterable[Note]) -> None:
    if not connection.in_atomic_block:
        raise RuntimeError("An entry is written together with its change: use journal.change().")
    if not (notes := list(notes)):
        return
    head = Head.objects.select_for_update().get(pk=1)
    now, rows = timezone.now(), []
    for note in notes:
        content = Content(
            head.last_id + 1, note.at or now, note.event.value, str(note.actor or ""),
            note.station, note.order, note.area, str(note.mode), _encode(note.data),
        )  # fmt: skip
        head.last_id, head.last_hash = content.id, content.hash_after(head.last_hash)
        rows.append((*content, head.last_hash))
    insert_many(Entry, (*Content._fields, "hash"), rows)
    head.save()
    ring(tell_consoles)
