"""Tickets, a station's maintenance, and tests that are recorded by hand."""

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, Request, page
from stations.accounts.models import Role
from stations.accounts.stale_pages import of_kind, require_unchanged
from stations.core.forms.answers import cleaned
from stations.core.forms.queries import Query
from stations.core.web import done, go_to, page_of
from stations.health.causes import Cause
from stations.maintenance import batteries, charts, residents, selectors
from stations.maintenance.actions import plans, results, tickets
from stations.maintenance.forms import ResultForm
from stations.maintenance.models import Result, Ticket
from stations.maintenance.readiness import assess
from stations.maintenance.states import MaintenanceEvent, Method, Outcome, Power, sources_of
from stations.registry.models import Station
from stations.registry.selectors import station_for


class _Shown(Query):
    show = forms.CharField()


@page(*EVERYONE)
def ticket_list(request: Request) -> HttpResponse:
    filters = {
        "": (_("Open tickets"), Q(closed_at=None)),
        "mine": (_("Assigned to me"), Q(closed_at=None, assignee=request.user)),
        "unassigned": (_("Unassigned"), Q(closed_at=None, assignee=None)),
        "closed": (_("Closed"), Q(closed_at__isnull=False)),
    }
    if request.user.role != Role.MAINTAINER:
        del filters["mine"]
    show = asked if (asked := _Shown(request).get("show")) in filters else ""
    listed = selectors.tickets_in(request.user.area).filter(filters[show][1])
    listed = listed.order_by("-closed_at", "opened_at")
    stations = Station.objects.filter(pk__in=listed.filter(closed_at=None).values("station"))
    reasons = {assessment.station.pk: assessment.reasons for assessment in assess(stations)}
    stakes = residents.stakes() if reasons else None
    people = stakes.people if stakes else {}

    def silences(ticket: Ticket) -> bool:
        return not ticket.closed_at and ticket.cause in reasons.get(ticket.station_id, ())

    shown = page_of(request, listed)
    if stakes:
        ranked = sorted(listed, key=lambda t: (not silences(t), -people.get(t.station_id, 0)))
        shown = page_of(request, ranked)
    context = {
        "page": shown,
        "rows": [(ticket, people.get(ticket.station_id)) for ticket in shown],
        "stakes": stakes,
        "silencing": [ticket for ticket in shown if silences(ticket)],
        "filters": {name: label for name, (label, _which) in filters.items()},
        "show": show,
    }
    return render(request, "maintenance/tickets.html", context)


@page(*EVERYONE)
def ticket(request: Request, id: int) -> HttpResponse:
    shown = selectors.ticket_for(request.user, id)
    context = {
        "ticket": shown,
        "station": shown.station,
        "notes": shown.notes.select_related("author"),
        "maintainers": selectors.maintainers_of(shown.station),
        "results": Result.objects.filter(station=shown.station).order_by("-at")[:8],
    }
    return render(request, "maintenance/ticket.html", context)


@page(Role.MAINTAINER, methods="POST")
def assign(request: Request, id: int) -> HttpResponse:
    name = request.POST.get("assignee", "")
    shown = selectors.ticket_for(request.user, id)
    require_unchanged(request, of_kind([MaintenanceEvent.ASSIGNED], ticket=id))
    tickets.assign(shown, name, actor=request.user)
    return done(_("Ticket assigned"))


@page(Role.MAINTAINER, methods="POST")
def note(request: Request, id: int) -> HttpResponse:
    act = tickets.close_ticket if "close" in request.POST else tickets.add_note
    act(selectors.ticket_for(request.user, id), request.POST.get("text", ""), actor=request.user)
    return go_to(request, "ticket", id=id)


@page(Role.MAINTAINER, methods="POST")
def retest(request: Request, code: str) -> HttpResponse:
    run = plans.test_silently(station_for(request.user, code), actor=request.user)
    return go_to(request, run.get_absolute_url())


@page(Role.MAINTAINER, methods="GET POST")
def record_result(request: Request, code: str) -> HttpResponse:
    station = station_for(request.user, code)
    if request.method == "GET":
        context = {"station": station, "form": ResultForm(None, station)}
        return render(request, "maintenance/result_form.html", context)
    answers = cleaned(ResultForm(request.POST, station))
    cause = None if answers["cause"] == Outcome.NORMAL else Cause(answers["cause"])
    power, method = Power(answers["power"]), Method(answers["method"])
    # A test that was made before a fault was found says nothing about that fault.
    require_unchanged(request, of_kind([MaintenanceEvent.OPENED]) & Q(station=station.code))
    results.record_by_hand(station, power, cause, method, answers["person"], actor=request.user)
    messages.success(request, _("The test is recorded."))
    return go_to(request, station.get_absolute_url())


@page(*EVERYONE)
def station_panel(request: Request, code: str) -> HttpResponse:
    station = station_for(request.user, code)
    only = Station.objects.filter(pk=station.pk, retired=False)
    tests = Result.objects.filter(station=station).exclude(result=Outcome.SKIPPED).order_by("at")
    context = {
        "station": station,
        "assessments": assess(only),
        "latest": [(s, tests.filter(power=s).last()) for s in sources_of(station.supply)],
        "overdue": selectors.overdue_stations(only).exists(),
        "tickets": Ticket.objects.filter(station=station, closed_at=None),
        "trends": [(trend, charts.battery(trend)) for trend in batteries.trends(only)],
        "recordings": selectors.recordings_in(station.town).filter(station=station)[:3],
    }
    return render(request, "maintenance/_station.html", context)
