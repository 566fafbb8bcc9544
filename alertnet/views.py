from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from alertnet.middleware import refuse
from alertnet.navigation import menu
from stations.accounts.access import EVERYONE, Request, page
from stations.areas.places import counties
from stations.health.leases import served_counties
from stations.refusals import Forbidden, NotFound


@page(*EVERYONE)
def home(request: Request) -> HttpResponse:
    return redirect(menu(request.user)[0].url)


def healthz(request: HttpRequest) -> HttpResponse:
    """200 once an order could be carried out. That needs no broker, so it is not asked."""
    try:
        missing = ["link"] if counties().keys() - served_counties() else []
    except DatabaseError:
        missing = ["database"]
    return JsonResponse({"ok": not missing, "missing": missing}, status=503 if missing else 200)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, NotFound("not_found", _("There is no such page.")))


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return refuse(
        request, Forbidden("csrf", _("This page is out of date. Reload it and try again."))
    )
