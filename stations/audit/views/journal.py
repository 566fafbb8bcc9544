from collections import defaultdict
from datetime import datetime, timedelta

from django import forms
from django.core.paginator import Paginator
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from stations.accounts.access import EVERYONE, Request, page
from stations.accounts.models import Role
from stations.audit import evidence, exports
from stations.audit.actions.reviews import review
from stations.audit.exceptions import GRANTED, exceptions
from stations.audit.findings import Group
from stations.audit.folding import JournalRow, folded_page, within_fold
from stations.audit.report import PERCENTILES, Report
from stations.audit.search import Search, batch
from stations.audit.views._sections import Section
from stations.base.refusals import Refusal
from stations.core.forms.queries import FlagField, Query
from stations.core.web import ROWS_PER_PAGE, download, download_table, iso, page_of
from stations.dispatch.selectors import order_for
from stations.dispatch.states import Mode
from stations.journal import checkpoints, signing
from stations.journal.events import known_events
from stations.journal.models import Entry
from stations.procedures import selectors
from stations.procedures.models import Review

AUDITORS = (Role.AUDITOR, Role.ADMIN)
PERIODS = {"7": 7, "30": 30, "90": 90, "365": 365}
_ROWS_OF_A_KIND = 30
auditing = page(*AUDITORS)


class _Place(Query):
    """Where in the journal a page is. `Search` has what it is filtered by."""

    after = forms.IntegerField(min_value=0, max_value=10**15)
    fold = forms.CharField(strip=False)
    inline = FlagField()


class _Exceptions(Query):
    days = forms.CharField()
    only = forms.CharField()


@auditing
def journal(request: Request) -> HttpResponse:
    """`fold` asks for the entries of one folded line; with `inline`, to put them into it."""
    search, asked = Search(**request.GET.dict()), _Place(request)
    after = Entry.objects.filter(pk=asked.get("after") or 0).first()
    try:
        (lines, more), refusal = _lines(request, search, after), None
    except Refusal as refused:
        lines, more, refusal = [], False, refused
    context = {
        "search": search,
        "refusal": refusal,
        "lines": lines,
        "entries": [line.entry for line in lines],
        "last": lines[-1].entry if more else None,
        "modes": list(Mode),
        "kinds": sorted(known_events().values()),
        "key": signing.public_key(),
    }
    template = "procedures/_fold.html" if asked.get("inline") else "procedures/journal.html"
    return render(request, template, context, status=refusal.status if refusal else 200)


def _lines(request: Request, search: Search, after: Entry | None) -> tuple[list[JournalRow], bool]:
    entries = search.entries(request.user)
    if fold := _Place(request).get("fold"):
        entries = within_fold(entries, fold)
    elif not search.station:
        return folded_page(entries, ROWS_PER_PAGE, after)
    found = batch(entries, ROWS_PER_PAGE + 1, after)
    return [JournalRow(entry) for entry in found[:ROWS_PER_PAGE]], len(found) > ROWS_PER_PAGE


@auditing
def export_journal(request: Request, extension: str) -> StreamingHttpResponse:
    entries, fold = Search(**request.GET.dict()).entries(request.user), _Place(request).get("fold")
    return exports.export(within_fold(entries, fold) if fold else entries, extension)


@auditing
def checkpoint(request: Request) -> HttpResponse:
    name = f"checkpoint-{timezone.localtime():%Y%m%dT%H%M%S}.json"
    return download(checkpoints.checkpoint_text().encode(), name, "application/json")


def _days(request: Request) -> int:
    return PERIODS.get(_Exceptions(request).get("days"), 30)


def _reviews(area: str, since: datetime) -> defaultdict[str, list[Review]]:
    found = defaultdict(list)
    for own in Review.objects.filter(area__startswith=area, at__gte=since).select_related("by"):
        found[own.finding].append(own)
    return found


def _section(request: Request, group: Group, reviews: defaultdict[str, list[Review]]) -> Section:
    rows = [(own, key, reviews[key]) for own in group.findings for key in [group.key_of(own)]]
    in_full = _Exceptions(request).get("only")
    own_page = page_of(request, rows) if in_full else Paginator(rows, _ROWS_OF_A_KIND).page(1)
    return Section(group, own_page, unreviewed=sum(not notes for _own, _key, notes in rows))


@auditing
def exception_list(request: Request) -> HttpResponse:
    """`only` is the key of one kind, which is then shown in full, page by page."""
    days, area, only = _days(request), request.user.area, _Exceptions(request).get("only")
    since = timezone.now() - timedelta(days=days)
    groups, reviews = exceptions(area, since), _reviews(area, since)
    context = {
        "sections": [_section(request, group, reviews) for group in groups],
        "groups": [group for group in groups if group.key != GRANTED],
        "calm": not any(group.findings for group in groups),
        "only": only if any(group.key == only for group in groups) else "",
        "days": days,
        "periods": PERIODS.values(),
    }
    return render(request, "procedures/exceptions.html", context)


@page(Role.AUDITOR, methods="POST")
def review_exception(request: Request) -> HttpResponse:
    key = request.POST.get("finding", "")
    made = review(key, request.POST.get("note", ""), actor=request.user)
    if "HX-Request" not in request.headers:
        return redirect("exceptions")
    days, area = _days(request), request.user.area
    since = timezone.now() - timedelta(days=days)
    (group,) = exceptions(area, since, only=key.partition(":")[0])
    context = {
        "key": key,
        "reviews": Review.objects.filter(finding=key, area=made.area),
        "section": _section(request, group, _reviews(area, since)),
        "only": _Exceptions(request).get("only"),
        "days": days,
    }
    return render(request, "procedures/_reviewed.html", context)


@auditing
def export_exceptions(request: Request, extension: str) -> HttpResponse:
    area, since = request.user.area, timezone.now() - timedelta(days=_days(request))
    reviews = _reviews(area, since)
    rows = [
        (
            *(group.key, iso(found.at), found.subject, found.mode, found.details, found.person),
            "\n".join(f"{iso(r.at)} {r.by}: {r.note}" for r in reviews[group.key_of(found)]),
        )
        for group in exceptions(area, since)
        for found in group.findings
    ]
    header = ("exception", "at", "subject", "mode", "details", "person", "review")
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
