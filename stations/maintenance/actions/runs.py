"""A run's life: scheduled, started once, one order for each power source, and ended.

Every step takes the journal's lock and reads the run again under it, so any number of schedulers
may take the same step at once.
"""

from datetime import datetime, timedelta

from celery import current_app
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict, Refusal
from stations.core.web import iso
from stations.dispatch import actions as dispatch
from stations.dispatch.models import town_list
from stations.dispatch.states import OrderState
from stations.journal import actions as journal
from stations.journal.doorbell import ring
from stations.maintenance.actions import steps
from stations.maintenance.models import LATEST_START, CallOff, Run, RunPlan
from stations.maintenance.recurrence import is_quiet
from stations.maintenance.selectors import (
    call_offs_of,
    own_call_offs,
    run_for,
    stations_of,
    time_to_put_back,
)
from stations.maintenance.states import MaintenanceEvent, Power, RunState, Why
from stations.registry.models import Station
from stations.workdays.selectors import Calendar

UNTIL_THE_NEXT_TICK = timedelta(seconds=65)


def wake_follower() -> None:
    current_app.send_task("maintenance.follow", expires=60)


def schedule(plan: RunPlan, after: datetime, run: Run | None = None) -> Run | None:
    """Makes the plan's next run, or moves `run` there. What was called off stays off."""
    due_at = next(plan.dates_after(after), None)
    if due_at is None:
        return None
    run = run or Run(plan=plan, state=RunState.SCHEDULED)
    _place(run, plan, due_at)
    return run


def _place(run: Run, plan: RunPlan, due_at: datetime) -> None:
    """Saves the run as the plan now has it, sparing the areas that have called that day off."""
    run.due_at = due_at
    run.spared = _spared_areas(run)
    run.copy_trial(plan).save()


def _spared_areas(run: Run) -> list[str]:
    return list(dict.fromkeys(call_off.area for call_off in call_offs_of(run)))


def _schedule_following(run: Run, plan: RunPlan) -> None:
    if plan.recurs:
        schedule(plan, run.due_at)


def _due(within: timedelta = timedelta(0)) -> QuerySet[Run]:
    return Run.objects.filter(state=RunState.SCHEDULED, due_at__lte=timezone.now() + within)


def need_following() -> bool:
    """Whether something is under way, or will be before the next tick."""
    ready = (not run.plan.awaits_approval for run in _due(UNTIL_THE_NEXT_TICK))
    return Run.objects.filter(state=RunState.RUNNING).exists() or any(ready)


def advance_all() -> None:
    if running := list(Run.objects.filter(state=RunState.RUNNING).select_related("order")):
        dispatch.sweep()  # as the link does, but there may be none
    for run in running:
        if run.order is None or run.order.state != OrderState.FIRED:
            with journal.change():
                run.refresh_from_db()
                _advance(run)
    # After an outage, each date that has passed is recorded in its turn.
    while any([_try(run) for run in _due().order_by("due_at")]):  # noqa: C419
        pass


def start_if_due(run: Run) -> Run:
    if run.due_at <= timezone.now():
        _try(run)
    ring(wake_follower)
    return run


def _try(run: Run) -> bool:
    """Starts a due run, or records why not. False while it waits, or is in other hands."""
    aimed_at = run.target, run.author_id
    try:
        stations = stations_of(run)  # before the lock: a drawn area takes its time
    except Refusal:
        stations = []
    with journal.change():
        run.refresh_from_db()
        changed = (run.target, run.author_id) != aimed_at
        if changed or run.state != RunState.SCHEDULED or run.due_at > timezone.now():
            return False
        plan = RunPlan.objects.get(pk=run.plan_id)
        if why := _obstacle(run, plan) or (None if stations else Why.NO_TARGET):
            end(run, RunState.CANCELLED if why is Why.HOLIDAY else RunState.MISSED, why)
        elif plan.awaits_approval or not _start(run, plan, stations):
            return False
        _schedule_following(run, plan)
    return True


def _obstacle(run: Run, plan: RunPlan) -> Why | None:
    now = timezone.now()
    if plan.skip_holidays and Calendar().is_holiday(timezone.localdate(run.due_at)):
        return Why.HOLIDAY
    if now - run.due_at > LATEST_START:
        return Why.NOT_APPROVED if plan.awaits_approval else Why.LATE
    if plan.audible and is_quiet(now) and not (plan.in_quiet_hours or plan.awaits_approval):
        return Why.QUIET_HOURS
    return None


def _start(run: Run, plan: RunPlan, stations: list[Station]) -> bool:
    ids = [station.pk for station in stations]
    # One test would replace the other at a station. The one that runs is over within seconds.
    under_way = Run.objects.filter(state=RunState.RUNNING).values_list("stations", flat=True)
    if any(not set(ids).isdisjoint(others) for others in under_way):
        return False
    run.state, run.started_at, run.approver = RunState.RUNNING, timezone.now(), plan.approver
    run.stations, run.towns = ids, town_list(station.town for station in stations)
    _record(MaintenanceEvent.STARTED, run, stations=len(ids))
    _advance(run)
    return True


