"""The tsunami type is in service, with a drill under way; evacuation is applied for."""

from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

from stations.accounts.models import User
from stations.broadcasts.actions import permits
from stations.broadcasts.forms.papers import CONTACTS, DrillPlanForm, SendingPlanForm
from stations.broadcasts.models import AlertType, Drill, Permit
from stations.broadcasts.stages import Track
from stations.broadcasts.states import Basis
from stations.broadcasts.states import Milestone as M

SIMULATED = "模擬資料"
WRITTEN = ("applicant", "policy", "history", "website", "english_website", "questions", *CONTACTS)


def prepare() -> None:
    admin, now = User.objects.get(username="admin"), timezone.now()

    def take(track: Track, days_ago: dict[M, int]) -> None:
        for milestone, days in days_ago.items():
            day = timezone.localdate() - timedelta(days)
            permits.record_step(track, milestone, day, SIMULATED, actor=admin)

    def plan_drill(start: datetime, hours: int) -> Track:
        plan, end = DrillPlanForm.first_draft(permit), start + timedelta(hours=hours)
        return Track(
            permit, permits.save_drill(Drill(permit=permit), start, end, plan, actor=admin)
        )

    permit = _begin("海嘯警報", Basis.OWN_DISASTER, admin)
    plan: dict[str, Any] = SendingPlanForm.first_draft(permit) | dict.fromkeys(WRITTEN, SIMULATED)
    permits.save_plan(permit, plan | {"interfaces": ["own"]}, actor=admin)
    take(Track(permit), {M.PLAN_SUBMITTED: 110, M.PLAN_APPROVED: 90})
    ready = {M.DRILL_SUBMITTED: 80, M.DRILL_APPROVED: 60, M.TRAINED: 40, M.PUBLICISED: 30}
    take(plan_drill(now - timedelta(days=14), 1), ready | {M.HELD: 14})
    take(Track(permit), {M.LIVE: 7})
    # Open for as long as a demo runs, so that an audible drill has its message too.
    under_way = plan_drill(now - timedelta(hours=1), 7 * 24)
    take(under_way, {M.DRILL_SUBMITTED: 50, M.DRILL_APPROVED: 30, M.PUBLICISED: 14})
    _begin("疏散避難", Basis.AGENCY, admin)


def _begin(name: str, basis: Basis, admin: User) -> Permit:
    day = timezone.localdate() - timedelta(days=120)
    permit = permits.begin(AlertType.objects.get(name=name), basis, day, SIMULATED, actor=admin)
    permit.simulated = True
    permit.save()
    return permit
