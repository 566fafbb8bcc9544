from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from stations.accounts.access import EVERYONE, Request, acts_here, page
from stations.accounts.models import Role
from stations.areas.places import counties
from stations.core.forms.answers import cleaned
from stations.core.snapshot import snapshot
from stations.core.web import done
from stations.procedures import grid, selectors
from stations.procedures.actions import verification as actions
from stations.procedures.forms import AnswerForm
from stations.procedures.models import Check
from stations.procedures.states import PHONE_LINES, CheckKind
from stations.procedures.views.drills import READERS, acting

MOST_ON_CONSOLE = 4


@page(*READERS)
def verification(request: Request, id: int) -> HttpResponse:
    user = request.user
    shown = selectors.verification_for(user, id)
    bands = grid.bands(shown.dossier, user)
    context = {
        "verification": shown,
        "order": shown.order,
        "bands": bands,
        "missing": sum(band.missing for band in bands),
        "lines": PHONE_LINES,
        "keeps_own": user.area in counties(),
    }
    return render(request, "procedures/verification.html", context)


@acting
def answer(request: Request, id: int, check: int) -> HttpResponse:
    dossier = selectors.verification_for(request.user, id).dossier
    asked = get_object_or_404(Check, pk=check, verification__dossier=dossier)
    given = AnswerForm(request.POST, asked.kind).answer()
    actions.record_answer(asked, given, actor=request.user)
    return done()


@acting
def own_call(request: Request, id: int) -> HttpResponse:
    shown = selectors.verification_for(request.user, id)
    form = AnswerForm({"unit": "", **request.POST.dict()}, CheckKind.OWN)
    actions.record_own_call(shown, cleaned(form)["unit"], form.answer(), actor=request.user)
    return done()


@acting
def confirm(request: Request, id: int) -> HttpResponse:
    actions.confirm_receipt(selectors.verification_for(request.user, id), actor=request.user)
    return done()


@page(*EVERYONE)
@snapshot()
def panel(request: Request) -> HttpResponse:
    """On the console and the wall: what is still to be asked, or to be confirmed."""
    user = request.user
    confirming = selectors.recent(selectors.awaiting_receipt(user))
    context = {
        "open": selectors.still_to_verify(user.area)[:MOST_ON_CONSOLE],
        "to_confirm": confirming.order_by("-pk")[:MOST_ON_CONSOLE],
        "acting": acts_here(request, Role.DISPATCHER),
    }
    return render(request, "procedures/_due.html", context)


@page(*EVERYONE)
def banner(request: Request) -> HttpResponse:
    return render(request, "procedures/_banner.html")
