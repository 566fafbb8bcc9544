"""An incident's own page, and the orders that act on the whole of it."""

from django.http import HttpResponse
from django.shortcuts import render

from stations.accounts.access import EVERYONE, Request, page
from stations.console import wording
from stations.console.views.orders import acting, armed
from stations.core.snapshot import snapshot
from stations.core.web import chosen, done, go_to, page_of
from stations.dispatch import actions, incidents, people, selectors
from stations.dispatch.states import Hearing, Sequel

_WORST_FIRST = list(reversed(Hearing))


@page(*EVERYONE)
@snapshot()
def incident(request: Request, id: int) -> HttpResponse:
    shown, area = incidents.incident_for(request.user, id), request.user.area
    outcomes = incidents.outcomes(shown, area)
    outcomes.sort(key=lambda each: _WORST_FIRST.index(each.outcome))
    counts = incidents.tally(each.outcome for each in outcomes)
    context = {
        "incident": shown,
        "stands_here": incidents.standing_in(shown, area).exists(),
        "overdue": incidents.is_overdue(shown),
        "may_confirm": selectors.may_decide_on(request.user, shown),
        "endings": incidents.endings_of(incidents.warnings_of(shown, area)),
        "counts": [(hearing, counts[hearing]) for hearing in Hearing],
        "reached": people.of_incident(shown, area),
        "orders": [(o, wording.area_of(o, area)) for o in incidents.orders_of(shown, area)],
        "notes": incidents.notes_on(shown, area),
        "page": page_of(request, outcomes),
    }
    return render(request, "console/incident.html", context)


@acting
def follow(request: Request, id: int) -> HttpResponse:
    followed = incidents.incident_for(request.user, id)
    return armed(actions.follow(followed, chosen(request, "sequel", Sequel), actor=request.user))


@acting
def confirm(request: Request, id: int) -> HttpResponse:
    actions.confirm_standing(incidents.incident_for(request.user, id), actor=request.user)
    return done()


@acting
def add_note(request: Request, id: int) -> HttpResponse:
    noted = incidents.incident_for(request.user, id)
    actions.add_note(noted, request.POST.get("text", ""), actor=request.user)
    return go_to(request, "incident", id=id)
