"""The to-do list, the urgent duty on every page, and which counties are on watch."""

import re

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, Request, acts_here, page, require_area
from stations.accounts.models import Role
from stations.areas.places import NATION
from stations.base.refusals import Invalid
from stations.core.snapshot import snapshot
from stations.core.web import done
from stations.duties import presence, selectors
from stations.duties.actions import acknowledging
from stations.duties.listing import duties_for
from stations.duties.states import Row

acting = page(Role.DISPATCHER, methods="POST")


@page(*EVERYONE)
@snapshot()
def to_do(request: Request) -> HttpResponse:
    listed = duties_for(request.user)
    context = {
        "rows": [(row, [each for each in listed if each.duty.row is row]) for row in Row],
        "acting": acts_here(request, Role.DISPATCHER),
    }
    return render(request, "duties/_to_do.html", context)


@page(*EVERYONE)
@snapshot()
def urgent(request: Request) -> HttpResponse:
    """Shows the most pressing one. Its button also acknowledges the rest of the same event."""
    listed = duties_for(request.user, only_urgent=True)
    calling = [each for each in listed if each.calls and each.duty.asked_by != str(request.user)]
    first = next(iter(calling or listed), None)
    event = first.duty.event if first else ""
    context = {
        "first": first,
        "others": len(listed) - 1,
        "calling": calling,
        "with_it": [
            each for each in calling if each is first or (event and each.duty.event == event)
        ],
        "acting": acts_here(request, Role.DISPATCHER),
    }
    return render(request, "duties/_urgent.html", context)


@acting
def acknowledge(request: Request) -> HttpResponse:
    seen = request.POST["parts"].split() if "parts" in request.POST else None
    ids = request.POST.get("duties", "").split()
    acknowledging.acknowledge(ids, actor=request.user, seen=seen)
    return done()


@acting
def give_back(request: Request) -> HttpResponse:
    acknowledging.give_back(request.POST.get("duties", ""), actor=request.user)
    return done()


@page(*EVERYONE)
@snapshot()
def counties(request: Request) -> HttpResponse:
    require_area(request.user, NATION)
    context = {"watch": presence.watch(), "trouble": selectors.why_nobody_can_be_paged()}
    return render(request, "duties/_counties.html", context)


@acting
def report_screen(request: Request) -> HttpResponse:
    screen, state = request.POST.get("screen", ""), request.POST.get("state")
    if not re.fullmatch(r"[a-z0-9]{8,40}", screen):
        raise Invalid("bad_form", _("This page is out of date. Reload it and try again."))
    if state == "closed":
        presence.leave(screen, request.user)
    else:
        presence.report(screen, request.user, has_sound=state == "sound")
    return HttpResponse(status=204)
