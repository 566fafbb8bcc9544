from django.core.exceptions import DisallowedHost
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from alertnet.site.middleware import as_refusal, refuse
from alertnet.site.navigation import Menu
from stations.accounts.access import EVERYONE, Request, page
from stations.base.refusals import Forbidden, Invalid, NotFound


@page(*EVERYONE)
def home(request: Request) -> HttpResponse:
    return redirect(Menu(request.user, request.path).sections[0][0].url)


@page(*EVERYONE)
def first_steps(request: Request) -> HttpResponse:
    return render(request, "_first_steps.html", {"inside": True})


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, DisallowedHost):
        message = "AlertNet does not answer to this name. Add it to ALERTNET_HOSTS."
        return HttpResponse(message, "text/plain", status=400)
    refusal = as_refusal(exception) or Invalid("bad_request", _("The request cannot be read."))
    return refuse(request, refusal, known=False)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, NotFound("not_found", _("There is no such page.")))


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return refuse(
        request, Forbidden("csrf", _("This page is out of date. Reload it and try again."))
    )
