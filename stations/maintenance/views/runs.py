"""Planning, approving and following test runs."""

from collections.abc import Iterable
from datetime import date
from functools import partial
from itertools import islice
from typing import NamedTuple

from django import forms
from django.contrib import messages
from django.db.models import Case, Q, When
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, Request, acts_here, page
from stations.accounts.models import Role, User
from stations.accounts.stale_pages import editing, of_kind, require_unchanged, was_stale
from stations.areas.places import NATION, area_label
from stations.base.refusals import Conflict, Refusal
from stations.core.forms.queries import ManyField, Query
from stations.core.snapshot import snapshot
from stations.core.web import done, download_table, go_to, iso, page_of
from stations.maintenance import selectors
from stations.maintenance.actions import plans, runs
from stations.maintenance.agenda import agenda
from stations.maintenance.forms import NOW, PlanForm
from stations.maintenance.models import Run, RunPlan, Trial
from stations.maintenance.recurrence import is_quiet, quiet_hours
from stations.maintenance.states import MaintenanceEvent, Outcome, Power, RunState
from stations.maintenance.views._plan_stations import PlanStations
from stations.registry.models import Station

DATES_SHOWN = 5
_IN_PLACE_OF_THE_FORM = {
    "HX-Retarget": "#plan",
    "HX-Reselect": "#plan",
    "HX-Reswap": "outerHTML show:window:top",
}
RUNS_SHOWN = 20  # each has thousands of results to count


class _Runs(Query):
    month = forms.DateField(input_formats=["%Y-%m"])
    station = ManyField()


def _month(request: Request) -> date:
    asked: date | None = _Runs(request).get("month")
    return asked if asked and 2000 <= asked.year < 2100 else timezone.localdate()


@page(*EVERYONE)
def run_list(request: Request) -> HttpResponse:
    user = request.user
    listed = page_of(request, selectors.past_runs(user.area), RUNS_SHOWN)
    counts = selectors.counts_of(listed, user.area)
    context = {
        "upcoming": [
            (run, run.title_for(user), _gone(run, user))
            for run in selectors.scheduled_runs(user.area)
        ],
        "called_off": _called_off(selectors.called_off_runs(user.area), user),
        "agenda": agenda(user, _month(request)),
        "page": listed,
        "rows": [(run, run.title_for(user), counts[run.pk]) for run in listed],
    }
    return render(request, "maintenance/runs.html", context)


def _gone(trial: Trial, user: User) -> str:
    """Names what has left the registry since it was planned, to those who may know its target."""
    if not trial.lies_within(user.area):
        return ""
    gone = selectors.gone_from(trial.where)
    return " · ".join([*gone.groups, *gone.stations])


class _CalledOff(NamedTuple):
    run: Run
    title: str
    areas: list[str]  # none if all of it is off
    may_put_back: bool


def _called_off(listed: Iterable[Run], user: User) -> list[_CalledOff]:
    return [
        _CalledOff(
            run,
            run.title_for(user),
            [area_label(area) for area in run.spared] if run.is_open else [],
            selectors.may_put_back(user, run),
        )
        for run in listed
    ]


def _reach(stations: list[Station]) -> dict[str, int]:
    tested = sum(bool(station.host and not station.out_of_service) for station in stations)
    return {"tested": tested, "left_out": len(stations) - tested}


def _changes_to_plan(id: int | None) -> Q:
    return of_kind([MaintenanceEvent.CHANGED, MaintenanceEvent.APPROVED], plan=id)


def _plan_to_edit(request: Request, id: int | None) -> RunPlan:
    plan = RunPlan(power=Power.BOTH, target={"stations": list(_Runs(request).get("station"))})
    if id is not None:
        plan = selectors.plan_for(request.user, id)
        selectors.require_whole(plan, request.user)
    return plan


@page(Role.MAINTAINER, methods="GET POST")
def edit_plan(request: Request, id: int | None = None) -> HttpResponse:
    make_form = partial(PlanForm, user=request.user, plan=_plan_to_edit(request, id))
    form = editing(request, make_form, _changes_to_plan(id))
    if request.method == "GET" or was_stale(request):
        response = render(request, "maintenance/plan_form.html", {"form": form})
        for header, value in _IN_PLACE_OF_THE_FORM.items():
            response[header] = value
        return response
    run = plans.save_plan(form.drafted(), actor=request.user)
    waits = run.state == RunState.SCHEDULED and (run.audible or run.due_at > timezone.now())
    return go_to(request, (run.plan if waits else run).get_absolute_url())


@page(Role.MAINTAINER, methods="POST")
def preview(request: Request, id: int | None = None) -> HttpResponse:
    form = PlanForm(request.POST, request.user, _plan_to_edit(request, id))
    try:
        plan = form.drafted()
        stations = plans.check(plan, actor=request.user)
    except Refusal as refusal:
        return render(request, "maintenance/_preview.html", {"problem": refusal.message})
    dates = list(islice(plan.dates_after(plans.dates_from(plan)), DATES_SHOWN))
    context = {
        "plan": plan,
        "reach": _reach(stations),
        "dates": dates,
        "gone": _gone(plan, request.user),
        "skips_a_day": dates != list(islice(plan.rule.after(plans.dates_from(plan)), DATES_SHOWN)),
        "at_once": form.cleaned_data["repeat"] == NOW,
        "quiet": plan.audible and is_quiet(plan.starts_at) and quiet_hours(),
        "agenda": dates and agenda(request.user, timezone.localdate(dates[0]), plan),
    }
    return render(request, "maintenance/_preview.html", context)


