from datetime import timedelta

from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.utils import timezone

from stations.accounts.access import EVERYONE, Request, page
from stations.accounts.models import Role
from stations.dispatch.selectors import order_for
from stations.dispatch.states import Mode
from stations.journal import checkpoints, signing
from stations.journal.events import known_events
from stations.journal.models import Entry
from stations.procedures import selectors
from stations.procedures.audit import evidence, exports
from stations.procedures.audit.exceptions import exceptions
from stations.procedures.audit.report import PERCENTILES, Report
from stations.procedures.audit.search import Search, batch
from stations.refusals import Refusal
from stations.web import ROWS_PER_PAGE, download, download_table, iso, page_of

AUDITORS = (Role.AUDITOR, Role.ADMIN)
PERIODS = {"7": 7, "30": 30, "90": 90, "365": 365}
auditing = page(*AUDITORS)


@auditing
def journal(request: Request) -> HttpResponse:
    search, last = Search(**request.GET.dict()), request.GET.get("after", "")
    after = Entry.objects.filter(pk=last).first() if last.isdecimal() and len(last) < 16 else None
    try:
        entries, refusal = batch(search.entries(request.user), ROWS_PER_PAGE + 1, after), None
    except Refusal as refused:
        entries, refusal = [], refused
    context = {
        "search": search,
        "refusal": refusal,
        "entries": entries[:ROWS_PER_PAGE],
        "last": entries[ROWS_PER_PAGE - 1] if len(entries) > ROWS_PER_PAGE else None,
        "modes": list(Mode),
        "kinds": sorted(known_events().values()),
        "key": signing.public_key(),
    }
    status = refusal.status if refusal else 200
    return render(request, "procedures/journal.html", context, status=status)


@auditing
def export_journal(request: Request, extension: str) -> StreamingHttpResponse:
    return exports.export(Search(**request.GET.dict()).entries(request.user), extension)


@auditing
def checkpoint(request: Request) -> HttpResponse:
    name = f"checkpoint-{timezone.localtime():%Y%m%dT%H%M%S}.json"
    return download(checkpoints.checkpoint_text().encode(), name, "application/json")


def _days(request: Request) -> int:
    return PERIODS.get(request.GET.get("days", ""), 30)


@auditing
def exception_list(request: Request) -> HttpResponse:
    days = _days(request)
    groups = exceptions(request.user.area, timezone.now() - timedelta(days=days))
    context = {"groups": groups, "days": days, "periods": PERIODS.values()}
    return render(request, "procedures/exceptions.html", context)


@auditing
def export_exceptions(request: Request, extension: str) -> HttpResponse:
    groups = exceptions(request.user.area, timezone.now() - timedelta(days=_days(request)))
    rows = [
        (group.key, iso(found.at), found.subject, found.mode, found.details, found.person)
        for group in groups
        for found in group.findings
    ]
    header = ("exception", "at", "subject", "mode", "details", "person")
    return download_table([header, *rows], "exceptions", extension)


@page(*EVERYONE)
def report(request: Request, id: int) -> HttpResponse:
    user = request.user
    shown = Report(order_for(user, id), user.area)
    context = {
        "order": shown.order,
        "report": shown,
        "percentiles": PERCENTILES,
        "page": page_of(request, shown.deliveries),
        "verification": selectors.verifications_in(user.area).filter(pk=id).first(),
        "auditing": user.role in AUDITORS,
    }
    return render(request, "procedures/report.html", context)


@auditing
def order_evidence(request: Request, id: int) -> HttpResponse:
    content = evidence.order_bundle(order_for(request.user, id), request.user.area)
    return download(content, f"order-{id}-evidence.zip", "application/zip")
