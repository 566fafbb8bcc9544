import logging

from django import template
from django.template.loader import render_to_string

from stations.accounts.models import User
from stations.broadcasts.cards import OrderCard
from stations.dispatch.models import Order

logger = logging.getLogger(__name__)
register = template.Library()


@register.simple_tag
def phone_message(order: Order, user: User, acting: bool) -> str:
    """The message's part of an order's card. Whatever goes wrong in it, Fire and Stop remain."""
    try:
        card = OrderCard(order, user, bool(acting))
        return render_to_string("broadcasts/_with_order.html", {"card": card, "order": order})
    except Exception:
        logger.exception("The phone message of order %s cannot be shown", order)
        return render_to_string("broadcasts/_fault.html")
