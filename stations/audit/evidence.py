"""What goes into a bundle of evidence."""

import io
import zipfile

from django.db.models import Q, QuerySet

from stations.areas.places import NATION
from stations.audit import links
from stations.audit.incident import IncidentReport
from stations.audit.records.case import Case
from stations.audit.records.catalogue import record_file, records_of
from stations.audit.records.incident_report import report_file
from stations.audit.search import in_area
from stations.dispatch.exporting import delivery_rows
from stations.dispatch.models import Incident, Order
from stations.files.spreadsheets import csv_bytes
from stations.journal.bundles import make_bundle
from stations.journal.models import Entry
from stations.procedures import selectors
from stations.procedures.models import Dossier, Remark
from stations.procedures.states import ProcedureEvent

DRILL_EVENTS = [event for event in ProcedureEvent if event.startswith("drill.")]


def _stations_file(order: Order, area: str) -> dict[str, bytes]:
    return {f"order-{order.pk}-stations.csv": csv_bytes(delivery_rows(order, area))}


def order_bundle(order: Order, area: str) -> bytes:
    entries = Entry.objects.filter(in_area(area), order=order.pk)
    return make_bundle(f"order {order}", _stations_file(order, area), entries)


def incident_bundle(incident: Incident, area: str) -> bytes:
    report = IncidentReport(incident, area)
    files = {"incident-report.pdf": report_file(report)}
    for order in report.orders:
        files |= _stations_file(order, area)
    entries = Entry.objects.filter(in_area(area), links.of_incident(incident))
    return make_bundle(f"incident {incident}", files, entries)


def entries_of(dossier: Dossier) -> QuerySet[Entry]:
    orders = [order.pk for order in selectors.orders_of(dossier)]
    wanted = Q(order__in=orders)
    if incident := dossier.warning.incident:
        wanted |= Q(pk__in=[entry.pk for entry in links.bulletin_entries(incident, orders)])
    if drill := dossier.drill:
        wanted |= Q(kind__in=DRILL_EVENTS, data__regex=rf'^\{{"drill": {drill.pk}[,}}]')
    return Entry.objects.filter(wanted)


def dossier_bundle(dossier: Dossier, decision: Remark) -> bytes:
    case = Case(dossier, NATION, decision)
    files = {
        f"{record.name}.{extension}": record_file(case, record, extension)
        for record in records_of(case)
        for extension in record.extensions
    }
    for order in case.orders:
        files |= _stations_file(order, NATION)
    return make_bundle(f"the records of order {dossier}", files, entries_of(dossier))


def frozen_file(dossier: Dossier, name: str) -> bytes | None:
    with zipfile.ZipFile(io.BytesIO(dossier.bundle.content)) as archive:
        return archive.read(name) if name in archive.namelist() else None
