"""Test runs planned straight through the actions, and the scheduler's part played by the test."""

from datetime import timedelta

from django.utils import timezone

from stations.maintenance.actions import plans, runs
from stations.maintenance.models import Run, RunPlan, Ticket
from stations.maintenance.selectors import digest_of, stations_of
from tests.support.fleet import EAST
from tests.support.waiting import until


def tomorrow_at(hour):
    noon = timezone.localtime().replace(hour=hour, minute=0, second=0, microsecond=0)
    return noon + timedelta(days=1)


def plan(users, kind="silent", target=EAST, power="both", *, by="maintainer", **fields):
    fields.setdefault("starts_at", timezone.now())
    return plans.save_plan(
        RunPlan(kind=kind, target=target, power=power, **fields), actor=users[by]
    )


def approve(users, run, by="maintainer2", **options):
    digest = digest_of(run.plan, stations_of(run.plan))
    return plans.approve(run.plan, digest, actor=users[by], **options)


def fall_due(run, **ago):
    Run.objects.filter(pk=run.pk).update(due_at=timezone.now() - timedelta(**ago))


def finish(run):
    """The results, as {"E1 ac": "fault/no_sound"}."""

    def is_over():
        runs.advance_all()
        run.refresh_from_db()
        return not run.is_open

    until(is_over)
    return {
        f"{r.station.code} {r.power}": "/".join(filter(None, (r.result, r.cause)))
        for r in run.results.select_related("station")
    }


def open_tickets():
    return set(Ticket.objects.filter(closed_at=None).values_list("station__code", "cause"))
