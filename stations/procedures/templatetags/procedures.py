"""For this package's parts of other pages."""

from typing import Any

from django import template

from stations.accounts.models import User
from stations.core.web import once_per_page
from stations.dispatch.models import Order
from stations.procedures import selectors
from stations.procedures.models import Dossier, Verification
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
    return _verifications([order]).get(order.pk)


@register.simple_tag
def awaits_receipt(verification: Verification, user: User) -> bool:
    return selectors.awaiting_receipt(user).filter(pk=verification.pk).exists()


@register.simple_tag
def unrecorded_checks(dossier: Dossier, user: User) -> int:
    return selectors.unanswered(user.area).filter(verification__dossier=dossier).count()


def _verifications(orders: list[Order]) -> dict[int, Verification]:
    return Verification.objects.in_bulk(order.pk for order in orders)


@register.simple_tag(takes_context=True)
def verifying(context: template.Context, order: Order) -> dict[str, Any]:
    """The order's verification, and whether the user's county has yet to confirm it."""

    def read(orders: list[Order]) -> tuple[dict[int, Verification], set[int]]:
        awaited = selectors.awaiting_receipt(context["user"]).filter(order__in=orders)
        return _verifications(orders), set(awaited.values_list("pk", flat=True))

    verifications, awaited = once_per_page(context, read, order)
    return {"verification": verifications.get(order.pk), "to_confirm": order.pk in awaited}
