from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from stations.accounts.access import EVERYONE, Request, page
from stations.accounts.models import Role
from stations.acoustics.figures import PATTERNS, Hint
from stations.core.forms.answers import cleaned
from stations.core.forms.queries import Query
from stations.core.web import go_to, page_of
from stations.maintenance import charts
from stations.maintenance.actions.recordings import LARGEST_MB, check_recording, size_limit
from stations.maintenance.forms import RecordingForm
from stations.maintenance.selectors import recordings_in
from stations.registry.selectors import station_for
from stations.registry.typed_codes import TypedCodes


class _Subject(Query):
    station = forms.CharField()


@page(*EVERYONE)
def recording_list(request: Request) -> HttpResponse:
    context = {
        "form": RecordingForm(initial={"station": _Subject(request).get("station")}),
        "page": page_of(request, recordings_in(request.user.area)),
        "largest_mb": LARGEST_MB,
        "too_large": size_limit(),
    }
    return render(request, "maintenance/recordings.html", context)


@page(Role.MAINTAINER, methods="POST")
def upload(request: Request) -> HttpResponse:
    answers = cleaned(RecordingForm(request.POST, request.FILES))
    code = TypedCodes().one(answers["station"])
    station = station_for(request.user, code) if code else None
    checked = check_recording(
        answers["file"], PATTERNS[answers["signal"]], station, answers["vehicle"],
        actor=request.user,
    )  # fmt: skip
    return go_to(request, checked.get_absolute_url())


@page(*EVERYONE)
def recording(request: Request, id: int) -> HttpResponse:
    shown = get_object_or_404(recordings_in(request.user.area), pk=id)
    bands = [(figure.least, figure.most) for figure in shown.pattern.figures if figure.unit == "Hz"]
    context = {
        "recording": shown,
        "hints": [Hint(hint) for hint in shown.analysis["hints"]],
        "pitches": " + ".join(map(str, shown.analysis.get("pitches", ()))),
        "overlay": charts.overlay(shown.analysis, bands),
    }
    return render(request, "maintenance/recording.html", context)


@page(*EVERYONE)
def spectrogram(request: Request, id: int) -> HttpResponse:
    shown = get_object_or_404(recordings_in(request.user.area), pk=id)
    return HttpResponse(bytes(shown.spectrogram), "image/png")
