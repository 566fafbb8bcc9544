from datetime import date, timedelta

from django import forms
from django.db.models import Q
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, Request, page, require_area
from stations.accounts.models import Role
from stations.accounts.stale_pages import of_kind, require_unchanged
from stations.areas.codes import AreaCode
from stations.areas.places import area_label, counties, find_area
from stations.audit.actions import records as actions
from stations.audit.evidence import frozen_file
from stations.audit.records.case import Case
from stations.audit.records.catalogue import daily_forms_file, record_file, records_of
from stations.audit.records.corrections import subjects
from stations.base.refusals import Invalid
from stations.core.forms.answers import cleaned
from stations.core.forms.queries import FlagField, Query
from stations.core.forms.times import read_day
from stations.core.web import chosen, download, go_to, page_of
from stations.dispatch.incidents import incidents_in
from stations.dispatch.states import DispatchEvent
from stations.files.printing.files import TYPES
from stations.files.printing.roc import roc_date
from stations.procedures import selectors
from stations.procedures.forms import LogLineForm, read_month
from stations.procedures.models import Dossier, LogLine
from stations.procedures.states import CheckKind, ProcedureEvent, RemarkKind
from stations.procedures.views.drills import READERS, acting
from stations.registry.models import Station
from stations.registry.selectors import active_stations, station_for

KEEPERS = (Role.DISPATCHER, Role.MAINTAINER)


class _Records(Query):
    """Days and areas are read as people type them, and refused in so many words."""

    day = forms.CharField()
    month = forms.CharField()
    area = forms.CharField()
    corrected = FlagField()


@page(*READERS)
def dossiers(request: Request) -> HttpResponse:
    listed = page_of(request, selectors.dossiers_in(request.user.area))
    reported = set(incidents_in(request.user.area).values_list("pk", flat=True))
    return render(request, "procedures/dossiers.html", {"page": listed, "reported": reported})


@page(*READERS)
def dossier(request: Request, id: int) -> HttpResponse:
    user = request.user
    shown = selectors.dossier_for(user, id)
    case = Case(shown, user.area)
    checks = case.checks(*CheckKind)
    whole = case.whole
    written = {remark.kind for remark in case.remarks}
    if shown.sha256:
        offered = [RemarkKind.CORRECTION]
    else:
        offered = [RemarkKind.MINUTES]
        offered += [RemarkKind.PROPOSAL] if RemarkKind.MINUTES in written else []
        offered += [RemarkKind.DECISION] if RemarkKind.PROPOSAL in written else []
    correctable = subjects(case) if shown.sha256 else {}
    context = {
        "dossier": shown,
        "case": case,
        "records": records_of(case),
        "verifications": [
            (each, sum(c.verification_id == each.pk and not c.latest for c in checks))
            for each in selectors.verifications_in(user.area).filter(dossier=shown)
        ],
        "whole": whole,
        "subjects": correctable,
        "corrected": bool(shown.sha256 and case.corrections),
        "remarks": [
            (r, case.roll.name(r.by, r.at), correctable.get(r.subject)) for r in case.remarks
        ],
        "offered": offered if whole and user.role in actions.SIGNERS else [],
        "may_hand_in": user.dispatches and user.area in counties() and not shown.sha256,
    }
    return render(request, "procedures/dossier.html", context)


@page(*READERS)
def record(request: Request, id: int, name: str, extension: str) -> HttpResponse:
    """Once frozen, the very file that was signed. A county's part of it is printed afresh,
    and so is the copy that `corrected` asks for."""
    shown = selectors.dossier_for(request.user, id)
    case, content = Case(shown, request.user.area), None
    if shown.sha256 and case.whole and not _Records(request).get("corrected"):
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
    selectors.require_all_of(shown, request.user)
    if not shown.sha256:
        raise Http404
    return download(bytes(shown.bundle.content), f"order-{id}-records.zip", "application/zip")


