from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from ninja import Router
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from alertnet.operations.metrics import Metrics
from alertnet.operations.status import parts
from stations.accounts.access import REGISTRARS, Request, page
from stations.base.waiting import patience
from stations.health.progress import health

ANSWER_SECONDS = 3
router = Router(tags=["operations"])


def healthz(request: HttpRequest) -> HttpResponse:
    """200 once an order could be carried out. That needs no broker, so it is not asked."""
    try:
        with patience(ANSWER_SECONDS):
            missing = health().missing
    except DatabaseError:
        missing = ["database"]
    return JsonResponse({"ok": not missing, "missing": missing}, status=503 if missing else 200)


@page(*REGISTRARS)
def system(request: Request) -> HttpResponse:
    return render(request, "system.html", {"parts": parts()})


@router.get("/metrics")
def metrics(request: Request) -> HttpResponse:
    """In Prometheus's text format, for the token's jurisdiction."""
    return HttpResponse(generate_latest(Metrics(request.user.area)), CONTENT_TYPE_LATEST)
