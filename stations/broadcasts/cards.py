"""What one user sees of a message, and of the one that could go with an order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from django.utils import timezone
from django.utils.functional import cached_property

from stations.accounts.models import User
from stations.base.refusals import Refusal
from stations.broadcasts import drafts, selectors, stages
from stations.broadcasts.models import Broadcast
from stations.broadcasts.past import Past
from stations.broadcasts.states import State
from stations.dispatch.models import Order
from stations.tones.signals import ENDINGS


@dataclass
class Card:
    broadcast: Broadcast
    user: User
    acting: bool

    @property
    def may_act(self) -> bool:
        return self.acting and self.broadcast.lies_within(self.user.area)

    @property
    def is_own(self) -> bool:
        return self.broadcast.composed_by_id == self.user.pk

    @property
    def awaits_firing(self) -> bool:
        return self.broadcast.order is not None and self.broadcast.order.fired_at is None

    @property
    def awaits_approval(self) -> bool:
        return self.may_act and self.broadcast.state_now is State.WAITING

    @property
    def is_armer(self) -> bool:
        return self.broadcast.order is not None and self.broadcast.order.armed_by_id == self.user.pk

    @property
    def goes_with_fire(self) -> bool:
        """Whether this user's Fire would be the message's approval too."""
        if self.is_own:
            return self.is_armer  # who can only fire alone, with a reason
        return selectors.could_be_read(self.broadcast, by=timezone.now())

    @property
    def needs_a_person(self) -> bool:
        broadcast = self.broadcast
        if broadcast.was_taken or broadcast.state == State.WITHDRAWN:
            return False
        if broadcast.is_queued:
            return bool(broadcast.post and broadcast.post.attempts)
        return not (broadcast.is_open and self.awaits_firing)

    @property
    def may_be_ended(self) -> bool:
        return bool(self.may_act and self.broadcast.released_at) and (
            self.broadcast.signal not in ENDINGS
        )


class Shelf:
    """What the cards of several orders need, each thing read once."""

    def __init__(self, orders: Sequence[Order], area: str) -> None:
        self._orders, self._area = orders, area
        self.past, self.warned = Past(orders), cache(stages.warned_towns)

    @cached_property
    def latest(self) -> dict[int | None, Broadcast]:
        own = selectors.broadcasts_in(self._area).filter(order__in=self._orders)
        return {broadcast.order_id: broadcast for broadcast in own.order_by("id")}

    @cached_property
    def later(self) -> list[Order]:
        first = min(order.number for order in self._orders if order.number)
        return selectors.fired_after(first)


@dataclass
class OrderCard:
    order: Order
    user: User
    acting: bool
    shelf: Shelf | None = None

    @cached_property
    def _shelf(self) -> Shelf:
        return self.shelf or Shelf([self.order], self.user.area)

    @cached_property
    def message(self) -> Card | None:
        """The order's latest. One that was withdrawn before any release leaves no trace here."""
        if not drafts.takes_a_message(self.order):
            return None
        latest = self._shelf.latest.get(self.order.pk)
        if latest is None or (latest.state == State.WITHDRAWN and not latest.released_at):
            return None
        return Card(latest, self.user, self.acting)

    @cached_property
    def offer(self) -> drafts.Draft | None:
        if not (self.acting and self.order.lies_within(self.user.area)):
            return None
        if self.message:
            latest = self.message.broadcast
            filed = latest.state == State.RELEASED and latest.post is None
            if latest.is_open or latest.is_queued or latest.was_taken or filed:
                return None
        if not drafts.takes_a_message(self.order) or selectors.is_old(self.order):
            return None
        if selectors.is_overtaken(self.order, self._shelf.later if self.order.number else []):
            return None
        return drafts.offer_for(self.order, self._shelf.past)

    @property
    def cannot_be_offered(self) -> bool:
        """Whether what stands in its way is nothing that other words could mend."""
        objection = self.objection
        return bool(objection and objection.status == 409 and objection.code != "wrong_channel")

    @cached_property
    def objection(self) -> Refusal | None:
        return self.offer.objection(self.user, self._shelf.warned) if self.offer else None
