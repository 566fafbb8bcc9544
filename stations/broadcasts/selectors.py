from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.codes import AreaCode
from stations.base.refusals import Forbidden
from stations.broadcasts.models import AlertType, Broadcast, Drill, Permit, Template
from stations.broadcasts.states import OPEN, State
from stations.dispatch.models import Order
from stations.dispatch.selectors import RECENT
from stations.dispatch.states import TESTS, Mode, OrderState
from stations.outgoing import models as outbox
from stations.tones.signals import EVACUATION, WARNINGS

READING_TIME = timedelta(seconds=3)
_PROCEDURE = ("permits__steps", "permits__drills", "templates")


def alert_types(area: str = "") -> QuerySet[AlertType]:
    """Those of the jurisdiction, of its parts, and of what it is a part of."""
    related = Q(area__startswith=area) | Q(area__in=["", AreaCode(area).county])
    return AlertType.objects.filter(related).prefetch_related(*_PROCEDURE)


def type_for(user: User, type_id: int) -> AlertType:
    return get_object_or_404(alert_types(user.area), pk=type_id)


def permit_for(user: User, permit_id: int) -> Permit:
    permits = Permit.objects.filter(alert_type__in=alert_types(user.area))
    return get_object_or_404(permits.prefetch_related("steps", "drills"), pk=permit_id)


def drill_for(user: User, drill_id: int) -> Drill:
    drills = Drill.objects.filter(permit__alert_type__in=alert_types(user.area))
    return get_object_or_404(drills.prefetch_related("permit__steps"), pk=drill_id)


def templates() -> QuerySet[Template]:
    procedure = (f"alert_type__{path}" for path in _PROCEDURE)
    return Template.objects.select_related("alert_type").prefetch_related(*procedure)


def template_for(user: User, template_id: int) -> Template:
    own = templates().filter(alert_type__in=alert_types(user.area))
    return get_object_or_404(own, pk=template_id)


def templates_in_use() -> QuerySet[Template]:
    """Those of the types that have begun the procedure."""
    return templates().filter(alert_type__in=Permit.objects.values("alert_type"))


def templates_among(in_use: Sequence[Template], signal: str, warning: str) -> list[Template]:
    """Those for `signal`, in the types that warn of `warning`."""
    types = {each.alert_type_id for each in in_use if each.signal == warning}
    return [each for each in in_use if each.signal == signal and each.alert_type_id in types]


def templates_for(signal: str, warning: str) -> QuerySet[Template]:
    found = templates_among(list(templates_in_use()), signal, warning)
    return templates().filter(pk__in=[each.pk for each in found])


def may_send(user: User, alert_type: AlertType) -> bool:
    """As with sirens, a township office speaks only of evacuations."""
    evacuates = any(template.signal == EVACUATION.name for template in alert_type.templates.all())
    return user.dispatches and (evacuates or not user.is_township)


def broadcasts_in(area: str) -> QuerySet[Broadcast]:
    related = ("alert_type", "order", "post", "composed_by", "approved_by")
    touching = Broadcast.objects.filter(towns__contains=f" {area}")
    return touching.select_related(*related).defer("document", "post__body")


def broadcast_for(user: User, broadcast_id: int) -> Broadcast:
    return get_object_or_404(broadcasts_in(user.area), pk=broadcast_id)


def require_whole(broadcast: Broadcast, user: User) -> None:
    if not broadcast.lies_within(user.area):
        raise Forbidden(
            "outside_jurisdiction", _("Message %s reaches outside your jurisdiction.") % broadcast
        )


def on_screen(area: str) -> list[Broadcast]:
    """The messages without an order that are waiting, or recent and not withdrawn."""
    recent = Q(composed_at__gt=timezone.now() - RECENT) & ~Q(state=State.WITHDRAWN)
    return list(broadcasts_in(area).filter(recent, order=None).order_by("id"))


def unfinished() -> QuerySet[Broadcast]:
    return (
        broadcasts_in("")
        .filter(Q(state__in=OPEN) | Q(post__state=outbox.State.WAITING))
        .order_by("id")
    )


def could_be_read(broadcast: Broadcast, *, by: datetime) -> bool:
    """Words that appeared as somebody was pressing Fire were not what they meant to approve."""
    return broadcast.composed_at + READING_TIME <= by


def overlap(one: Order, other: Order) -> bool:
    return not set(one.towns.split()).isdisjoint(other.towns.split())


def is_old(order: Order) -> bool:
    """Long after its sirens, a message is composed by itself, with fresh facts."""
    return order.ended_at is not None and order.ended_at + RECENT < timezone.now()


def fired_after(number: int) -> list[Order]:
    """Those that could overtake an order: no test can."""
    later = Order.objects.filter(number__gt=number).exclude(mode__in=TESTS)
    return list(later.defer("programs").prefetch_related("ends"))


def is_overtaken(order: Order, later: Iterable[Order] | None = None) -> bool:
    """Whether a message about the order would now mislead.

    So it is once the order is stopped, a warning has had its ending, an ending has been followed
    by a warning, or a drill by something real.
    """
    if order.state_now in (OrderState.STOPPED, OrderState.EXPIRED):
        return True
    if order.number is None:
        return False
    return any(
        (other.number or 0) > order.number and _contradicts(other, order) and overlap(order, other)
        for other in (fired_after(order.number) if later is None else later)
    )


def _contradicts(later: Order, order: Order) -> bool:
    if later.mode == Mode.LIVE != order.mode:
        return True
    if order.signal in WARNINGS:  # another hazard's all clear is not its ending
        return any(ended.pk == order.incident_id for ended in later.ends.all())
    return later.mode == order.mode and later.signal in WARNINGS
