from datetime import timedelta

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from stations.accounts.access import EVERYONE, Request, acts_here, page
from stations.accounts.models import Role
from stations.core.snapshot import snapshot
from stations.core.web import done, whole_numbers
from stations.dispatch.models import Delivery
from stations.health import actions
from stations.health.selectors import alarms

HANDLERS = (Role.DISPATCHER, Role.MAINTAINER)


@page(*HANDLERS)
def alarm_list(request: Request) -> HttpResponse:
    return render(request, "console/alarms.html")


@page(*EVERYONE)
@snapshot()
def alarms_panel(request: Request) -> HttpResponse:
    found = alarms(request.user.area)
    sounding = [fault.station_id for alarm in found if alarm.urgent for fault in alarm.faults]
    warned = Delivery.objects.filter(standing=True, station__in=sounding)
    context = {
        "alarms": [alarm for alarm in found if not alarm.shelved],
        "shelved": [alarm for alarm in found if alarm.shelved],
        # There, somebody may have started the siren by hand because we asked them to.
        "warned": set(warned.values_list("station", flat=True)),
        "acting": acts_here(request, *HANDLERS),
    }
    return render(request, "console/_alarms.html", context)


@page(*HANDLERS, methods="POST")
def acknowledge(request: Request) -> HttpResponse:
    actions.acknowledge(whole_numbers(request, "faults"), actor=request.user)
    return done()


@page(*HANDLERS, methods="POST")
def shelve(request: Request) -> HttpResponse:
    hours = min(sum(whole_numbers(request, "hours")), 1000)
    until = timezone.now() + timedelta(hours=hours)
    actions.shelve(whole_numbers(request, "faults"), until, actor=request.user)
    return done()