def _advance(run: Run) -> None:
    """Records the step that is over, and takes the next."""
    if run.state != RunState.RUNNING:
        return
    sources = Power(run.power).sources
    while run.order is None or run.order.state != OrderState.FIRED:
        if run.order:
            steps.collect(run)
            run.cancelled_by = run.cancelled_by or run.order.stopped_by
        if run.step == sources[-1]:
            stopped = run.cancelled_by
            end(run, RunState.CANCELLED if stopped else RunState.FINISHED, actor=stopped)
            return
        run.step = sources[-1] if run.step else sources[0]
        run.order = steps.begin(run)
    run.save()


def cancel_run(run: Run, *, actor: User) -> Run:
    """One person is enough. Where the run is wider than their jurisdiction, it spares that."""
    require_role(actor, Role.MAINTAINER, Role.DISPATCHER)
    with journal.change():
        _read_again(run, actor)
        if run.state != RunState.CANCELLED and not run.is_open:
            raise Conflict("run_over", _("This test run is already over."))
        if run.started_at is None:
            # Even if another was first: their change of mind must not undo this one's word.
            _note_call_off(run, actor)
        if run.state == RunState.CANCELLED:
            return run
        if run.lies_within(actor.area):
            run.cancelled_by = actor
        elif not run.spares(actor.area):
            run.spared.append(actor.area)
            _record(MaintenanceEvent.CANCELLED, run, actor, area=actor.area)
        run.save()
        if run.order and run.order.touches(actor.area):
            dispatch.stop(run.order, actor=actor)
            _advance(run)
        elif run.cancelled_by and run.state == RunState.SCHEDULED:
            end(run, RunState.CANCELLED, actor=actor)
            _schedule_following(run, run.plan)
    return run


def _read_again(run: Run, actor: User) -> None:
    """Refuses a run that is outside the actor's jurisdiction, or has given way to one put back."""
    run_for(actor, run.pk)
    run.refresh_from_db()


def _note_call_off(run: Run, actor: User) -> None:
    _call_off, is_new = CallOff.objects.get_or_create(
        plan_id=run.plan_id, day=run.day, area=actor.area, by=actor
    )
    if is_new and (run.state == RunState.CANCELLED or run.spares(actor.area)):
        _record(MaintenanceEvent.CANCELLED, run, actor, area=actor.area)


def put_back(run: Run, *, actor: User) -> Run:
    """Takes back the actor's own call-off, and returns the run that then stands for it.

    It overrules nobody else's call-off and approves nothing, so one person is enough.
    """
    require_role(actor, Role.MAINTAINER, Role.DISPATCHER)
    with journal.change():
        _read_again(run, actor)
        plan = RunPlan.objects.get(pk=run.plan_id)
        own = own_call_offs(run, actor)
        if not own.exists():
            raise Conflict("not_your_call_off", _("Only whoever called it off can put it back."))
        due_at = time_to_put_back(run, plan)
        if due_at is None:
            raise Conflict(
                "cannot_put_back", _("Its time has passed, or its plan no longer has that day.")
            )
        own.delete()
        _record(MaintenanceEvent.PUT_BACK, run, actor, area=actor.area)
        if run.state == RunState.SCHEDULED:
            _place(run, plan, due_at)
        elif run.cancelled_by == actor:
            run = _reopen(run, plan, due_at)
    ring(wake_follower)
    return run


def _reopen(run: Run, plan: RunPlan, due_at: datetime) -> Run:
    """Opens a cancelled run's day again, unless somebody else has called off all of it too."""
    for other in call_offs_of(run):
        if other.by and plan.lies_within(other.area):
            run.cancelled_by = other.by
            run.save()
            return run
    # A plan has one scheduled run. The later of the two is made again when its turn comes.
    next_run = plan.next_run
    if next_run and next_run.due_at < due_at:
        Run.objects.filter(pk=run.pk).delete()
        return next_run
    if next_run:
        next_run.delete()
    run.state, run.ended_at, run.cancelled_by = RunState.SCHEDULED, None, None
    _place(run, plan, due_at)
    return run


def end(run: Run, state: RunState, why: Why | None = None, *, actor: User | None = None) -> None:
    run.state, run.why, run.ended_at, run.cancelled_by = state, why or "", timezone.now(), actor
    run.save()
    _record(MaintenanceEvent(f"test.{state}"), run, actor, why=run.why)


def _record(
    event: MaintenanceEvent, run: Run, actor: User | None = None, area: str = "", **data: object
) -> None:
    data = {"run": run.pk, "name": run.name, "due": iso(run.due_at), **data}
    area = area or run.author.area
    journal.record_many([journal.Note(event, actor, area=area, mode=run.mode, data=data)])
