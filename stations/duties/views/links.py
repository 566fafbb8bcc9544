"""The page behind a message's link. The link is its only key, so it needs no sign-in or cookie."""

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from stations.accounts import pace
from stations.duties import selectors
from stations.duties.actions.acknowledging import answer
from stations.duties.states import for_the_reader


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
        answer(found)
    with translation.override(found.contact.language):
        waiting = found.escalations.filter(ended_at=None).order_by("id")
        context = {
            "summons": found,
            "waiting": [(each, for_the_reader(each.words)) for each in waiting],
        }
        return HttpResponse(render_to_string("duties/summons.html", context))
