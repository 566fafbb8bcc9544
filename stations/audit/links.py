"""Which journal entries belong to an incident."""

from datetime import datetime, timedelta

from django.db.models import Q
from django.utils import timezone

from stations.areas.codes import overlap
from stations.bulletins.models import Bulletin
from stations.bulletins.states import BulletinEvent
from stations.dispatch.models import Incident, Order
from stations.duties.states import DutyEvent, TodoEvent
from stations.journal.models import Entry
from stations.tones.signals import Hazard

_ABOUT_ONE = (
    BulletinEvent.RECEIVED,
    BulletinEvent.DECLINED,
    BulletinEvent.CALLED,
    BulletinEvent.NOTIFIED,
    BulletinEvent.ACKNOWLEDGED,
)
_OF_DUTIES = (DutyEvent.RAISED, DutyEvent.PAGED, TodoEvent.TAKEN)
_CALL_BEFORE = timedelta(hours=1)
_BULLETIN_BEFORE = timedelta(days=2)


def order_ids(incident: Incident) -> list[int]:
    """With those that were armed for it and never fired."""
    own = Q(incident=incident) | Q(pk__in=incident.endings.values("pk"))
    return list(Order.objects.filter(own).values_list("pk", flat=True))


def bulletin_entries(incident: Incident, orders: list[int]) -> list[Entry]:
    """Of the bulletins from which an order was armed, or which called for a tsunami warning."""
    start, end = incident.opened_at, incident.closed_at or timezone.now()
    linked = list(Entry.objects.filter(kind=BulletinEvent.ARMED, order__in=orders))
    about = list(
        Entry.objects.filter(kind__in=_ABOUT_ONE, at__range=(start - _BULLETIN_BEFORE, end))
    )
    if incident.hazard == Hazard.TSUNAMI:
        linked += [
            entry
            for entry in about
            if (entry.kind, entry.mode) == (BulletinEvent.CALLED, incident.mode)
            and entry.at > start - _CALL_BEFORE
        ]
    bulletins = {entry.facts["bulletin"] for entry in linked}
    own = [entry for entry in about if entry.facts.get("bulletin") in bulletins]
    return own + _duty_entries(bulletins, start - _BULLETIN_BEFORE, end)


def _duty_entries(bulletins: set[int], start: datetime, end: datetime) -> list[Entry]:
    """A duty follows a whole event, through all its reports and from the earthquake's own."""
    series = Bulletin.objects.filter(pk__in=bulletins).values("series")
    reports = set(Bulletin.objects.filter(series__in=series).values_list("pk", flat=True))
    entries = list(Entry.objects.filter(kind__in=_OF_DUTIES, at__range=(start, end)))
    duties = {entry.facts["item"] for entry in entries if entry.facts.get("bulletin") in reports}
    return [entry for entry in entries if entry.facts["item"] in duties]


def of_incident(incident: Incident) -> Q:
    orders = order_ids(incident)
    bulletins = [entry.pk for entry in bulletin_entries(incident, orders)]
    return Q(order__in=orders) | Q(pk__in=bulletins)


def concerns(entry: Entry, area: str) -> bool:
    """For one that somebody made for a whole jurisdiction: whether the two areas overlap."""
    if towns := entry.facts.get("towns"):
        return f" {area}" in towns
    return overlap(entry.area, area)
