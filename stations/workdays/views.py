from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from stations.accounts.access import EVERYONE, Request, page
from stations.accounts.models import Role
from stations.accounts.stale_pages import Stale, of_kind, require_unchanged
from stations.base.refusals import Invalid
from stations.core.forms.answers import cleaned
from stations.core.forms.fields import DayField
from stations.core.forms.times import YEARS
from stations.core.web import go_to
from stations.workdays import actions
from stations.workdays.models import CalendarEvent
from stations.workdays.selectors import Calendar


class DayForm(forms.Form):
    day = DayField(label=_("Date"))


class CorrectionForm(DayForm):
    kind = forms.ChoiceField(
        label=_("It is a"),
        choices=[("holiday", _("Holiday")), ("working", _("Working day"))],
        widget=forms.RadioSelect,
    )
    reason = forms.CharField(label=_("Reason"), max_length=100)


@page(*EVERYONE)
def calendar(request: Request, year: int | None = None) -> HttpResponse:
    if year is not None and year not in YEARS:
        raise Http404
    return _show(request, year or timezone.localdate().year, CorrectionForm())


@page(Role.ADMIN, methods="POST")
def correct_day(request: Request) -> HttpResponse:
    form = CorrectionForm(request.POST)
    if form.is_valid():
        day, kind, reason = (form.cleaned_data[name] for name in ("day", "kind", "reason"))
        try:
            require_unchanged(request, of_kind(CalendarEvent, day=str(day)))
            actions.correct_day(day, working=kind == "working", reason=reason, actor=request.user)
            return redirect("calendar", year=day.year)
        except (Invalid, Stale) as refusal:
            form.add_error("day", refusal.message)
    return _show(request, timezone.localdate().year, form)


@page(Role.ADMIN, methods="POST")
def restore_day(request: Request) -> HttpResponse:
    day = cleaned(DayForm(request.POST))["day"]
    require_unchanged(request, of_kind(CalendarEvent, day=str(day)))
    actions.restore_day(day, actor=request.user)
    return go_to(request, "calendar", year=day.year)


def _show(request: Request, year: int, form: CorrectionForm) -> HttpResponse:
    context = {
        "year": year,
        "neighbours": [other for other in (year - 1, year + 1) if other in YEARS],
        "days": Calendar().special_days(year),
        "form": form,
        "keeps": request.user.role == Role.ADMIN and request.user.covers(""),
    }
    return render(request, "workdays/calendar.html", context)
