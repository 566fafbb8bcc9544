from django import template

from stations.accounts.models import User
from stations.broadcasts.cards import OrderCard, Shelf
from stations.core.web import once_per_page
from stations.dispatch.models import Order

register = template.Library()


@register.simple_tag
def order_card(order: Order, user: User, acting: bool) -> OrderCard:
    return OrderCard(order, user, bool(acting))


@register.simple_tag(takes_context=True)
def card_among(context: template.Context, order: Order) -> OrderCard:
    """As `order_card`, but all the orders of a page share their queries."""
    user = context["user"]
    shelf = once_per_page(context, lambda orders: Shelf(orders, user.area), order)
    return OrderCard(order, user, bool(context.get("acting")), shelf)
