"""A fired order as one jurisdiction sees it: how far it has come, and what is left to do."""

from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.codes import AreaCode
from stations.areas.places import area_label
from stations.console import wording
from stations.console.fired_orders import FiredOrders, Tally
from stations.dispatch import selectors
from stations.dispatch.incidents import with_hearing
from stations.dispatch.media import MediaNews
from stations.dispatch.models import Call, Delivery, Order
from stations.dispatch.states import (
    OPEN,
    CalledOff,
    CallOutcome,
    DispatchEvent,
    Ending,
    Hearing,
    OrderState,
    Reason,
    Sequel,
    State,
    describe_endings,
)
from stations.journal.models import Entry

CURVE_POINTS = 60
FAILURES_FIRST = (
    *(State.FAILED, State.PENDING, State.MANUAL, State.SKIPPED),
    *(*OPEN[1:], State.COMPLETED, State.STOPPED),
)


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
    """Somebody was spoken to, and no correction has undone that."""
    corrected = Call.objects.filter(
        delivery=OuterRef("delivery"), outcome=CallOutcome.CORRECTED, pk__gt=OuterRef("pk")
    )
    spoken = (CallOutcome.REACHED, CallOutcome.STARTED, CallOutcome.TOLD)
    return Exists(
        Call.objects.filter(~Exists(corrected), delivery=OuterRef("pk"), outcome__in=spoken)
    )


