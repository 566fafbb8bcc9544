from typing import Any

from ninja import Query, Router
from pydantic import BaseModel

from stations.accounts.access import Request, require_role
from stations.core.web import Listing, Time, Window
from stations.procedures import selectors
from stations.procedures.models import Check
from stations.procedures.views.drills import READERS

router = Router(tags=["audit"])


class CheckAnswerOut(BaseModel):
    called_at: Time | None
    talked_at: Time | None
    line: str
    line_good: bool
    received: bool | None
    receiver: str
    caller: str
    note: str


class VerificationCheckOut(BaseModel):
    order: int
    kind: str
    area: str
    unit: str
    answers: list[CheckAnswerOut]
    plc: bool | None
    disagrees: bool


def _checks(checks: list[Check]) -> list[VerificationCheckOut]:
    return [
        VerificationCheckOut.model_validate(
            vars(check)
            | {
                "answers": [vars(each) | {"caller": str(each.by)} for each in check.answers.all()],
                "order": check.verification_id,
                "plc": check.plc_answer,
                "disagrees": check.disagrees,
            }
        )
        for check in checks
    ]


@router.get("/orders/{int:id}/verification", response=Listing[VerificationCheckOut])
def list_checks(request: Request, id: int, window: Query[Window]) -> dict[str, Any]:
    require_role(request.user, *READERS)
    verification = selectors.verification_for(request.user, id)
    checks = selectors.checks_in(request.user.area).filter(verification=verification)
    return window.of(checks, _checks)


@router.get("/incidents/{int:id}/verification", response=Listing[VerificationCheckOut])
def list_incident_checks(request: Request, id: int, window: Query[Window]) -> dict[str, Any]:
    require_role(request.user, *READERS)
    selectors.incident_dossier_for(request.user, id)
    checks = selectors.checks_in(request.user.area)
    return window.of(checks.filter(verification__dossier__warning__incident=id), _checks)
