"""For this package's parts of other pages."""

from typing import Any

from django import template

from stations.accounts.models import User
from stations.dispatch.models import Order
from stations.procedures import selectors
from stations.procedures.models import Verification
from stations.procedures.runner import Run

register = template.Library()


@register.simple_tag
def drill_under_way() -> dict[str, Any] | None:
    """One indexed query while there is none."""
    if drill := selectors.drill_under_way():
        run = Run(drill)
        return {"drill": drill, "suspended": run.interruption is not None, "phase": run.phase}
    return None


@register.simple_tag
def verification_of(order: Order) -> Verification | None:
    return Verification.objects.filter(pk=order.pk).first()


@register.simple_tag
def awaits_receipt(verification: Verification, user: User) -> bool:
    return selectors.awaiting_receipt(user).filter(pk=verification.pk).exists()
