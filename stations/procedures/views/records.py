from datetime import date

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from stations.accounts.access import EVERYONE, Request, page
from stations.accounts.models import Role
from stations.areas.places import counties
from stations.dispatch.selectors import require_whole
from stations.forms.answers import cleaned
from stations.forms.times import read_day
from stations.printing.files import TYPES
from stations.printing.roc import roc_date
from stations.procedures import selectors
from stations.procedures.actions import records as actions
from stations.procedures.audit.evidence import frozen_file
from stations.procedures.forms import LogLineForm
from stations.procedures.models import LogLine
from stations.procedures.records.case import Case
from stations.procedures.records.catalogue import daily_file, record_file, records_of
from stations.procedures.states import CheckKind, RemarkKind
from stations.procedures.views.drills import READERS, acting
from stations.registry.selectors import station_for
from stations.web import chosen, download, go_to, page_of

KEEPERS = (Role.DISPATCHER, Role.MAINTAINER)


@page(*READERS)
def dossiers(request: Request) -> HttpResponse:
    listed = page_of(request, selectors.dossiers_in(request.user.area))
    return render(request, "procedures/dossiers.html", {"page": listed})


@page(*READERS)
def dossier(request: Request, id: int) -> HttpResponse:
    user = request.user
    shown = selectors.dossier_for(user, id)
    case = Case(shown, user.area)
    checks = case.checks(*CheckKind)
    whole = shown.warning.lies_within(user.area)
    written = {remark.kind for remark in case.remarks}
    if shown.sha256:
        offered = [RemarkKind.CORRECTION]
    else:
        offered = [RemarkKind.MINUTES]
        offered += [RemarkKind.PROPOSAL] if RemarkKind.MINUTES in written else []
        offered += [RemarkKind.DECISION] if RemarkKind.PROPOSAL in written else []
    context = {
        "dossier": shown,
        "case": case,
        "records": records_of(case),
        "verifications": [
            (each, sum(c.verification_id == each.pk and not c.latest for c in checks))
            for each in selectors.verifications_in(user.area).filter(dossier=shown)
        ],
        "whole": whole,
        "offered": offered if whole and user.role in actions.SIGNERS else [],
        "may_hand_in": user.dispatches and user.area in counties() and not shown.sha256,
    }
    return render(request, "procedures/dossier.html", context)


@page(*READERS)
def record(request: Request, id: int, name: str, extension: str) -> HttpResponse:
    """Once frozen, the very file that was signed. A county's part of it is printed afresh."""
    shown = selectors.dossier_for(request.user, id)
    case, content = Case(shown, request.user.area), None
    if shown.sha256 and shown.warning.lies_within(case.area):
        content = frozen_file(shown, f"{name}.{extension}")
    else:
        for wanted in records_of(case):
            if wanted.name == name and extension in wanted.extensions:
                content = record_file(case, wanted, extension)
    if content is None:
        raise Http404
    return download(content, f"order-{id}-{name}.{extension}", TYPES[extension])


@page(*READERS)
def bundle(request: Request, id: int) -> HttpResponse:
    shown = selectors.dossier_for(request.user, id)
    require_whole(shown.warning, request.user)
    if not shown.sha256:
        raise Http404
    return download(bytes(shown.bundle.content), f"order-{id}-records.zip", "application/zip")


@page(*actions.SIGNERS, methods="POST")
def sign(request: Request, id: int) -> HttpResponse:
    shown, kind = selectors.dossier_for(request.user, id), chosen(request, "kind", RemarkKind)
    actions.write(shown, kind, request.POST.get("text", ""), actor=request.user)
    return go_to(request, "dossier", id=id)


@acting
def hand_in(request: Request, id: int) -> HttpResponse:
    actions.hand_in(selectors.dossier_for(request.user, id), actor=request.user)
    return go_to(request, "dossier", id=id)


def _day(request: Request) -> date:
    typed = request.GET.get("day", "").strip()
    return read_day(typed) if typed else timezone.localdate()


@page(*EVERYONE)
def daily(request: Request, code: str) -> HttpResponse:
    station, day = station_for(request.user, code), _day(request)
    context = {
        "station": station,
        "day": day,
        "roc_day": roc_date(day),
        "lines": LogLine.objects.filter(station=station, day=day).select_related("by"),
        "form": LogLineForm() if request.user.role in KEEPERS else None,
    }
    return render(request, "procedures/daily.html", context)


@page(*EVERYONE)
def print_daily(request: Request, code: str, extension: str) -> HttpResponse:
    station, day = station_for(request.user, code), _day(request)
    content = daily_file(station, day, extension)
    return download(content, f"{station.code}-{day}.{extension}", TYPES[extension])


@page(*KEEPERS, methods="POST")
def add_line(request: Request, code: str) -> HttpResponse:
    station, day = station_for(request.user, code), _day(request)
    line = LogLine(station=station, day=day, **cleaned(LogLineForm(request.POST)))
    actions.add_log_line(line, actor=request.user)
    return go_to(request, reverse("daily", args=[code], query={"day": line.day}))
