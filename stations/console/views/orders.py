"""An order's own page, and everything that a dispatcher does to one."""

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, Request, page
from stations.accounts.models import Role
from stations.base.language import station_count
from stations.console import wording
from stations.console.progress import Progress
from stations.console.review import Review
from stations.core.forms.queries import Query
from stations.core.snapshot import snapshot
from stations.core.web import chosen, done, download_table, page_of
from stations.dispatch import actions, exporting, selectors
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import TESTS, CallOutcome, OrderState, Sequel
from stations.registry.selectors import station_for
from stations.voices.selectors import preview_of

acting = page(Role.DISPATCHER, methods="POST")
CALLS_ON_PAGE = 200


class _Heard(Query):
    variant = forms.CharField()


@page(*EVERYONE)
@snapshot()
def orders(request: Request) -> HttpResponse:
    area = request.user.area
    listed = page_of(request, selectors.orders_in(area).exclude(mode__in=TESTS))
    counts = selectors.counts_of(listed, area)
    rows = [(order, wording.area_of(order, area), counts[order.pk]) for order in listed]
    return render(request, "console/orders.html", {"page": listed, "rows": rows})


@page(*EVERYONE)
@snapshot()
def order(request: Request, id: int) -> HttpResponse:
    shown = selectors.order_for(request.user, id)
    deliveries = selectors.deliveries_in(shown, request.user.area)
    context = {
        "order": shown,
        "area": wording.area_of(shown, request.user.area),
        "review": Review(shown, request.user) if shown.state_now is OrderState.ARMED else None,
        "progress": Progress(shown, request.user, CALLS_ON_PAGE) if shown.fired_at else None,
        "page": page_of(request, selectors.failures_first(deliveries)),
        "acting": request.user.dispatches,
    }
    return render(request, "console/order.html", context)


@page(*EVERYONE)
def export(request: Request, id: int, extension: str) -> HttpResponse:
    rows = exporting.delivery_rows(selectors.order_for(request.user, id), request.user.area)
    return download_table(rows, f"order-{id}-stations", extension)


@page(*EVERYONE)
def sound(request: Request, id: int) -> HttpResponse:
    program = selectors.order_for(request.user, id).playable.get(_Heard(request).get("variant"))
    if program is None:
        raise Http404
    return HttpResponse(preview_of(program), "audio/wav")


@acting
def fire(request: Request, id: int) -> HttpResponse:
    actions.fire(
        selectors.order_for(request.user, id),
        request.POST.get("digest", ""),
        actor=request.user,
        override_reason=request.POST.get("override_reason", ""),
    )
    return done()


@acting
def stop(request: Request, id: int) -> HttpResponse:
    actions.stop(selectors.order_for(request.user, id), actor=request.user)
    return done()


@acting
def stop_all(request: Request, code: str | None = None) -> HttpResponse:
    station = station_for(request.user, code).pk if code else None
    count = actions.stop_all(actor=request.user, station=station)
    return done(_("A stop is on its way to %s.") % station_count(count))


@acting
def follow(request: Request, id: int) -> HttpResponse:
    original = selectors.order_for(request.user, id)
    return armed(
        actions.arm_sequel(original, chosen(request, "sequel", Sequel), actor=request.user)
    )


@acting
def arm_afresh(request: Request, id: int) -> HttpResponse:
    return armed(actions.arm_afresh(selectors.order_for(request.user, id), actor=request.user))


def armed(order: Order) -> HttpResponse:
    return done(_("Order %s is armed, and waits on the console to be fired.") % order)


@acting
def end_warning(request: Request, id: int) -> HttpResponse:
    warning = selectors.order_for(request.user, id)
    actions.end_warning(warning, request.POST.get("why", ""), actor=request.user)
    return done()


@acting
def media_notified(request: Request, id: int) -> HttpResponse:
    evacuation = selectors.order_for(request.user, id)
    whom = request.POST.get("whom", "")
    correction = {"order": False, "ending": True}.get(request.POST.get("about", ""))
    seen = request.POST.get("revision", "")
    revision = int(seen) if seen.isdecimal() and len(seen) < 10 else None
    actions.record_media_notice(
        evacuation, whom, actor=request.user, correction=correction, revision=revision
    )
    return done()


@acting
def call(request: Request, id: int, code: str) -> HttpResponse:
    delivery = get_object_or_404(Delivery, order=selectors.order_for(request.user, id), code=code)
    outcome = chosen(request, "outcome", CallOutcome)
    actions.record_call(delivery, outcome, request.POST.get("person", ""), actor=request.user)
    return done()