@dataclass
class Progress:
    order: Order
    user: User
    most_calls: int = 20
    among: FiredOrders | None = None  # the orders that are read with it

    @cached_property
    def _read(self) -> FiredOrders:
        return self.among or FiredOrders([self.order], self.user.area, by_town=True)

    @property
    def deliveries(self) -> QuerySet[Delivery]:
        return selectors.deliveries_in(self.order, self.user.area)

    @property
    def _tallies(self) -> list[Tally]:
        return self._read.tallies[self.order.pk]

    def _count(self, *states: State) -> int:
        return sum(tally.stations for tally in self._tallies if tally.state in states)

    def _having(self, *reasons: Reason) -> int:
        return sum(tally.stations for tally in self._tallies if tally.reason in reasons)

    @cached_property
    def area(self) -> str:
        return wording.area_of(self.order, self.user.area)

    @property
    def whole(self) -> bool:
        return self.order.lies_within(self.user.area)

    @property
    def counts(self) -> list[tuple[State, int]]:
        return [(state, self._count(state)) for state in FAILURES_FIRST]

    @cached_property
    def running(self) -> bool:
        return self.order.state == OrderState.FIRED and self._count(*OPEN) > self.stopping

    @property
    def state_label(self) -> str:
        has_played_out = not self.running and self.order.state != OrderState.STOPPED
        if has_played_out and self.order.mode.audible:
            return _("No longer sounding")
        return self.order.get_state_display()

    @property
    def failed(self) -> int:
        return self._count(State.FAILED)

    @property
    def stopping(self) -> int:
        return self._having(Reason.STOPPING)

    @property
    def waiting(self) -> int:
        return self._having(Reason.WAITING, Reason.INTERRUPTED)

    @property
    def withheld(self) -> int:
        return self._having(Reason.OTHER_WARNING)

    @property
    def timed_out(self) -> int:
        return self._having(Reason.TIME_LIMIT)

    @property
    def limit_due(self) -> bool:
        """Whether stations have fallen silent under a warning that has not been given again."""
        return any(t.reason == Reason.TIME_LIMIT and t.standing for t in self._tallies)

    @cached_property
    def unheard(self) -> int:
        """Of a warning. Those that are on their way without any trouble do not count yet."""
        if not (self.order.sound.signal.warning and self.order.mode.audible):
            return 0
        return sum(tally.stations for tally in self._unheard)

    @property
    def _unheard(self) -> list[Tally]:
        unheard = (tally for tally in self._tallies if tally.hearing == Hearing.NOT_HEARD)
        return [tally for tally in unheard if tally.cause or tally.state not in OPEN]

    @property
    def incident_stands(self) -> bool:
        """Whether it is a warning that has had no ending, somewhere in the jurisdiction."""
        is_warning = self.order.sound.signal.warning and self.order.incident_id is not None
        return is_warning and any(t.called_off != CalledOff.ENDING for t in self._tallies)

    @property
    def standing(self) -> bool:
        return any(tally.standing for tally in self._tallies)

    @cached_property
    def active(self) -> bool:
        return self.running or self.standing or self.stopping > 0 or self.media_due

    @property
    def media_due(self) -> bool:
        if not (self.order.media_due and self.whole):
            return False
        return self.media_news.has_an_ending or not self.order.media_told

    @property
    def media_duty(self) -> str:
        if self.order.media_told:
            return _("Tell the media that it has ended")
        return _("Notify the media")

    @property
    def media_news(self) -> MediaNews:
        return self._read.media_news[self.order.pk]

    @property
    def media_text(self) -> str:
        return wording.media_text(self.order, self.media_news.towns)

    @property
    def endings(self) -> list[str]:
        """How its warning has ended, in sentences."""
        counts = Counter[Ending]()
        for tally in self._tallies:
            if tally.ending:
                counts[Ending(tally.ending)] += tally.stations
        return describe_endings(counts, sum(tally.stations for tally in self._tallies))

    @property
    def stops_from_below(self) -> list[Entry]:
        return [stop for stop in self._read.stops_from_below if stop.order == self.order.pk]

    @property
    def sound_ends_at(self) -> datetime | None:
        if not (self.order.fired_at and self._count(*OPEN[1:]) and self.order.mode.audible):
            return None
        return self.order.fired_at + timedelta(seconds=self.order.seconds)

    @property
    def retries_until(self) -> datetime | None:
        return self.order.deadline if self._count(State.PENDING) else None

    @cached_property
    def shares(self) -> list[Share]:
        """Per county, or per township within one; the furthest behind first."""
        by_county = len({AreaCode(tally.town).county for tally in self._tallies}) > 1
        sums: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for tally in self._tallies:
            if tally.state not in (State.MANUAL, State.SKIPPED):
                part = AreaCode(tally.town).county if by_county else tally.town
                sums[part].update(confirmed=tally.confirmed, stations=tally.stations)
        shares = [
            Share(area_label(at), own["confirmed"], own["stations"]) for at, own in sums.items()
        ]
        return sorted(shares, key=lambda share: (share.confirmed / share.stations, share.label))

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
        if self.order.sound.signal.warning and not self.incident_stands:
            return _("The warning has ended here. Do not ask them to sound it.")
        return wording.instruction(self.order)

    @cached_property
    def _to_call(self) -> QuerySet[Delivery]:
        return selectors.still_to_phone(self.order, self.user.area)

    @cached_property
    def call_counts(self) -> dict[str, int]:
        return self._to_call.aggregate(all=Count("id"), open=Count("id", filter=~Q(_settled())))

    @cached_property
    def calls(self) -> list[ToCall]:
        ranked = selectors.failures_first(with_hearing(self._to_call)).annotate(settled=_settled())
        ranked = ranked.order_by("settled", *ranked.query.order_by)
        shown = list(ranked.select_related("station", "order")[: self.most_calls])
        made = Call.objects.filter(delivery__in=shown).select_related("caller")
        last = {call.delivery_id: call for call in made}
        return [ToCall(d, last.get(d.pk), wording.advice(d)) for d in shown]

    @cached_property
    def sequels(self) -> list[Sequel]:
        """Of a warning that has ended, only what is still true: that it may have been false."""
        offered = selectors.sequels_for(self.order, self.user)
        if self.order.sound.signal.warning and not self.incident_stands:
            return [Sequel.FALSE_ALARM] if offered and self._may_be_retracted else []
        if Sequel.RETRY in offered and not self._retry_helps:
            offered.remove(Sequel.RETRY)
        return offered

    @property
    def _may_be_retracted(self) -> bool:
        own = {(self.order.incident_id, tally.ending_number) for tally in self._tallies}
        return not own.isdisjoint(self._read.retractable)

    @property
    def _mute(self) -> bool:
        return any((t.state, t.reason) == (State.ACCEPTED, Reason.NO_SOUND) for t in self._tallies)

    @property
    def total(self) -> Share:
        own = [t for t in self._tallies if t.state not in (State.MANUAL, State.SKIPPED)]
        return Share("", sum(t.confirmed for t in own), sum(t.stations for t in own))

    @property
    def _retry_helps(self) -> bool:
        if self.incident_stands and self.order.mode.audible:
            return any(t.state not in (State.MANUAL, State.SKIPPED) for t in self._unheard)
        return bool(self.failed or self._mute)

    @cached_property
    def replacements(self) -> dict[str, list[Order]]:
        """The orders that took stations from this one, and those from which it took them."""
        return self._meetings(DispatchEvent.REPLACED)

    @cached_property
    def interruptions(self) -> dict[str, list[Order]]:
        return self._meetings(DispatchEvent.INTERRUPTED)

    def _meetings(self, kind: DispatchEvent) -> dict[str, list[Order]]:
        met = [meeting for meeting in self._read.meetings if meeting.kind == kind]
        return {
            "by": [meeting.by for meeting in met if meeting.order == self.order],
            "of": [meeting.order for meeting in met if meeting.by == self.order],
        }
