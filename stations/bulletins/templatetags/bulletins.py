"""What the console's cards show of bulletins."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from django import template
from django.conf import settings
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.zones import Zone
from stations.bulletins._wording import place_names, severity_label
from stations.bulletins.models import Bulletin, Decision, FeedState
from stations.bulletins.selectors import bulletins_of, feed_states, situations_of
from stations.bulletins.situation import Situation
from stations.core.web import once_per_page
from stations.dispatch.models import Incident, Order

register = template.Library()
register.filter(place_names)
register.filter(severity_label)


@dataclass(frozen=True)
class Origin:
    bulletin: Bulletin
    caution: str


@register.filter
def zone_arrivals(order: Order) -> list[tuple[str, datetime]]:
    times = [(Zone(z).label, datetime.fromisoformat(at)) for z, at in order.zone_arrivals.items()]
    return sorted(times, key=lambda pair: pair[1])


@register.filter
def any_answers(feeds: Iterable[FeedState]) -> bool:
    return any(feed.answered and not feed.failures and not feed.is_quiet for feed in feeds)


@register.filter
def has_real_one_besides(situations: Iterable[Situation], own: Situation) -> bool:
    return any(each.report.real and each.latest.series != own.latest.series for each in situations)


@register.simple_tag
def origin_of(order: Order, user: User) -> Origin | None:
    """The bulletin from which the order was armed, and what has become of it since."""
    return _origins([order], user).get(order.pk)


@register.simple_tag(takes_context=True)
def origin_among(context: template.Context, order: Order) -> Origin | None:
    """The same, but all the orders of a page share their queries."""
    user = context["user"]
    return once_per_page(context, lambda orders: _origins(orders, user), order).get(order.pk)


def _origins(orders: list[Order], user: User) -> dict[int | None, Origin]:
    decisions = Decision.objects.select_related("bulletin").filter(order__in=orders)
    armed = {order.pk for order in orders if not order.fired_at}
    since = situations_of({d.bulletin for d in decisions if d.order_id in armed}, user.area)
    return {
        d.order_id: Origin(
            d.bulletin, _caution(d.bulletin, since[d.bulletin]) if d.order_id in armed else ""
        )
        for d in decisions
    }


@register.simple_tag
def bulletins_in(incident: Incident, user: User) -> list[Bulletin]:
    """Each report once, however many feeds brought it."""
    return list(bulletins_of(incident, user.area).filter(copy_of=None).order_by("sent", "id"))


def _caution(bulletin: Bulletin, situation: Situation) -> str:
    if situation.latest == bulletin:
        if situation.successor:
            return _("A later report has come since this was armed. Check the zones and times.")
        lapsed = situation.expired and not situation.report.lifts  # a lifting holds for good
        return _("The bulletin has expired.") if lapsed else ""
    if situation.report.lifts and not bulletin.lifts:
        return _("The bulletin has been lifted or cancelled since this was armed.")
    return _("A later report has come since this was armed. Check the zones and times.")


class FeedsNow(NamedTuple):
    are_set: bool
    are_answering: bool
    troubled: bool


@register.simple_tag
def feeds_now() -> FeedsNow:
    feeds = list(feed_states())
    answering = [feed.answered and not feed.failures for feed in feeds]
    is_any_quiet = any(feed.is_quiet for feed in feeds)
    return FeedsNow(bool(settings.BULLETIN_FEED), bool(feeds) and all(answering), is_any_quiet)
