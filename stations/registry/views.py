from django import forms
from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, REGISTRARS, Request, page
from stations.accounts.models import Role
from stations.base.refusals import Conflict, Refusal
from stations.core.forms.queries import Query
from stations.core.forms.uploads import required_upload
from stations.core.web import download, download_table, go_to
from stations.files.tables.table import MOST_BYTES, MOST_COLUMNS
from stations.plc.modules import READY
from stations.registry import actions, exporting, selectors
from stations.registry.forms import ProfileForm, StationForm
from stations.registry.importing import columns
from stations.registry.importing.plan import ImportPreview
from stations.registry.importing.tables import read_table
from stations.registry.models import Group, RelayProfile, Station

GROUP_KEEPERS = (Role.DISPATCHER, *REGISTRARS)


class _Make(Query):
    like = forms.CharField()


@page(*REGISTRARS, methods="GET POST")
def edit_station(request: Request, code: str | None = None) -> HttpResponse:
    station = selectors.station_for(request.user, code) if code else Station()
    title = str(station) if code else _("Add a station")
    form = StationForm(request.POST or None, instance=station, user=request.user)
    if form.is_valid():
        try:
            actions.save_station(form.save(commit=False), actor=request.user)
            return redirect(station)
        except Refusal as refusal:
            form.add_error(None, refusal.message)
    return render(request, "registry/edit.html", {"form": form, "title": title})


@page(*REGISTRARS, methods="POST")
def retire_station(request: Request, code: str) -> HttpResponse:
    station = selectors.station_for(request.user, code)
    actions.set_retired(station, "restore" not in request.POST, actor=request.user)
    return go_to(request, station.get_absolute_url())


@page(*REGISTRARS, methods="POST")
def replace_key(request: Request, code: str) -> HttpResponse:
    station = selectors.station_for(request.user, code)
    key = actions.replace_key(station, actor=request.user, remove="remove" in request.POST)
    return render(request, "registry/_key.html", {"station": station, "new_key": key})


@page(*REGISTRARS, methods="GET POST")
def import_stations(request: Request) -> HttpResponse:
    """The browser sends the file with each step, so no copy of its keys is kept here."""
    if request.method == "GET":
        return render(request, "registry/import.html")
    upload = required_upload(request, MOST_BYTES)
    sent = {} if request.headers.get("HX-Trigger") == "import-file" else request.POST.dict()
    mapping = {
        at: field
        for at in range(MOST_COLUMNS)
        if (field := sent.get(f"column-{at}")) is not None and field in ("", *columns.ALIASES)
    }
    table = read_table(upload.content)
    plan = ImportPreview(
        table, actor=request.user, mapping=mapping, tsunami="tsunami" in request.POST
    )
    if "apply" not in sent:
        fields = {field: columns.field_label(field) for field in columns.ALIASES}
        return render(request, "registry/_preview.html", {"plan": plan, "fields": fields})
    if sent["apply"] != str(plan.based_on):
        raise Conflict("registry_changed", _("The registry changed meanwhile. Try again."))
    plan.apply()
    counts = {"added": len(plan.added), "changed": len(plan.changed)}
    messages.success(request, _("Imported: %(added)d added, %(changed)d changed.") % counts)
    return go_to(request, "stations")


@page(*EVERYONE)
def export_stations(request: Request, extension: str) -> HttpResponse:
    stations = selectors.active_stations(request.user.area)
    if extension == "geojson":
        return download(exporting.geojson(stations), "stations.geojson", "application/geo+json")
    return download_table(exporting.rows(stations), "stations", extension)


@page(*GROUP_KEEPERS, methods="GET POST")
def groups(request: Request) -> HttpResponse:
    user = request.user
    if request.method == "POST":
        codes = request.POST.get("codes", "").replace(",", "\n").splitlines()
        stations = selectors.stations_named([code.strip() for code in codes if code.strip()])
        name = request.POST.get("name", "")
        actions.save_group(name, stations, actor=user, replace="replace" in request.POST)
        return go_to(request, "groups")
    listed = selectors.groups_for(user).prefetch_related("stations")
    rows = [(group, user.covers(group.area)) for group in listed]
    return render(request, "registry/groups.html", {"groups": rows})


@page(*GROUP_KEEPERS, methods="POST")
def delete_group(request: Request, id: int) -> HttpResponse:
    actions.delete_group(get_object_or_404(Group, pk=id), actor=request.user)
    return go_to(request, "groups")


@page(*REGISTRARS, methods="GET POST")
def profiles(request: Request, id: int | None = None) -> HttpResponse:
    profile = get_object_or_404(RelayProfile, pk=id) if id else None
    ready = READY.get(_Make(request).get("like")) if profile is None else None
    form = ProfileForm(request.POST or None, instance=profile, initial=ready and ready.fields)
    if form.is_valid():
        actions.save_profile(form.save(commit=False), actor=request.user)
        return redirect("profiles")
    listed = RelayProfile.objects.annotate(stations=Count("station")).order_by("name")
    context = {"form": form, "profiles": listed, "modules": READY, "ready": ready}
    return render(request, "registry/profiles.html", context)
