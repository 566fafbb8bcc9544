import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime, time, timedelta

from django.conf import settings
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area
from stations.accounts.models import Role, User
from stations.areas.places import NATION
from stations.base.refusals import Forbidden, NotFound
from stations.core.web import iso
from stations.dispatch.targets import Target, resolve
from stations.maintenance.models import CallOff, Recording, Result, Run, RunPlan, Ticket, Trial
from stations.maintenance.states import Kind, Outcome, Power, RunState
from stations.registry.models import Group, Station
from stations.registry.selectors import active_stations
from stations.tones.equipment import Supply

ANNOUNCED = timedelta(hours=1)  # how long before an audible run the consoles show it


def runs_in(area: str) -> QuerySet[Run]:
    runs = Run.objects.filter(towns__contains=f" {area}").defer("stations")
    return runs.select_related("author", "plan__author", "plan__approver")


def scheduled_runs(area: str) -> QuerySet[Run]:
    return runs_in(area).filter(state=RunState.SCHEDULED).order_by("due_at")


def past_runs(area: str) -> QuerySet[Run]:
    """Lists the latest first. A run that was called off joins them when its time has passed."""
    runs = runs_in(area).exclude(state=RunState.SCHEDULED).filter(due_at__lte=timezone.now())
    return runs.order_by("-due_at", "-id")


def called_off_runs(area: str) -> QuerySet[Run]:
    """Lists those whose time has yet to come, the soonest first."""
    runs = runs_in(area).filter(state=RunState.CANCELLED, due_at__gt=timezone.now())
    return runs.select_related("cancelled_by").order_by("due_at")


def run_for(user: User, run_id: int) -> Run:
    run = runs_in(NATION).filter(pk=run_id).first()
    if run is None:
        raise NotFound("unknown_run", _("There is no test run #%d.") % run_id)
    require_touching(run, user)
    return run


def plan_for(user: User, plan_id: int) -> RunPlan:
    plan = RunPlan.objects.filter(pk=plan_id).first()
    if plan is None:
        raise NotFound("unknown_plan", _("There is no such page."))
    require_touching(plan, user)
    return plan


def require_touching(trial: Trial, user: User) -> None:
    if not trial.touches(user.area):
        raise Forbidden("outside_jurisdiction", _("This test has no station in your jurisdiction."))


def require_whole(trial: Trial, user: User) -> None:
    if not trial.lies_within(user.area):
        raise Forbidden("outside_jurisdiction", _("This test reaches outside your jurisdiction."))


def stations_of(trial: Trial) -> list[Station]:
    """The target as it is today. One retired station does not end the tests of the others."""
    return resolve(without(trial.where, gone_from(trial.where)), trial.author)


def gone_from(target: Target) -> Target:
    """Returns the stations and groups that it names, but that are retired or deleted."""
    stations = active_stations().filter(code__in=target.stations).values_list("code", flat=True)
    groups = Group.objects.filter(name__in=target.groups).values_list("name", flat=True)
    named = Target(stations=target.stations, groups=target.groups)
    return without(named, Target(stations=list(stations), groups=list(groups)))


def without(target: Target, parts: Target) -> Target:
    """Returns the target without the stations and groups that `parts` names."""
    codes, names = set(parts.stations), set(parts.groups)
    stations = [code for code in target.stations if code not in codes]
    groups = [name for name in target.groups if name not in names]
    return target.model_copy(update={"stations": stations, "groups": groups})


def call_offs_of(run: Run) -> QuerySet[CallOff]:
    return CallOff.objects.filter(plan=run.plan_id, day=run.day)


def own_call_offs(run: Run, user: User) -> QuerySet[CallOff]:
    """One that was made for another jurisdiction, before the account moved, is no longer theirs."""
    return call_offs_of(run).filter(by=user, area__startswith=user.area)


def time_to_put_back(run: Run, plan: RunPlan) -> datetime | None:
    """Returns when a run that was called off would take place, if it still can."""
    if run.state == RunState.SCHEDULED:
        return run.due_at if run.due_at > timezone.now() else None
    if run.state != RunState.CANCELLED or run.started_at:
        return None
    has_ended = plan.recurs and plan.next_run is None
    if has_ended:
        return None
    eve = timezone.make_aware(datetime.combine(run.day, time())) - timedelta(microseconds=1)
    due_at = next(plan.rule.after(max(eve, timezone.now())), None)
    return due_at if due_at and timezone.localdate(due_at) == run.day else None


