from django import template

from stations.accounts.models import User
from stations.broadcasts.cards import OrderCard
from stations.dispatch.models import Order

register = template.Library()


@register.simple_tag
def order_card(order: Order, user: User, acting: bool) -> OrderCard:
    return OrderCard(order, user, bool(acting))