@page(*EVERYONE)
def plan(request: Request, id: int) -> HttpResponse:
    user, shown = request.user, selectors.plan_for(request.user, id)
    try:
        stations, problem = selectors.stations_of(shown), ""
    except Refusal as refusal:
        stations, problem = [], refusal.message
    run, approved = shown.next_run, set(shown.approved_stations)
    added = [s for s in stations if s.pk not in approved] if shown.approver else []
    own = PlanStations(shown, [station for station in stations if user.covers(station.town)])
    called_off = list(selectors.called_off_runs(user.area).filter(plan=shown))
    if run and run.spared:
        called_off.append(run)
    context = {
        "plan": shown,
        "gone": _gone(shown, user),
        "stations": own,
        "page": page_of(request, own.rows),
        "called_off": _called_off(called_off, user),
        "title": shown.title_for(user),
        "whole": shown.lies_within(user.area),
        "problem": problem,
        "reach": _reach(own.stations),
        "next_run": run,
        "latest_run": selectors.past_runs(NATION).filter(plan=shown).first(),
        "dates": run and [run.due_at, *islice(shown.dates_after(run.due_at), DATES_SHOWN - 1)],
        "added": len(added),
        "quiet": run and is_quiet(max(run.due_at, timezone.now())) and quiet_hours(),
    }
    if run and stations and (shown.awaits_approval or added) and selectors.may_approve(user, shown):
        context["digest"] = selectors.digest_of(shown, stations)
    return render(request, "maintenance/plan.html", context)


@page(Role.MAINTAINER, Role.DISPATCHER, methods="POST")
def approve(request: Request, id: int) -> HttpResponse:
    run = plans.approve(
        selectors.plan_for(request.user, id),
        request.POST.get("digest", ""),
        actor=request.user,
        in_quiet_hours="in_quiet_hours" in request.POST,
    )
    return go_to(request, (run.plan if run.state == RunState.SCHEDULED else run).get_absolute_url())


@page(Role.MAINTAINER, methods="POST")
def end_plan(request: Request, id: int) -> HttpResponse:
    shown = selectors.plan_for(request.user, id)
    require_unchanged(request, _changes_to_plan(id))
    plans.end_plan(shown, actor=request.user)
    return go_to(request, "test-runs")


@page(*EVERYONE)
def run(request: Request, id: int) -> HttpResponse:
    user, shown = request.user, selectors.run_for(request.user, id)
    first = Case(
        When(result=Outcome.FAULT, then=0), When(result=Outcome.SKIPPED, then=1), default=2
    )
    results = selectors.results_in(shown, user.area).order_by(first, "station__code", "power")
    context = {
        "run": shown,
        "title": shown.title_for(user),
        "counts": selectors.counts_of([shown], user.area)[shown.pk],
        "spared": [area_label(area) for area in shown.spared],
        "may_put_back": selectors.may_put_back(user, shown),
        "step": shown.step and Power(shown.step).label,
        "page": page_of(request, results),
    }
    return render(request, "maintenance/run.html", context)


@page(*EVERYONE)
def export_run(request: Request, id: int, extension: str) -> HttpResponse:
    results = selectors.results_in(selectors.run_for(request.user, id), request.user.area)
    rows = [
        [r.station.code, r.station.name, r.power, r.result, r.cause, r.explanation, iso(r.at)]
        for r in results.order_by("station__code", "power")
    ]
    heading = ["code", "name", "power", "result", "cause", "explanation", "at"]
    return download_table([heading, *rows], f"test-run-{id}", extension)


@page(Role.MAINTAINER, Role.DISPATCHER, methods="POST")
def cancel(request: Request, id: int) -> HttpResponse:
    shown = selectors.run_for(request.user, id)
    if request.POST.get("day", str(shown.day)) != str(shown.day):
        told = _("This run has been moved to %s. Nothing was called off.") % shown.day
        raise Conflict("stale_page", told)
    runs.cancel_run(shown, actor=request.user)
    return done(_("The test is called off in your jurisdiction."))


@page(Role.MAINTAINER, Role.DISPATCHER, methods="POST")
def put_back(request: Request, id: int) -> HttpResponse:
    run = runs.put_back(selectors.run_for(request.user, id), actor=request.user)
    if run.state == RunState.CANCELLED or run.spares(request.user.area):
        messages.warning(request, _("It stays off, because somebody else has called it off too."))
    else:
        messages.success(request, _("The run is put back."))
    return go_to(request, run.plan.get_absolute_url())


@page(*EVERYONE)
@snapshot()
def console_panel(request: Request) -> HttpResponse:
    user = request.user
    context = {
        "runs": [(run, run.title_for(user)) for run in selectors.for_the_console(user)],
        "acting": acts_here(request, Role.DISPATCHER),
    }
    return render(request, "maintenance/_about_to_sound.html", context)
