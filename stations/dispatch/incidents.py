"""Reading incidents: where their warnings stand, and who has heard them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from django.db.models import Case, CharField, Exists, OuterRef, Q, QuerySet, Subquery, Value, When
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.dispatch.models import Call, Delivery, Incident, Order
from stations.dispatch.states import (
    AUDIBLE,
    OPEN,
    CalledOff,
    CallOutcome,
    Hearing,
    Reason,
    State,
)
from stations.refusals import Forbidden, NotFound
from stations.tones.signals import WARNINGS


def fired_warnings() -> QuerySet[Order]:
    return Order.objects.filter(signal__in=WARNINGS, number__isnull=False)


def incidents_in(area: str) -> QuerySet[Incident]:
    touching = fired_warnings().filter(towns__contains=f" {area}")
    return Incident.objects.filter(pk__in=touching.values("incident"))


def incident_for(user: User, incident_id: int) -> Incident:
    incident = Incident.objects.filter(pk=incident_id).first()
    if incident is None:
        raise NotFound("unknown_incident", _("There is no incident %d.") % incident_id)
    if not incidents_in(user.area).filter(pk=incident_id).exists():
        raise Forbidden(
            "outside_jurisdiction",
            _("Incident %d has no station in your jurisdiction.") % incident_id,
        )
    return incident


def orders_of(incident: Incident, area: str = "") -> QuerySet[Order]:
    """Those that were fired, oldest first. An ending for a bare area may be in several."""
    own = Q(incident=incident) | Q(pk__in=incident.endings.values("pk"))
    fired = Order.objects.filter(own, number__isnull=False, towns__contains=f" {area}")
    return fired.order_by("number")


def warnings_of(incident: Incident | int, area: str = "") -> QuerySet[Delivery]:
    orders = fired_warnings().filter(incident=incident)
    return Delivery.objects.filter(order__in=orders.values("pk"), town__startswith=area)


def standing_warnings() -> QuerySet[Delivery]:
    """In any mode: the deliveries of warnings that have had no ending at their station."""
    orders = fired_warnings().filter(incident__in=Incident.objects.filter(closed_at=None))
    return Delivery.objects.filter(order__in=orders.values("pk")).exclude(
        called_off=CalledOff.ENDING
    )


def standing_in(incident: Incident | int, area: str = "") -> QuerySet[Delivery]:
    return standing_warnings().filter(order__incident=incident, town__startswith=area)


def overtaking(ending: Order) -> Order | None:
    return overtakers([ending]).get(ending.pk)


def overtakers(endings: Sequence[Order]) -> dict[int, Order]:
    """By ending, a warning that was fired at any of its stations after the ending was armed."""
    own = Delivery.objects.filter(order=OuterRef(OuterRef(OuterRef("pk")))).values("station")
    later = fired_warnings().filter(
        Exists(Delivery.objects.filter(order=OuterRef("pk"), station__in=own)),
        mode=OuterRef("mode"),
        number__gt=OuterRef("armed_after"),
    )
    given = Order.objects.filter(pk__in=[ending.pk for ending in endings])
    pairs = dict(given.values_list("pk", Subquery(later.values("pk")[:1])))
    warnings = Order.objects.in_bulk({pk for pk in pairs.values() if pk})
    return {ending: warnings[pk] for ending, pk in pairs.items() if pk}


def with_hearing(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    """Adds `hearing`. It rests on evidence alone, so no later stop or order can change it."""
    audible = Q(order__mode__in=AUDIBLE)
    sensed = Q(sounding_at__isnull=False) | Q(sensed__gt=0) | Q(state=State.COMPLETED, reason="")
    by_hand = Q(pk__in=Call.objects.filter(outcome=CallOutcome.STARTED).values("delivery"))
    finished = Q(state=State.COMPLETED) | Q(through=True, sensor=False)
    hearing = Case(
        When(audible & sensed | by_hand, then=Value(Hearing.HEARD.value)),
        When(audible & finished, then=Value(Hearing.UNVERIFIED.value)),
        default=Value(Hearing.NOT_HEARD.value),
        output_field=CharField(),
    )
    return deliveries.annotate(hearing=hearing)


def unheard(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    return with_hearing(deliveries).filter(Q(hearing=Hearing.NOT_HEARD))


class Outcome(NamedTuple):
    """One station in one incident."""

    station: int
    code: str
    name: str
    outcome: Hearing
    reason: str  # why it was not heard: a delivery's reason, or else its state

    @property
    def explanation(self) -> str:
        words = State if self.reason in State.values else Reason
        return str(words(self.reason).label) if self.reason else ""


_BEST_FIRST = list(Hearing)
EVIDENCE = ("station", "code", "name", "hearing", "cause", "reason", "state")


def best(hearings: Iterable[str]) -> Hearing:
    return min(map(Hearing, hearings), key=_BEST_FIRST.index)


def outcomes(incident: Incident, area: str = "", *, standing: bool = False) -> list[Outcome]:
    """By code. A station counts with the best of its deliveries, and the latest cause.

    `standing` leaves out warnings that have had their ending: one given since must be heard anew.
    """
    deliveries = with_hearing((standing_in if standing else warnings_of)(incident, area))
    return outcomes_from(deliveries.order_by("order__number").values_list(*EVIDENCE))


def outcomes_from(evidence: Iterable[Sequence[Any]]) -> list[Outcome]:
    """From the `EVIDENCE` of one incident's warnings, oldest first."""
    found: dict[int, Outcome] = {}
    troubled = set()
    for station, code, name, hearing, cause, reason, state in evidence:
        why = Reason.SILENT.value if state == State.COMPLETED else cause or reason or state
        if earlier := found.get(station):
            if earlier.outcome is Hearing.HEARD:
                continue
            hearing = best((hearing, earlier.outcome))
            hides = station in troubled and not cause and state in (State.STOPPED, *OPEN)
            why = earlier.reason if hides else why
        if cause or state == State.FAILED:
            troubled.add(station)
        why = why if hearing == Hearing.NOT_HEARD else ""
        found[station] = Outcome(station, code, name, Hearing(hearing), why)
    return sorted(found.values(), key=lambda outcome: outcome.code)


def stations_by_hearing(outcomes: Sequence[Outcome]) -> dict[Hearing, frozenset[int]]:
    return {
        hearing: frozenset(each.station for each in outcomes if each.outcome is hearing)
        for hearing in Hearing
    }


def tally(hearings: Iterable[str]) -> dict[str, int]:
    counted = Counter(hearings)
    return {hearing: counted[hearing] for hearing in Hearing.values}
