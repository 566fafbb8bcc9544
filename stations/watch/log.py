"""A day's watch log: what the journal says that a control room was told, and what it did."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from django.db.models import Q
from django.utils import timezone, translation

from stations.accounts.names import Roll
from stations.areas.places import NATION, area_label
from stations.audit.links import concerns
from stations.broadcasts.states import BroadcastEvent
from stations.bulletins.models import Bulletin
from stations.bulletins.states import BulletinEvent
from stations.dispatch.selectors import orders_in
from stations.dispatch.states import TESTS, DispatchEvent, Mode
from stations.duties.states import DutyEvent, TodoEvent
from stations.files.printing.document import Cell, Document, Paragraph, Table
from stations.files.printing.files import file_of
from stations.files.printing.roc import TAIWAN, roc_date, roc_moment
from stations.journal.events import joined
from stations.journal.models import Entry
from stations.watch.states import WatchEvent

_OF_ORDERS = (
    *(DispatchEvent.ARMED, DispatchEvent.FIRED, DispatchEvent.FIRED_ALONE),
    *(DispatchEvent.WITHDRAWN, DispatchEvent.EXPIRED, DispatchEvent.STOPPED),
    *(DispatchEvent.STOP_ALL, DispatchEvent.WARNING_ENDED),
    *(DispatchEvent.LAST_RESORT_SOUND, DispatchEvent.LAST_RESORT_STOP),
    *(DispatchEvent.MEDIA_NOTIFIED, DispatchEvent.MEDIA_CORRECTED),
    *(DispatchEvent.INCIDENT_CONFIRMED, DispatchEvent.INCIDENT_NOTED),
    *(BroadcastEvent.RELEASED, BroadcastEvent.FILED),
)
_OF_BULLETINS = (BulletinEvent.DECLINED, BulletinEvent.FEED_QUIET, BulletinEvent.FEED_BACK)
_OF_DUTIES = (DutyEvent.RAISED, DutyEvent.PAGED, DutyEvent.UNANSWERED, DutyEvent.ENDED, *TodoEvent)
_LOGGED = (*_OF_ORDERS, *_OF_BULLETINS, BulletinEvent.RECEIVED, *_OF_DUTIES, *WatchEvent)


class LogRow(NamedTuple):
    at: datetime
    label: str
    details: str
    person: str


def watch_log(area: str, day: date) -> list[LogRow]:
    """Oldest first. Scheduled tests and alerts that are not about the sea are left out."""
    start = datetime.combine(day, time.min, TAIWAN)
    of_the_day = Entry.objects.filter(kind__in=_LOGGED, at__gte=start, at__lt=start + timedelta(1))
    here = Q(order=None) | Q(order__in=orders_in(area).values("pk"))
    entries = list(of_the_day.filter(here).exclude(mode__in=TESTS).order_by("at", "id"))
    since = Bulletin.objects.filter(about_the_sea=True, received_at__gt=start - timedelta(1))
    about_the_sea, roll = set(since.values_list("pk", flat=True)), Roll()
    return [
        LogRow(entry.at, entry.label, _details(entry, area), roll.name(entry.actor, entry.at))
        for entry in entries
        if _belongs_to(entry, area)
        and (entry.kind != BulletinEvent.RECEIVED or entry.facts["bulletin"] in about_the_sea)
    ]


def _belongs_to(entry: Entry, area: str) -> bool:
    """Each office keeps its own watch. Duties are logged by their office and those above it."""
    if entry.kind in list(WatchEvent):
        return entry.area == area
    if entry.kind in _OF_DUTIES:
        return entry.area.startswith(area)
    return concerns(entry, area)


def _details(entry: Entry, area: str) -> str:
    mode = Mode(entry.mode).label if entry.mode else ""
    elsewhere = area_label(entry.area) if entry.area not in (area, NATION) else ""
    return joined([f"#{entry.order}" if entry.order else "", mode, elsewhere, entry.details])


def log_file(area: str, day: date) -> bytes:
    with translation.override("zh-hant"):
        rows: list[list[str | Cell]] = [
            [Cell(f"{timezone.localtime(row.at):%H:%M:%S}", centred=True), *row[1:]]
            for row in watch_log(area, day)
        ]
        subject = f"{area_label(area)}　{roc_date(day)}"
        table = Table([2, 3.6, 11, 3.4], [["時間", "事項", "內容", "人員"], *rows], header=1)
        blocks = [Paragraph(subject), table if rows else Paragraph("本日無紀錄事項。")]
        footer = f"AlertNet　資料時間：{roc_moment(timezone.now())}"
        return file_of([Document("值勤日誌", blocks, footer=footer, subject=subject)], "pdf")
