"""Which records there are, and their files."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.printing.document import Document
from stations.printing.files import file_of
from stations.procedures.records import calls, daily, slips
from stations.procedures.records.case import Case
from stations.procedures.records.daily_form import daily_form
from stations.procedures.states import CheckKind
from stations.registry.models import Station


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
           lambda case: case.dossier.warning.lies_within(case.area), ("pdf",)),
]  # fmt: skip


def records_of(case: Case) -> list[Record]:
    return [record for record in RECORDS if record.applies(case)]


def record_file(case: Case, record: Record, extension: str) -> bytes:
    with translation.override("zh-hant"):
        documents = record.fill(case)
    return file_of(documents, extension)


def daily_file(station: Station, day: date, extension: str) -> bytes:
    with translation.override("zh-hant"):
        document = daily_form(daily.station_day(station, day))
    return file_of([document], extension)
