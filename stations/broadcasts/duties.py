"""The duties that come of phone messages: one that needs a person, and one that was never sent."""

from collections.abc import Iterator
from functools import partial

from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.broadcasts import selectors
from stations.broadcasts.cards import Card, OrderCard, Shelf
from stations.broadcasts.models import Broadcast
from stations.dispatch.models import Order
from stations.dispatch.selectors import on_screen
from stations.dispatch.states import Mode
from stations.duties.kinds import Duty, Kind, register
from stations.duties.states import Row
from stations.journal.events import joined


def _phone_messages(user: User) -> Iterator[Duty]:
    orders = list(on_screen(user.area))
    shelf = Shelf(orders, user.area)
    order_cards = [OrderCard(order, user, user.dispatches, shelf) for order in orders]
    cards = [Card(broadcast, user, user.dispatches) for broadcast in selectors.on_screen(user.area)]
    cards += [card.message for card in order_cards if card.message]
    for broadcast in (card.broadcast for card in cards if card.needs_a_person):
        yield Duty(
            id=f"message-{broadcast.pk}",
            kind="phone_message",
            row=Row.MESSAGE,
            area=user.area,
            say=partial(_outcome, broadcast),
            since=broadcast.composed_at,
            link=broadcast.get_absolute_url(),
            card=f"broadcast-{broadcast.pk}",
            is_drill=broadcast.is_drill,
        )
    for card in order_cards:
        order = card.order
        if order.fired_at and card.offer and not card.cannot_be_offered:
            yield Duty(
                id=f"unsent-{order.pk}",
                kind="phone_message",
                row=Row.MESSAGE,
                area=user.area,
                say=partial(_not_sent, order),
                since=order.fired_at,
                link=order.get_absolute_url(),
                card=f"offer-{order.pk}",
                is_drill=order.mode != Mode.LIVE,
            )


def _outcome(broadcast: Broadcast) -> str:
    return f"{broadcast.number} {broadcast.outcome}"


def _not_sent(order: Order) -> str:
    return joined([_("Not sent to phones"), f"{order.sound.signal.label} {order}"])


register(Kind("phone_message", _phone_messages))
