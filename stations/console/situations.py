"""The incidents on one jurisdiction's screen: where each stands, and who has heard it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from django.db.models import Case, Q, QuerySet, When
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.places import towns, towns_in
from stations.areas.zones import Zone
from stations.base.language import Shortenable
from stations.console.fired_orders import Tally
from stations.core.web import clock_time
from stations.dispatch import incidents, people, selectors
from stations.dispatch.hearing import Attempt, Verdict, judge
from stations.dispatch.models import Call, Delivery, Headcount, Incident, Order
from stations.dispatch.states import OPEN, CalledOff, Hearing, Mode, Reason, Sequel, State
from stations.dispatch.targets import Target, union
from stations.journal.rows import among, plain_rows
from stations.tones.signals import ENDINGS, WARNINGS, Hazard, Signal

_UNDER_WAY = {each.value for each in (*OPEN, Reason.WAITING)}
_SHOWN = 3  # incidents that have ended fill the screen up to this many


class DeliveryFacts(NamedTuple):
    """One order at one station. It begins with `incidents.EVIDENCE`."""

    station: int
    code: str
    name: str
    hearing: str
    cause: str
    reason: str
    state: str
    id: int
    order: int
    called_off: str
    overdue: bool
    to_call: bool
    ending_number: int | None = None


class Arrival(NamedTuple):
    zone: str
    at: datetime

    @property
    def code(self) -> str:
        return next((zone.value for zone in Zone if zone.label == self.zone), "")


def steps_of(deliveries: QuerySet[Delivery]) -> list[DeliveryFacts]:
    """Oldest order first."""
    rows = selectors.with_need_of_a_call(incidents.with_hearing(deliveries))
    rows = rows.annotate(overdue=Case(When(selectors.overdue(), then=True), default=False))
    rows = rows.order_by("order__number")
    return list(map(DeliveryFacts._make, plain_rows(rows.values_list(*DeliveryFacts._fields))))


@dataclass
class Situation:
    incident: Incident
    orders: dict[int, Order]  # fired, oldest first
    tallies: Mapping[int, Sequence[Tally]]  # by order
    user: User
    headcounts: Mapping[int, Headcount] = field(default_factory=dict)
    # Only at the `eventful` stations: a national warning and its repeats have thousands.
    steps: list[DeliveryFacts] = field(default_factory=list)
    towns: list[str] = field(default_factory=list)  # where it stands
    overdue: bool = False

    @cached_property
    def _warnings(self) -> list[Order]:
        return [order for order in self.orders.values() if order.signal in WARNINGS]

    @cached_property
    def _warned(self) -> list[tuple[Order, Tally]]:
        return [(order, tally) for order in self._warnings for tally in self.tallies[order.pk]]

    @cached_property
    def standing(self) -> dict[int, tuple[Order, Tally]]:
        """By station, the latest warning that has had no ending."""
        found: dict[int, tuple[Order, Tally]] = {}
        for order, tally in self._warned:
            if tally.called_off != CalledOff.ENDING:
                found.update(dict.fromkeys(tally.ids, (order, tally)))
        return found

    @cached_property
    def _verdicts(self) -> dict[int, Verdict]:
        return judge([_attempt(order, tally) for order, tally in self._warned])

    def eventful(self) -> set[int]:
        """The stations of which there is more to say than that they were heard."""
        unsure = self._stations[Hearing.UNVERIFIED] | self._stations[Hearing.NOT_HEARD]
        tallies = (tally for pk in self.orders for tally in self.tallies[pk])
        return set(unsure).union(*(t.ids for t in tallies if t.cause or t.to_call))

    @property
    def first(self) -> Order:
        return self._warnings[0]

    @property
    def latest(self) -> Order:
        return self._warnings[-1]

    @property
    def signal(self) -> Signal:
        return self.latest.sound.signal

    @property
    def ending(self) -> Order | None:
        """What ended it here, unless that was done in writing."""
        last = next(reversed(self.orders.values()))
        return last if last.signal in ENDINGS and not self.standing else None

    @property
    def period(self) -> str:
        """When it began, and when it ended if it has: "since 14:02", or "14:02–15:30"."""
        assert self.first.fired_at, "only fired orders are part of a situation"
        began = clock_time(self.first.fired_at)
        if self.standing:
            return _("since %(time)s") % {"time": began}
        ended_at = self.ending.fired_at if self.ending else self.incident.closed_at
        return f"{began}–{clock_time(ended_at)}" if ended_at else began

    @property
    def was_a_drill(self) -> bool:
        """Once it is over, its card has lost the badge that says so."""
        return not self.standing and self.incident.mode != Mode.LIVE

    @cached_property
    def _stations(self) -> dict[Hearing, frozenset[int]]:
        verdicts = self._verdicts.items()
        return {
            hearing: frozenset(station for station, own in verdicts if own.outcome is hearing)
            for hearing in Hearing
        }

    @cached_property
    def counts(self) -> dict[str, int]:
        return {hearing.value: len(stations) for hearing, stations in self._stations.items()}

    @cached_property
    def reached(self) -> people.Reached | None:
        return people.reached(self._warnings, self._stations, self.headcounts, self.user.area)

    @cached_property
    def unheard(self) -> list[incidents.Outcome]:
        """By code."""
        missed = self._stations[Hearing.NOT_HEARD]
        steps = {step.station: step for step in self.steps if step.station in missed}
        found = (
            incidents.Outcome(
                pk, step.code, step.name, Hearing.NOT_HEARD, self._verdicts[pk].reason
            )
            for pk, step in steps.items()
        )
        return sorted(found, key=lambda outcome: outcome.code)

    @property
    def on_their_way(self) -> int:
        """Of those not heard, the ones with which nothing has gone wrong so far."""
        return sum(map(self._is_on_its_way, self.unheard))

    def _is_on_its_way(self, outcome: incidents.Outcome) -> bool:
        return outcome.reason in _UNDER_WAY and not self._overdue.get(outcome.station)

    @cached_property
    def _overdue(self) -> dict[int, bool]:
        """By station, whether the latest warning that stands is late there, or known to fail."""
        warnings = {order.pk for order in self._warnings}
        stand = (s for s in self.steps if s.order in warnings and s.called_off != CalledOff.ENDING)
        return {step.station: step.overdue or step.to_call for step in stand}

    @property
    def checked(self) -> int:
        return sum(each.reason == Reason.SILENT for each in self.unheard)

    @property
    def unchecked(self) -> int:
        return sum(self.counts.values()) - self.checked

    @cached_property
    def silent(self) -> list[incidents.Outcome]:
        """Not heard where it stands, and not about to be."""
        due = (o for o in self.unheard if o.station in self.standing and o.reason != Reason.SILENT)
        return [outcome for outcome in due if not self._is_on_its_way(outcome)]

    @property
    def silent_names(self) -> str:
        return Shortenable.listing([each.name for each in self.silent], "✕ {}".format)

    @property
    def unwarned_zones(self) -> list[Zone]:
        """Of a tsunami: those of the jurisdiction to which it could be widened."""
        if self.incident.hazard != Hazard.TSUNAMI or not self.sequels:
            return []
        here = {town.zone for town in towns_in(self.user.area)}
        warned = {towns()[code].zone for code in self.towns}
        return [zone for zone in Zone if zone in here - warned]

    @cached_property
    def area(self) -> str:
        named = [order for order in self._warnings if order.sequel != Sequel.RETRY]
        if self.towns and len(self.standing) < sum(self.counts.values()):
            return Target(towns=self.towns).describe()
        targets = [selectors.target_in(order, self.user.area) for order in named or self._warnings]
        if together := union(targets):
            return together.describe()
        return Shortenable.listing(list(dict.fromkeys(target.describe() for target in targets)))

    @cached_property
    def arrivals(self) -> list[Arrival]:
        """Of the zones where it stands, as each was last told; soonest first."""
        told = {(order.pk, tally.zone) for order, tally in self.standing.values()}
        times = {
            zone: at
            for order in self._warnings
            for pk, zone in told
            if pk == order.pk and (at := order.sound_in(zone).arrival)
        }
        if "" in times and len(times) > 1:  # stations inland have no time of their own
            del times[""]
        found = [Arrival(Zone(zone).label if zone else "", at) for zone, at in times.items()]
        return sorted(found, key=lambda each: (each.at, each.zone))

    @property
    def sequels(self) -> list[Sequel]:
        return selectors.sequels_for(self.latest, self.user) if self.standing else []

    @property
    def may_be_confirmed(self) -> bool:
        return selectors.may_decide_on(self.user, self.incident)

    @property
    def repeat(self) -> int:
        """How often a widening should play."""
        return incidents.repeat_of({order for order, _tally in self.standing.values()})

    @property
    def retry_helps(self) -> bool:
        by_hand = (State.MANUAL, State.SKIPPED)
        return any(self.standing[o.station][1].state not in by_hand for o in self.silent)

    @property
    def for_the_map(self) -> dict[str, object]:
        silent = [each.code for each in self.silent] if self.first.mode.audible else []
        return {"towns": self.towns, "live": self.incident.mode == Mode.LIVE, "silent": silent}


def _attempt(warning: Order, tally: Tally) -> Attempt:
    assert warning.fired_at, "only fired orders are tallied"
    return Attempt(
        fired_at=warning.fired_at,
        called_off=tally.called_off,
        ending_number=tally.ending_number,
        hearing=tally.hearing,
        cause=tally.cause,
        reason=tally.reason,
        state=tally.state,
        stations=tally.ids,
    )


class RecentIncidents:
    """The incidents that are open, or have only just ended, and their orders in a jurisdiction."""

    def __init__(self, user: User) -> None:
        self._user = user
        lately = Q(closed_at=None) | Q(closed_at__gt=timezone.now() - selectors.RECENT)
        shown = Incident.objects.filter(lately).in_bulk()
        ends = defaultdict(set)  # an ending for a bare area is part of every incident that it ends
        pairs = Order.ends.through.objects.filter(incident__in=shown)
        for order_id, incident_id in pairs.values_list("order", "incident"):
            ends[order_id].add(incident_id)
        fired = selectors.orders_in(user.area).filter(
            Q(incident__in=shown) | Q(pk__in=ends), number__isnull=False
        )
        self.orders = list(fired.select_related("incident").order_by("number"))
        self._given: defaultdict[Incident, dict[int, Order]] = defaultdict(dict)
        for order in self.orders:
            for pk in (ends[order.pk] | {order.incident_id or 0}) & shown.keys():
                self._given[shown[pk]][order.pk] = order

    def situations(self, tallies: Mapping[int, Sequence[Tally]]) -> list[Situation]:
        """Live before drills, then oldest first."""
        headcounts = people.headcounts(self.orders) or {}
        found = [
            Situation(incident, given, tallies, self._user, headcounts)
            for incident, given in self._given.items()
            if any(order.signal in WARNINGS for order in given.values())
        ]
        if found:
            self._add_particulars(found)
        return sorted(found, key=_place)

    def _add_particulars(self, found: Sequence[Situation]) -> None:
        own = Delivery.objects.filter(order__in=self.orders, town__startswith=self._user.area)
        phoned = Call.objects.filter(delivery__order__in=self.orders)
        stations = set(phoned.values_list("delivery__station", flat=True))
        stations = stations.union(*(each.eventful() for each in found))
        steps = steps_of(own.filter(station__in=among(stations)) if stations else own.none())
        latest = {order.pk for each in found for order, _tally in each.standing.values()}
        stands = own.filter(order__in=latest).exclude(called_off=CalledOff.ENDING)
        warned = plain_rows(stands.values_list("order", "town").distinct())
        overdue = set(incidents.overdue_incidents())
        for each in found:
            each.overdue = each.incident in overdue and bool(each.standing)
            each.steps = [step for step in steps if step.order in each.orders]
            each.towns = sorted({town for order, town in warned if order in each.orders})


def _place(situation: Situation) -> tuple[int, bool, int]:
    incident = situation.incident
    return -Mode(incident.mode).rank, incident.hazard not in Incident.SINGULAR, incident.pk


def worth_showing(all_of_them: Sequence[Situation]) -> list[Situation]:
    """Those that stand come first."""
    ended = sorted((s for s in all_of_them if not s.standing), key=lambda s: -s.incident.pk)
    room = max(0, _SHOWN - (len(all_of_them) - len(ended)))
    kept = {each.incident.pk for each in ended[:room]}
    shown = (each for each in all_of_them if each.standing or each.incident.pk in kept)
    return sorted(shown, key=lambda each: not each.standing)
