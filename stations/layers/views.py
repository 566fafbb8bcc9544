import gzip

from django import forms
from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, REGISTRARS, Request, page, require_national_registrar
from stations.accounts.models import Role
from stations.areas.places import NATION
from stations.base.refusals import Invalid, NotFound
from stations.core.forms.columns import chosen_columns, is_new_file, point_labels
from stations.core.forms.queries import Query
from stations.core.forms.uploads import required_upload
from stations.core.web import go_to
from stations.files.geofiles.features import MOST_BYTES
from stations.layers import actions, selectors
from stations.layers.models import Layer


class _Distance(Query):
    metres = forms.IntegerField(min_value=0, max_value=10**8)


def _layer(id: int) -> Layer:
    if layer := selectors.layers().filter(pk=id).first():
        return layer
    raise NotFound("unknown_layer", _("The layer has been replaced or removed. Reload the page."))


def _said_shelters(request: Request) -> bool | None:
    """None, unless the user has changed the tick that the preview proposed."""
    proposed = request.POST.get("shelters_proposed")
    if proposed is None or is_new_file(request):
        return None
    is_ticked = "shelters" in request.POST
    return None if is_ticked == (proposed == "yes") else is_ticked


@page(*REGISTRARS)
def layer_list(request: Request) -> HttpResponse:
    context = {"layers": Layer.objects.defer("geojson"), "keeps": request.user.covers(NATION)}
    return render(request, "layers/layers.html", context)


@page(*REGISTRARS, methods="POST")
def import_layer(request: Request) -> HttpResponse:
    """The browser sends the file for the preview, and again to store it."""
    require_national_registrar(request.user)
    upload = required_upload(request, MOST_BYTES)
    from stations.files.columns.overview import RefusedAsRead
    from stations.layers import reading  # brings shapely

    name = request.POST.get("name", "").strip() or upload.name.rsplit(".", 1)[0]
    fields = {"name": _("Name"), "address": _("Address")} | point_labels()
    choices = chosen_columns(request, fields)
    try:
        draft = reading.read(name, upload.name, upload.content, choices, _said_shelters(request))
    except RefusedAsRead as refusal:
        refused = {"overview": refusal.overview, "fields": fields, "problem": refusal.message}
        return render(request, "layers/_preview.html", refused)
    if is_new_file(request) or request.POST.get("apply") != draft.fingerprint:
        replaces = selectors.layers().filter(name=draft.layer.name).exists()
        shown = {"overview": draft.overview, "fields": fields, "draft": draft, "replaces": replaces}
        return render(request, "layers/_preview.html", shown)
    actions.save_layer(draft.layer, actor=request.user)
    messages.success(request, _("The layer “%s” is on the maps.") % draft.layer.name)
    return go_to(request, "layers")


@page(*REGISTRARS, methods="POST")
def remove_layer(request: Request, id: int) -> HttpResponse:
    actions.remove_layer(_layer(id), actor=request.user)
    return go_to(request, "layers")


@page(*EVERYONE)
def features(request: Request, id: int) -> HttpResponse:
    packed, kind = bytes(_layer(id).geojson), "application/geo+json"
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return HttpResponse(packed, kind, headers={"Content-Encoding": "gzip"})
    return HttpResponse(gzip.decompress(packed), kind)


@page(Role.DISPATCHER)
def area(request: Request, id: int, feature: int) -> HttpResponse:
    """The answer is for the map's script, and so is a refusal."""
    from stations.layers import picking  # brings shapely, as any drawn area does

    asked = _Distance(request)
    try:
        if not asked.is_valid():
            raise picking.bad_distance()
        polygon = picking.polygon_of(_layer(id), feature, asked.get("metres") or 0)
        return JsonResponse({"polygon": polygon})
    except (Invalid, NotFound) as refusal:
        return JsonResponse({"problem": refusal.message}, status=refusal.status)
