"""The duties that come of verifying an order: asking the others, and confirming its receipt."""

from collections.abc import Iterator
from functools import partial

from django.urls import reverse
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.dispatch.states import Mode
from stations.duties.kinds import Duty, Kind, register
from stations.duties.states import Row
from stations.journal.events import joined
from stations.procedures import selectors
from stations.procedures.models import Verification


def _receipts(user: User) -> Iterator[Duty]:
    for verification in selectors.recent(selectors.awaiting_receipt(user)).order_by("-pk"):
        order = verification.order
        yield Duty(
            id=f"receive-{verification.pk}-{user.area}",
            kind="receipt",
            row=Row.VERIFICATION,
            area=user.area,
            say=partial(_confirm_receipt, verification),
            since=order.fired_at or order.armed_at,
            link=reverse("console"),
            card=f"confirm-{verification.pk}",
            is_drill=order.mode != Mode.LIVE,
        )


def _confirm_receipt(verification: Verification) -> str:
    return joined([_("Confirm receipt"), f"{verification.order.sound.signal.label} {verification}"])


def _verifications(user: User) -> Iterator[Duty]:
    for verification in selectors.still_to_verify(user.area):
        order = verification.order
        yield Duty(
            id=f"verify-{verification.pk}-{user.area or 0}",
            kind="verification",
            row=Row.VERIFICATION,
            area=user.area,
            say=partial(_to_record, verification, verification.missing),
            since=order.fired_at or order.armed_at,
            deadline=verification.due_at,
            link=verification.get_absolute_url(),
            card=f"due-{verification.pk}",
            is_drill=order.mode != Mode.LIVE,
        )


def _to_record(verification: Verification, missing: int) -> str:
    left = _("%(missing)s to record") % {"missing": missing}
    return f"{left} · {verification.order.sound.signal.label} {verification}"


register(Kind("receipt", _receipts), Kind("verification", _verifications))
