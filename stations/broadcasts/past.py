"""What went before some orders and bears on their messages, each thing read once."""

from collections.abc import Sequence
from datetime import timedelta

from django.db.models import Q
from django.utils.functional import cached_property

from stations.broadcasts import selectors
from stations.broadcasts.models import Broadcast, Template
from stations.dispatch.models import Order
from stations.tones.signals import ENDINGS, WARNINGS

REMEMBERED = timedelta(days=2)  # how long after a warning an all clear is taken to be its end


class Past:
    def __init__(self, orders: Sequence[Order]) -> None:
        self._endings = [order for order in orders if order.signal in ENDINGS]

    @cached_property
    def _templates(self) -> list[Template]:
        return list(selectors.templates_in_use())

    def templates_for(self, signal: str, warning: str) -> list[Template]:
        return selectors.templates_among(self._templates, signal, warning)

    @cached_property
    def _warnings(self) -> list[Order]:
        """The last fired first."""
        named = Q(pk__in={ending.follows_id for ending in self._endings})
        ended = Q(incident__in={ending.incident_id for ending in self._endings})
        recent = Q(fired_at__gte=min(ending.armed_at for ending in self._endings) - REMEMBERED)
        warnings = Order.objects.filter(named | ended | recent, signal__in=WARNINGS)
        return list(warnings.defer("programs").order_by("-fired_at"))

    def ended_by(self, ending: Order) -> Order | None:
        warnings = [order for order in self._warnings if order.mode == ending.mode]
        if followed := next((order for order in warnings if order.pk == ending.follows_id), None):
            return followed
        ended = [o for o in warnings if o.number and o.incident_id == (ending.incident_id or 0)]
        for order in ended or warnings:
            age = ending.armed_at - order.fired_at if order.fired_at else timedelta.max
            if timedelta(0) <= age <= REMEMBERED and selectors.overlap(order, ending):
                return order
        return None

    @cached_property
    def _released(self) -> list[Broadcast]:
        since = min(warning.armed_at for warning in self._warnings) - REMEMBERED
        return list(selectors.broadcasts_in("").filter(released_at__gt=since))

    def message_about(self, warning: Order) -> Broadcast | None:
        """It may have gone with an earlier order, of which this one is a repeat or a retry."""
        for message in self._released:
            order, at = message.order, message.released_at
            if order and at and at > warning.armed_at - REMEMBERED:
                alike = (order.signal, order.mode) == (warning.signal, warning.mode)
                if alike and selectors.overlap(order, warning):
                    return message
        return None
