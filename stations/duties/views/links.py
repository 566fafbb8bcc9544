"""The page behind a message's link. The link is its only key, so it needs no sign-in or cookie."""

from typing import NamedTuple

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from stations.accounts import pace
from stations.duties import selectors
from stations.duties.acknowledgements import Acknowledgement, Acknowledgements
from stations.duties.actions.acknowledging import answer
from stations.duties.models import Escalation
from stations.duties.states import for_the_reader


class _Waiting(NamedTuple):
    escalation: Escalation
    words: str
    held: Acknowledgement | None


def _as_shown(escalation: Escalation) -> _Waiting:
    """An order's own armer cannot answer for it, so only contacts' answers end a link's use."""
    holding = Acknowledgements().holding(escalation.duty, escalation.parts)
    by_link = next((each for each in holding if not each.account), None)
    return _Waiting(escalation, for_the_reader(escalation.words), by_link)


@csrf_exempt
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def summons(request: HttpRequest, secret: str) -> HttpResponse:
    """Opening it changes nothing, because messengers open links by themselves."""
    found = selectors.summons_with(secret)
    if found is None:
        pace.admit(request, None)  # only guesses count, so that none can keep out a real answer
        with translation.override("zh-hant"):  # whose it was is unknown, so it adds English
            return HttpResponse(render_to_string("duties/summons.html"), status=404)
    if request.method == "POST":
        answer(found, request.POST["parts"].split() if "parts" in request.POST else None)
    with translation.override(found.contact.language):
        waiting = [
            _as_shown(each) for each in found.escalations.filter(ended_at=None).order_by("id")
        ]
        is_open = not found.answered_at if found.is_test else any(not w.held for w in waiting)
        parts = sorted({part for each in waiting for part in each.escalation.parts})
        context = {"summons": found, "waiting": waiting, "is_open": is_open, "parts": parts}
        return HttpResponse(render_to_string("duties/summons.html", context))
