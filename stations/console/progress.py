"""A fired order as one jurisdiction sees it: how far it has come, and what is left to do."""

from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from stations.accounts.models import User
from stations.areas.places import area_label
from stations.console import wording
from stations.dispatch import selectors
from stations.dispatch.models import Call, Delivery, Order
from stations.dispatch.states import (
    OPEN,
    CallOutcome,
    DispatchEvent,
    OrderState,
    Reason,
    Sequel,
    State,
)
from stations.journal.models import Entry

CURVE_POINTS = 60


class Tally(NamedTuple):
    town: str
    state: str
    reason: str
    standing: bool
    stations: int
    confirmed: int


class Share(NamedTuple):
    label: str
    confirmed: int
    stations: int


class Curve(NamedTuple):
    points: str  # for an SVG polyline, 100 by 30
    seconds: float


class ToCall(NamedTuple):
    delivery: Delivery
    last: Call | None
    advice: str


def _settled() -> Exists:
    settling = (CallOutcome.REACHED, CallOutcome.STARTED)
    return Exists(Call.objects.filter(delivery=OuterRef("pk"), outcome__in=settling))


@dataclass
class Progress:
    order: Order
    user: User
    most_calls: int = 20

    @property
    def deliveries(self) -> QuerySet[Delivery]:
        return selectors.deliveries_in(self.order, self.user.area)

    @cached_property
    def _tallies(self) -> list[Tally]:
        rows = self.deliveries.values_list("town", "state", "reason", "standing")
        return [Tally(*row) for row in rows.annotate(Count("id"), Count("accepted_at"))]

    def _count(self, *states: State) -> int:
        return sum(tally.stations for tally in self._tallies if tally.state in states)

    @property
    def area(self) -> str:
        return wording.area_of(self.order)

    @property
    def whole(self) -> bool:
        return self.order.lies_within(self.user.area)

    @property
    def counts(self) -> list[tuple[State, int]]:
        """Failures first."""
        states = (State.FAILED, State.PENDING, State.MANUAL, State.SKIPPED, *OPEN[1:])
        return [(state, self._count(state)) for state in (*states, State.COMPLETED, State.STOPPED)]

    @property
    def running(self) -> bool:
        return self.order.state == OrderState.FIRED and self._count(*OPEN) > self.stopping

    @property
    def stopping(self) -> int:
        return sum(tally.stations for tally in self._tallies if tally.reason == Reason.STOPPING)

    @property
    def standing(self) -> bool:
        return any(tally.standing for tally in self._tallies)

    @property
    def active(self) -> bool:
        return self.running or self.standing or self.stopping > 0 or self.media_due

    @property
    def media_due(self) -> bool:
        return self.order.media_due and self.whole

    @property
    def media_text(self) -> str:
        return wording.media_text(self.order)

    @property
    def sound_ends_at(self) -> datetime | None:
        if not (self.order.fired_at and self._count(*OPEN[1:]) and self.order.manner.audible):
            return None
        return self.order.fired_at + timedelta(seconds=self.order.seconds)

    @property
    def retries_until(self) -> datetime | None:
        return self.order.deadline if self._count(State.PENDING) else None

    @cached_property
    def shares(self) -> list[Share]:
        """Per county, or per township within one; the furthest behind first."""
        depth = 5 if len({tally.town[:5] for tally in self._tallies}) > 1 else 8
        sums: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for tally in self._tallies:
            if tally.state not in (State.MANUAL, State.SKIPPED):
                sums[tally.town[:depth]].update(confirmed=tally.confirmed, stations=tally.stations)
        shares = [
            Share(area_label(at), own["confirmed"], own["stations"]) for at, own in sums.items()
        ]
        return sorted(shares, key=lambda share: (share.confirmed / share.stations, share.label))

    @property
    def total(self) -> Share:
        return Share(
            "", sum(s.confirmed for s in self.shares), sum(s.stations for s in self.shares)
        )

    @cached_property
    def curve(self) -> Curve | None:
        fired_at = self.order.fired_at
        times = self.deliveries.exclude(accepted_at=None).values_list("accepted_at", flat=True)
        delays = sorted((at - fired_at).total_seconds() for at in times if at and fired_at)
        if not delays or not self.total.stations:
            return None
        span, points = max(1.0, delays[-1] * 1.1), []
        for step in range(CURVE_POINTS + 1):
            share = bisect_right(delays, span * step / CURVE_POINTS) / self.total.stations
            points.append(f"{100 * step / CURVE_POINTS:.1f},{29 - 28 * share:.1f}")
        return Curve(" ".join(points), span)

    @property
    def instruction(self) -> str:
        return wording.instruction(self.order)

    @cached_property
    def _to_call(self) -> QuerySet[Delivery]:
        return selectors.needing_a_call(self.deliveries)

    @cached_property
    def call_counts(self) -> dict[str, int]:
        return self._to_call.aggregate(all=Count("id"), open=Count("id", filter=~Q(_settled())))

    @cached_property
    def calls(self) -> list[ToCall]:
        ranked = selectors.failures_first(self._to_call).annotate(settled=_settled())
        ranked = ranked.order_by("settled", *ranked.query.order_by)
        shown = list(ranked.select_related("station")[: self.most_calls])
        made = Call.objects.filter(delivery__in=shown).select_related("caller")
        last = {call.delivery_id: call for call in made}
        return [ToCall(d, last.get(d.pk), wording.advice(d)) for d in shown]

    @cached_property
    def sequels(self) -> list[Sequel]:
        offered = selectors.sequels_for(self.order, self.user)
        if Sequel.RETRY in offered and not selectors.needing_retry(self.deliveries).exists():
            offered.remove(Sequel.RETRY)
        return offered

    @cached_property
    def replacements(self) -> dict[str, list[Order]]:
        """The orders that took stations from this one, and those from which it took them."""
        entries = Entry.objects.filter(kind=DispatchEvent.REPLACED)
        later = [entry.facts["by_order"] for entry in entries.filter(order=self.order.pk)]
        earlier = entries.filter(data__contains=f'"by_order": {self.order.pk},').values("order")
        visible = selectors.orders_in(self.user.area)
        return {
            "by": list(visible.filter(pk__in=later)),
            "of": list(visible.filter(pk__in=earlier)),
        }
