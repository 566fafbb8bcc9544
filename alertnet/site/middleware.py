import logging
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFilesSent
from django.db import connection
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext as _

from alertnet.site._lanes import is_fire_or_stop
from stations.accounts.stale_pages import SEEN_HEADER, Stale
from stations.base.refusals import Invalid, NotFound, Refusal, TooLarge, Unavailable
from stations.core.database import is_outage
from stations.core.right_of_way import give_way, right_of_way

logger = logging.getLogger(__name__)

Handler = Callable[[HttpRequest], HttpResponse]


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def orders_first(get_response: Handler) -> Handler:
    """A Fire or a Stop has the right of way, and pages give way to it between their queries."""

    def giving_way(execute: Callable[..., Any], *query: Any) -> Any:
        give_way()
        return execute(*query)

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method == "GET":
            with connection.execute_wrapper(giving_way):
                return get_response(request)
        if is_fire_or_stop(request.method or "", request.path):
            with right_of_way.taken():
                return get_response(request)
        return get_response(request)

    return middleware


def language(get_response: Handler) -> Handler:
    """Pages are in Chinese until switched, whatever the browser prefers; the API in English."""

    def middleware(request: HttpRequest) -> HttpResponse:
        chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME)
        if is_api(request):
            chosen = "zh-hant" if request.headers.get("Accept-Language", "")[:2] == "zh" else "en"
        known = [code for code, _name in settings.LANGUAGES]
        with translation.override(chosen if chosen in known else known[0]):
            return get_response(request)

    return middleware


def as_refusal(error: BaseException) -> Refusal | None:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, Http404):
        return NotFound("not_found", _("There is no such page."))
    if isinstance(error, RequestDataTooBig):
        return TooLarge("too_large", _("The request is too large."))
    if isinstance(error, TooManyFilesSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        return TooLarge("too_large", _("Upload at most %d files at once.") % most)
    if is_outage(error):
        logger.error("The database cannot be used: %s", error)
        return Unavailable(
            "database_away",
            _(
                "The database cannot be used, so nothing can be armed, fired or stopped from here. "
                "Check whether this took effect when it is back."
            ),
        )
    return None


def error_response(refusal: Refusal) -> HttpResponse:
    told = {"code": refusal.code, "message": refusal.message}
    headers = {SEEN_HEADER: str(refusal.seen)} if isinstance(refusal, Stale) else None
    return JsonResponse(told, status=refusal.status, headers=headers)


def refuse(request: HttpRequest, refusal: Refusal, *, known: bool = True) -> HttpResponse:
    """`known` says that we can tell who asks, and so show their menu."""
    if is_api(request) or "HX-Request" in request.headers:
        return error_response(refusal)
    known = known and not isinstance(refusal, Unavailable)
    page = render_to_string("refusal.html", {"refusal": refusal}, request if known else None)
    return HttpResponse(page, status=refusal.status)


class Refusals:
    """Shows a refusal from any view as its message, never as a server error."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        texts = [request.path, *request.GET.dict().values()]
        if request.method == "POST" and not is_api(request):
            texts += [text for _name, values in request.POST.lists() for text in values]
        if any("\0" in str(text) for text in texts):
            return refuse(request, Invalid("bad_text", _("It holds a control character.")))
        response = self.get_response(request)
        if response.status_code == 405 and is_api(request):
            body = {"code": "wrong_method", "message": f"Use {response['Allow']} here."}
            return JsonResponse(body, status=405, headers={"Allow": response["Allow"]})
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        refusal = as_refusal(error)
        return refuse(request, refusal) if refusal else None
