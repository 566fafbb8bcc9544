"""Applies one event to many deliveries without reading each of them, inside `journal.change()`.

A national order has 1,500 deliveries in a handful of conditions. The database groups them by
condition, `transition` is asked once for each group, and each answer is one UPDATE.
"""

from typing import Any

from django.db.models import QuerySet

from stations.dispatch.events import Event
from stations.dispatch.models import Delivery
from stations.dispatch.rows import CHANGING, Row
from stations.dispatch.transition import Entries, transition
from stations.journal import actions as journal
from stations.journal.actions import Note
from stations.journal.rows import Listed, among

# These differ from station to station, and so would leave nothing to group. An event that is
# applied in bulk may set one of them, but its outcome may not depend on them.
_MEASURED = ("accepted_at", "sounding_at", "ended_at", "sensed", "since", "resent_at")
_CONDITION = [name for name in CHANGING if name not in _MEASURED]


def apply_to_all(deliveries: QuerySet[Delivery], *happenings: Event) -> int:
    """Applies the events in turn to each delivery, and returns how many that changed."""
    changed = 0
    for condition in list(deliveries.order_by().values(*_CONDITION).annotate(ids=Listed("id"))):
        ids = condition.pop("ids")
        before = after = Row(0, 0, 0, "", "", False, **condition)
        entries: Entries = []
        for event in happenings:
            after, more = transition(after, event)
            entries += more
        alike = Delivery.objects.filter(pk__in=among(ids))
        if differences := _differences(before, after):
            changed += alike.update(**differences)
        if entries:
            _journal(alike, entries)
    return changed


def _differences(before: Row, after: Row) -> dict[str, Any]:
    values = {name: getattr(after, name) for name in CHANGING}
    return {name: value for name, value in values.items() if value != getattr(before, name)}


def _journal(deliveries: QuerySet[Delivery], entries: Entries) -> None:
    rows = deliveries.values_list("code", "order", "town", "order__mode", "order__signal")
    journal.record_many(
        Note(entry.kind, "", code, order, town, mode, {"signal": signal, **entry.facts}, entry.at)
        for code, order, town, mode, signal in rows.order_by("id")
        for entry in entries
    )
