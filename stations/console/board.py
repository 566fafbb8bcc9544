"""All that one jurisdiction's console shows of orders and incidents, read once."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.console.calls import CallList
from stations.console.fired_orders import FiredOrders
from stations.console.progress import Progress
from stations.console.review import Review
from stations.console.situations import RecentIncidents, Situation, worth_showing
from stations.console.waiting import Waiting
from stations.dispatch import selectors
from stations.dispatch.models import Order
from stations.dispatch.states import DispatchEvent, Mode, OrderState
from stations.journal.models import Entry
from stations.tones.signals import WARNINGS, Hazard

ENDED_SHOWN = 3
_CALLS_SHOWN = 60
_WITHDRAWAL_SHOWN = timedelta(minutes=5)


class Standing(NamedTuple):
    hazard: Hazard
    mode: str
    incidents: int

    @property
    def label(self) -> str:
        words = _("%(hazard)s warning stands") if self.mode == Mode.LIVE else _("%(hazard)s drill")
        return self._counted(words % {"hazard": self.hazard.label})

    @property
    def short_label(self) -> str:
        """For a narrow screen. A drill has none, so that it always says that it is one."""
        return self._counted(self.hazard.label) if self.mode == Mode.LIVE else ""

    def _counted(self, words: str) -> str:
        counted = _("%(words)s (%(count)d incidents)") % {"words": words, "count": self.incidents}
        return counted if self.incidents > 1 else words


@dataclass
class Board:
    user: User

    @cached_property
    def _orders(self) -> list[Order]:
        return list(selectors.on_screen(self.user.area))

    @cached_property
    def _recent(self) -> RecentIncidents:
        return RecentIncidents(self.user)

    @cached_property
    def _read(self) -> FiredOrders:
        fired = {order for order in (*self._recent.orders, *self._orders) if order.fired_at}
        return FiredOrders(list(fired), self.user.area)

    @cached_property
    def _situations(self) -> list[Situation]:
        return self._recent.situations(self._read.tallies)

    @cached_property
    def incidents(self) -> list[Situation]:
        return worth_showing(self._situations)

    @cached_property
    def reviews(self) -> list[Review]:
        """Oldest first, so that a new one never takes an earlier one's place."""
        armed = [order for order in reversed(self._orders) if order.state_now is OrderState.ARMED]
        read = Waiting(armed, self.user.area)
        return [Review(order, self.user, read) for order in armed]

    @property
    def withdrawn(self) -> list[Order]:
        """The user's own armed orders that somebody else has just withdrawn, as by Stop all."""
        lately = timezone.now() - _WITHDRAWAL_SHOWN
        own = (order for order in self._orders if order.armed_by == self.user)
        unfired = (o for o in own if not o.fired_at and o.ended_at and o.ended_at > lately)
        taken = [order for order in unfired if order.stopped_by not in (None, self.user)]
        again = Entry.objects.filter(
            kind=DispatchEvent.ARMED_AFRESH, order__in=[order.pk for order in taken]
        )
        armed_again = set(again.values_list("order", flat=True))
        return [order for order in taken if order.pk not in armed_again]

    @cached_property
    def running(self) -> list[Progress]:
        """Newest first: those of the live incidents that are shown, and any other of note."""
        live = (each for each in self.incidents if each.incident.mode == Mode.LIVE)
        of_incidents = {pk: order for each in live for pk, order in each.orders.items()}
        fired = {order.pk: order for order in self._orders if order.fired_at} | of_incidents
        orders = sorted(fired.values(), key=lambda order: -(order.number or 0))
        every = [Progress(order, self.user, among=self._read) for order in orders]
        spent = [p.order.pk for p in every if not (p.active or p.order.pk in of_incidents)]
        return [progress for progress in every if progress.order.pk not in spent[ENDED_SHOWN:]]

    @property
    def of_note(self) -> list[Progress]:
        """For the wall: those under way that no incident shows, and any that one person gave."""
        return [
            each
            for each in self.running
            if (each.running and not each.order.incident_id)
            or (each.active and (each.order.override_reason or each.order.last_resort))
        ][:ENDED_SHOWN]

    @cached_property
    def brief(self) -> set[int]:
        """An incident's older orders that are over. Their own pages have the particulars."""
        return set([each.order.pk for each in self.running if not each.active][ENDED_SHOWN:])

    @property
    def orders(self) -> list[Order]:
        return [each.order for each in self.reviews] + [each.order for each in self.running]

    @cached_property
    def calls(self) -> CallList:
        fired = (each.order for each in self.running)
        known = {pk for each in self._situations for pk in each.orders}
        others = [
            order
            for order in fired
            if not (order.pk in known or order.signal in WARNINGS or order.mode.is_test)
        ]
        return CallList(self._situations, others, self.user.area, _CALLS_SHOWN)

    @property
    def standing(self) -> list[Standing]:
        kinds = Counter(
            (each.incident.hazard, each.incident.mode) for each in self.incidents if each.standing
        )
        return [Standing(Hazard(hazard), mode, count) for (hazard, mode), count in kinds.items()]

    @property
    def silent(self) -> int:
        audible = (each for each in self.incidents if each.first.mode.audible)
        return len({outcome.station for each in audible for outcome in each.silent})
