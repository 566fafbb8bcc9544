"""Planning tests, and the second person's approval of those that will be heard."""

from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.accounts.second_person import require_second_person
from stations.areas.places import NATION
from stations.base.language import listing
from stations.base.refusals import Conflict, Forbidden, Invalid, Refusal
from stations.core.web import iso
from stations.dispatch.models import town_list
from stations.dispatch.targets import Target, resolve
from stations.journal import actions as journal
from stations.maintenance.actions import runs
from stations.maintenance.models import LATEST_START, Run, RunPlan
from stations.maintenance.recurrence import is_quiet, quiet_hours
from stations.maintenance.selectors import (
    digest_of,
    gone_from,
    may_approve,
    require_whole,
    scheduled_runs,
    stations_of,
    without,
)
from stations.maintenance.states import Kind, MaintenanceEvent, Power, RunState
from stations.registry.models import Group, Station
from stations.tones.compiler import Sound
from stations.tones.signals import TEST_TONE

FURTHEST = timedelta(days=2 * 366)


def check(plan: RunPlan, *, actor: User) -> list[Station]:
    """Refuses a plan that could not be saved, and gives its stations."""
    require_role(actor, Role.MAINTAINER)
    Sound(TEST_TONE, volume=plan.volume)
    now = timezone.now()
    if not now - 20 * FURTHEST < plan.starts_at < now + FURTHEST:
        raise Invalid("bad_time", _("Choose a time within the next two years."))
    if not plan.recurs and plan.starts_at < now - LATEST_START:
        raise Invalid("bad_time", _("That time has passed. Choose a later one."))
    # What has been retired since the plan named it is no mistake of whoever changes it now.
    stored = RunPlan.objects.filter(pk=plan.pk).first()
    gone = gone_from(stored.where) if stored else Target()
    return resolve(without(plan.where, gone), actor)


def dates_from(plan: RunPlan) -> datetime:
    """A single run may be up to 10 minutes late. A series begins with its next date."""
    return timezone.now() if plan.recurs else plan.starts_at - timedelta(seconds=1)


def save_plan(plan: RunPlan, *, actor: User) -> Run:
    """Adds or changes a plan, and gives its next run. Any change needs a new approval."""
    stations = check(plan, actor=actor)
    plan.author, plan.towns = actor, town_list(station.town for station in stations)
    plan.approver, plan.approved_stations, plan.in_quiet_hours = None, [], False
    with journal.change():
        event, run = MaintenanceEvent.PLANNED, None
        if plan.pk:
            require_whole(RunPlan.objects.get(pk=plan.pk), actor)
            event, run = MaintenanceEvent.CHANGED, _next_run(plan)
        plan.save()
        run = runs.schedule(plan, dates_from(plan), run)
        if run is None:
            raise Invalid("no_dates", _("This plan has no date on which to run."))
        _record(event, plan, actor, target=plan.target, volume=plan.volume, next=iso(run.due_at))
    return runs.start_if_due(run)


def test_silently(station: Station, *, actor: User) -> Run:
    """The retest after a repair."""
    target, now = {"stations": [station.code]}, timezone.now()
    plan = RunPlan(target=target, kind=Kind.SILENT, power=Power.BOTH, starts_at=now)
    return save_plan(plan, actor=actor)


def approve(plan: RunPlan, digest: str, *, actor: User, in_quiet_hours: bool = False) -> Run:
    require_role(actor, Role.MAINTAINER, Role.DISPATCHER)
    require_whole(plan, actor)
    stations = stations_of(plan)  # before the lock; the digest shows if its target has changed
    with journal.change():
        plan.refresh_from_db()
        run = _next_run(plan)
        plan.towns = town_list(station.town for station in stations)
        if not plan.audible:
            raise Conflict("not_audible", _("A silent test needs no approval."))
        request = _("Another maintainer or dispatcher, responsible for all of it, must approve it.")
        require_second_person(actor, plan.author, request)
        if not may_approve(actor, plan):
            raise Forbidden("second_person_needed", request)
        if not plan.author.is_active:
            raise Conflict("no_author", _("Its author has left. A maintainer must save it again."))
        if digest != digest_of(plan, stations):
            raise Conflict("wrong_digest", _("The test has changed since you reviewed it."))
        if is_quiet(max(run.due_at, timezone.now())) and not in_quiet_hours:
            raise Conflict(
                "quiet_hours",
                _("It would sound in the quiet hours, %s. Allow that, or have its time changed.")
                % quiet_hours(),
            )
        plan.approver, plan.in_quiet_hours = actor, in_quiet_hours
        plan.approved_stations = [station.pk for station in stations]
        plan.save()
        run.copy_trial(plan).save()
        _record(MaintenanceEvent.APPROVED, plan, actor, digest=digest, quiet=in_quiet_hours)
    return runs.start_if_due(run)


def end_plan(plan: RunPlan, *, actor: User) -> None:
    require_role(actor, Role.MAINTAINER)
    with journal.change():
        plan.refresh_from_db()
        require_whole(plan, actor)
        runs.end(_next_run(plan), RunState.CANCELLED, actor=actor)
        _record(MaintenanceEvent.PLAN_ENDED, plan, actor)


def follow_registry() -> None:
    """Keeps each plan's townships up to date, so that a county sees every plan that tests it."""
    for run in list(scheduled_runs(NATION)):
        plan = run.plan
        try:
            towns = town_list(station.town for station in stations_of(plan))
        except Refusal:
            continue  # Those who saw it go on seeing it, and its page says what is wrong.
        if towns != plan.towns:
            _store_towns(plan, towns)


def _store_towns(seen: RunPlan, towns: str) -> None:
    with journal.change():
        plan = RunPlan.objects.get(pk=seen.pk)
        if (plan.target, plan.towns) != (seen.target, seen.towns):
            return  # It was saved meanwhile, with its townships.
        plan.towns = towns
        plan.save(update_fields=["towns"])
        plan.runs.filter(state=RunState.SCHEDULED).update(towns=towns)
        _record(MaintenanceEvent.TOWNS_CHANGED, plan, None)


def require_unplanned(group: Group, actor: User) -> None:
    """Refuses to let a group be deleted while a plan with a run to come tests it."""
    planned = [run for run in scheduled_runs(NATION) if group.name in run.where.groups]
    if planned:
        titles = listing([run.title_for(actor) for run in planned])
        raise Conflict(
            "group_in_use",
            _("Test plans use this group: %s. A maintainer must change or end them first.")
            % titles,
        )


def _next_run(plan: RunPlan) -> Run:
    if run := plan.next_run:
        return run
    raise Conflict("plan_over", _("This plan has no run to come. Make a new one."))


def _record(event: MaintenanceEvent, plan: RunPlan, actor: User | None, **data: Any) -> None:
    journal.record(
        event, actor=actor, area=plan.author.area, mode=plan.mode,
        plan=plan.pk, name=plan.name, power=plan.power, **data,
    )  # fmt: skip
