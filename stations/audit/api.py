from typing import Any

from django.http import HttpResponse
from ninja import Query, Router
from pydantic import BaseModel

from stations.accounts.access import Request, require_role
from stations.audit.evidence import incident_bundle, order_bundle
from stations.audit.incident import IncidentReport
from stations.audit.records.incident_report import report_file
from stations.audit.search import Search
from stations.audit.views.journal import AUDITORS
from stations.core.web import Listing, Time, Window, download
from stations.dispatch.incidents import incident_for
from stations.dispatch.selectors import order_for
from stations.files.printing.files import TYPES
from stations.journal.checkpoints import signed_checkpoint
from stations.journal.models import Entry
from stations.procedures.views.drills import READERS

router = Router(tags=["audit"])


class JournalEntryOut(BaseModel):
    id: int
    at: Time
    kind: str
    actor: str
    station: str
    order: int | None
    area: str
    mode: str
    data: dict[str, Any]
    hash: str


def _entries(entries: list[Entry]) -> list[JournalEntryOut]:
    return [JournalEntryOut.model_validate(vars(e) | {"data": e.facts}) for e in entries]


@router.get("/journal", response=Listing[JournalEntryOut])
def search_journal(
    request: Request, search: Query[Search], window: Query[Window]
) -> dict[str, Any]:
    """Newest first."""
    require_role(request.user, *AUDITORS)
    return window.of(search.entries(request.user), _entries)


@router.get("/journal/checkpoint")
def get_checkpoint(request: Request) -> dict[str, Any]:
    """Signed. Keep it on another machine."""
    require_role(request.user, *AUDITORS)
    return signed_checkpoint()


@router.get("/orders/{int:id}/evidence.zip")
def export_evidence(request: Request, id: int) -> HttpResponse:
    require_role(request.user, *AUDITORS)
    content = order_bundle(order_for(request.user, id), request.user.area)
    return download(content, f"order-{id}-evidence.zip", "application/zip")


@router.get("/incidents/{int:id}/report.pdf")
def print_incident_report(request: Request, id: int) -> HttpResponse:
    require_role(request.user, *READERS)
    content = report_file(IncidentReport(incident_for(request.user, id), request.user.area))
    return download(content, f"incident-{id}-report.pdf", TYPES["pdf"])


@router.get("/incidents/{int:id}/evidence.zip")
def export_incident_evidence(request: Request, id: int) -> HttpResponse:
    require_role(request.user, *AUDITORS)
    content = incident_bundle(incident_for(request.user, id), request.user.area)
    return download(content, f"incident-{id}-evidence.zip", "application/zip")
