"""The console and the wall display, and the panels that both keep fresh."""

from typing import Any

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render

from stations.accounts.access import EVERYONE, Request, acts_here, page
from stations.accounts.models import Role, User
from stations.areas.places import towns_in
from stations.areas.zones import Zone
from stations.console.forms import OrderForm
from stations.console.progress import Progress
from stations.console.review import Review
from stations.dispatch import actions, selectors
from stations.dispatch.models import Preset
from stations.dispatch.states import OrderState
from stations.dispatch.targets import Target, resolve
from stations.language import station_count
from stations.refusals import Refusal
from stations.registry import actions as registry
from stations.registry.selectors import groups_for
from stations.tones.signals import EVACUATION, SIGNALS, TSUNAMI_NEAR
from stations.web import done, go_to

ENDED_SHOWN = 3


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


@page(Role.DISPATCHER)
def console(request: Request) -> HttpResponse:
    user = request.user
    context = {
        "signals": [signal for signal in SIGNALS.values() if selectors.may_order(user, signal)],
        "ready_presets": _presets(user),
        "presets": Preset.objects.filter(area=user.area),
        "groups": list(groups_for(user).values_list("name", flat=True)),
    }
    return render(request, "console/console.html", context)


@page(*EVERYONE)
def wall(request: Request) -> HttpResponse:
    return render(request, "console/wall.html")


@page(*EVERYONE)
def orders_panel(request: Request) -> HttpResponse:
    user, orders = request.user, list(selectors.on_screen(request.user.area))
    fired = [Progress(order, user) for order in orders if order.fired_at]
    fired.sort(key=lambda p: (p.order.manner.rank, p.order.number), reverse=True)
    ended = sorted((p for p in fired if not p.active), key=lambda p: -(p.order.number or 0))
    context = {
        # Oldest first, so that a new one never slides under the pointer of somebody about to fire.
        "reviews": [Review(o, user) for o in reversed(orders) if o.state_now is OrderState.ARMED],
        "running": [progress for progress in fired if progress.active] + ended[:ENDED_SHOWN],
        "unconfirmed_stops": selectors.unconfirmed_stops(user.area),
        "acting": acts_here(request, Role.DISPATCHER),
    }
    return render(request, "console/_orders.html", context)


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
            answer["codes"] = [station.code for station in resolve(target, request.user)]
            answer["summary"] = station_count(len(answer["codes"]))
    except Refusal as refusal:
        answer["problem"] = refusal.message
    return JsonResponse(answer)


@page(Role.DISPATCHER, methods="POST")
def arm(request: Request) -> HttpResponse:
    actions.arm(OrderForm(request.POST).draft(), actor=request.user)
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
