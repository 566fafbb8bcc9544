"""Bulletins: their pages, the console's panel, taking one in, and deciding on one."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, Request, acts_here, page
from stations.accounts.models import Role, User
from stations.areas.places import find_zone
from stations.areas.zones import Zone
from stations.base.refusals import Conflict, Invalid
from stations.bulletins import selectors
from stations.bulletins.actions import deciding, receiving
from stations.bulletins.chain import COUNTY_STEPS, Chain
from stations.bulletins.forms import AlertOrderForm, NoticeForm, PhoneForm
from stations.bulletins.models import Bulletin
from stations.bulletins.reports import SEVERITIES
from stations.bulletins.simulation import Scenario, simulate
from stations.bulletins.situation import Situation
from stations.bulletins.states import Channel
from stations.cap.documents import LARGEST
from stations.core.forms.uploads import optional_upload
from stations.core.snapshot import snapshot
from stations.core.web import chosen, done, download, go_to, page_of
from stations.dispatch.selectors import may_order
from stations.tones.signals import TSUNAMI_NEAR

READERS = (Role.DISPATCHER, Role.AUDITOR)
ALERTS_ON_CONSOLE = 20
LIFTED_FOR_SECONDS = 1800  # how long a lifted warning stays on the consoles with nothing to do

acting = page(Role.DISPATCHER, methods="POST")


def _tsunamis(user: User) -> list[Situation]:
    current = selectors.current_situations(user.area)
    return [each for each in current if each.about_the_sea and each.assessment.in_force]


def _is_news(situation: Situation) -> bool:
    recent = (situation.now - situation.latest.received_at).total_seconds() < LIFTED_FOR_SECONDS
    lifted = situation.report.lifts and (recent or situation.calls)
    return situation.about_the_sea and (situation.assessment.in_force or lifted)


def _may_need_sirens(alert: Situation) -> bool:
    return alert.report.real and (alert.report.siren_hazard or alert.severity == "Extreme")


def _rank(alert: Situation) -> tuple[bool, bool, bool, int, bool]:
    """Water cuts must not crowd out a barrier lake, nor what may lie anywhere what lies here."""
    may_lie_elsewhere = bool(alert.area) and not alert.parts_here
    return (
        not _may_need_sirens(alert),
        may_lie_elsewhere,
        not alert.report.real,
        SEVERITIES.index(alert.severity),
        alert.begins is not None,
    )


@page(*EVERYONE)
@snapshot()
def panel(request: Request) -> HttpResponse:
    return render(request, "bulletins/_panel.html", _on_screen(request))


@page(*EVERYONE)
@snapshot()
def wall_panel(request: Request) -> HttpResponse:
    """The two latest, and an earthquake report only until a tsunami bulletin has come for it."""
    context = _on_screen(request)
    shown = [situation for situation, _chain in context["tsunamis"] if not situation.successor]
    shown.sort(key=lambda each: (not each.report.real, not each.calls, -each.latest.pk))
    alerts, feeds = context["grave_alerts"], context["feeds"]
    context |= {
        "tsunamis": shown[:2],
        "grave_alerts": alerts[:3],
        "not_shown": len(shown[2:]) + len(alerts[3:]),
        "is_feed_quiet": any(feed.is_quiet for feed in feeds),
        "has_missed": any(feed.missed for feed in feeds),
    }
    return render(request, "bulletins/_wall_panel.html", context)


def _on_screen(request: Request) -> dict[str, Any]:
    user, current = request.user, selectors.current_situations(request.user.area)
    tsunamis = sorted(filter(_is_news, current), key=lambda each: not each.report.real)
    others = (each for each in current if not each.about_the_sea)
    alerts = [each for each in others if each.parts_here or each.has_unread_area]
    alerts.sort(key=_rank)  # and of those alike, the newest stay first
    is_acting = acts_here(request, Role.DISPATCHER)
    return {
        "tsunamis": [(each, Chain(each.latest, user.area)) for each in tsunamis],
        "in_force": [each for each in tsunamis if each.assessment.in_force],
        "any_calls": any(each.calls_this_console for each in tsunamis),
        "alerts": alerts[:ALERTS_ON_CONSOLE],
        "alert_count": len(alerts),
        "grave_alerts": list(filter(_may_need_sirens, alerts)),
        "unread_count": sum(each.has_unread_area for each in alerts),
        "unwritten": selectors.awaiting_writing(user.area).count() if is_acting else 0,
        "feeds": selectors.feed_states(),
        "acting": is_acting,
        "deciding": is_acting and may_order(user, TSUNAMI_NEAR),
        "linked": user.role in READERS,
        "scenarios": list(Scenario) if settings.DEMO and is_acting else [],
    }


@page(*READERS)
def bulletins(request: Request) -> HttpResponse:
    user = request.user
    in_force = [e for e in selectors.current_situations(user.area) if e.assessment.in_force]
    context = {
        "page": page_of(request, selectors.bulletins_for(user)),
        "in_force": {b.pk for each in in_force for b in each.bulletins if each.stands_as(b)},
        "unwritten": selectors.awaiting_writing(user.area),
        "feeds": selectors.feed_states(),
        "scenarios": list(Scenario) if settings.DEMO and user.dispatches else [],
    }
    return render(request, "bulletins/bulletins.html", context)


@page(*READERS)
def bulletin(request: Request, id: int) -> HttpResponse:
    user, shown = request.user, selectors.bulletin_for(request.user, id)
    situation = selectors.situation_of(shown, user.area)
    is_latest = situation.stands_as(shown)
    context = {
        "bulletin": shown,
        "situation": situation,
        "is_latest": is_latest,
        "why_not": "" if is_latest else situation.why_not(shown),
        "report": situation.report if situation.latest == shown else shown.report,
        "chain": Chain(shown, user.area),
        "county_steps": COUNTY_STEPS,
        "acting": user.dispatches,
        "deciding": may_order(user, TSUNAMI_NEAR),
        "in_force": _tsunamis(user),
        "notice_form": NoticeForm(None, user),
        "order_form": AlertOrderForm(None, situation, user),
        "to_console": True,
    }
    return render(request, "bulletins/bulletin.html", context)


@page(*EVERYONE)
def areas(request: Request, id: int) -> HttpResponse:
    """For the map: area codes, and outlines as [latitude, longitude]."""
    parts = selectors.bulletin_for(request.user, id).report.parts
    outlines = [outline for part in parts for outline in part.outlines]
    return JsonResponse({"areas": [c for part in parts for c in part.areas], "outlines": outlines})


def original_of(shown: Bulletin) -> HttpResponse:
    return download(bytes(shown.original.content), shown.file_name, "application/octet-stream")


@page(*READERS)
def original(request: Request, id: int) -> HttpResponse:
    return original_of(selectors.bulletin_for(request.user, id))


@acting
def upload(request: Request) -> HttpResponse:
    file, text = optional_upload(request, LARGEST), request.POST.get("text", "")
    if bool(file) == bool(text.strip()):
        raise Invalid("file_needed", _("Choose a file or paste a bulletin, but not both."))
    content = file.content if file else text.encode()
    receipt = receiving.receive(content, Channel.UPLOAD, actor=request.user)
    if not receipt.is_new:
        messages.info(request, _("This bulletin was already known."))
    return go_to(request, "bulletin", id=receipt.bulletin.pk)


@page(Role.DISPATCHER, methods="GET POST")
def phone(request: Request) -> HttpResponse:
    tsunamis = _tsunamis(request.user)
    if request.method == "GET":
        return render(request, "bulletins/phone.html", {"form": PhoneForm(None, tsunamis)})
    form = PhoneForm(request.POST, tsunamis)
    receiving.receive_call(form.report(), form.as_typed(), actor=request.user)
    return go_to(request, "console")


@acting
def simulated(request: Request) -> HttpResponse:
    if not settings.DEMO:
        raise Conflict("not_the_demo", _("Only the demo makes up bulletins."))
    content = simulate(chosen(request, "scenario", Scenario))
    receiving.receive(content, Channel.SIMULATED, actor=request.user)
    return _on_to_the_console(request)


def _zones(request: Request) -> list[Zone]:
    return [find_zone(name) for name in request.POST.getlist("zones")]


def _on_to_the_console(request: Request) -> HttpResponse:
    return go_to(request, "console") if "to_console" in request.POST else done()


@acting
def arm(request: Request, id: int) -> HttpResponse:
    shown = selectors.bulletin_for(request.user, id)
    deciding.arm_zones(shown, _zones(request), actor=request.user)
    return _on_to_the_console(request)


@acting
def arm_all_clear(request: Request, id: int) -> HttpResponse:
    deciding.arm_all_clear(selectors.bulletin_for(request.user, id), actor=request.user)
    return _on_to_the_console(request)


@acting
def arm_for_alert(request: Request, id: int) -> HttpResponse:
    user, shown = request.user, selectors.bulletin_for(request.user, id)
    form = AlertOrderForm(request.POST, selectors.situation_of(shown, user.area), user)
    draft = form.draft()
    parts, as_drawn = form.cleaned_data["parts"], form.cleaned_data.get("as_drawn", False)
    deciding.arm_for_alert(shown, parts, draft, actor=user, as_drawn=as_drawn)
    return go_to(request, "console")


@acting
def decline(request: Request, id: int) -> HttpResponse:
    shown, reason = selectors.bulletin_for(request.user, id), request.POST.get("reason", "")
    deciding.decline(shown, _zones(request), reason, actor=request.user)
    return done()
