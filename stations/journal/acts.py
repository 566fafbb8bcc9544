"""Makes a person's act happen once, and only on the facts that its author saw.

Both are checked in `change()`, under the journal's lock, so nothing can come between the check
and the change. Nothing here holds the lock for longer than the action would.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.base.refusals import Conflict
from stations.journal.models import DoneAct, Entry

_REMEMBERED = timedelta(days=2)


class AlreadyDone(Exception):
    """The same act has been done by another request, as after a double click."""


@dataclass
class Act:
    key: str  # the same for a double click or a reload, and for nothing else
    actor: str
    seen: int  # the journal's last entry when its author's page was made
    concerns: Q | None = None  # the entries that would make that page stale
    own_entry: int | None = None  # the last that this request's change has written

    def unseen(self) -> QuerySet[Entry]:
        """Returns what has changed, of that which concerns it, since its page was made."""
        if self.concerns is None:
            return Entry.objects.none()
        return Entry.objects.filter(self.concerns, id__gt=self.seen).order_by("id")

    @property
    def is_done(self) -> bool:
        """Says whether this request has done it. A transaction around the change may undo that."""
        return self.own_entry is not None and DoneAct.objects.filter(key=self.key).exists()

    def done_before(self) -> DoneAct | None:
        """Returns the mark that another request has left for the same act."""
        return DoneAct.objects.filter(key=self.key).first() if self.own_entry is None else None


_awaited: ContextVar[Act | None] = ContextVar("awaited_act", default=None)


@contextmanager
def awaiting(act: Act | None) -> Iterator[None]:
    """Takes the first change that the act's author makes in this block for that act."""
    token = _awaited.set(act)
    try:
        yield
    finally:
        _awaited.reset(token)


@contextmanager
def checking(last_entry: int) -> Iterator[None]:
    """Checks the awaited act before a change, and marks it as done in the same transaction."""
    act = _awaited.get()
    if act is None or act.is_done:
        yield
        return
    if act.done_before():
        raise AlreadyDone
    if act.unseen().exists():
        raise Conflict("stale_page", _("It was changed a moment ago. Save again to see how."))
    with awaiting(None):  # a change within this one is part of it
        yield
    if own := Entry.objects.filter(id__gt=last_entry, actor=act.actor).order_by("id").last():
        DoneAct.objects.filter(at__lt=timezone.now() - _REMEMBERED).delete()
        DoneAct.objects.create(key=act.key, at=timezone.now())
        act.own_entry = own.pk
