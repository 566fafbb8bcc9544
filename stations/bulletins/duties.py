"""The duties that come of bulletins: a decision, a feed in trouble, and notices to write up."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.accounts.models import User
from stations.areas.places import NATION, counties
from stations.base.language import listing
from stations.bulletins import selectors
from stations.bulletins.actions import notifying
from stations.bulletins.models import Bulletin, FeedState, Notice
from stations.bulletins.reports import Topic
from stations.bulletins.rule import HOUR, Assessment
from stations.bulletins.situation import Situation
from stations.cap.alerts import Status
from stations.duties.actions.acknowledging import record_acknowledgements
from stations.duties.kinds import Duty, Kind, register
from stations.duties.states import Row
from stations.journal import actions as journal

# Judging one event for one county takes several queries, and the pager judges every county each
# second. So in a flood of events only these are judged. The oldest go on down their contacts.
NEWEST_JUDGED, OLDEST_JUDGED = 8, 2


def _bulletins(user: User) -> Iterator[Duty]:
    current = selectors.current_situations(user.area, about_the_sea=True)
    for situation in _worth_judging(current):
        if situation.calls:
            yield _to_decide(situation, _first_series(situation, current))


def _worth_judging(current: Sequence[Situation]) -> Iterator[Situation]:
    """Real events and the others are counted apart, so that no exercise crowds out a warning."""
    newest_first = sorted(current, key=lambda each: -each.latest.pk)
    for is_real in (True, False):
        own = [each for each in newest_first if each.report.real == is_real and _may_call(each)]
        yield from own[:NEWEST_JUDGED] + own[NEWEST_JUDGED:][-OLDEST_JUDGED:]


def _may_call(situation: Situation) -> bool:
    report = situation.report
    if report.lifts or report.zones_lifted_alone:
        return True
    anywhere = Assessment(report, situation.now, is_misdated=situation.is_misdated)
    return bool(anywhere.recommended or anywhere.doubtful)


def _first_series(situation: Situation, current: Sequence[Situation]) -> int:
    """An earthquake report and the tsunami bulletin that takes over from it are one event."""
    own = situation.latest.series
    earlier = (each for each in current if each.successor and each.successor.series == own)
    return min([own, *(each.latest.series for each in earlier)])


def _to_decide(situation: Situation, series: int) -> Duty:
    latest, status = situation.latest, situation.report.status
    zones = situation.to_arm + situation.to_judge
    arrivals = situation.assessment.arrivals(zones).values()
    return Duty(
        id=f"bulletin-{series}-{situation.area or 0}",
        kind="bulletin",
        row=Row.BULLETIN,
        area=situation.area,
        say=partial(_words, situation),
        since=_calling_since(situation, min(arrivals, default=None)),
        deadline=min(arrivals, default=None),
        by_when=gettext_noop(". Wave due %s. Act now."),
        link=reverse("console"),
        card=f"bulletin-{latest.pk}",
        urgent=situation.is_decided_here and status is not Status.TEST,
        is_drill=not situation.report.real,
        event=f"bulletin-{series}",
        parts=_parts(situation),
        is_its_areas_own=True,
        about={"bulletin": latest.pk},
    )


def _parts(situation: Situation) -> frozenset[str]:
    """A warning is more than the earthquake report that it takes over from, so it calls anew."""
    zones = {zone.value for zone in situation.to_arm + situation.to_judge}
    if not zones:
        return frozenset(["all_clear"])
    return frozenset(zones | {"warning"} if situation.report.topic is Topic.WARNING else zones)


def _calling_since(situation: Situation, first_arrival: datetime | None) -> datetime:
    if situation.offers_all_clear:
        return situation.latest.received_at
    came = min(bulletin.received_at for bulletin in situation.bulletins)
    return min(max(came, first_arrival - HOUR), situation.now) if first_arrival else came


def _words(situation: Situation) -> str:
    """None of the sender's own text is in them, so a message has no link but ours."""
    report, zones = situation.report, situation.to_arm + situation.to_judge
    magnitude = report.quake.magnitude if report.quake else None
    if not zones:
        return _("Tsunami warning lifted: decide on the all clear")
    if report.topic is Topic.OTHER and magnitude:
        what = _("M%s near-sea earthquake") % f"{magnitude:.1f}"
    else:
        what = _("Tsunami warning") if report.topic is Topic.WARNING else _("Tsunami bulletin")
    facts = {"what": what, "zones": listing([zone.label for zone in zones], 3)}
    if not situation.is_decided_here:
        return _("%(what)s, for your information: %(zones)s") % facts
    if report.status is Status.TEST:
        facts["what"] = f"{what} ({report.status.label})"
    return _("%(what)s, to be decided: %(zones)s") % facts


def _counties_that_decide(with_contacts: set[str]) -> set[str]:
    """A county that has entered a bulletin of its own is the only one that knows of it."""
    entered = Bulletin.objects.filter(about_the_sea=True, expires__gt=timezone.now())
    own = set(entered.exclude(area=NATION).values_list("area", flat=True))
    return (with_contacts | own) & counties().keys()


def _confirm_notices(duty: Duty, actor: User) -> None:
    """Acknowledging the duty says all that the procedure asks a county to confirm."""
    if actor.area in counties():
        notifying.acknowledge(Bulletin.objects.get(pk=duty.about["bulletin"]), actor=actor)


def _confirmed_notices(about: Mapping[str, int]) -> dict[str, tuple[str, datetime]]:
    series = Bulletin.objects.filter(pk=about["bulletin"]).values("series")
    confirmed = Notice.objects.filter(bulletin__series__in=series).exclude(acknowledged_at=None)
    rows = confirmed.values_list("county", "acknowledged_by__username", "acknowledged_at")
    return {county: (name or "", at) for county, name, at in rows if at}


def acknowledge_for_county(bulletin: Bulletin, *, actor: User) -> None:
    """Confirms the county's notices, and so acknowledges its duty for that event too."""
    event = set(Bulletin.objects.filter(series=bulletin.series).values_list("pk", flat=True))
    own = [duty for duty in _bulletins(actor) if duty.about["bulletin"] in event]
    with journal.change():
        notifying.acknowledge(bulletin, actor=actor)
        record_acknowledgements(own, actor=actor)


def _feeds(user: User) -> Iterator[Duty]:
    for feed in selectors.feed_states():
        if feed.is_quiet or feed.missed:
            yield Duty(
                id=f"feed-{feed.pk}",
                kind="feed",
                row=Row.BULLETIN,
                area=NATION,
                say=partial(_feed_trouble, feed),
                since=feed.heard_at,
                link=reverse("console"),
                card=f"feed-alarm-{feed.pk}-{feed.is_quiet}-{len(feed.missed)}",
            )


def _feed_trouble(feed: FeedState) -> str:
    if feed.is_quiet:
        return _("The bulletin feed is quiet")
    return _("An entry of the feed was not taken in")


def _unwritten_notices(user: User) -> Iterator[Duty]:
    if first := selectors.awaiting_writing(user.area).order_by("at").first():
        yield Duty(
            id=f"unwritten-{user.area or 0}",
            kind="unwritten_notice",
            area=user.area,
            say=lambda: _("Oral notices without their written follow-up"),
            since=first.at,
            link=reverse("bulletins"),
            card="unwritten",
        )


register(
    Kind(
        "bulletin",
        _bulletins,
        can_be_urgent=True,
        counties_to_ask=_counties_that_decide,
        confirmations=_confirmed_notices,
        on_acknowledged=_confirm_notices,
    ),
    Kind("feed", _feeds),
    Kind("unwritten_notice", _unwritten_notices),
)
