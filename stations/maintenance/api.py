from typing import Any, Literal

from django.utils import timezone
from ninja import Query, Router, Status
from pydantic import AwareDatetime, BaseModel, Field, StrictBool, StrictInt

from stations.accounts.access import Request
from stations.accounts.models import User
from stations.dispatch.targets import Target
from stations.maintenance import selectors
from stations.maintenance.actions import plans, runs
from stations.maintenance.models import Plan, Run, Ticket
from stations.maintenance.readiness import Share, Standing, assess, summarise
from stations.maintenance.states import Outcome
from stations.refusals import Refusal
from stations.registry.selectors import active_stations
from stations.web import Input, Listing, Time, Window

router = Router(tags=["maintenance"])


class RunIn(Input):
    target: Target
    kind: Literal["silent", "audible"]
    power: Literal["ac", "dc", "both"]
    at: AwareDatetime | None = None
    volume: StrictInt = 100
    name: str = Field("", max_length=60)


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
    plan = Plan(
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
