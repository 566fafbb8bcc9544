"""The steps of the procedure, and its three forms."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from stations.accounts import stale_pages
from stations.accounts.access import Request, page
from stations.accounts.models import Role
from stations.accounts.stale_pages import of_kind, require_unchanged
from stations.base.language import listing
from stations.base.refusals import Conflict, Invalid
from stations.broadcasts import papers, selectors
from stations.broadcasts.actions import permits
from stations.broadcasts.actions.catalogue import require_keeper
from stations.broadcasts.forms.catalogue import ApplicationForm, StepForm
from stations.broadcasts.forms.papers import DrillPlanForm, DrillReportForm, Paper, SendingPlanForm
from stations.broadcasts.models import Drill, Permit
from stations.broadcasts.reach import place_name
from stations.broadcasts.stages import Track
from stations.broadcasts.states import Milestone, PermitEvent
from stations.broadcasts.views import READERS
from stations.core.forms.answers import cleaned
from stations.core.web import chosen, download, go_to
from stations.files.printing.document import Document
from stations.files.printing.files import TYPES, file_of

editing = page(Role.ADMIN, methods="GET POST")
recording = page(Role.ADMIN, methods="POST")


@recording
def begin(request: Request, id: int) -> HttpResponse:
    alert_type = selectors.type_for(request.user, id)
    permits.begin(alert_type, **cleaned(ApplicationForm(request.POST)), actor=request.user)
    return go_to(request, alert_type.get_absolute_url())


@recording
def permit_step(request: Request, id: int) -> HttpResponse:
    return _step(request, Track(selectors.permit_for(request.user, id)))


@recording
def drill_step(request: Request, id: int) -> HttpResponse:
    drill = selectors.drill_for(request.user, id)
    return _step(request, Track(drill.permit, drill))


def _step(request: Request, track: Track) -> HttpResponse:
    # Recording a submission freezes the papers as they are, and an undo names only its step.
    require_unchanged(request, of_kind(PermitEvent, permit=track.permit.pk))
    if "undo" in request.POST:
        permits.undo_step(track, chosen(request, "undo", Milestone), actor=request.user)
    else:
        permits.record_step(track, **cleaned(StepForm(request.POST)), actor=request.user)
    return go_to(request, track.permit.alert_type.get_absolute_url())


@editing
def edit_plan(request: Request, id: int) -> HttpResponse:
    permit = selectors.permit_for(request.user, id)
    initial = permit.plan or SendingPlanForm.first_draft(permit)
    changes = of_kind([PermitEvent.PLAN_SAVED], permit=permit.pk)
    form = stale_pages.editing(request, partial(SendingPlanForm, initial=initial), changes)

    def save() -> None:
        permits.save_plan(permit, form.cleaned_data, actor=request.user)

    return _edit(request, permit, _("Sending plan"), form, save)


@editing
def add_drill(request: Request, id: int) -> HttpResponse:
    permit = selectors.permit_for(request.user, id)
    return _edit_drill(request, Drill(permit=permit), DrillPlanForm.first_draft(permit))


@editing
def edit_drill(request: Request, id: int) -> HttpResponse:
    drill = selectors.drill_for(request.user, id)
    times = {"starts_at": drill.starts_at, "ends_at": drill.ends_at}
    return _edit_drill(request, drill, drill.plan | times)


def _edit_drill(request: Request, drill: Drill, initial: dict[str, Any]) -> HttpResponse:
    changes = of_kind([PermitEvent.DRILL_SAVED], drill=drill.pk)
    form = stale_pages.editing(request, partial(DrillPlanForm, initial=initial), changes)

    def save() -> None:
        plan = dict(form.cleaned_data)
        permits.save_drill(
            drill, plan.pop("starts_at"), plan.pop("ends_at"), plan, actor=request.user
        )

    return _edit(request, drill.permit, _("Drill plan"), form, save)


@editing
def edit_report(request: Request, id: int) -> HttpResponse:
    drill = selectors.drill_for(request.user, id)
    initial = drill.report or {"extent": "、".join(map(place_name, drill.plan["places"]))}
    make_form = partial(DrillReportForm, files=request.FILES or None, initial=initial)
    form = stale_pages.editing(request, make_form, of_kind([PermitEvent.REPORT_SAVED], drill=id))

    def save() -> None:
        screenshots = form.take_screenshots()
        permits.save_report(drill, form.cleaned_data, screenshots, actor=request.user)

    # A browser does not send a file again, so a good one is stored whatever else is refused.
    if form.errors and (screenshots := form.take_screenshots()):
        with suppress(Conflict):  # A submitted report takes no more.
            permits.save_screenshots(drill, screenshots, actor=request.user)
            form.kept = listing([str(form[subject].label) for subject in screenshots])
    return _edit(request, drill.permit, _("Drill report"), form, save)


def _edit(
    request: Request, permit: Permit, title: str, form: Paper, save: Callable[[], None]
) -> HttpResponse:
    require_keeper(request.user, permit.alert_type)
    if form.is_valid():
        try:
            save()
            return redirect(permit.alert_type)
        except (Conflict, Invalid) as refusal:
            form.add_error(None, refusal.message)
    context = {"form": form, "title": title, "type": permit.alert_type}
    return render(request, "broadcasts/paper.html", context)


@page(*READERS)
def print_plan(request: Request, id: int) -> HttpResponse:
    return _pdf(papers.sending_plan(selectors.permit_for(request.user, id)), f"sending-plan-{id}")


@page(*READERS)
def print_drill(request: Request, id: int) -> HttpResponse:
    return _pdf(papers.drill_plan(selectors.drill_for(request.user, id)), f"drill-{id}-plan")


@page(*READERS)
def print_report(request: Request, id: int) -> HttpResponse:
    return _pdf(papers.drill_report(selectors.drill_for(request.user, id)), f"drill-{id}-report")


@page(*READERS)
def screenshot(request: Request, id: int, subject: str) -> HttpResponse:
    shot = get_object_or_404(selectors.drill_for(request.user, id).screenshots, subject=subject)
    return download(bytes(shot.jpeg), f"drill-{id}-{subject}.jpg", "image/jpeg")


def _pdf(document: Document, stem: str) -> HttpResponse:
    return download(file_of([document], "pdf"), f"{stem}.pdf", TYPES["pdf"])
