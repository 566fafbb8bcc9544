"""The console and the wall display, and the panels that both keep fresh."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, Request, acts_here, page
from stations.accounts.models import Role, User
from stations.areas.places import towns_in
from stations.areas.zones import Zone
from stations.base.language import station_count
from stations.base.refusals import Refusal
from stations.console import board, shelters, taking
from stations.console.at_rest import count_fleet
from stations.console.forms import OrderForm
from stations.core.snapshot import snapshot
from stations.core.web import done, go_to, whole_numbers
from stations.dispatch import actions, selectors
from stations.dispatch.actions.widening import not_yet_warned
from stations.dispatch.incidents import incident_for, latest_warnings_of, repeat_of
from stations.dispatch.models import Incident, Preset
from stations.dispatch.targets import Target, resolve
from stations.dispatch.villages import changed_on_the_map, unserved
from stations.registry import actions as registry
from stations.registry.selectors import groups_for
from stations.tones.signals import ENDINGS, EVACUATION, SIGNALS, TSUNAMI_NEAR, Signal

ENDED_SHOWN = board.ENDED_SHOWN


def _presets(user: User) -> list[dict[str, Any]]:
    """A near-sea tsunami warning for each zone in the jurisdiction; for a township, evacuation."""
    if user.is_township:
        return [{"name": user.area_label, "signal": EVACUATION, "target": {"towns": [user.area]}}]
    zones = {town.zone for town in towns_in(user.area)}
    within = {"within": user.area} if user.area else {}
    return [
        {"name": zone.label, "signal": TSUNAMI_NEAR, "target": {"zones": [zone], **within}}
        for zone in Zone
        if zone in zones
    ]


def _fields_for(signal: Signal) -> list[str]:
    """Returns the `data-need` of each field that the composer shows once the signal is chosen."""
    wanted = {
        "arrival": signal.needs_arrival,
        signal.name: signal.needs_text,
        "words": signal.needs_text,
        "authority": signal.needs_authority,
        "repeat": signal.repeatable,
        "volume": signal.adjustable,
        "vehicle": signal.vehicle,
    }
    return [name for name, is_needed in wanted.items() if is_needed]


class _SignalGroup(NamedTuple):
    rank: int
    label: str
    needs_named_stations: bool = False


def _group_of(signal: Signal) -> _SignalGroup:
    """An all clear must not lie between two warnings, where a slip of the hand would choose it."""
    if signal.warning:
        return _SignalGroup(1, _("Warnings"))
    if signal.name in ENDINGS:
        return _SignalGroup(3, _("Ending a warning"))
    if signal.vehicle:
        return _SignalGroup(4, _("Emergency vehicles"), needs_named_stations=True)
    return _SignalGroup(2, _("Announcements and tests"))


@page(Role.DISPATCHER)
def console(request: Request) -> HttpResponse:
    user = request.user
    allowed = [signal for signal in SIGNALS.values() if selectors.may_order(user, signal)]
    allowed.sort(key=_group_of)
    context = {
        "signals": [(signal, _fields_for(signal), _group_of(signal)) for signal in allowed],
        "repeats": (2, 3, 5, 10),
        "ready_presets": _presets(user),
        "presets": Preset.objects.filter(area=user.area),
        "groups": list(groups_for(user).values_list("name", flat=True)),
    }
    return render(request, "console/console.html", context)


@page(*EVERYONE)
def wall(request: Request) -> HttpResponse:
    return render(request, "console/wall.html")


@page(*EVERYONE)
@snapshot()
def wall_panel(request: Request) -> HttpResponse:
    context = {
        "board": board.Board(request.user),
        "unconfirmed_stops": selectors.unconfirmed_stops(request.user.area).count(),
    }
    return render(request, "wall/_panel.html", context)


@page(*EVERYONE)
@snapshot()
def at_rest(request: Request) -> HttpResponse:
    template = "wall/_at_rest.html" if "wall" in request.GET else "console/_at_rest.html"
    return render(request, template, {"fleet": count_fleet(request.user.area)})


@page(*EVERYONE)
@snapshot()
def orders_panel(request: Request) -> HttpResponse:
    shown = board.Board(request.user)
    context = {
        "board": shown,
        "reviews": shown.reviews,
        "running": shown.running,
        "shown_orders": shown.orders,
        "unconfirmed_stops": selectors.unconfirmed_stops(request.user.area),
        # For a site's own template that was written against a release. Ours no longer reads it.
        "takers": SimpleLazyObject(partial(taking.takers, request.user.area)),
        "acting": acts_here(request, Role.DISPATCHER),
    }
    return render(request, "console/_orders.html", context)


@page(Role.DISPATCHER)
@snapshot()
def strip(request: Request) -> HttpResponse:
    return render(request, "console/_strip.html", {"board": board.Board(request.user)})


@page(Role.DISPATCHER, methods="POST")
def take(request: Request) -> HttpResponse:
    give_back = bool(request.POST.get("give_back"))
    taking.take(request.POST.get("item", ""), actor=request.user, give_back=give_back)
    return done()


def _widened(request: Request) -> Incident | None:
    ids = whole_numbers(request, "widens")
    return incident_for(request.user, ids[0]) if ids else None


@page(Role.DISPATCHER, methods="POST")
def preview(request: Request) -> HttpResponse:
    """What the composer's choices come to so far."""
    form, answer = OrderForm(request.POST), dict[str, Any](codes=[], words="", summary="")
    try:
        answer["words"] = form.spoken_text()
    except Refusal:
        answer["words"] = ""  # not complete yet; arming will say what is missing
    try:
        if (target := form.chosen_target()) != Target(within=target.within):
            if widened := _widened(request):
                stations = not_yet_warned(widened, target, request.user)
            else:
                stations = resolve(target, request.user)
            answer["codes"] = [station.code for station in stations]
            answer["summary"] = station_count(len(answer["codes"]))
            villages = target.village_codes
            if told := changed_on_the_map(villages) + unserved(villages, request.user.area):
                answer["problem"] = " ".join([f"{answer['summary']} ·", *told])
            if request.POST.get("signal") == EVACUATION.name:
                answer["shelters"] = shelters.offered(target, stations) or []
    except Refusal as refusal:
        answer["problem"] = refusal.message
    return JsonResponse(answer)


@page(Role.DISPATCHER, methods="POST")
def arm(request: Request) -> HttpResponse:
    draft = OrderForm(request.POST).draft()
    if widened := _widened(request):
        if draft.sound.signal.repeatable and not request.POST.get("repeat"):
            as_the_rest = repeat_of(latest_warnings_of(widened))
            draft = replace(draft, sound=replace(draft.sound, repeat=as_the_rest))
        actions.widen(widened, draft, actor=request.user)
    else:
        actions.arm(draft, actor=request.user)
    return done()


@page(Role.DISPATCHER, methods="POST")
def save_preset(request: Request) -> HttpResponse:
    form, name = OrderForm(request.POST), request.POST.get("name", "")
    signal, target = form.chosen_signal(), form.chosen_target()
    actions.save_preset(name, signal, target, form.words(), actor=request.user)
    return go_to(request, "console")


@page(Role.DISPATCHER, methods="POST")
def delete_preset(request: Request, id: int) -> HttpResponse:
    actions.delete_preset(get_object_or_404(Preset, pk=id), actor=request.user)
    return go_to(request, "console")


@page(Role.DISPATCHER, methods="POST")
def save_group(request: Request) -> HttpResponse:
    stations = resolve(OrderForm(request.POST).chosen_target(), request.user)
    registry.save_group(request.POST.get("name", ""), stations, actor=request.user)
    return go_to(request, "console")
