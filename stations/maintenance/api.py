from typing import Any, Literal

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from ninja import Query, Router, Status
from pydantic import AwareDatetime, BaseModel, Field, StrictBool, StrictInt

from stations.accounts.access import Request
from stations.accounts.models import User
from stations.base.refusals import Invalid, Refusal
from stations.core.web import Input, Listing, Time, Window
from stations.dispatch.targets import Target
from stations.health.standing import Standing
from stations.maintenance import selectors
from stations.maintenance.actions import plans, runs
from stations.maintenance.models import Run, RunPlan, Ticket
from stations.maintenance.readiness import Share, assess, summarise
from stations.maintenance.recurrence import Repeat
from stations.maintenance.states import Outcome
from stations.registry.selectors import active_stations

router = Router(tags=["maintenance"])

_NEEDED = {"weekly": ("weekday",), "monthly": ("day",), "monthly_weekday": ("week", "weekday")}


class RunIn(Input):
    target: Target
    kind: Literal["silent", "audible"]
    power: Literal["ac", "dc", "both"]
    at: AwareDatetime | None = None
    volume: StrictInt = 100
    name: str = Field("", max_length=60)


class PlanIn(Input):
    target: Target
    kind: Literal["silent", "audible"]
    power: Literal["ac", "dc", "both"]
    repeat: Literal["daily", "weekly", "monthly", "monthly_weekday"]
    starts_at: AwareDatetime = Field(description="The first possible day, and the time of day")
    weekday: StrictInt | None = Field(None, ge=0, le=6, description="0 is Monday")
    week: Literal[1, 2, 3, 4, -1] | None = Field(None, description="-1 is the last")
    day: StrictInt | None = Field(None, ge=1, le=31)
    skip_holidays: StrictBool = False
    volume: StrictInt = 100
    name: str = Field("", max_length=60)

    def onto(self, plan: RunPlan) -> RunPlan:
        needed = _NEEDED.get(self.repeat, ())
        given = self.model_dump(include={"weekday", "week", "day"}, exclude_none=True)
        if set(given) != set(needed):
            told = _("With repeat “%(repeat)s”, give of weekday, week and day exactly: %(needed)s.")
            raise Invalid(
                "bad_repeat", told % {"repeat": self.repeat, "needed": ", ".join(needed) or "—"}
            )
        values = self.model_dump(exclude_none=True) | {"target": self.target.to_json()}
        for name, value in ({"weekday": 0, "week": 1, "day": 1} | values).items():
            setattr(plan, name, value)
        return plan


class ApprovalIn(Input):
    digest: str
    in_quiet_hours: StrictBool = False


class ResultOut(BaseModel):
    code: str
    power: str
    result: str
    cause: str | None
    at: Time


class RunOut(BaseModel):
    id: int
    state: str
    why: str | None
    kind: str
    power: str
    volume: int
    target: dict[str, Any] | None
    at: Time
    started_at: Time | None
    ended_at: Time | None
    by: str
    awaits_approval: bool
    counts: dict[str, int]
    simulated: bool


class RunWithResults(RunOut):
    digest: str | None  # while it awaits approval
    results: list[ResultOut]


class PlanOut(BaseModel):
    id: int
    name: str | None
    kind: str
    power: str
    volume: int
    target: dict[str, Any] | None
    repeat: str
    starts_at: Time
    weekday: int | None
    week: int | None
    day: int | None
    skip_holidays: bool
    by: str
    approved_by: str | None
    awaits_approval: bool
    next_run: int | None  # null once it has ended
    next_at: Time | None


class PlanWithDigest(PlanOut):
    digest: str | None  # while it awaits approval


class TicketOut(BaseModel):
    id: int
    code: str
    cause: str
    opened_at: Time
    closed_at: Time | None
    assignee: str | None
    simulated: bool


class NotReadyOut(BaseModel):
    code: str
    standing: str
    reasons: list[str]


