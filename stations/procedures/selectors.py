from collections.abc import Iterable
from datetime import timedelta
from typing import TypedDict

from django.db.models import Count, Exists, OuterRef, Prefetch, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _
from django_stubs_ext import WithAnnotations

from stations.accounts.models import User
from stations.areas.places import NATION
from stations.base.refusals import Forbidden, NotFound
from stations.dispatch import incidents
from stations.dispatch.models import Delivery, Incident, Order
from stations.dispatch.states import Mode, OrderState
from stations.procedures.handbook import Handbook
from stations.procedures.models import Answer, Check, Dossier, Drill, Edition, Remark, Verification
from stations.procedures.states import UNDER_WAY, CheckKind, DrillState, RemarkKind
from stations.tones.signals import WARNINGS

ON_CONSOLE = timedelta(hours=2)  # how long an unfinished verification stays there


def handbook() -> Handbook:
    latest = Edition.objects.last()
    return Handbook.model_validate(latest.content) if latest else Handbook()


def edition() -> int:
    return Edition.objects.values_list("pk", flat=True).last() or 0


def require_national(user: User) -> None:
    if user.area != NATION:
        raise Forbidden("outside_jurisdiction", _("This is for the national command centre."))


def drill_under_way() -> Drill | None:
    return Drill.objects.filter(state__in=UNDER_WAY).first()


def live_order_in_force() -> Order | None:
    """One that is sounding, or a warning that has had no all clear."""
    standing = Delivery.objects.filter(standing=True).values("order")
    return Order.objects.filter(
        Q(state=OrderState.FIRED) | Q(pk__in=standing), mode=Mode.LIVE
    ).last()


def interruption(drill: Drill) -> Order | None:
    """The live order that suspends it: read from the orders, so true before it is recorded."""
    if drill.state not in UNDER_WAY:
        return None
    return Order.objects.filter(mode=Mode.LIVE, fired_at__gte=drill.running_since).first()


def state_now(drill: Drill) -> DrillState:
    return DrillState.SUSPENDED if interruption(drill) else DrillState(drill.state)


def family(order: Order) -> set[int]:
    """It, and every order that followed from it."""
    return _with_sequels({order.pk})


def _with_sequels(newest: set[int]) -> set[int]:
    found = set[int]()
    while newest:
        found |= newest
        newest = set(Order.objects.filter(follows__in=newest).values_list("pk", flat=True))
    return found


def dossiers_of(incident: Incident | int) -> QuerySet[Dossier]:
    """The latest first."""
    return Dossier.objects.filter(warning__incident=incident).order_by("-warning__number")


def orders_of(dossier: Dossier) -> QuerySet[Order]:
    """Its incident's, up to the first warning of a later dossier; and whatever followed them."""
    first = dossier.warning
    ids = _with_sequels({first.pk, *dossier.verifications.values_list("pk", flat=True)})
    if first.incident:
        own = incidents.orders_of(first.incident).filter(number__gte=first.number)
        later = dossiers_of(first.incident).filter(warning__number__gt=first.number).last()
        own = own.filter(number__lt=later.warning.number) if later else own
        ids |= set(own.values_list("pk", flat=True))
    orders = Order.objects.filter(pk__in=ids).exclude(fired_at=None)
    return orders.select_related("armed_by", "fired_by").order_by("number")


def lies_within(dossier: Dossier, area: str) -> bool:
    """Whether all its warnings do. Only then is it that jurisdiction's to sign."""
    warnings = orders_of(dossier).filter(signal__in=WARNINGS) if area else []
    return all(order.lies_within(area) for order in warnings)


def require_all_of(dossier: Dossier, user: User) -> None:
    if not lies_within(dossier, user.area):
        raise Forbidden("outside_jurisdiction", _("These records reach outside your jurisdiction."))


def verifications_in(area: str) -> QuerySet[Verification]:
    """Those of orders that reach the area, and those for which its centre is on a list."""
    listed = Check.objects.filter(verification=OuterRef("pk"), area__startswith=area)
    found = Verification.objects.filter(Q(order__towns__contains=f" {area}") | Exists(listed))
    return found.select_related("order__armed_by", "order__fired_by", "dossier")


def dossiers_in(area: str) -> QuerySet[Dossier]:
    verified = verifications_in(area).values("dossier")
    return Dossier.objects.filter(pk__in=verified).select_related("warning")


def verification_for(user: User, order_id: int) -> Verification:
    if found := verifications_in(user.area).filter(order__id=order_id).first():
        return found
    raise NotFound("no_verification", _("Order #%d has no verification for you.") % order_id)


def dossier_for(user: User, order_id: int) -> Dossier:
    """By the number of any order that is verified in it."""
    if found := dossiers_in(user.area).filter(verifications__order__id=order_id).first():
        return found
    raise NotFound("no_records", _("Order #%d has no records for you.") % order_id)


def incident_dossier_for(user: User, incident_id: int) -> Dossier:
    if found := dossiers_in(user.area).filter(warning__incident__id=incident_id).first():
        return found
    raise NotFound("no_records", _("Incident %d has no records for you.") % incident_id)


def is_closed(verification: Verification) -> bool:
    """Whether it is in a frozen bundle. An all clear given after the sign-off is not."""
    decisions = Remark.objects.filter(dossier=verification.dossier_id, kind=RemarkKind.DECISION)
    return decisions.filter(at__gt=verification.order.fired_at).exists()


def checks_in(area: str) -> QuerySet[Check]:
    answers = Prefetch("answers", Answer.objects.select_related("by"))
    checks = Check.objects.filter(area__startswith=area)
    return checks.select_related("delivery", "verification__order").prefetch_related(answers)


def unanswered(area: str, kinds: Iterable[CheckKind] = CheckKind) -> QuerySet[Check]:
    return Check.objects.filter(area__startswith=area, kind__in=list(kinds), answers=None)


def awaiting_receipt(user: User) -> QuerySet[Verification]:
    """National orders that the user's county has not confirmed."""
    if not user.dispatches or user.area == NATION or user.is_township:
        return Verification.objects.none()
    confirmed = Answer.objects.filter(
        asked__verification=OuterRef("pk"), asked__area=user.area, received=True
    ).exclude(asked__kind=CheckKind.OWN)
    national = verifications_in(user.area).filter(order__armed_by__area=NATION, dossier__sha256="")
    return national.exclude(Exists(confirmed))


def recent(verifications: QuerySet[Verification]) -> QuerySet[Verification]:
    return verifications.filter(due_at__gt=timezone.now() - ON_CONSOLE)


class _Missing(TypedDict):
    missing: int


def still_to_verify(area: str) -> "QuerySet[WithAnnotations[Verification, _Missing]]":
    """Returns the newest first, each with the number of calls that are `missing`."""
    kinds = CheckKind if area == NATION else [CheckKind.SPOT]
    unasked = unanswered(area, kinds).filter(verification=OuterRef("pk"))
    missing = unasked.order_by().values("verification").annotate(count=Count("pk")).values("count")
    unsigned = recent(verifications_in(area)).filter(dossier__sha256="")
    return unsigned.annotate(missing=Subquery(missing)).filter(missing__gt=0).order_by("-pk")
