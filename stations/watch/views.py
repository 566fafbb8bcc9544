from datetime import date

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from stations.accounts.access import EVERYONE, Request, acts_here, page
from stations.accounts.models import Role
from stations.areas.places import NATION
from stations.core.forms.fields import DayField
from stations.core.forms.queries import Query
from stations.core.snapshot import snapshot
from stations.core.web import download, go_to, whole_numbers
from stations.duties import presence, selectors
from stations.files.printing.files import TYPES
from stations.watch import actions
from stations.watch.handover import Handover
from stations.watch.log import log_file, watch_log

READERS = (Role.DISPATCHER, Role.AUDITOR)
acting = page(Role.DISPATCHER, methods="POST")


class _DayQuery(Query):
    day = DayField()


def _day(request: Request) -> date:
    day: date = _DayQuery(request).get("day") or timezone.localdate()
    return day


def _is_shown(standing: selectors.ContactStanding, area: str) -> bool:
    """The office's own contacts, and those below it that are in doubt."""
    return standing.contact.area == area or standing.is_failing or bool(standing.silent_since)


@page(Role.DISPATCHER)
@snapshot()
def watch(request: Request) -> HttpResponse:
    area = request.user.area
    context = {
        "handover": Handover(request.user),
        "watch": presence.watch() if area == NATION else None,
        "standings": [each for each in selectors.standings(area) if _is_shown(each, area)],
        "trouble": selectors.why_nobody_can_be_paged(),
    }
    return render(request, "watch/watch.html", context)


@page(*EVERYONE)
@snapshot()
def planned_panel(request: Request) -> HttpResponse:
    context = {
        "planned": Handover(request.user).planned(),
        "linked": acts_here(request, Role.DISPATCHER),
    }
    return render(request, "watch/_planned.html", context)


@page(*READERS)
@snapshot()
def log(request: Request) -> HttpResponse:
    day = _day(request)
    context = {"day": day, "rows": watch_log(request.user.area, day)}
    return render(request, "watch/log.html", context)


@page(*READERS)
def printed_log(request: Request) -> HttpResponse:
    day = _day(request)
    return download(log_file(request.user.area, day), f"watch-log-{day}.pdf", TYPES["pdf"])


@acting
def add_note(request: Request) -> HttpResponse:
    actions.add_note(request.POST.get("text", ""), actor=request.user)
    return go_to(request, "watch-log")


@acting
def hand_over(request: Request) -> HttpResponse:
    digest, note = request.POST.get("digest", ""), request.POST.get("note", "")
    actions.hand_over(digest, note, actor=request.user)
    return go_to(request, "watch")


@acting
def take_over(request: Request) -> HttpResponse:
    offer = max(whole_numbers(request, "offer"), default=0)
    actions.take_over(offer, request.POST.get("digest", ""), actor=request.user)
    return go_to(request, "watch")
