"""For this package's parts of other pages. Whatever goes wrong here, those pages still work."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

from django import template

from stations.accounts.models import User
from stations.dispatch.models import Order
from stations.procedures import selectors
from stations.procedures.models import Verification
from stations.procedures.runner import Run

Arguments = ParamSpec("Arguments")
logger = logging.getLogger(__name__)
register = template.Library()


def _or_nothing(look_up: Callable[Arguments, Any]) -> Callable[Arguments, Any]:
    @wraps(look_up)
    def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:
        try:
            return look_up(*arguments, **keywords)
        except Exception:
            logger.exception("%s failed", look_up.__name__)
            return None

    return guarded


@register.simple_tag
@_or_nothing
def drill_under_way() -> dict[str, Any] | None:
    """One indexed query while there is none."""
    if drill := selectors.drill_under_way():
        run = Run(drill)
        return {"drill": drill, "suspended": run.interruption is not None, "phase": run.phase}
    return None


@register.simple_tag
@_or_nothing
def verification_of(order: Order) -> Verification | None:
    return Verification.objects.filter(pk=order.pk).first()


@register.simple_tag
@_or_nothing
def awaits_receipt(verification: Verification, user: User) -> bool:
    return selectors.awaiting_receipt(user).filter(pk=verification.pk).exists()
