from collections.abc import Iterable
from datetime import timedelta

from django.db.models import Case, Count, Exists, OuterRef, Q, QuerySet, When
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.codes import AreaCode
from stations.base.refusals import Forbidden, NotFound
from stations.core.snapshot import snapshot_age
from stations.dispatch.models import Counter, Delivery, Incident, Order, Sending, Stop
from stations.dispatch.precedence import Claim, Fate, decide
from stations.dispatch.scenes import Scenes, unfinished
from stations.dispatch.states import (
    PASSING,
    TESTS,
    CalledOff,
    Ending,
    Mode,
    OrderState,
    Reason,
    Sequel,
    State,
)
from stations.dispatch.targets import Target
from stations.health.causes import OF_THE_SIREN
from stations.health.standing import readiness_of
from stations.journal.rows import among
from stations.plc._rivals import QUIET_SECONDS
from stations.registry.models import Station
from stations.tones import signals

RECENT = timedelta(minutes=30)  # how long an order stays on the consoles once it is over
UNCONFIRMED_AFTER = timedelta(seconds=10)

Counts = dict[str, int]


def orders_in(area: str) -> QuerySet[Order]:
    return Order.objects.filter(towns__contains=f" {area}").select_related("armed_by", "fired_by")


def order_for(user: User, order_id: int) -> Order:
    order = orders_in("").filter(pk=order_id).first()
    if order is None:
        raise NotFound("unknown_order", _("There is no order #%d.") % order_id)
    require_touching(order, user)
    return order


def require_touching(order: Order, user: User) -> None:
    if not order.touches(user.area):
        raise Forbidden(
            "outside_jurisdiction", _("Order %s has no station in your jurisdiction.") % order
        )


def require_whole(order: Order, user: User) -> None:
    if not order.lies_within(user.area):
        raise Forbidden(
            "outside_jurisdiction", _("Order %s reaches outside your jurisdiction.") % order
        )


def target_in(order: Order, area: str) -> Target:
    """Returns its target, without anything that lies outside the jurisdiction."""
    target = Target.model_validate(order.target)
    return target if order.lies_within(area) else target.part_in(area, order.towns.split())


def deliveries_in(order: Order, area: str) -> QuerySet[Delivery]:
    return order.deliveries.filter(town__startswith=area)


