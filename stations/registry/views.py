from functools import partial

from django import forms
from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, REGISTRARS, Request, page
from stations.accounts.models import Role
from stations.accounts.stale_pages import Stale, editing, of_kind, require_unchanged
from stations.base.refusals import Conflict, Refusal
from stations.core.forms.columns import chosen_columns, is_new_file
from stations.core.forms.queries import Query
from stations.core.forms.uploads import required_upload
from stations.core.web import download, download_table, go_to
from stations.files.tables.table import MOST_BYTES
from stations.plc.modules import READY
from stations.registry import actions, exporting, selectors
from stations.registry.forms import ProfileForm, StationForm
from stations.registry.importing import columns
from stations.registry.importing.plan import ImportPreview
from stations.registry.importing.tables import read_table
from stations.registry.models import Group, RegistryEvent, RelayProfile, Station
from stations.registry.typed_codes import TypedCodes

GROUP_KEEPERS = (Role.DISPATCHER, *REGISTRARS)
_ABOUT_A_STATION = (
    RegistryEvent.ADDED,
    RegistryEvent.CHANGED,
    RegistryEvent.KEY_CHANGED,
    RegistryEvent.RETIRED,
    RegistryEvent.RESTORED,
)


class _Make(Query):
    like = forms.CharField()


def _changes_to(station: Station) -> Q:
    """Returns all that gives a station a new revision."""
    own = of_kind(_ABOUT_A_STATION) & Q(station=station.code)
    if station.profile:
        return own | of_kind([RegistryEvent.PROFILE_SAVED], name=station.profile.name)
    return own


@page(*REGISTRARS, methods="GET POST")
def edit_station(request: Request, code: str | None = None) -> HttpResponse:
    station = selectors.station_for(request.user, code) if code else Station()
    title = str(station) if code else _("Add a station")
    make_form = partial(StationForm, instance=station, user=request.user)
    form = editing(request, make_form, _changes_to(station))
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
    require_unchanged(request, of_kind(_ABOUT_A_STATION) & Q(station=station.code))
    actions.set_retired(station, "restore" not in request.POST, actor=request.user)
    return go_to(request, station.get_absolute_url())


@page(*REGISTRARS, methods="POST")
def replace_key(request: Request, code: str) -> HttpResponse:
    station = selectors.station_for(request.user, code)
    require_unchanged(request, of_kind([RegistryEvent.KEY_CHANGED]) & Q(station=station.code))
    key = actions.replace_key(station, actor=request.user, remove="remove" in request.POST)
    return render(request, "registry/_key.html", {"station": station, "new_key": key})


@page(*REGISTRARS, methods="GET POST")
def import_stations(request: Request) -> HttpResponse:
    """The browser sends the file with each step, so no copy of its keys is kept here."""
    if request.method == "GET":
        return render(request, "registry/import.html")
    upload = required_upload(request, MOST_BYTES)
    sent = {} if is_new_file(request) else request.POST.dict()
    plan = ImportPreview(
        read_table(upload.content),
        actor=request.user,
        choices=chosen_columns(request, columns.ALIASES),
        tsunami="tsunami" in request.POST,
    )
    stale = _why_stale(request) if sent.get("apply") not in (None, str(plan.based_on)) else ""
    if "apply" not in sent or stale:
        fields = {field: columns.field_label(field) for field in columns.ALIASES}
        context = {"plan": plan, "fields": fields, "stale": stale}
        return render(request, "registry/_preview.html", context)
    plan.apply()
    counts = {"added": len(plan.added), "changed": len(plan.changed)}
    messages.success(request, _("Imported: %(added)d added, %(changed)d changed.") % counts)
    return go_to(request, "stations")


def _why_stale(request: Request) -> str:
    """Says how the registry has changed since the preview. A new preview goes with that."""
    try:
        require_unchanged(request, of_kind([*_ABOUT_A_STATION, RegistryEvent.PROFILE_SAVED]))
    except Stale as stale:
        return stale.message
    raise Conflict("registry_changed", _("The registry changed meanwhile. Try again."))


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
        stations = selectors.stations_named(TypedCodes().several(request.POST.get("codes", "")))
        name = request.POST.get("name", "")
        if "replace" in request.POST:
            events = (RegistryEvent.GROUP_SAVED, RegistryEvent.GROUP_DELETED)
            require_unchanged(request, of_kind(events, name=name))
        actions.save_group(name, stations, actor=user, replace="replace" in request.POST)
        return go_to(request, "groups")
    listed = selectors.groups_for(user).prefetch_related("stations")
    rows = [(group, user.covers(group.area)) for group in listed]
    return render(request, "registry/groups.html", {"groups": rows})


@page(*GROUP_KEEPERS, methods="POST")
def delete_group(request: Request, id: int) -> HttpResponse:
    group = get_object_or_404(Group, pk=id)
    require_unchanged(request, of_kind([RegistryEvent.GROUP_SAVED], name=group.name))
    actions.delete_group(group, actor=request.user)
    return go_to(request, "groups")


def _changes_to_profile(profile: RelayProfile | None) -> Q:
    return of_kind([RegistryEvent.PROFILE_SAVED], name=profile.name) if profile else of_kind([])


@page(*REGISTRARS, methods="GET POST")
def profiles(request: Request, id: int | None = None) -> HttpResponse:
    profile = get_object_or_404(RelayProfile, pk=id) if id else None
    ready = READY.get(_Make(request).get("like")) if profile is None else None
    make_form = partial(ProfileForm, instance=profile, initial=ready and ready.fields)
    form = editing(request, make_form, _changes_to_profile(profile))
    if form.is_valid():
        actions.save_profile(form.save(commit=False), actor=request.user)
        return redirect("profiles")
    listed = RelayProfile.objects.annotate(stations=Count("station")).order_by("name")
    context = {"form": form, "profiles": listed, "modules": READY, "ready": ready}
    return render(request, "registry/profiles.html", context)
