from functools import partial

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from stations.accounts.access import Request, page
from stations.accounts.models import Role
from stations.accounts.stale_pages import editing, of_kind
from stations.areas.places import NATION
from stations.core.forms.answers import cleaned
from stations.core.web import chosen, done, go_to, page_of
from stations.procedures import selectors
from stations.procedures.actions import drills as actions
from stations.procedures.forms import DrillForm, HandbookForms
from stations.procedures.handbook import PLACEHOLDERS
from stations.procedures.models import Drill
from stations.procedures.runner import Run
from stations.procedures.script import STEPS
from stations.procedures.states import Phase, Position, ProcedureEvent

READERS = (Role.DISPATCHER, Role.AUDITOR, Role.ADMIN)
acting = page(Role.DISPATCHER, methods="POST")
supervising = page(*actions.SUPERVISORS, methods="POST")


def _drill(id: int) -> Drill:
    return get_object_or_404(Drill, pk=id)


@page(*READERS)
def drills(request: Request) -> HttpResponse:
    """Drills are the national command centre's. A county has its part in their records."""
    if request.user.area != NATION:
        return redirect("dossiers")
    listed = page_of(request, Drill.objects.all())
    context = {
        "page": listed,
        "rows": [(drill, selectors.state_now(drill)) for drill in listed],
        "form": DrillForm() if request.user.dispatches else None,
    }
    return render(request, "procedures/drills.html", context)


@acting
def plan(request: Request) -> HttpResponse:
    selectors.require_national(request.user)
    planned = Drill(**cleaned(DrillForm(request.POST)))
    return go_to(request, "drill", id=actions.plan(planned, actor=request.user).pk)


@page(*READERS)
def drill(request: Request, id: int) -> HttpResponse:
    user = request.user
    selectors.require_national(user)
    run = Run(_drill(id))
    context = {
        "drill": run.drill,
        "run": run,
        "phases": list(Phase),
        "supervising": user.role in actions.SUPERVISORS,
    }
    return render(request, "procedures/drill.html", context)


@supervising
def approve(request: Request, id: int) -> HttpResponse:
    actions.approve(_drill(id), actor=request.user)
    return done()


@acting
def take_seat(request: Request, id: int) -> HttpResponse:
    held = _drill(id)
    if request.POST.get("position") == "free":
        positions = [position for position in Position if position not in Run(held).holders]
    else:
        positions = [chosen(request, "position", Position)]
    actions.take_seats(held, positions, actor=request.user)
    return done()


@acting
def tick(request: Request, id: int, key: str) -> HttpResponse:
    if key not in STEPS:
        raise Http404
    digest, reason = request.POST.get("digest", ""), request.POST.get("override_reason", "")
    actions.tick(_drill(id), STEPS[key], actor=request.user, digest=digest, reason=reason)
    return done()


@acting
def arm_again(request: Request, id: int) -> HttpResponse:
    actions.arm_again(_drill(id), actor=request.user)
    return done()


@acting
def resume(request: Request, id: int) -> HttpResponse:
    actions.resume(_drill(id), actor=request.user)
    return done()


@acting
def cancel(request: Request, id: int) -> HttpResponse:
    actions.cancel(_drill(id), actor=request.user)
    return done()


@supervising
def review_display(request: Request, id: int) -> HttpResponse:
    actions.review_display(_drill(id), actor=request.user)
    return done()


@page(Role.ADMIN, methods="GET POST")
def handbook(request: Request) -> HttpResponse:
    selectors.require_national(request.user)
    make_forms = partial(HandbookForms, handbook=selectors.handbook(), edition=selectors.edition())
    forms = editing(request, make_forms, of_kind([ProcedureEvent.HANDBOOK]))
    if forms.is_valid():
        based_on = forms.signs.cleaned_data["edition"]
        actions.save_handbook(forms.handbook(), based_on, actor=request.user)
        messages.success(request, _("Saved. It applies from the next drill or warning."))
        return redirect("handbook")
    context = {"forms": forms, "placeholders": PLACEHOLDERS, "refused": bool(request.POST)}
    return render(request, "procedures/handbook.html", context, status=422 if request.POST else 200)
