"""The duties that come of orders, incidents and the state of the network."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial

from django.db.models import Exists, Max, OuterRef, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.codes import AreaCode, overlap
from stations.areas.places import area_label, counties
from stations.base.language import listing, station_count
from stations.console import wording
from stations.console.fired_orders import FiredOrders
from stations.console.progress import Progress
from stations.dispatch import incidents, selectors
from stations.dispatch.models import Delivery, Incident, Order
from stations.dispatch.states import DispatchEvent, Mode, OrderState, Reason
from stations.duties.kinds import Duty, Kind, register
from stations.duties.selectors import live_pager
from stations.duties.states import Row
from stations.health.leases import served_counties
from stations.health.models import URGENT, Fault, FaultKind, HealthEvent, Lease
from stations.journal.events import joined
from stations.journal.models import Entry
from stations.registry.selectors import remote_stations

SECOND_PERSON_AWAITED = timedelta(seconds=20)
OUTAGE_BORNE = timedelta(minutes=1)


def _armed_orders(user: User) -> Iterator[Duty]:
    """A live order waits for its second person, at every console that could fire it."""
    now = timezone.now()
    waiting = selectors.orders_in(user.area).filter(
        state=OrderState.ARMED,
        mode=Mode.LIVE,
        armed_at__lte=now - SECOND_PERSON_AWAITED,
        expires_at__gt=now,
    )
    for order in waiting.defer("programs"):
        is_for_this_office = not user.dispatches or selectors.may_order(user, order.sound.signal)
        if is_for_this_office and order.lies_within(user.area):
            yield Duty(
                id=f"armed-{order.pk}",
                kind="armed_order",
                area=order.armed_by.area,
                say=partial(_waits_to_be_fired, order),
                since=order.armed_at + SECOND_PERSON_AWAITED,
                deadline=order.expires_at,
                link=reverse("console"),
                card=f"review-{order.pk}",
                urgent=True,
                asked_by=order.armed_by.username,
                about={"order": order.pk},
            )


def _waits_to_be_fired(order: Order) -> str:
    """It names places from the map, and nothing that a user has typed, such as a group's name."""
    towns = order.towns.split()
    reached = list(dict.fromkeys(AreaCode(town).county for town in towns))
    places = listing([area_label(code) for code in (towns if len(towns) == 1 else reached)], 2)
    facts = {"signal": order.sound.signal.label, "places": places}
    return _("%(signal)s waits for a second dispatcher: %(places)s") % facts


def _unordered_sounds(user: User) -> Iterator[Duty]:
    """There is one for each township, so that its own office is the first to be paged."""
    unacknowledged = Fault.objects.filter(
        kind__in=URGENT, acknowledged_by=None, station__town__startswith=user.area
    )
    groups = defaultdict[tuple[str, str], list[Fault]](list)
    for fault in unacknowledged.exclude(_is_explained()).select_related("station").order_by("id"):
        groups[fault.kind, fault.station.town].append(fault)
    for (kind, town), faults in groups.items():
        name = "sound" if kind == FaultKind.UNORDERED_SOUND else "foreign"
        yield Duty(
            id=f"{name}-{town}",
            kind="unordered_sound",
            area=town,
            say=partial(_sounds_unordered, FaultKind(kind), town, faults),
            since=faults[0].raised_at,
            link=reverse("console" if user.dispatches else "alarms"),
            urgent=True,
            event=name,
            parts=frozenset(str(fault.pk) for fault in faults),
        )


def _is_explained() -> Q:
    """Returns sound under a live warning: somebody has started the siren by hand, as we asked.

    Sound that has passed is still explained once that warning has ended.
    """
    warned = Delivery.objects.filter(station=OuterRef("station"))
    stood_then = warned.filter(
        Q(order__incident__closed_at=None)
        | Q(order__incident__closed_at__gte=OuterRef("raised_at")),
        order__in=incidents.fired_warnings().filter(mode=Mode.LIVE).values("pk"),
        order__fired_at__lte=OuterRef("raised_at"),
    )
    has_passed = Q(cleared_at__isnull=False)
    is_warned = Q(Exists(warned.filter(standing=True))) | has_passed & Q(Exists(stood_then))
    return Q(kind=FaultKind.UNORDERED_SOUND) & is_warned


def _sounds_unordered(kind: FaultKind, town: str, faults: list[Fault]) -> str:
    stations = station_count(len({fault.station_id for fault in faults}))
    passed = _("has passed") if all(fault.cleared_at for fault in faults) else ""
    return joined([kind.label, stations, passed, area_label(town)])


