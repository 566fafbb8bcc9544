"""A page of the journal, on which what the stations reported of one order is one line.

So is what they reported of one stop-all, which has no order and goes by its command number.
"""

import json
import re
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from django.db.models import Count, Min, Q, QuerySet

from stations.audit.search import batch
from stations.dispatch.states import DispatchEvent
from stations.journal.events import known_events
from stations.journal.models import Entry
from stations.procedures.states import ProcedureEvent

# What a person did at a station keeps its own line.
_BY_PEOPLE = (DispatchEvent.CALLED, ProcedureEvent.ANSWERED)
_STOPS = (DispatchEvent.STOP_CONFIRMED, DispatchEvent.STOP_REFUSED, DispatchEvent.STOP_DROPPED)
_TROUBLES = (
    *(DispatchEvent.FAILED, DispatchEvent.STOP_REFUSED, DispatchEvent.TROUBLE),
    *(DispatchEvent.MANUAL, DispatchEvent.SKIPPED),
)
_MOST_FOLDS = 25  # on a page: each reads all its order's entries


class Tally(NamedTuple):
    kind: str
    entries: int

    @property
    def label(self) -> str:
        event = known_events().get(self.kind)
        return event.label if event else self.kind

    @property
    def is_trouble(self) -> bool:
        return self.kind in _TROUBLES


class JournalRow(NamedTuple):
    """One entry; or with `tallies` a fold, which stands where its newest entry does."""

    entry: Entry
    tallies: tuple[Tally, ...] = ()
    began: datetime | None = None

    @property
    def fold(self) -> str:
        return _fold_of(self.entry)

    @property
    def total(self) -> int:
        return sum(tally.entries for tally in self.tallies)


def _fold_of(entry: Entry) -> str:
    """Such as `order-12`; empty for an entry that stands alone."""
    if not entry.station or entry.kind in _BY_PEOPLE:
        return ""
    if entry.order is not None:
        return f"order-{entry.order}"
    return f"stop-{entry.facts['number']}" if entry.kind in _STOPS else ""


def _in_folds(folds: Collection[str]) -> Q:
    named = [
        found for fold in folds if (found := re.fullmatch(r"(order|stop)-([0-9]{1,15})", fold))
    ]
    orders = [int(own[2]) for own in named if own[1] == "order"]
    stops = [json.dumps({"number": int(own[2])}) for own in named if own[1] == "stop"]
    of_orders = Q(order__in=orders) & ~Q(station="") & ~Q(kind__in=_BY_PEOPLE)
    return of_orders | Q(kind__in=_STOPS, order=None, data__in=stops)


def within_fold(entries: QuerySet[Entry], fold: str) -> QuerySet[Entry]:
    # Ids first, so that the database goes by the fold's index whatever else is searched for.
    return entries.filter(pk__in=Entry.objects.filter(_in_folds([fold])).values("pk"))


def folded_page(
    entries: QuerySet[Entry], size: int, after: Entry | None
) -> tuple[list[JournalRow], bool]:
    """The lines after that entry, and whether there are more."""
    lines: list[JournalRow] = []
    met: set[str] = set()
    last, folds = after, 0
    while found := batch(entries.exclude(_in_folds(met)), size + 1, last):
        for entry in found:
            line: JournalRow | None = JournalRow(entry)
            if fold := _fold_of(entry):
                line = None if fold in met else _fold(within_fold(entries, fold), entry, after)
                met.add(fold)
            if line and (len(lines) == size or folds == _MOST_FOLDS):
                return lines, True
            if line:
                lines.append(line)
                folds += bool(line.tallies)
        last = found[-1]
    return lines, False


def _fold(members: QuerySet[Entry], newest: Entry, after: Entry | None) -> JournalRow | None:
    """None if an earlier page has shown it."""
    own = members.order_by()
    if after and own.filter(Q(at__gt=after.at) | Q(at=after.at, id__gte=after.id)).exists():
        return None
    kinds = list(own.values_list("kind").annotate(Count("id"), Min("at")))
    if sum(count for _kind, count, _at in kinds) == 1:
        return JournalRow(newest)
    kinds.sort(key=lambda row: (row[0] not in _TROUBLES, row[2]))
    tallies = tuple(Tally(kind, count) for kind, count, _at in kinds)
    return JournalRow(newest, tallies, min(at for _kind, _count, at in kinds))
