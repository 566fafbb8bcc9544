"""Which records there are, and their files."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.audit.records import calls, daily, incident_report, slips
from stations.audit.records.case import Case
from stations.audit.records.daily_form import daily_form
from stations.base.refusals import TooLarge
from stations.files.printing.document import Document
from stations.files.printing.files import file_of
from stations.procedures.states import CheckKind
from stations.registry.models import Station

# The process that prints them also fires, and a workbook's sheets are slow.
_MOST_FORMS = {"pdf": 6200, "xlsx": 200}


class Record(NamedTuple):
    name: str
    title: str
    fill: Callable[[Case], list[Document]]
    applies: Callable[[Case], object]
    extensions: tuple[str, ...] = ("pdf", "xlsx")

    @property
    def label(self) -> str:
        return _(self.title)


RECORDS = [
    Record("incident-report", gettext_noop("Incident report"), incident_report.dossier_report,
           lambda case: case.dossier.warning.incident and case.warnings, ("pdf",)),
    Record("1-broadcast-slip", gettext_noop("Broadcast slip"), slips.broadcast_slip,
           lambda case: case.orders, ("pdf",)),
    Record("2-simulated-bulletin", gettext_noop("Simulated tsunami bulletin"),
           slips.simulated_bulletin, lambda case: case.run, ("pdf",)),
    Record("3-verification-calls", gettext_noop("Record of verification calls"), calls.call_record,
           lambda case: case.checks(*set(CheckKind) - {CheckKind.SPOT})),
    Record("4-spot-check", gettext_noop("Survey of remote stations"), calls.spot_check_record,
           lambda case: case.checks(CheckKind.SPOT)),
    Record("5-daily-records", gettext_noop("Daily record of siren operation"), daily.dossier_forms,
           lambda case: case.checks(CheckKind.SPOT)),
    Record("review", gettext_noop("Minutes of the review"), slips.review_minutes,
           lambda case: case.whole, ("pdf",)),
]  # fmt: skip


def records_of(case: Case) -> list[Record]:
    return [record for record in RECORDS if record.applies(case)]


def record_file(case: Case, record: Record, extension: str) -> bytes:
    with translation.override("zh-hant"):
        documents = record.fill(case)
    return file_of(documents, extension)


def daily_file(station: Station, day: date, extension: str) -> bytes:
    return daily_forms_file([station], [day], extension)


def daily_forms_file(stations: Sequence[Station], days: Sequence[date], extension: str) -> bytes:
    count, most = len(stations) * len(days), _MOST_FORMS.get(extension)
    if most and count > most:
        told = _(
            "That is %(count)d forms, and such a file takes %(most)d. "
            "Choose fewer days or a smaller area."
        )
        raise TooLarge("too_many", told % {"count": count, "most": most})
    with translation.override("zh-hant"):
        documents = [daily_form(day) for day in daily.station_days(stations, days)] if most else []
    return file_of(documents, extension)
