from functools import partial

from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts import stale_pages
from stations.accounts.access import Request, page
from stations.accounts.models import Role
from stations.accounts.stale_pages import of_kind
from stations.base.refusals import Conflict
from stations.broadcasts import selectors, stages
from stations.broadcasts.actions import catalogue
from stations.broadcasts.forms.catalogue import ApplicationForm, TemplateForm, TypeForm
from stations.broadcasts.models import AlertType, Template
from stations.broadcasts.states import Milestone, PermitEvent
from stations.broadcasts.views import READERS
from stations.core.web import go_to
from stations.workdays.selectors import Calendar

editing = page(Role.ADMIN, methods="GET POST")


@page(*READERS)
def alert_types(request: Request) -> HttpResponse:
    context = {"types": selectors.alert_types(request.user.area)}
    return render(request, "broadcasts/types.html", context)


@page(*READERS)
def alert_type(request: Request, id: int) -> HttpResponse:
    user, calendar = request.user, Calendar()
    shown = selectors.type_for(user, id)
    latest = shown.latest_permit
    context = {
        "type": shown,
        "permits": [
            (permit, [(track, track.rows(calendar)) for track in stages.tracks_of(permit)])
            for permit in shown.permits.all()
        ],
        "keeps": user.role == Role.ADMIN and user.covers(shown.area),
        "may_send": selectors.may_send(user, shown),
        "may_begin": latest is None or Milestone.LIVE in latest.days,
        "application": ApplicationForm(initial={"day": timezone.localdate()}),
    }
    return render(request, "broadcasts/type.html", context)


@editing
def edit_type(request: Request, id: int | None = None, like: int | None = None) -> HttpResponse:
    user = request.user
    edited = selectors.type_for(user, id) if id is not None else AlertType(area=user.area)
    catalogue.require_keeper(user, edited)
    model = selectors.type_for(user, like) if like is not None else None
    initial = model_to_dict(model, exclude=["area"]) if model else None
    title = edited.name or _("New alert type")
    make_form = partial(TypeForm, instance=edited, initial=initial, user=user)
    form = stale_pages.editing(request, make_form, of_kind([PermitEvent.TYPE_SAVED], id=edited.pk))
    if form.is_valid():
        try:
            return redirect(catalogue.save_type(form.save(commit=False), actor=user, like=model))
        except Conflict as refusal:
            form.add_error(None, refusal.message)
    return render(request, "broadcasts/edit.html", {"form": form, "title": title})


@editing
def add_template(request: Request, id: int) -> HttpResponse:
    return _edit_template(request, Template(alert_type=selectors.type_for(request.user, id)))


@editing
def edit_template(request: Request, id: int) -> HttpResponse:
    return _edit_template(request, selectors.template_for(request.user, id))


def _edit_template(request: Request, template: Template) -> HttpResponse:
    catalogue.require_keeper(request.user, template.alert_type)
    changes = of_kind([PermitEvent.TEMPLATE_SAVED], id=template.pk)
    form = stale_pages.editing(request, partial(TemplateForm, instance=template), changes)
    if form.is_valid():
        catalogue.save_template(form.save(commit=False), actor=request.user)
        return redirect(template.alert_type)
    context = {"form": form, "title": _("Message template"), "type": template.alert_type}
    return render(request, "broadcasts/edit.html", context)


@page(Role.ADMIN, methods="POST")
def delete_template(request: Request, id: int) -> HttpResponse:
    template = selectors.template_for(request.user, id)
    stale_pages.require_unchanged(request, of_kind([PermitEvent.TEMPLATE_SAVED], id=template.pk))
    catalogue.delete_template(template, actor=request.user)
    return go_to(request, template.alert_type.get_absolute_url())
