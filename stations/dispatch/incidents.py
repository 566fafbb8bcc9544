"""Reads incidents: where their warnings stand, and who has heard them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.db.models import Case, CharField, Exists, OuterRef, Q, QuerySet, Subquery, Value, When
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.codes import overlap
from stations.base.refusals import Forbidden, NotFound
from stations.dispatch.hearing import Attempt, Verdict, judge
from stations.dispatch.models import Call, Delivery, Incident, Order
from stations.dispatch.states import (
    ABOUT_THE_START,
    AUDIBLE,
    CalledOff,
    CallOutcome,
    DispatchEvent,
    Ending,
    Hearing,
    Reason,
    State,
    describe_endings,
)
from stations.journal.models import Entry
from stations.journal.rows import Listed
from stations.tones.signals import WARNINGS

OVERDUE_AFTER = timedelta(hours=12)
# For this long people take "the warning just now" in a false alarm to mean the last one.
REMEMBERED = timedelta(hours=24)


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
    """Returns those that were fired, oldest first. An ending for a bare area may be in several."""
    own = Q(incident=incident) | Q(pk__in=incident.endings.values("pk"))
    fired = Order.objects.filter(own, number__isnull=False, towns__contains=f" {area}")
    return fired.order_by("number")


def notes_on(incident: Incident, area: str) -> list[Entry]:
    """Returns, oldest first, those of the jurisdiction and of the ones above and below it."""
    orders = orders_of(incident).values("pk")
    notes = Entry.objects.filter(kind=DispatchEvent.INCIDENT_NOTED, order__in=orders)
    return [
        note
        for note in notes.order_by("id")
        if note.facts["incident"] == incident.pk and overlap(note.area, area)
    ]


def warnings_of(incident: Incident | int, area: str = "") -> QuerySet[Delivery]:
    orders = fired_warnings().filter(incident=incident)
    return Delivery.objects.filter(order__in=orders.values("pk"), town__startswith=area)


def standing_warnings() -> QuerySet[Delivery]:
    """Returns, in any mode, the deliveries of warnings that have had no ending at their station."""
    orders = fired_warnings().filter(incident__in=Incident.objects.filter(closed_at=None))
    return Delivery.objects.filter(order__in=orders.values("pk")).exclude(
        called_off=CalledOff.ENDING
    )


def standing_in(incident: Incident | int, area: str = "") -> QuerySet[Delivery]:
    return standing_warnings().filter(order__incident=incident, town__startswith=area)


def answered_for_by(area: str) -> Q:
    """Returns the deliveries that a jurisdiction may stop or end.

    A station that was moved to another county under an order is both counties' to silence.
    """
    return Q(town__startswith=area) | Q(station__town__startswith=area) if area else Q()


def last_warnings() -> QuerySet[Delivery]:
    """Returns, at each station and in each mode, the warning that people take "just now" to
    mean.
    """
    there = Delivery.objects.filter(order=OuterRef("pk"), station=OuterRef(OuterRef("station")))
    later = fired_warnings().filter(
        Exists(there), mode=OuterRef("order__mode"), number__gt=OuterRef("order__number")
    )
    return Delivery.objects.filter(~Exists(later), order__in=fired_warnings().values("pk"))


def remembered_warnings() -> QuerySet[Delivery]:
    """Returns the last warnings that are recent enough for an ending to be taken as theirs."""
    recent = fired_warnings().filter(fired_at__gt=timezone.now() - REMEMBERED)
    return last_warnings().filter(order__in=recent.values("pk"))


def retractable() -> QuerySet[Delivery]:
    """Returns the warnings that have ended, and that a false alarm could still truthfully be
    about.
    """
    return remembered_warnings().filter(ending__in=(Ending.ALL_CLEAR, Ending.WRITTEN))


def overdue_incidents() -> QuerySet[Incident]:
    """Returns the open ones of which nobody has said for 12 hours that they stand, by a warning or
    a yes.

    An ending elsewhere does not count: it says nothing of the part that is left.
    """
    long_ago = timezone.now() - OVERDUE_AFTER
    lately = Order.objects.filter(
        incident=OuterRef("pk"), signal__in=WARNINGS, fired_at__gt=long_ago
    )
    unconfirmed = Q(confirmed_at=None) | Q(confirmed_at__lte=long_ago)
    return Incident.objects.filter(~Exists(lately), unconfirmed, closed_at=None)


def is_overdue(incident: Incident) -> bool:
    is_young = timezone.now() - incident.opened_at < OVERDUE_AFTER  # firing then needs no query
    return not is_young and overdue_incidents().filter(pk=incident.pk).exists()


def repeat_of(warnings: Iterable[Order]) -> int:
    """Returns how often an order that goes on from these should play: until stopped, if any of them
    did.
    """
    counts = [order.repeat for order in warnings]
    return 0 if 0 in counts else max(counts, default=1)


def latest_warnings_of(incident: Incident) -> QuerySet[Order]:
    """Returns those that are the last to have been given, somewhere that the incident still
    stands.
    """
    standing = standing_in(incident).order_by("order__number").values_list("station", "order")
    return Order.objects.filter(pk__in=set(dict(standing).values()))


def endings_of(warnings: QuerySet[Delivery]) -> list[str]:
    """Returns how these warnings have ended, in sentences. Each station counts with its latest."""
    latest = dict(warnings.order_by("order__number").values_list("station", "ending"))
    counts = Counter(Ending(ending) for ending in latest.values() if ending)
    return describe_endings(counts, len(latest))


def overtaking(ending: Order) -> Order | None:
    return overtakers([ending]).get(ending.pk)


def overtakers(endings: Sequence[Order]) -> dict[int, Order]:
    """Returns, by armed order, a warning that was fired at any of its stations after it was
    armed.
    """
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
    by_hand = Q(pk__in=_hand_starts().values("delivery"))
    finished = Q(state=State.COMPLETED) | Q(through=True, sensor=False)
    hearing = Case(
        When(audible & sensed | by_hand, then=Value(Hearing.HEARD.value)),
        When(
            audible & finished & ~Q(cause=Reason.KNOWN_FAULT), then=Value(Hearing.UNVERIFIED.value)
        ),
        default=Value(Hearing.NOT_HEARD.value),
        output_field=CharField(),
    )
    return deliveries.annotate(hearing=hearing)


def _hand_starts() -> QuerySet[Call]:
    """Returns the calls that say a siren was started by hand.

    A person's entry counts until a later one corrects it.
    """
    later = Call.objects.filter(
        delivery=OuterRef("delivery"), outcome__in=ABOUT_THE_START, pk__gt=OuterRef("pk")
    )
    return Call.objects.filter(~Exists(later), outcome=CallOutcome.STARTED)


def unheard(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    return with_hearing(deliveries).filter(Q(hearing=Hearing.NOT_HEARD))


class Outcome(NamedTuple):
    """Says whether one station was heard in one incident, and if not, why."""

    station: int
    code: str
    name: str
    outcome: Hearing
    reason: str  # why it was not heard: a delivery's reason, or else its state

    @property
    def explanation(self) -> str:
        words = State if self.reason in State.values else Reason
        return str(words(self.reason).label) if self.reason else ""


EVIDENCE = ("station", "code", "name", "hearing", "cause", "reason", "state")
_ALIKE = ("order__fired_at", "called_off", "ending_number", "hearing", "cause", "reason", "state")


def verdicts(warnings: QuerySet[Delivery]) -> dict[int, Verdict]:
    """Returns, by station, what `hearing.judge` says of these deliveries of one incident's
    warnings.
    """
    alike = with_hearing(warnings).values("order__number", *_ALIKE).annotate(ids=Listed("station"))
    rows = alike.order_by("order__number").values_list(*_ALIKE, "ids")
    return judge(list(map(Attempt._make, rows)))


def outcomes(incident: Incident, area: str = "", *, standing: bool = False) -> list[Outcome]:
    """Returns each station's outcome, by code.

    `standing` leaves out those where the warning has ended.
    """
    warnings = warnings_of(incident, area)
    named = warnings.order_by("order__number").values_list("station", "code", "name")
    names = {station: (code, name) for station, code, name in named}
    found = (
        Outcome(station, *names[station], verdict.outcome, verdict.reason)
        for station, verdict in verdicts(warnings).items()
        if station in names and (verdict.stands or not standing)
    )
    return sorted(found, key=lambda outcome: outcome.code)


def outcomes_from(evidence: Iterable[Sequence[Any]]) -> list[Outcome]:
    """Returns the outcomes that follow from the `EVIDENCE` of one run of warnings, oldest first."""
    names, attempts, now = {}, [], timezone.now()
    for station, code, name, hearing, cause, reason, state in evidence:
        names[station] = code, name
        attempts.append(Attempt(now, "", None, hearing, cause, reason, state, [station]))
    found = (Outcome(pk, *names[pk], v.outcome, v.reason) for pk, v in judge(attempts).items())
    return sorted(found, key=lambda outcome: outcome.code)


def stations_by_hearing(outcomes: Sequence[Outcome]) -> dict[Hearing, frozenset[int]]:
    return {
        hearing: frozenset(each.station for each in outcomes if each.outcome is hearing)
        for hearing in Hearing
    }


def tally(hearings: Iterable[str]) -> dict[str, int]:
    counted = Counter(hearings)
    return {hearing: counted[hearing] for hearing in Hearing.values}