def may_put_back(user: User, run: Run) -> bool:
    if user.role not in (Role.MAINTAINER, Role.DISPATCHER):
        return False
    return own_call_offs(run, user).exists() and time_to_put_back(run, run.plan) is not None


def digest_of(plan: RunPlan, stations: Iterable[Station]) -> str:
    """Covers all that an approver is shown."""
    when = [iso(plan.starts_at), plan.repeat, plan.weekday, plan.week, plan.day, plan.skip_holidays]
    where = [plan.target, [station.code for station in stations]]
    covered = [plan.pk, plan.kind, plan.power, plan.volume, when, where]
    return hashlib.sha256(json.dumps(covered, sort_keys=True).encode()).hexdigest()


def may_approve(user: User, plan: RunPlan) -> bool:
    """A township's dispatcher may order an evacuation and nothing else."""
    entitled = user.role == Role.MAINTAINER or (user.dispatches and not user.is_township)
    return entitled and user != plan.author and plan.lies_within(user.area)


def for_the_console(user: User) -> list[Run]:
    """Audible runs that are sounding, are about to, or wait for this user's approval."""
    runs = runs_in(user.area).filter(
        kind=Kind.AUDIBLE, state__in=(RunState.SCHEDULED, RunState.RUNNING)
    )
    soon = timezone.now() + ANNOUNCED
    return [
        run
        for run in runs.order_by("due_at")
        if not run.spares(user.area)
        and (may_approve(user, run.plan) if run.awaits_approval else run.due_at <= soon)
    ]


def results_in(run: Run, area: str) -> QuerySet[Result]:
    return run.results.filter(station__town__startswith=area).select_related("station")


def counts_of(runs: Iterable[Run], area: str) -> defaultdict[int, Counter[str]]:
    counts: defaultdict[int, Counter[str]] = defaultdict(Counter)
    results = Result.objects.filter(run__in=[r.pk for r in runs], station__town__startswith=area)
    for run, result, count in results.values_list("run", "result").annotate(Count("id")):
        counts[run][result] = count
    return counts


def overdue_stations(stations: QuerySet[Station]) -> QuerySet[Station]:
    """Those with a power source that has had no test of late, each with its `last_ac` and `_dc`."""
    since = timezone.now() - timedelta(days=settings.TEST_OVERDUE_DAYS)
    tests = Result.objects.filter(station=OuterRef("pk")).exclude(result=Outcome.SKIPPED)
    ac, dc = (tests.filter(power=source).order_by("-at") for source in Power.BOTH.sources)
    return stations.filter(
        ~Q(power=Supply.DC) & ~Exists(ac.filter(at__gt=since))
        | Q(power__in=(Supply.DC, Supply.BOTH)) & ~Exists(dc.filter(at__gt=since)),
        out_of_service="",
    ).annotate(last_ac=Subquery(ac.values("at")[:1]), last_dc=Subquery(dc.values("at")[:1]))


def tickets_in(area: str) -> QuerySet[Ticket]:
    """A retired station's open tickets rest until it is restored: retiring repairs nothing."""
    tickets = Ticket.objects.filter(station__town__startswith=area)
    listed = tickets.exclude(closed_at=None, station__retired=True)
    return listed.select_related("station", "assignee")


def ticket_for(user: User, ticket_id: int) -> Ticket:
    ticket = Ticket.objects.select_related("station", "assignee").filter(pk=ticket_id).first()
    if ticket is None:
        raise NotFound("unknown_ticket", _("There is no ticket T%d.") % ticket_id)
    require_area(user, ticket.station.town)
    return ticket


def maintainers_of(station: Station) -> QuerySet[User]:
    areas = (NATION, station.place.county.code, station.town)
    users = User.objects.filter(role=Role.MAINTAINER, is_active=True, area__in=areas)
    return users.order_by("username")


def recordings_in(area: str) -> QuerySet[Recording]:
    recordings = Recording.objects.filter(area__startswith=area).select_related("station", "by")
    return recordings.defer("spectrogram", "analysis").order_by("-id")
