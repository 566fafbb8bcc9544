from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from django.db import DEFAULT_DB_ALIAS
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.db.models.sql import Query

from stations.base.refusals import Conflict
from stations.journal.models import GENESIS, Checkpoint, Content, Entry, Head

BATCH = 5000


def last_id() -> int:
    return Head.objects.values_list("last_id", flat=True).first() or 0


def database_now() -> datetime:
    """The one clock on which all machines agree. It reads no table, so no lock can hold it up."""
    query = Query(None)
    query.add_annotation(Now(), "now")
    now: datetime = next(query.get_compiler(DEFAULT_DB_ALIAS).results_iter())[0]
    return now


def station_log(code: str) -> QuerySet[Entry]:
    return Entry.objects.filter(station=code).order_by("-id")


def verify(checkpoints: Iterable[Checkpoint] = ()) -> int:
    """The number of entries, or a refusal that names the first bad one."""
    vouched = sorted(checkpoints)
    # Read before the entries: those written while we check come after it.
    head = Head.objects.first() or Head()
    previous, checked = GENESIS, 0
    for *fields, stored in _rows_up_to(head.last_id):
        content = Content(*fields)
        checked += 1
        if content.id != checked:
            raise _broken(checked, "is missing")
        if not content.at or content.hash_after(previous) != stored:
            raise _broken(checked, "was changed or moved: its hash does not match")
        previous = stored
    if checked < head.last_id:
        raise _broken(checked + 1, f"is missing: the journal should end at entry {head.last_id}")
    if previous != head.last_hash:
        raise _broken(checked, "is not the entry with which the journal should end")
    newest = Entry.objects.order_by("id").values_list("id", flat=True).last() or 0
    if newest > last_id():
        raise _broken(last_id() + 1, "lies beyond the journal's recorded end")
    _compare(vouched, checked)
    return checked


def _rows_up_to(end: int) -> Iterator[tuple[Any, ...]]:
    """In short reads, so that no transaction stays open while they are hashed."""
    rows = Entry.objects.order_by("id").values_list(*Content._fields, "hash")
    batch = list(rows.filter(id__lte=end)[:BATCH])
    while batch:
        yield from batch
        batch = list(rows.filter(id__gt=batch[-1][0], id__lte=end)[:BATCH])


def _compare(checkpoints: list[Checkpoint], length: int) -> None:
    """A chain that was hashed anew, or cut, is whole in itself. Only a checkpoint tells."""
    agreed = 0
    for checkpoint in checkpoints:
        witness = f"the checkpoint of {checkpoint.at}"
        if checkpoint.entry > length:
            raise _broken(length + 1, f"is missing: {witness} reaches entry {checkpoint.entry}")
        stored = Entry.objects.filter(pk=checkpoint.entry).values_list("hash", flat=True).first()
        if (stored or GENESIS) != checkpoint.hash:
            raise _broken(
                checkpoint.entry,
                f"does not match {witness}: "
                f"the journal was rewritten between entries {agreed + 1} and {checkpoint.entry}",
            )
        agreed = checkpoint.entry


def _broken(entry: int, how: str) -> Conflict:
    return Conflict("journal_broken", f"journal entry {entry} {how}.")
