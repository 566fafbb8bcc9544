"""The notification chain (the procedure, point 6). It is a record: no order ever waits for it."""

from collections.abc import Collection
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.areas.codes import AreaCode
from stations.areas.places import NATION, counties
from stations.base.refusals import Conflict, Invalid, TooLarge, written
from stations.bulletins.models import Bulletin, Document, Notice
from stations.bulletins.reports import Topic
from stations.bulletins.rule import MODES
from stations.bulletins.situation import Situation
from stations.bulletins.states import BulletinEvent, Channel, Means, NoticeStage
from stations.journal import actions as journal

LONGEST_PERSON = 150
LARGEST_FOLLOW_UP = 10 * 2**20
CLOCK_ERROR = timedelta(minutes=2)


def start_chain(bulletin: Bulletin, situation: Situation) -> None:
    """What taking a warning in proves: that CWA reached this office and, if it is the national
    one, that every county's console now shows the warning. Inside `journal.change()`."""
    if bulletin.report.topic is not Topic.WARNING or AreaCode(bulletin.area).is_town:
        return
    chain = Notice.objects.filter(bulletin__series=bulletin.series)
    step = NoticeStage.CWA_TO_COUNTY if bulletin.area else NoticeStage.CWA_TO_COMMAND
    first = chain.filter(step=step, county=bulletin.area)
    oral, actor, now = bulletin.channel == Channel.PHONE, bulletin.received_by, timezone.now()
    if not oral:  # the bulletin itself follows up the phone call that went before it
        calls = first.filter(bulletin__channel=Channel.PHONE, follow_up=None)
        for call in calls.filter(bulletin__lifts=bulletin.lifts, means=Means.PHONE):
            _close(call, bulletin.original_id, bulletin.file_name, actor)
    if oral or (situation.assessment.in_force and not first.exists()):
        means = Means.PHONE if oral else Means.SYSTEM
        _record(bulletin, step, [bulletin.area], now, means, bulletin.report.sender, actor)
    passed_on = chain.filter(step=NoticeStage.COMMAND_TO_POLICE, means=Means.SYSTEM)
    if bulletin.area == NATION and situation.assessment.in_force and not passed_on.exists():
        _record(bulletin, NoticeStage.COMMAND_TO_POLICE, counties(), now, Means.SYSTEM, "", actor)


def record_notice(
    bulletin: Bulletin,
    step: NoticeStage,
    to: Collection[str],
    means: Means,
    person: str,
    at: datetime | None = None,
    *,
    actor: User,
) -> list[Notice]:
    """`to` are county codes, for the steps that end in a county."""
    require_role(actor, Role.DISPATCHER)
    if step.per_county != bool(to):
        raise Invalid("bad_county", _("Name the county for a county's step, and for no other."))
    for area in to or [NATION]:
        require_area(actor, area)
    if means is Means.SYSTEM:
        raise Invalid("bad_means", _("AlertNet records its own notices. Choose another means."))
    person = written(person, LONGEST_PERSON, _("Write down who gave the notice, and who took it."))
    now = timezone.now()
    if at and not bulletin.sent - timedelta(days=1) <= at <= now + CLOCK_ERROR:
        raise Invalid("bad_time", _("The time is in the future, or long before the bulletin."))
    with journal.change():
        return _record(bulletin, step, to or [NATION], at or now, means, person, actor)


def acknowledge(bulletin: Bulletin, *, actor: User) -> None:
    require_role(actor, Role.DISPATCHER)
    if actor.area not in counties():
        raise Conflict("not_a_county", _("Only a county's own console acknowledges its notices."))
    with journal.change():
        chain = Notice.objects.filter(bulletin__series=bulletin.series)
        waiting = chain.filter(county=actor.area, acknowledged_at=None)
        if waiting.update(acknowledged_by=actor, acknowledged_at=timezone.now()):
            _journal(BulletinEvent.ACKNOWLEDGED, bulletin, actor, actor.area, counties=[actor.area])


def follow_up(notice: Notice, name: str, content: bytes, *, actor: User) -> None:
    require_role(actor, Role.DISPATCHER)
    require_area(actor, notice.county)
    if not content:
        raise Invalid("file_needed", _("Choose the file that holds the written notice."))
    if len(content) > LARGEST_FOLLOW_UP:
        raise TooLarge("too_large", _("A written follow-up is at most 10 MB."))
    with journal.change():
        notice.refresh_from_db()
        if not notice.awaits_writing:
            raise Conflict("not_open", _("This notice awaits no written follow-up."))
        _close(notice, Document.keep(content), name[-255:], actor)


def _record(
    bulletin: Bulletin,
    step: NoticeStage,
    to: Collection[str],
    at: datetime,
    means: Means,
    person: str,
    actor: User | None,
) -> list[Notice]:
    notices = [
        Notice(
            bulletin=bulletin, step=step, county=county, at=at, means=means,
            person=person[:LONGEST_PERSON], recorded_by=actor,
        )
        for county in dict.fromkeys(to)
    ]  # fmt: skip
    for notice in notices:
        if actor and notice.county and notice.county == actor.area:  # its own word is enough
            notice.acknowledged_by, notice.acknowledged_at = actor, timezone.now()
    _journal(
        BulletinEvent.NOTIFIED, bulletin, actor, notices[0].county if len(notices) == 1 else NATION,
        step=step, counties=list(to), means=means, person=notices[0].person, at=at.isoformat(),
    )  # fmt: skip
    return Notice.objects.bulk_create(notices)


def _close(notice: Notice, digest: str, name: str, actor: User | None) -> None:
    notice.follow_up_id, notice.follow_up_name = digest, name
    notice.followed_up_at = timezone.now()
    notice.save()
    _journal(
        BulletinEvent.FOLLOWED_UP, notice.bulletin, actor, notice.county,
        step=notice.step, counties=[notice.county], name=name, sha256=digest,
    )  # fmt: skip


def _journal(
    event: BulletinEvent, bulletin: Bulletin, actor: User | None, area: str, **facts: object
) -> None:
    mode = MODES.get(bulletin.report.status, "")
    data = {"bulletin": bulletin.pk, **facts}
    journal.record_many([journal.Note(event, actor, area=area, mode=mode, data=data)])
