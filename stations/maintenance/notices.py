"""The words of the daily digest and of an urgent notice, with the same facts for a webhook."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.areas.places import area_label
from stations.core.web import iso
from stations.health.causes import Cause
from stations.health.standing import Standing
from stations.maintenance.models import Ticket
from stations.maintenance.readiness import assess, summarise
from stations.maintenance.selectors import overdue_stations, runs_in, tickets_in
from stations.maintenance.states import RunState
from stations.registry.selectors import active_stations

MOST_LINES = 100


class Notice(NamedTuple):
    subject: str
    text: str
    facts: dict[str, Any]


def urgent(tickets: Sequence[Ticket], area: str) -> Notice:
    figures = {"area": area_label(area), "count": len(tickets)}
    subject = _("AlertNet: urgent faults in %(area)s: %(count)d") % figures
    return _notice("urgent_faults", subject, [], tickets, area)


def digest(area: str) -> Notice:
    stations, since = active_stations(area), timezone.now() - timedelta(days=1)
    whole, runs = summarise(assess(stations), area).whole, runs_in(area).filter(ended_at__gt=since)
    tickets = list(tickets_in(area).filter(closed_at=None).order_by("opened_at"))
    figures = [
        ("stations", _("Stations"), whole.stations),
        *((standing.value, standing.label, whole.counts[standing]) for standing in Standing),
        ("overdue", _("Overdue for a test"), overdue_stations(stations).count()),
        ("finished", _("Runs finished in 24 hours"), runs.filter(state=RunState.FINISHED).count()),
        ("missed", _("Runs missed in 24 hours"), runs.filter(state=RunState.MISSED).count()),
        ("open_tickets", _("Open tickets"), len(tickets)),
    ]
    subject = _("AlertNet: daily digest for %(area)s, %(day)s") % {
        "area": area_label(area),
        "day": timezone.localdate(),
    }
    lines = [f"{label}: {count}" for _name, label, count in figures]
    notice = _notice("digest", subject, [*lines, ""], tickets, area)
    notice.facts["counts"] = {name: count for name, _label, count in figures}
    return notice


def _notice(kind: str, subject: str, lines: list[str], all: Sequence[Ticket], area: str) -> Notice:
    lines += [
        f"{ticket} · {ticket.station} · {Cause(ticket.cause).label} · "
        f"{timezone.localtime(ticket.opened_at):%F %H:%M}"
        for ticket in all[:MOST_LINES]
    ]
    lines += ["…"] if len(all) > MOST_LINES else []
    text = "\n".join([subject, "", *lines, "", settings.SITE_URL + reverse("tickets")])
    tickets = [
        {"id": t.pk, "station": t.station.code, "cause": t.cause, "opened_at": iso(t.opened_at)}
        for t in all
    ]
    facts = {"type": kind, "at": iso(timezone.now()), "area": area, "tickets": tickets}
    return Notice(subject, text, facts)
