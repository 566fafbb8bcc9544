"""Which counties have somebody at an open page, and who has acknowledged the latest bulletin."""

from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils import timezone

from stations.accounts.models import Role, User
from stations.areas.places import NATION, County, counties
from stations.duties.acknowledgements import Acknowledgements
from stations.duties.kinds import all_kinds
from stations.duties.models import Escalation, OpenScreen

LAPSES = timedelta(seconds=40)  # a page reports every 15 s
_EVENT_SHOWN = timedelta(minutes=30)  # after its last duty has ended


def report(screen: str, user: User, *, has_sound: bool) -> None:
    """It changes nothing that anybody decides on, so the journal does not get it."""
    now = timezone.now()
    facts = {"user": user, "has_sound": has_sound, "seen_at": now}
    if not OpenScreen.objects.filter(pk=screen, user=user).update(**facts):
        OpenScreen.objects.filter(seen_at__lt=now - LAPSES).delete()
        OpenScreen.objects.bulk_create([OpenScreen(id=screen, **facts)], ignore_conflicts=True)


def leave(screen: str, user: User) -> None:
    OpenScreen.objects.filter(pk=screen, user=user).delete()


class Confirmation(NamedTuple):
    by: str
    at: datetime


class CountyWatch(NamedTuple):
    county: County
    hearing: list[str]  # the accounts that have a page open with its sound on
    muted: list[str]  # and those whose pages would all stay silent
    acknowledgement: Confirmation | None


class Watch(NamedTuple):
    counties: list[CountyWatch]
    event: Escalation | None  # the latest that asks each county to decide

    @property
    def hearing(self) -> int:
        return sum(bool(each.hearing) for each in self.counties)

    @property
    def acknowledged(self) -> int:
        return sum(each.acknowledgement is not None for each in self.counties)


def _open_screens() -> QuerySet[OpenScreen]:
    lately = OpenScreen.objects.filter(seen_at__gt=timezone.now() - LAPSES)
    return lately.filter(user__is_active=True, user__role=Role.DISPATCHER)


def at_screens(area: str) -> list[str]:
    names = _open_screens().filter(user__area=area).values_list("user__username", flat=True)
    return sorted(set(names))


def watch() -> Watch:
    open_now = set(_open_screens().values_list("user__area", "user__username", "has_sound"))
    event = _latest_event()
    acknowledged = _confirmations(event) if event else {}
    found = []
    for code, county in counties().items():
        hearing = {name for area, name, has_sound in open_now if area == code and has_sound}
        muted = {name for area, name, _has_sound in open_now if area == code} - hearing
        found.append(CountyWatch(county, sorted(hearing), sorted(muted), acknowledged.get(code)))
    return Watch(found, event)


def _confirmations(event: Escalation) -> dict[str, Confirmation]:
    """Returns them by the area of whoever gave them, so one from above counts for no county."""
    kind = all_kinds()[event.kind]
    otherwise = kind.confirmations(event.about) if kind.confirmations else {}
    acknowledged = {each.area: (each.by, each.at) for each in Acknowledgements().about(event.event)}
    return {area: Confirmation(*given) for area, given in {**otherwise, **acknowledged}.items()}


def _latest_event() -> Escalation | None:
    kinds = [kind.name for kind in all_kinds().values() if kind.counties_to_ask]
    lately = Q(ended_at=None) | Q(ended_at__gt=timezone.now() - _EVENT_SHOWN)
    national = Escalation.objects.filter(lately, kind__in=kinds, area=NATION)
    return national.order_by("is_drill", "-id").first()
