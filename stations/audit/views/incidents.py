"""An incident's report, and the ways from an incident to its records."""

from django.http import HttpResponse
from django.shortcuts import redirect, render

from stations.accounts.access import EVERYONE, Request, page
from stations.audit import evidence
from stations.audit.incident import IncidentReport
from stations.audit.records.incident_report import report_file
from stations.audit.views.journal import AUDITORS, auditing
from stations.core.web import download
from stations.dispatch.incidents import incident_for
from stations.files.printing.files import TYPES
from stations.procedures import selectors
from stations.procedures.views.drills import READERS


def _report(request: Request, id: int) -> IncidentReport:
    return IncidentReport(incident_for(request.user, id), request.user.area)


@page(*EVERYONE)
def report(request: Request, id: int) -> HttpResponse:
    shown, user = _report(request, id), request.user
    dossiers = selectors.dossiers_in(user.area) & selectors.dossiers_of(id)
    context = {
        "incident": shown.incident,
        "report": shown,
        "reading": user.role in READERS,
        "dossier": dossiers.first(),
        "auditing": user.role in AUDITORS,
    }
    return render(request, "procedures/incident_report.html", context)


@page(*READERS)
def printed_report(request: Request, id: int) -> HttpResponse:
    return download(report_file(_report(request, id)), f"incident-{id}-report.pdf", TYPES["pdf"])


@auditing
def incident_evidence(request: Request, id: int) -> HttpResponse:
    content = evidence.incident_bundle(incident_for(request.user, id), request.user.area)
    return download(content, f"incident-{id}-evidence.zip", "application/zip")


@page(*READERS)
def records(request: Request, id: int) -> HttpResponse:
    return redirect(selectors.incident_dossier_for(request.user, id))


@page(*READERS)
def verification(request: Request, id: int) -> HttpResponse:
    dossier = selectors.incident_dossier_for(request.user, id)
    return redirect(selectors.verifications_in(request.user.area).filter(dossier=dossier)[0])