class ReadinessOut(BaseModel):
    counts: dict[str, int]
    zones: dict[str, dict[str, int]]
    areas: dict[str, dict[str, int]]
    not_ready: list[NotReadyOut]


def _runs(listed: list[Run], user: User) -> list[RunOut]:
    """Each as far as it touches the user's jurisdiction."""
    counts = selectors.counts_of(listed, user.area)
    return [
        RunOut.model_validate(
            vars(run)
            | {
                "why": run.why or None,
                "target": run.target if run.lies_within(user.area) else None,
                "at": run.due_at,
                "by": str(run.author),
                "awaits_approval": run.awaits_approval,
                "counts": {outcome.value: counts[run.pk][outcome] for outcome in Outcome},
            }
        )
        for run in listed
    ]


def _with_results(run: Run, user: User) -> RunWithResults:
    results = [
        ResultOut.model_validate(vars(r) | {"code": r.station.code, "cause": r.cause or None})
        for r in selectors.results_in(run, user.area).order_by("station__code", "power")
    ]
    return RunWithResults(**dict(_runs([run], user)[0]), digest=_digest(run), results=results)


def _digest(run: Run) -> str | None:
    try:
        stations = selectors.stations_of(run.plan) if run.awaits_approval else None
    except Refusal:
        return None  # its target is gone, so there is nothing to approve
    return selectors.digest_of(run.plan, stations) if stations else None


@router.post("/test-runs", response={201: RunWithResults})
def plan_run(request: Request, body: RunIn) -> Status[RunWithResults]:
    """An audible run stays scheduled until a second person approves it."""
    plan = RunPlan(
        target=body.target.to_json(),
        starts_at=body.at or timezone.now(),
        **body.model_dump(include={"name", "kind", "power", "volume"}),
    )
    return Status(201, _with_results(plans.save_plan(plan, actor=request.user), request.user))


@router.get("/test-runs", response=Listing[RunOut])
def list_runs(request: Request, window: Query[Window]) -> dict[str, Any]:
    """The latest time first."""
    listed = selectors.runs_in(request.user.area).order_by("-due_at", "-id")
    return window.of(listed, lambda chosen: _runs(chosen, request.user))


@router.get("/test-runs/{int:id}", response=RunWithResults)
def get_run(request: Request, id: int) -> RunWithResults:
    return _with_results(selectors.run_for(request.user, id), request.user)


@router.post("/test-runs/{int:id}/approve", response=RunWithResults)
def approve_run(request: Request, id: int, body: ApprovalIn) -> RunWithResults:
    """Approves the run's plan, and answers with the plan's next run."""
    plan, user = selectors.run_for(request.user, id).plan, request.user
    run = plans.approve(plan, body.digest, actor=user, in_quiet_hours=body.in_quiet_hours)
    return _with_results(run, user)


@router.post("/test-runs/{int:id}/cancel", response=RunWithResults)
def cancel_run(request: Request, id: int) -> RunWithResults:
    run = runs.cancel_run(selectors.run_for(request.user, id), actor=request.user)
    return _with_results(run, request.user)


@router.post("/test-runs/{int:id}/put-back", response=RunWithResults)
def put_back_run(request: Request, id: int) -> RunWithResults:
    """Takes back one's own call-off. If the plan has an earlier run to come, answers with that."""
    run = runs.put_back(selectors.run_for(request.user, id), actor=request.user)
    return _with_results(run, request.user)


def _plan(plan: RunPlan, user: User) -> PlanOut:
    run, whole = plan.next_run, plan.lies_within(user.area)
    unused = {"weekday", "week", "day"}.difference(_NEEDED.get(plan.repeat, ()))
    return PlanOut.model_validate(
        vars(plan)
        | dict.fromkeys([*unused, *(() if whole else ("name", "target"))])
        | {
            "by": str(plan.author),
            "approved_by": plan.approver and str(plan.approver),
            "awaits_approval": bool(run) and plan.awaits_approval,
            "next_run": run and run.pk,
            "next_at": run and run.due_at,
        }
    )