def _outages(user: User) -> Iterator[Duty]:
    unserved = sorted(counties().keys() - served_counties())
    if not any(overlap(county, user.area) for county in unserved):
        return
    since = _unserved_since(unserved)
    if since and since + OUTAGE_BORNE <= timezone.now() and remote_stations().exists():
        yield Duty(
            id=f"cannot-send-{user.area or 0}",  # so that no office quiets another's
            kind="cannot_send",
            area=user.area,
            say=lambda: _("No link worker is running, so no order reaches the sirens"),
            since=since + OUTAGE_BORNE,
            link=reverse("console"),
            urgent=True,
        )


def _unserved_since(unserved: list[str]) -> datetime | None:
    """Returns nothing if no link worker has ever run.

    After a restart the minute begins anew, because the pager may be up before the link is.
    """
    changed = Entry.objects.filter(kind=HealthEvent.LEASES).order_by("id").last()
    if changed is None:
        return None
    last_seen = Lease.objects.filter(county__in=unserved).aggregate(at=Max("worker__seen_at"))["at"]
    lost_at: datetime = last_seen or changed.at
    pager = live_pager()
    return max(lost_at, pager.awake_since) if pager else lost_at


def _overdue_incidents(user: User) -> Iterator[Duty]:
    standing = incidents.standing_warnings().filter(town__startswith=user.area)
    overdue = incidents.overdue_incidents().filter(pk__in=standing.values("order__incident"))
    for incident in overdue:
        warned = incidents.fired_warnings().filter(incident=incident).aggregate(at=Max("fired_at"))
        last_word = max(filter(None, (warned["at"], incident.confirmed_at, incident.opened_at)))
        yield Duty(
            id=f"ask-overdue-{incident.pk}",
            kind="overdue_incident",
            area=user.area,
            say=partial(_still_stands, incident),
            since=last_word + incidents.OVERDUE_AFTER,
            link=incident.get_absolute_url(),
            card=f"overdue-{incident.pk}",
            is_drill=incident.mode != Mode.LIVE,
        )


def _still_stands(incident: Incident) -> str:
    return joined([_("Does this warning still stand?"), incident.get_hazard_display()])


def _of_fired_orders(user: User) -> Iterator[Duty]:
    """Only the orders that may have one are read, since a national one has thousands of rows."""
    timed_out = Delivery.objects.filter(standing=True, reason=Reason.TIME_LIMIT).values("order")
    stopped = Entry.objects.filter(kind=DispatchEvent.STOPPED, order=OuterRef("pk"))
    fired = selectors.on_screen(user.area).exclude(fired_at=None)
    orders = list(fired.filter(Q(media_due=True) | Q(pk__in=timed_out) | Exists(stopped)))
    read = FiredOrders(orders, user.area)
    for order in orders:
        yield from _of_one_order(Progress(order, user, among=read))


def _of_one_order(progress: Progress) -> Iterator[Duty]:
    order, area = progress.order, progress.user.area
    assert order.fired_at, "only fired orders have progress"
    of_the_order = partial(
        Duty,
        area=area,
        since=order.fired_at,
        link=order.get_absolute_url(),
        is_drill=order.mode != Mode.LIVE,
    )
    if progress.media_due:
        yield of_the_order(
            id=f"{'correct' if order.media_told else 'tell'}-media-{order.pk}",
            kind="media",
            row=Row.MEDIA,
            say=lambda: f"{progress.media_duty} · {wording.area_of(order, area)}",
            card=f"order-{order.pk}",
        )
    if progress.limit_due:
        yield of_the_order(
            id=f"limit-{order.pk}",
            kind="time_limit",
            row=Row.LIMIT,
            say=lambda: joined([f"{order.sound.signal.label} {order}", _("Repeat it, or end it")]),
            card=f"time-limit-{order.pk}",
        )
    for stop in progress.stops_from_below if progress.active else ():
        yield of_the_order(
            id=f"tell-stop-{stop.pk}",
            kind="stopped_below",
            say=partial(_stopped_below, order, stop),
            since=stop.at,
            card=f"stopped-below-{stop.pk}",
        )


def _stopped_below(order: Order, stop: Entry) -> str:
    return joined([_("Order stopped"), order, area_label(stop.area)])


register(
    Kind("armed_order", _armed_orders, can_be_urgent=True),
    Kind("unordered_sound", _unordered_sounds, can_be_urgent=True),
    Kind("cannot_send", _outages, can_be_urgent=True),
    Kind("overdue_incident", _overdue_incidents),
    Kind("fired_order", _of_fired_orders),
)
