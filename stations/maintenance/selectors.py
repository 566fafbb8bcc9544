import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area
from stations.accounts.models import Role, User
from stations.areas.places import NATION
from stations.base.refusals import Forbidden, NotFound
from stations.core.web import iso
from stations.dispatch.targets import resolve
from stations.maintenance.models import Recording, Result, Run, RunPlan, Ticket, Trial
from stations.maintenance.states import Kind, Outcome, Power, RunState
from stations.registry.models import Station
from stations.registry.selectors import active_stations
from stations.tones.equipment import Supply

ANNOUNCED = timedelta(hours=1)  # how long before an audible run the consoles show it


def runs_in(area: str) -> QuerySet[Run]:
    runs = Run.objects.filter(towns__contains=f" {area}").defer("stations")
    return runs.select_related("author", "plan__author", "plan__approver")


def scheduled_runs(area: str) -> QuerySet[Run]:
    return runs_in(area).filter(state=RunState.SCHEDULED).order_by("due_at")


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
    target = trial.where
    named = active_stations().filter(code__in=target.stations)
    target.stations = list(named.values_list("code", flat=True))
    return resolve(target, trial.author)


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
