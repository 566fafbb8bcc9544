"""The stations with their live condition: the list, one station, and its connection test."""

from collections.abc import Iterator
from typing import NamedTuple

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, REGISTRARS, Request, page
from stations.areas.places import towns_in
from stations.areas.zones import Zone
from stations.console import commissioning
from stations.core.forms.queries import Query
from stations.core.web import page_of
from stations.dispatch.models import Order
from stations.dispatch.states import Mode
from stations.health.causes import cause_of
from stations.health.models import Link, Quality, Reading
from stations.health.selectors import conditions_of
from stations.health.standing import Standing, readiness_of, silencing_causes
from stations.journal.rows import among
from stations.journal.selectors import station_log
from stations.registry.models import Station
from stations.registry.selectors import in_zones, matching, station_for

HISTORY_ROWS = 10


class _Search(Query):
    q = forms.CharField()
    county = forms.CharField()
    zone = forms.ChoiceField(choices=Zone.choices)
    show = forms.CharField()


class _ConditionShown(NamedTuple):
    link: Link
    is_silenced: bool
    troubles: list[str]  # its alarms, and what only a ticket knows


def _conditions_shown(stations: list[Station]) -> Iterator[_ConditionShown]:
    conditions = conditions_of(stations)
    silenced = silencing_causes(Station.objects.filter(pk__in=conditions))
    for station in stations:
        link, faults = conditions[station.pk]
        alarmed = set(map(cause_of, faults))
        hidden = [cause for cause in silenced.get(station.pk, ()) if cause not in alarmed]
        troubles = [str(fault.label) for fault in faults] + [cause.label for cause in hidden]
        yield _ConditionShown(link, station.pk in silenced, troubles)


def _filters(stations: QuerySet[Station]) -> dict[str, tuple[str, Q]]:
    has_an_alarm = Q(faults__isnull=False, faults__cleared_at=None)
    is_silenced = Q(pk__in=among(silencing_causes(stations)))
    return {
        "faulty": (_("With a fault"), has_an_alarm | is_silenced),
        "down": (Standing.DOWN.label, is_silenced | ~Q(out_of_service="")),
        "offline": (str(Link.DOWN.label), Q(reading__link=Link.DOWN)),
        "manual": (str(Link.MANUAL.label), Q(host="")),
        "out_of_service": (_("Out of service"), ~Q(out_of_service="")),
        "retired": (_("Retired"), Q()),
    }


@page(*EVERYONE)
def station_list(request: Request) -> HttpResponse:
    own = Station.objects.filter(town__startswith=request.user.area)
    asked, filters = _Search(request), _filters(own)
    zone, show = asked.get("zone"), asked.get("show")
    stations = own.filter(
        matching(asked.get("q")[:100]),
        in_zones([Zone(zone)]) if zone else Q(),
        filters[show][1] if show in filters else Q(),
        town__startswith=asked.get("county"),
        retired=show == "retired",
    )
    listed = page_of(request, own.filter(pk__in=stations.values("pk")))
    context = {
        "page": listed,
        "rows": list(zip(listed, _conditions_shown(list(listed)), strict=True)),
        "counties": dict.fromkeys(town.county for town in towns_in(request.user.area)),
        "zones": list(Zone),
        "filters": {name: label for name, (label, _which) in filters.items()},
    }
    return render(request, "console/stations.html", context)


@page(*EVERYONE)
def station(request: Request, code: str) -> HttpResponse:
    shown = station_for(request.user, code)
    deliveries = shown.deliveries.exclude(order__fired_at=None).select_related("order")
    context = {
        "station": shown,
        "link": conditions_of([shown])[shown.pk].link,
        "readiness": readiness_of(Station.objects.filter(pk=shown.pk))[shown.pk],
        "reading": Reading.objects.filter(station=shown).first(),
        "quality": Quality.objects.filter(station=shown).first(),
        "faults": shown.faults.order_by("-raised_at")[:HISTORY_ROWS],
        "open_faults": shown.faults.filter(cleared_at=None),
        "deliveries": deliveries.order_by("-id")[:HISTORY_ROWS],
        "page": page_of(request, station_log(shown.code)),
    }
    return render(request, "console/station.html", context)


@page(*REGISTRARS, methods="POST")
def test_connection(request: Request, code: str) -> HttpResponse:
    tested = station_for(request.user, code)
    return _findings(request, tested, commissioning.start(tested, actor=request.user))


@page(*REGISTRARS)
def test_result(request: Request, code: str, id: int) -> HttpResponse:
    tested = station_for(request.user, code)
    test = get_object_or_404(Order, pk=id, mode=Mode.SILENT_TEST, deliveries__station=tested)
    return _findings(request, tested, test)


def _findings(request: Request, tested: Station, test: Order) -> HttpResponse:
    findings = commissioning.findings(test, tested)
    context: dict[str, object] = {"station": tested, "test": test, "findings": findings}
    context["quality"] = commissioning.quality_during(test, tested)
    return render(
        request, "console/_findings.html", context | {"over": findings[-1].passed is not None}
    )
