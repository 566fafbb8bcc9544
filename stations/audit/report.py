"""An order looked back on: how fast it went, what failed, and what was done about it."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.dispatch.incidents import endings_of, unheard
from stations.dispatch.models import Call, Delivery, Order
from stations.dispatch.selectors import deliveries_in, failures_first, needing_a_call, target_in
from stations.dispatch.states import OPEN, Reason, Sequel, State
from stations.journal.models import Entry
from stations.procedures.selectors import family

PERCENTILES = (50, 90, 95, 99, 100)


class Spread(NamedTuple):
    label: str
    stations: int
    seconds: list[float]  # at each of PERCENTILES


class Trouble(NamedTuple):
    delivery: Delivery
    calls: list[Call]
    retries: list[Delivery]


def percentile(ordered: list[float], percent: int) -> float:
    """By nearest rank, so it is always a time that some station took."""
    return ordered[math.ceil(len(ordered) * percent / 100) - 1]


@dataclass
class Report:
    order: Order
    area: str

    @property
    def deliveries(self) -> QuerySet[Delivery]:
        return failures_first(deliveries_in(self.order, self.area))

    @cached_property
    def _all(self) -> list[Delivery]:
        return list(self.deliveries.select_related("station"))

    @property
    def target(self) -> str:
        return target_in(self.order, self.area).describe()

    @property
    def endings(self) -> list[str]:
        return endings_of(deliveries_in(self.order, self.area))

    @property
    def counts(self) -> list[tuple[State, int]]:
        found = Counter(delivery.state for delivery in self._all)
        return [(state, found[state]) for state in State if found[state]]

    @property
    def _unheard(self) -> QuerySet[Delivery]:
        """Of a warning, however each delivery ended."""
        own, order = deliveries_in(self.order, self.area), self.order
        if not (order.fired_at and order.sound.signal.warning and order.mode.audible):
            return own.none()
        return unheard(own).exclude(state__in=OPEN, cause="")

    @cached_property
    def not_heard(self) -> int:
        return self._unheard.count()

    def since_firing(self, moment: datetime | None) -> float | None:
        fired_at = self.order.fired_at
        return max(0.0, (moment - fired_at).total_seconds()) if moment and fired_at else None

    @property
    def spreads(self) -> list[Spread]:
        milestones = {
            _("Accepted"): [delivery.accepted_at for delivery in self._all],
            _("Sound sensed"): [delivery.sounding_at for delivery in self._all],
            _("Completed"): [d.ended_at for d in self._all if d.state == State.COMPLETED],
        }
        spreads = []
        for label, moments in milestones.items():
            if taken := sorted(s for s in map(self.since_firing, moments) if s is not None):
                spreads.append(
                    Spread(label, len(taken), [percentile(taken, p) for p in PERCENTILES])
                )
        return spreads

    @cached_property
    def troubles(self) -> list[Trouble]:
        own = deliveries_in(self.order, self.area)
        phoned = Call.objects.filter(delivery__order=self.order).select_related("caller")
        troubled = own.filter(
            Q(pk__in=needing_a_call(own).values("pk"))
            | Q(pk__in=phoned.values("delivery"))
            | Q(pk__in=self._unheard.values("pk"))
            | Q(reason__in=(Reason.NO_SOUND, Reason.BUSY))
            | ~Q(cause="")
        )
        calls: defaultdict[int, list[Call]] = defaultdict(list)
        for call in phoned:
            calls[call.delivery_id].append(call)
        retries: defaultdict[int, list[Delivery]] = defaultdict(list)
        incident = Q(order__incident=self.order.incident_id or 0, order__gt=self.order.pk)
        for again in Delivery.objects.filter(
            Q(order__in=family(self.order) - {self.order.pk}) | incident,
            order__sequel__in=(Sequel.RETRY, Sequel.REPEAT),
            order__signal=self.order.signal,
            order__fired_at__isnull=False,
            station__in=troubled.values("station"),
        ).order_by("id"):
            retries[again.station_id].append(again)
        return [Trouble(d, calls[d.pk], retries[d.station_id]) for d in failures_first(troubled)]

    @property
    def entries(self) -> QuerySet[Entry]:
        """Those about the order as a whole."""
        own = Entry.objects.filter(order=self.order.pk, station="").order_by("id")
        if self.order.lies_within(self.area):
            return own
        return own.filter(area__startswith=self.area)

    @property
    def replay(self) -> dict[str, Any]:
        """Each station with the states that it went through, in seconds from the firing."""
        stations = [
            {
                "code": d.code, "name": d.name, "town": d.town, "lat": d.station.lat,
                "lon": d.station.lon, "history": self._history(d),
            }
            for d in self._all
        ]  # fmt: skip
        return {"mode": self.order.mode, "firedAt": self.order.fired_at, "stations": stations}

    def _history(self, delivery: Delivery) -> list[tuple[float, str]]:
        if delivery.state in (State.MANUAL, State.SKIPPED):
            return [(0.0, delivery.state)]
        moments = [
            (self.order.fired_at, State.PENDING.value),
            (delivery.accepted_at, State.ACCEPTED.value),
            (delivery.sounding_at, State.SOUNDING.value),
            (delivery.ended_at, delivery.state),
        ]
        return [(s, state) for at, state in moments if (s := self.since_firing(at)) is not None]
