from datetime import datetime

from django.db.models import QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from stations.journal.models import GENESIS, Content, Entry, Head
from stations.refusals import Conflict


def last_id() -> int:
    return Head.objects.values_list("last_id", flat=True).first() or 0


def database_now() -> datetime:
    """The one clock on which all machines agree."""
    now: datetime | None = Head.objects.values_list(Now(), flat=True).first()
    return now or timezone.now()


def station_log(code: str) -> QuerySet[Entry]:
    return Entry.objects.filter(station=code).order_by("-id")


def verify() -> int:
    """The number of entries, or a refusal that names the first bad one."""
    # Read first: entries written while we check come after it.
    head = Head.objects.first() or Head()
    previous, checked = GENESIS, 0
    rows = Entry.objects.filter(id__lte=head.last_id).order_by("id")
    for *fields, stored in rows.values_list(*Content._fields, "hash").iterator(5000):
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
    return checked


def _broken(entry: int, how: str) -> Conflict:
    return Conflict("journal_broken", f"journal entry {entry} {how}.")
