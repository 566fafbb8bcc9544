"""Taking a bulletin in. It joins its event, starts the chain, and calls the dispatcher if due."""

import hashlib
from typing import NamedTuple

from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.areas.places import NATION
from stations.base.refusals import Invalid
from stations.bulletins._copies import fingerprint_of, first_copy
from stations.bulletins.actions.calling import note_call
from stations.bulletins.actions.notifying import start_chain
from stations.bulletins.models import Bulletin, Document, SeriesName, report_format
from stations.bulletins.reading import read_reports
from stations.bulletins.reading._undated import refuse_undated, undated_in
from stations.bulletins.reports import Report, Topic
from stations.bulletins.rule import MODES, is_great_and_near
from stations.bulletins.selectors import counting_in, situation_of
from stations.bulletins.states import BulletinEvent, Channel
from stations.journal import actions as journal


class Receipt(NamedTuple):
    bulletin: Bulletin
    is_new: bool


def receive(content: bytes, channel: Channel, *, actor: User) -> Receipt:
    """Of a document with several reports: the newest that was new to us, or else the newest."""
    require_role(actor, Role.DISPATCHER)
    reports = read_reports(content)
    receipts = [store(report, content, channel, actor) for report in reports]
    if not receipts:
        raise Invalid("not_a_bulletin", _("This JSON lists no tsunami report."))
    receipt = next((receipt for receipt in receipts if receipt.is_new), receipts[0])
    if not undated_in([receipt.bulletin.report]):  # else it shows them itself
        refuse_undated(reports)
    return receipt


def receive_call(report: Report, as_typed: bytes, *, actor: User) -> Receipt:
    require_role(actor, Role.DISPATCHER)
    return store(report, as_typed, Channel.PHONE, actor)


def store(report: Report, original: bytes, channel: Channel, actor: User | None) -> Receipt:
    """The caller has checked who may. Without an actor it is the feed, which counts everywhere."""
    area = actor.area if actor else NATION
    fingerprint = fingerprint_of(report)
    copies = counting_in(area).filter(fingerprint=fingerprint)
    if known := copies.first():  # most of what a feed lists; it need not wait for the lock
        return Receipt(known, is_new=False)
    reading = report_format().dump_python(report, mode="json")
    with journal.change():
        if known := copies.first():
            return Receipt(known, is_new=False)
        series = _join_series(report, area)
        bulletin = Bulletin.objects.create(
            area=area,
            series=series,
            copy_of=first_copy(report, counting_in(area).filter(series=series).defer("reading")),
            fingerprint=fingerprint,
            reading=reading,
            original_id=Document.keep(original),
            channel=channel,
            received_at=timezone.now(),
            received_by=actor,
            sent=report.sent,
            expires=report.expires,
            number=report.number,
            revises=report.revises,
            lifts=report.lifts,
            about_the_sea=report.topic is not Topic.OTHER or is_great_and_near(report.quake),
        )
        _announce(bulletin)
    return Receipt(bulletin, is_new=True)


def _announce(bulletin: Bulletin) -> None:
    report = bulletin.report
    journal.record(
        BulletinEvent.RECEIVED, actor=bulletin.received_by, area=bulletin.area,
        mode=MODES.get(report.status, ""), bulletin=bulletin.pk, channel=bulletin.channel,
        name=report.headline[:200], sha256=bulletin.original_id,
    )  # fmt: skip
    if bulletin.about_the_sea:
        situation = situation_of(bulletin, bulletin.area)
        start_chain(bulletin, situation)
        note_call(situation)


def _join_series(report: Report, area: str) -> int:
    """Names count within one status, so that a test can never update or lift a real warning."""
    names = {_digest(f"{report.status} {name}".encode()) for name in report.names}
    known = dict(SeriesName.objects.filter(pk__in=names).values_list("digest", "series"))
    if found := set(known.values()):
        series = min(found)
        if area == NATION:  # a report may show that two events are one
            SeriesName.objects.filter(series__in=found - {series}).update(series=series)
            Bulletin.objects.filter(series__in=found - {series}).update(series=series)
    else:
        series = SeriesName.objects.aggregate(last=Max("series", default=0))["last"] + 1
    SeriesName.objects.bulk_create(SeriesName(name, series) for name in names - known.keys())
    return series


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
