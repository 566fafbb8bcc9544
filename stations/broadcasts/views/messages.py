"""Composing messages, approving them, and what became of them."""

from dataclasses import replace

from django.conf import settings
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from stations.accounts.access import EVERYONE, Request, acts_here, page
from stations.accounts.models import Role
from stations.base.refusals import Refusal
from stations.broadcasts import drafts, selectors, stages
from stations.broadcasts.actions import messages
from stations.broadcasts.cards import Card
from stations.broadcasts.drafts import Draft
from stations.broadcasts.forms.composer import MessageForm, WordingForm
from stations.broadcasts.reach import Reach
from stations.broadcasts.states import OPEN, Stage
from stations.broadcasts.views import READERS
from stations.cap.alerts import MEDIA_TYPE
from stations.core.forms.queries import FlagField, Query
from stations.core.snapshot import snapshot
from stations.core.web import done, download, go_to, page_of
from stations.dispatch.selectors import order_for, require_whole
from stations.tones.signals import ENDINGS, WARNINGS
from stations.workdays.selectors import Calendar

acting = page(Role.DISPATCHER, methods="POST")
composing = page(Role.DISPATCHER, methods="GET POST")


class _Composing(Query):
    preview = FlagField()


@page(*READERS)
def overview(request: Request) -> HttpResponse:
    user = request.user
    types = list(selectors.alert_types(user.area))
    usable = [t for t in types if t.stage is Stage.LIVE or stages.drills_under_way(t)]
    context = {
        "page": page_of(request, selectors.broadcasts_in(user.area)),
        "duties": stages.duties([t for t in types if user.covers(t.area)], Calendar()),
        "usable": [own for own in usable if selectors.may_send(user, own)],
        "gateway": bool(settings.BROADCAST_GATEWAY),
        "stand_in": settings.BROADCAST_STAND_IN,
    }
    return render(request, "broadcasts/overview.html", context)


@page(*EVERYONE)
@snapshot()
def panel(request: Request) -> HttpResponse:
    user = request.user
    acts = acts_here(request, Role.DISPATCHER)
    cards = [Card(broadcast, user, acts) for broadcast in selectors.on_screen(user.area)]
    return render(request, "broadcasts/_panel.html", {"cards": cards})


@page(*EVERYONE)
def broadcast(request: Request, id: int) -> HttpResponse:
    shown = selectors.broadcast_for(request.user, id)
    card = Card(shown, request.user, request.user.dispatches)
    endings = shown.alert_type.templates.filter(signal__in=ENDINGS) if card.may_be_ended else []
    return render(request, "broadcasts/broadcast.html", {"card": card, "endings": endings})


@page(*READERS)
def document(request: Request, id: int) -> HttpResponse:
    shown = selectors.broadcast_for(request.user, id)
    if not shown.document:
        raise Http404  # nothing leaves, even as a file, without its second person
    return download(shown.document.encode(), f"{shown.identifier}.xml", MEDIA_TYPE)


@composing
def compose(request: Request, id: int) -> HttpResponse:
    template = selectors.template_for(request.user, id)
    # Only in a siren's warning is {time} the time of issue. Any other is for the writer to say.
    issued = timezone.now().isoformat() if template.signal in WARNINGS else ""
    start = Draft.start(template, Reach(), is_drill=False, time=issued)
    return _composer(request, MessageForm, start)


@composing
def compose_for_order(request: Request, id: int) -> HttpResponse:
    order = order_for(request.user, id)
    require_whole(order, request.user)
    start = drafts.require_offer(order)
    if waiting := selectors.broadcasts_in("").filter(order=order, state__in=OPEN).first():
        start = replace(start, wording=waiting.wording)
    return _composer(request, WordingForm, start)


@composing
def compose_ending(request: Request, id: int, signal: str) -> HttpResponse:
    start = drafts.ending_for(selectors.broadcast_for(request.user, id), signal)
    if start is None:
        raise Http404
    return _composer(request, WordingForm, start)


def _composer(request: Request, form_class: type[WordingForm], start: Draft) -> HttpResponse:
    if request.method == "GET":
        context = {"form": form_class(None, start), "draft": start}
        return render(request, "broadcasts/compose.html", context)
    form = form_class(request.POST, start)
    if _Composing(request).get("preview"):
        return _preview(request, form)
    composed = messages.compose(form.finished_draft(), actor=request.user)
    return go_to(request, "console" if composed.order else composed.get_absolute_url())


def _preview(request: Request, form: WordingForm) -> HttpResponse:
    draft = objection = None
    try:
        draft = form.draft()
        form.finished_draft().check(request.user)
    except Refusal as refusal:
        beside_a_text = draft and any(refusal.code in text.problems for text in draft.texts)
        objection = None if beside_a_text else refusal
    return render(request, "broadcasts/_preview.html", {"draft": draft, "objection": objection})


@acting
def attach(request: Request, id: int) -> HttpResponse:
    order = order_for(request.user, id)
    messages.attach_offer(order, request.POST.get("digest", ""), actor=request.user)
    return done()


@acting
def approve(request: Request, id: int) -> HttpResponse:
    messages.approve(
        selectors.broadcast_for(request.user, id),
        request.POST.get("digest", ""),
        actor=request.user,
        override_reason=request.POST.get("override_reason", ""),
    )
    return done()


@acting
def fired(request: Request, id: int) -> HttpResponse:
    """The browser's second request after Fire, naming the message that it was showing."""
    shown = selectors.broadcast_for(request.user, id)
    messages.approve_by_firing(shown, request.POST.get("digest", ""), actor=request.user)
    return done()


@acting
def withdraw(request: Request, id: int) -> HttpResponse:
    messages.withdraw(selectors.broadcast_for(request.user, id), actor=request.user)
    return done()