def _with_digest(plan: RunPlan, user: User) -> PlanWithDigest:
    run = plan.next_run
    return PlanWithDigest(**dict(_plan(plan, user)), digest=_digest(run) if run else None)


@router.post("/test-plans", response={201: PlanWithDigest})
def add_plan(request: Request, body: PlanIn) -> Status[PlanWithDigest]:
    """No run of an audible plan sounds until a second person approves the plan."""
    run = plans.save_plan(body.onto(RunPlan()), actor=request.user)
    return Status(201, _with_digest(run.plan, request.user))


@router.get("/test-plans", response=Listing[PlanOut])
def list_plans(request: Request, window: Query[Window], ended: bool = False) -> dict[str, Any]:
    """The recurring ones, newest first."""
    user = request.user
    recurring = RunPlan.objects.filter(towns__contains=f" {user.area}").exclude(repeat=Repeat.ONCE)
    running = Q(pk__in=selectors.scheduled_runs(user.area).values("plan"))
    listed = recurring.filter(~running if ended else running).select_related("author", "approver")
    return window.of(listed.order_by("-id"), lambda chosen: [_plan(own, user) for own in chosen])


@router.get("/test-plans/{int:id}", response=PlanWithDigest)
def get_plan(request: Request, id: int) -> PlanWithDigest:
    return _with_digest(selectors.plan_for(request.user, id), request.user)


@router.put("/test-plans/{int:id}", response=PlanWithDigest)
def change_plan(request: Request, id: int, body: PlanIn) -> PlanWithDigest:
    """Replaces it. An audible plan then needs a new approval."""
    plan = body.onto(selectors.plan_for(request.user, id))
    plans.save_plan(plan, actor=request.user)
    return _with_digest(plan, request.user)


@router.post("/test-plans/{int:id}/approve", response=PlanWithDigest)
def approve_plan(request: Request, id: int, body: ApprovalIn) -> PlanWithDigest:
    plan = selectors.plan_for(request.user, id)
    plans.approve(plan, body.digest, actor=request.user, in_quiet_hours=body.in_quiet_hours)
    return _with_digest(plan, request.user)


@router.post("/test-plans/{int:id}/end", response=PlanWithDigest)
def end_plan(request: Request, id: int) -> PlanWithDigest:
    """Cancels its next run, and schedules no other."""
    plan = selectors.plan_for(request.user, id)
    plans.end_plan(plan, actor=request.user)
    return _with_digest(plan, request.user)


def _tickets(tickets: list[Ticket]) -> list[TicketOut]:
    return [
        TicketOut.model_validate(
            vars(t) | {"code": t.station.code, "assignee": t.assignee and str(t.assignee)}
        )
        for t in tickets
    ]


@router.get("/tickets", response=Listing[TicketOut])
def list_tickets(request: Request, window: Query[Window], closed: bool = False) -> dict[str, Any]:
    """Newest first."""
    tickets = selectors.tickets_in(request.user.area).filter(closed_at__isnull=not closed)
    return window.of(tickets.order_by("-id"), _tickets)


def _counts(share: Share) -> dict[str, int]:
    return {standing.value: share.counts[standing] for standing in Standing}


@router.get("/readiness", response=ReadinessOut)
def get_readiness(request: Request) -> ReadinessOut:
    assessments = assess(active_stations(request.user.area))
    summary = summarise(assessments, request.user.area)
    return ReadinessOut(
        counts=_counts(summary.whole),
        zones={share.key: _counts(share) for share in summary.zones},
        areas={share.key: _counts(share) for share in summary.parts},
        not_ready=[
            NotReadyOut(code=station.code, standing=standing, reasons=list(reasons))
            for station, standing, reasons in assessments
            if standing is not Standing.READY
        ],
    )
