"""How the packages above hear of orders. Nothing that they do can hold one up."""

from django.dispatch import Signal

# Sent with `order_id` after the firing has been committed and the link woken, on the doorbell's
# thread. A receiver only starts a Celery task, and its package's tick catches what was missed.
order_fired = Signal()


def announce_firing(order_id: int) -> None:
    order_fired.send_robust(None, order_id=order_id)
