"""The duty that comes of an audible test run: to know of it before it sounds, or to approve it."""

from collections.abc import Iterator
from functools import partial

from django.utils import timezone

from stations.accounts.models import User
from stations.core.web import clock_time
from stations.duties.kinds import Duty, Kind, register
from stations.maintenance import selectors
from stations.maintenance.models import Run


def _audible_runs(user: User) -> Iterator[Duty]:
    for run in selectors.for_the_console(user):
        yield Duty(
            id=f"test-{run.pk}",
            kind="test_run",
            area=user.area,
            say=partial(_words, run, user),
            since=min(run.due_at - selectors.ANNOUNCED, timezone.now()),
            link=run.plan.get_absolute_url(),
            card=f"test-run-{run.pk}",
        )


def _words(run: Run, user: User) -> str:
    return f"{run.mode.label} {clock_time(run.due_at)} · {run.title_for(user)}"


register(Kind("test_run", _audible_runs))