def _changes_to(dossier: Dossier) -> Q:
    """Returns what people have added to the records, and any further order in them."""
    orders = [order.pk for order in selectors.orders_of(dossier)]
    by_people = (ProcedureEvent.REMARKED, ProcedureEvent.ANSWERED, ProcedureEvent.CONFIRMED)
    of_orders = (DispatchEvent.FIRED, DispatchEvent.FIRED_ALONE, DispatchEvent.CALLED)
    return of_kind([*by_people, *of_orders]) & Q(order__in=orders)


@page(*actions.SIGNERS, methods="POST")
def sign(request: Request, id: int) -> HttpResponse:
    shown, kind = selectors.dossier_for(request.user, id), chosen(request, "kind", RemarkKind)
    text, subject = request.POST.get("text", ""), request.POST.get("subject", "")
    selectors.require_all_of(shown, request.user)
    if kind in (RemarkKind.PROPOSAL, RemarkKind.DECISION):  # which vouch for all before them
        require_unchanged(request, _changes_to(shown))
    actions.write(shown, kind, text, actor=request.user, subject=subject)
    return go_to(request, "dossier", id=id)


@acting
def hand_in(request: Request, id: int) -> HttpResponse:
    shown = selectors.dossier_for(request.user, id)
    require_unchanged(request, _changes_to(shown) & Q(area__startswith=request.user.area))
    actions.hand_in(shown, actor=request.user)
    return go_to(request, "dossier", id=id)


def _day(request: Request) -> date:
    typed = _Records(request).get("day")
    return read_day(typed) if typed else timezone.localdate()


@page(*EVERYONE)
def daily(request: Request, code: str) -> HttpResponse:
    station, day = station_for(request.user, code), _day(request)
    lines = list(LogLine.objects.filter(station=station, day=day).select_related("by", "corrects"))
    form = LogLineForm()
    form.offer_to_correct(lines)
    context = {
        "station": station,
        "area": max(AreaCode(station.town).county, request.user.area, key=len),
        "day": day,
        "roc_day": roc_date(day),
        "lines": lines,
        "form": form if request.user.role in KEEPERS else None,
    }
    return render(request, "procedures/daily.html", context)


@page(*EVERYONE)
def print_daily(request: Request, code: str, extension: str) -> HttpResponse:
    station = station_for(request.user, code)
    return _daily_forms(request, [station], station.code, extension)


@page(*EVERYONE)
def print_area_daily(request: Request, extension: str) -> HttpResponse:
    typed = _Records(request).get("area")
    area = find_area(typed) if typed else request.user.area
    require_area(request.user, area)
    if not area:
        raise Invalid("area_needed", _("Name a county or a township."))
    stations = list(active_stations(area).order_by("town", "code"))
    if not stations:
        raise Invalid("no_stations", _("%s has no station.") % area_label(area))
    return _daily_forms(request, stations, area, extension)


def _daily_forms(
    request: Request, stations: list[Station], name: str, extension: str
) -> HttpResponse:
    """For `day`, or for each day of `month` that has come."""
    if typed := _Records(request).get("month"):
        first, today = read_month(typed), timezone.localdate()
        month = (first + timedelta(days=n) for n in range(31))
        days, stem = [d for d in month if d.month == first.month and d <= today], f"{first:%Y-%m}"
        if not days:
            raise Invalid("in_the_future", _("That time has not come yet."))
    else:
        day = _day(request)
        days, stem = [day], str(day)
    content = daily_forms_file(stations, days, extension)
    return download(content, f"{name}-{stem}.{extension}", TYPES[extension])


@page(*KEEPERS, methods="POST")
def add_line(request: Request, code: str) -> HttpResponse:
    station, day = station_for(request.user, code), _day(request)
    line = LogLine(station=station, day=day, **cleaned(LogLineForm(request.POST)))
    actions.add_log_line(line, actor=request.user)
    return go_to(request, reverse("daily", args=[code], query={"day": line.day}))
