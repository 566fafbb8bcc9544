"""The exceptions that the public may have met: silence, sound, and orders out of the ordinary."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from django.conf import settings
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.names import Roll
from stations.audit import links
from stations.audit.findings import Finding
from stations.audit.silence import is_missed, silences
from stations.audit.timeline import duration
from stations.dispatch import incidents
from stations.dispatch.models import Incident, Order, Stop
from stations.dispatch.selectors import UNCONFIRMED_AFTER, orders_in, target_in
from stations.dispatch.states import AUDIBLE, DispatchEvent, Mode
from stations.health.models import URGENT, Fault
from stations.journal.events import joined
from stations.journal.models import Entry
from stations.tones import signals

_CLOCKS_DIFFER = timedelta(seconds=2)  # between the machine that stops and the one that hears back


def silent(area: str, since: datetime) -> Iterator[Finding]:
    warnings = incidents.fired_warnings().filter(
        mode=Mode.LIVE, fired_at__gte=since, towns__contains=f" {area}"
    )
    roll = Roll()
    for incident in Incident.objects.filter(pk__in=warnings.values("incident")):
        missed = list(filter(is_missed, incidents.outcomes(incident, area)))
        report = reverse("incident-report", args=[incident.pk])
        named = f"{_('Incident %d') % incident.pk} {incident.get_hazard_display()}"
        for own in silences(incident, area, missed, roll) if missed else ():
            if own.is_under_way:
                continue
            station, call = own.outcome, own.calls[-1] if own.calls else None
            details = [own.cause, call.text if call else _("No call is recorded"), own.place, named]
            yield Finding(
                own.at, f"{station.code} {station.name}", f"{report}#station-{station.station}",
                incident.mode, joined(details), call.person if call else "",
                f"{incident.pk}:{station.station}", own.town, station.code,
            )  # fmt: skip


def unstopped(area: str, since: datetime) -> Iterator[Finding]:
    """A stop that was confirmed only after an order's whole deadline silenced nothing."""
    stops = Stop.objects.filter(
        awaited=True,
        created_at__range=(since, timezone.now() - UNCONFIRMED_AFTER),
        station__town__startswith=area,
    )
    fields = ("station__code", "station__name", "station__town", "order", "order__mode")
    rows = list(stops.values_list("pk", "created_at", "refused", *fields))
    over = Entry.objects.filter(
        kind__in=(DispatchEvent.STOP_CONFIRMED, DispatchEvent.STOP_DROPPED), at__gte=since
    )
    confirmed = defaultdict(list)
    for code, at in sorted(over.values_list("station", "at")) if rows else ():
        confirmed[code].append(at)
    patience = timedelta(seconds=settings.DEADLINE_SECONDS)
    for pk, at, refused, code, name, town, order, mode in rows:
        times = confirmed[code]
        place = bisect_left(times, at - _CLOCKS_DIFFER)
        late = times[place] - at if place < len(times) else None
        if late is not None and late <= patience:
            continue
        details = [
            f"#{order}" if order else _("Stop all"),
            _("The station refused the stop") if refused else "",
            _("Never confirmed")
            if late is None
            else _("Confirmed only after %s") % duration(late.total_seconds()),
        ]
        url = reverse("station", args=[code])
        yield Finding(
            at, f"{code} {name}", url, mode or "", joined(details), "", str(pk), town, code
        )


def unordered(area: str, since: datetime) -> Iterator[Finding]:
    faults = Fault.objects.filter(
        kind__in=URGENT, raised_at__gte=since, station__town__startswith=area
    )
    for fault in faults.select_related("station", "acknowledged_by"):
        seen, station = fault.acknowledged_by, fault.station
        handling = _("Acknowledged by %s") % seen if seen else _("Not acknowledged")
        yield Finding(
            fault.raised_at, str(station), station.get_absolute_url(), "",
            f"{fault.get_kind_display()} · {handling}", "", str(fault.pk), station.town,
            station.code,
        )  # fmt: skip


def _of_order(order: Order, details: str, roll: Roll) -> Finding:
    return Finding(
        order.fired_at or order.armed_at, f"{order} {order.sound.signal.label}",
        reverse("report", args=[order.pk]), order.mode, details,
        roll.name(order.fired_by, order.fired_at), str(order.pk),
    )  # fmt: skip


def false_alarms(area: str, since: datetime) -> Iterator[Finding]:
    roll, given = Roll(), orders_in(area).filter(fired_at__gte=since, mode__in=AUDIBLE)
    for order in given.filter(signal=signals.FALSE_ALARM.name):
        incident = _("Incident %d") % order.incident_id if order.incident_id else ""
        yield _of_order(order, joined([target_in(order, area).describe(), incident]), roll)


def last_resorts(area: str, since: datetime) -> Iterator[Finding]:
    roll = Roll()
    for order in orders_in(area).filter(fired_at__gte=since, last_resort=True):
        yield _of_order(order, order.override_reason, roll)
    for entry in Entry.objects.filter(kind=DispatchEvent.LAST_RESORT_STOP, at__gte=since):
        if links.concerns(entry, area):
            yield of_entry(entry, roll)


def alone(area: str, since: datetime) -> Iterator[Finding]:
    roll, given = Roll(), orders_in(area).filter(fired_at__gte=since, last_resort=False)
    for order in given.exclude(override_reason=""):
        yield _of_order(order, order.override_reason, roll)


def ended_in_writing(area: str, since: datetime) -> Iterator[Finding]:
    roll = Roll()
    for entry in Entry.objects.filter(kind=DispatchEvent.WARNING_ENDED, at__gte=since):
        facts = entry.facts
        if entry.mode == Mode.LIVE and "note" in facts and links.concerns(entry, area):
            subject = f"#{entry.order} {signals.SIGNALS[facts['signal']].label}"
            url = reverse("report", args=[entry.order])
            yield of_entry(entry, roll)._replace(subject=subject, url=url, details=facts["note"])


def of_entry(entry: Entry, roll: Roll) -> Finding:
    day = timezone.localdate(entry.at)
    url = reverse("journal", query={"kind": entry.kind, "since": day, "until": day})
    person = roll.name(entry.actor, entry.at)
    return Finding(
        entry.at, entry.label, url, entry.mode, entry.details, person, f"e{entry.pk}", entry.area
    )