def failures_first(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    trouble = (State.FAILED, State.PENDING, State.MANUAL, State.SKIPPED)
    rank = Case(
        *(When(state=state, then=rank) for rank, state in enumerate(trouble, 1)),
        When(reason=Reason.NO_SOUND, then=0),
        When(~Q(cause=""), then=1),
        default=len(trouble) + 1,
    )
    return deliveries.order_by(rank, "code")


def no_counts() -> Counts:
    return dict.fromkeys(State.values, 0)


def counts_of(orders: Iterable[Order], area: str) -> dict[int, Counts]:
    counts = {order.pk: no_counts() for order in orders}
    deliveries = Delivery.objects.filter(order__in=counts, town__startswith=area)
    for order, state, count in deliveries.values_list("order", "state").annotate(Count("id")):
        counts[order][state] = count
    return counts


def will_not_sound(orders: Iterable[Order], area: str) -> dict[int, list[str]]:
    """Returns, for each of these orders that is armed, the codes of its stations that are down."""
    found: dict[int, list[str]] = {o.pk: [] for o in orders if o.state_now is OrderState.ARMED}
    if not found:
        return found
    own = Delivery.objects.filter(order__in=found, town__startswith=area)
    readiness = readiness_of(Station.objects.filter(pk__in=own.values("station")))
    down = own.filter(station__in=among(pk for pk, each in readiness.items() if each.is_down))
    for order, code in down.order_by("code").values_list("order", "code"):
        found[order].append(code)
    return found


def on_screen(area: str = "") -> QuerySet[Order]:
    """Returns what a console shows: armed, running, standing, with a duty open, or only just
    over.
    """
    standing = Delivery.objects.filter(standing=True, town__startswith=area).values("order")
    return (
        orders_in(area)
        .select_related("stopped_by")
        .filter(
            Q(state__in=(OrderState.ARMED, OrderState.FIRED))
            | Q(pk__in=standing)
            | Q(media_due=True)
            | Q(ended_at__gt=timezone.now() - RECENT) & ~Q(mode__in=TESTS)
        )
    )


def outranking(mode: Mode) -> QuerySet[Station]:
    """Returns the stations at which an order in this mode must give way."""
    scenes = Scenes(list(Station.objects.values_list("pk", flat=True)))
    trial = Claim(0, mode, signals.ANNOUNCEMENT.name)

    def gives_way(station: int) -> bool:
        claims = (*map(scenes.claim, scenes.in_play(station)), trial)
        return decide(scenes.scene(station, claims)).fates[trial.order] is Fate.BUSY

    return Station.objects.filter(pk__in=list(filter(gives_way, scenes.stations)))


def needing_retry(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    mute = Q(state=State.ACCEPTED, reason=Reason.NO_SOUND)
    return deliveries.filter(Q(state=State.FAILED) | mute)


def overdue() -> Q:
    """Returns deliveries that a station should have confirmed by now.

    One that waits its turn is well.
    """
    late = timezone.now() - snapshot_age() - UNCONFIRMED_AFTER
    just_sent_again = Q(resent_at__gt=late, cause="")
    unconfirmed = Q(state=State.PENDING, order__fired_at__lt=late) & ~just_sent_again
    return unconfirmed & (Q(current=True) | ~Q(cause=""))


def in_need_of_a_call() -> Q:
    """Returns stations where only a person on site can now make the order heard."""
    troubles = (Reason.NO_SOUND, *PASSING)
    return Q(order__fired_at__isnull=False) & (
        Q(state__in=(State.MANUAL, State.FAILED))
        | Q(state=State.SKIPPED, reason__in=(Reason.CANNOT_PLAY, Reason.OUT_OF_SERVICE))
        | overdue()
        | Q(state=State.ACCEPTED, reason__in=troubles)
        | _known_to_be_down()
    )


def _known_to_be_down() -> Q:
    """Returns deliveries whose station was down at the firing, and has not shown otherwise.

    Accepting the order disproves a fault of the link. Only sensed sound disproves one of the siren.
    """
    has_not_accepted = Q(state=State.PENDING) & ~Q(known_fault="")
    has_played = Q(state__in=(State.ACCEPTED, State.SOUNDING, State.COMPLETED))
    is_unproven = Q(known_fault__in=OF_THE_SIREN, sounding_at=None) & ~Q(sensed__gt=0)
    is_vouched_for = Q(state=State.COMPLETED, reason="")  # by its own sensor
    is_doubtful = has_played & is_unproven & ~is_vouched_for & ~Q(reason=Reason.STOPPING)
    return has_not_accepted | is_doubtful


def has_had_its_day(*, by_a_warning: bool = False) -> Q:
    """Returns deliveries that nobody may be phoned about any more, since their words would be old.

    A warning's words hold while it stands. Any other order's hold until its station is given
    something else that is live or of the same mode. "Switch the siren off" holds longer, until that
    something is a warning: `by_a_warning` asks for this.
    """
    there = Delivery.objects.filter(order=OuterRef("pk"), station=OuterRef(OuterRef("station")))
    later = Order.objects.filter(
        Exists(there.exclude(reason__in=(Reason.BUSY, Reason.OTHER_WARNING))),
        Q(mode=Mode.LIVE) | Q(mode=OuterRef("order__mode")),
        number__gt=Coalesce(OuterRef("ending_number"), OuterRef("order__number")),
    )
    if by_a_warning:
        later = later.filter(signal__in=signals.WARNINGS)
    stands = Q(order__signal__in=signals.WARNINGS) & ~Q(called_off=CalledOff.ENDING)
    return ~stands & Q(Exists(later)) | Q(ending=Ending.SUPERSEDED)


def with_need_of_a_call(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    """Adds `to_call`."""
    return deliveries.annotate(to_call=Case(When(in_need_of_a_call(), then=True), default=False))


def needing_a_call(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    return deliveries.filter(in_need_of_a_call())


def still_to_phone(order: Order, area: str) -> QuerySet[Delivery]:
    """Returns one order's part of the call list.

    Nobody is asked to sound an ending under a warning.
    """
    listed = needing_a_call(deliveries_in(order, area)).exclude(has_had_its_day())
    if order.signal not in signals.ENDINGS:
        return listed
    return listed.exclude(station__in=Delivery.objects.filter(standing=True).values("station"))


def may_order(user: User, signal: signals.Signal) -> bool:
    """Says whether a user may order this signal.

    The announcement, point 4: a township office orders evacuations, and may correct them.
    """
    local = signal in (signals.EVACUATION, signals.FALSE_ALARM)
    return user.dispatches and (local or not user.is_township)


def may_decide_on(user: User, incident: Incident) -> bool:
    """Says whether a user's office may say that this stands, or has ended."""
    return not user.is_township or incident.hazard == signals.Hazard.EVACUATION


def sequels_for(order: Order, user: User) -> list[Sequel]:
    signal = order.sound.signal
    if order.fired_at is None or order.mode.is_test or not may_order(user, signal):
        return []
    endings = {Sequel.ALL_CLEAR: signals.ALL_CLEAR, Sequel.FALSE_ALARM: signals.FALSE_ALARM}
    allowed = [sequel for sequel, own in endings.items() if signal.warning and may_order(user, own)]
    return [Sequel.REPEAT, Sequel.RETRY, *allowed]


def unconfirmed_stops(area: str) -> QuerySet[Stop]:
    """Returns recent stops that a dispatcher gave and a station has not obeyed."""
    now = timezone.now() - snapshot_age()
    due = now - UNCONFIRMED_AFTER / 2
    # A relay may have to be watched for a while before its stop is known to hold.
    is_late = Q(created_at__lt=due - timedelta(seconds=QUIET_SECONDS)) | Q(
        created_at__lt=due, station__profile=None
    )
    return Stop.objects.filter(
        Q(is_late, owed=True) | Q(refused=True),
        awaited=True,
        created_at__gt=now - RECENT,
        station__town__startswith=area,
    ).select_related("station")


def last_number() -> int:
    return Counter.objects.values_list("number", flat=True).first() or 0


def never_sent(shown: set[tuple[int, int]]) -> set[tuple[int, int]]:
    """Returns those pairs of a station and a command number that we never sent."""
    stations, numbers = {pair[0] for pair in shown}, {pair[1] for pair in shown}
    plays = Delivery.objects.filter(station__in=stations, order__number__in=numbers)
    again = Sending.objects.filter(delivery__station__in=stations, number__in=numbers)
    stops = Stop.objects.filter(station__in=stations, number__in=numbers)
    return shown.difference(
        plays.exclude(state=State.SKIPPED).values_list("station", "order__number"),
        again.values_list("delivery__station", "number"),
        stops.values_list("station", "number"),
    )


def sent_under(station: int, number: int) -> QuerySet[Delivery]:
    """Returns the one delivery, or none, that this command number carried to the station."""
    again = Sending.objects.filter(number=number).values("delivery")
    first = Q(order__in=Order.objects.filter(number=number).values("pk")) & ~Q(state=State.SKIPPED)
    return Delivery.objects.filter(first | Q(pk__in=again), station=station)


def busy_counties() -> set[str]:
    towns = unfinished().values_list("town", flat=True).distinct()
    return {AreaCode(town).county for town in towns}
