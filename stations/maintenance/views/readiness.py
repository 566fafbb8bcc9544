"""Readiness now, its history, and batteries."""

from django.conf import settings
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, Request, page
from stations.areas.zones import Zone
from stations.core.web import download_table, page_of
from stations.health.standing import Standing
from stations.maintenance import batteries, charts, history, residents
from stations.maintenance.readiness import assess, summarise
from stations.maintenance.selectors import overdue_stations, scheduled_runs, tickets_in
from stations.maintenance.views.scope import Scope
from stations.registry import unzoned
from stations.registry.selectors import active_stations

MOST_LISTED = 200


@page(*EVERYONE)
def readiness(request: Request) -> HttpResponse:
    scope = Scope(request)
    assessments = assess(scope.stations)
    summary = summarise(assessments, scope.area)
    down = [assessment for assessment in assessments if assessment.standing is Standing.DOWN]
    stakes = residents.stakes(None if scope.area or scope.zone else assessments)
    people = stakes.people if stakes else {}
    down.sort(key=lambda assessment: -people.get(assessment.station.pk, 0))
    context = {
        "scope": scope,
        "whole": summary.whole,
        "groups": [summary.zones, summary.parts],
        "down": [(*each, people.get(each.station.pk)) for each in down[:MOST_LISTED]],
        "stakes": stakes,
        "unlisted": max(0, len(down) - MOST_LISTED),
        "by_hand": [a.station for a in assessments if a.standing is Standing.BY_HAND],
        "tickets": tickets_in(scope.area).filter(closed_at=None, station__in=scope.stations),
        "overdue": overdue_stations(scope.stations).count(),
        "unzoned": unzoned.among(scope.stations).count(),
        "unzoned_near": unzoned.near_coast(
            active_stations(scope.area), [scope.zone] if scope.zone else list(Zone)
        ),
        "near_km": unzoned.NEAR_KM,
        "next_run": scheduled_runs(scope.area).first(),
    }
    return render(request, "maintenance/readiness.html", context)


@page(*EVERYONE)
def overdue(request: Request) -> HttpResponse:
    scope = Scope(request)
    stations = overdue_stations(scope.stations).order_by(F("last_ac").asc(nulls_first=True), "code")
    context = {"scope": scope, "page": page_of(request, stations)}
    days = f"{settings.TEST_OVERDUE_DAYS:g}"
    return render(request, "maintenance/overdue.html", context | {"days": days})


@page(*EVERYONE)
def monthly(request: Request) -> HttpResponse:
    scope = Scope(request)
    months = history.months(scope.area, scope.zone)
    context = {
        "scope": scope,
        "months": months,
        "availability": charts.availability(months),
        "repair_times": charts.repair_times(months),
        "published": history.PUBLISHED_AVAILABILITY,
        "simulated": any(month.simulated for month in months),
    }
    return render(request, "maintenance/history.html", context)


@page(*EVERYONE)
def export_monthly(request: Request, extension: str) -> HttpResponse:
    scope = Scope(request)
    heading = [_("Area"), _("Month"), _("Availability in percent"), _("Repairs")]
    heading += [_("Median hours to repair"), _("Longest, in hours"), _("Simulated")]
    rows = [
        [
            *(scope.label, f"{m.first:%Y-%m}", _rounded(m.availability), len(m.repair_hours)),
            *(_rounded(m.median_hours), _rounded(m.longest_hours), _("Yes") if m.simulated else ""),
        ]
        for m in history.months(scope.area, scope.zone)
    ]
    return download_table([heading, *rows], "availability", extension)


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)


@page(*EVERYONE)
def battery_trends(request: Request) -> HttpResponse:
    scope = Scope(request)
    trends = batteries.trends(scope.stations)
    context = {
        "scope": scope,
        "failing": [(trend, charts.battery(trend)) for trend in trends if trend.failing][:12],
        "failing_count": sum(trend.failing for trend in trends),
        "trends": trends[:MOST_LISTED],
        "unlisted": max(0, len(trends) - MOST_LISTED),
    }
    return render(request, "maintenance/batteries.html", context)
