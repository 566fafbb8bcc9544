from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from functools import cache

from django.conf import settings
from django.db.models import Min, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area
from stations.accounts.models import User
from stations.areas.codes import AreaCode
from stations.base.refusals import NotFound
from stations.bulletins._clocks import is_backdated
from stations.bulletins._earthquakes import candidates
from stations.bulletins.models import Bulletin, Decision, FeedState, Notice, Publication
from stations.bulletins.series import in_order
from stations.bulletins.situation import Situation
from stations.bulletins.states import ORAL
from stations.dispatch.models import Incident, Order
from stations.dispatch.states import DispatchEvent, Mode
from stations.journal.models import Entry
from stations.tones.signals import Hazard

ON_THE_FEED = timedelta(days=7)


def counting_in(area: str) -> QuerySet[Bulletin]:
    return Bulletin.counting_in(area)


def bulletins_for(user: User) -> QuerySet[Bulletin]:
    listed = counting_in(user.area) | Bulletin.objects.filter(area__startswith=user.area)
    return listed.select_related("received_by")


def bulletin_for(user: User, bulletin_id: int) -> Bulletin:
    bulletin = Bulletin.objects.select_related("received_by").filter(pk=bulletin_id).first()
    if bulletin is None:
        raise NotFound("unknown_bulletin", _("There is no bulletin #%d.") % bulletin_id)
    if not user.area.startswith(bulletin.area):
        require_area(user, bulletin.area)
    return bulletin


def situation_of(bulletin: Bulletin, area: str) -> Situation:
    return situations_of([bulletin], area)[bulletin]


def situations_of(bulletins: Collection[Bulletin], area: str) -> dict[Bulletin, Situation]:
    """Of each one's event, in `area` or in the narrower one for which it was entered."""
    given = Bulletin.objects.filter(pk__in=[bulletin.pk for bulletin in bulletins])
    related = Bulletin.objects.filter(series__in=given.values("series"))
    read = related.select_related("received_by").in_bulk()

    @cache
    def of(series: int, area: str) -> Situation:
        counting = Bulletin.areas_over(area)
        own = (b for b in read.values() if b.series == series and b.area in counting)
        return Situation(in_order(own), area, timezone.now())

    found = {b: of(read[b.pk].series, max(area, b.area, key=len)) for b in bulletins}
    shared = candidates(each.report for each in found.values() if each.about_the_sea)
    for each in found.values():
        each.candidates = shared
    return found


def current_situations(area: str, *, about_the_sea: bool = False) -> list[Situation]:
    """The newest first: every event that has not expired, and those that await our all clear."""
    now = timezone.now()
    warned = Incident.objects.filter(hazard=Hazard.TSUNAMI, closed_at=None)
    recent = Q(expires__gt=now, about_the_sea=True) if about_the_sea else Q(expires__gt=now)
    if opened_at := warned.aggregate(first=Min("opened_at"))["first"]:
        recent |= Q(about_the_sea=True, expires__gt=opened_at - _armed_for())
    return [each for each in _situations(recent, area) if not each.expired or each.to_clear]


def bulletins_of(incident: Incident, area: str) -> QuerySet[Bulletin]:
    """Every report of the events for which its warnings were given."""
    decided = Decision.objects.filter(order__incident=incident).values("bulletin")
    meanwhile = Q(about_the_sea=True, expires__gt=incident.opened_at)
    if incident.closed_at:
        meanwhile &= Q(sent__lte=incident.closed_at)
    situations = _situations(Q(pk__in=decided) | meanwhile, area)
    own = [each.latest.series for each in situations if incident.pk in each.incident_ids]
    return counting_in(area).filter(series__in=own)


def _armed_for() -> timedelta:
    """An order may be fired this long after the bulletin from which it was armed has expired."""
    return timedelta(seconds=settings.ARMED_SECONDS)


def _situations(having: Q, area: str) -> list[Situation]:
    series = defaultdict(list)
    chosen = counting_in(area).filter(having).values("series")
    for bulletin in counting_in(area).filter(series__in=chosen).defer("reading"):
        series[bulletin.series].append(bulletin)
    now = timezone.now()
    needed = [_needed(listed, now) for listed in series.values()]
    whole = Bulletin.objects.in_bulk([bulletin.pk for listed in needed for bulletin in listed])
    ordered = (in_order(whole[each.pk] for each in listed) for listed in needed)
    return [Situation(_last_if_enough(listed), area, now) for listed in ordered]


def _needed(series: list[Bulletin], now: datetime) -> list[Bulletin]:
    """All of a tsunami's. A reservoir's may run to thousands, so only those since the first that
    is in force, unless their dates cannot be trusted."""
    if any(each.about_the_sea or (each.is_dated_ahead and each.expires > now) for each in series):
        return series
    unexpired = [each.sent for each in series if each.expires > now]
    since = min(unexpired, default=max(each.sent for each in series))
    return [each for each in series if max(each.sent, each.received_at) >= since]


def _last_if_enough(ordered: list[Bulletin]) -> list[Bulletin]:
    needs_all = any(each.about_the_sea or each.lifts for each in ordered)
    return ordered if needs_all or is_backdated(ordered) else ordered[-1:]


def notices_in(area: str) -> QuerySet[Notice]:
    """A county's own steps, and those between the national offices."""
    return Notice.objects.filter(Q(county="") | Q(county__startswith=AreaCode(area).county))


def awaiting_writing(area: str) -> QuerySet[Notice]:
    """The oral notices that this jurisdiction can close. They outlast their bulletin."""
    return Notice.objects.filter(county__startswith=area, means__in=ORAL, follow_up=None)


def feed_state() -> FeedState | None:
    """Of the first feed."""
    return feed_states().first()


def feed_states() -> QuerySet[FeedState]:
    """Of the feeds that are set, once the poller has turned to them."""
    return FeedState.objects.filter(pk__lte=len(settings.BULLETIN_FEED.split()))


def unpublished_orders() -> QuerySet[Order]:
    fired = Order.objects.filter(mode=Mode.LIVE, fired_at__gt=timezone.now() - ON_THE_FEED)
    return fired.filter(publication=None).order_by("number")


def unpublished_endings() -> QuerySet[Entry]:
    """The journal's entries of live warnings that were ended in writing."""
    ended = Entry.objects.filter(
        kind=DispatchEvent.WARNING_ENDED, mode=Mode.LIVE, at__gt=timezone.now() - ON_THE_FEED
    )
    published = Publication.objects.exclude(entry=None).values("entry")
    return ended.filter(data__contains='"towns": ').exclude(pk__in=published).order_by("id")


def on_the_feed() -> QuerySet[Publication]:
    return Publication.objects.filter(sent__gt=timezone.now() - ON_THE_FEED).defer("xml")
