"""How far a new installation has come on its way to a first drill. Nothing of this is stored."""

from dataclasses import dataclass

from django.conf import settings
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from stations.accounts.models import Role, User
from stations.dispatch.selectors import orders_in
from stations.dispatch.states import TESTS
from stations.health.models import Link
from stations.health.selectors import conditions
from stations.registry.selectors import active_stations


class SetupTask(TextChoices):
    IMPORT = "import", _("Import the stations")
    CONNECT = "connect", _("Connect the stations")
    DISPATCHER = "dispatcher", _("Add a dispatcher")
    DRILL = "drill", _("Fire a silent drill")


@dataclass(frozen=True)
class FirstSteps:
    stations: int
    remote: int  # those with a PLC's address
    answering: int
    has_dispatcher: bool

    all = tuple(SetupTask)

    @property
    def done(self) -> list[SetupTask]:
        """Never the drill, since there is no guide after it."""
        facts = {
            SetupTask.IMPORT: self.stations,
            SetupTask.CONNECT: self.answering,
            SetupTask.DISPATCHER: self.has_dispatcher,
        }
        return [step for step, fact in facts.items() if fact]

    @property
    def next(self) -> SetupTask:
        return next(step for step in self.all if step not in self.done)


def first_steps(user: User) -> FirstSteps | None:
    """Within the jurisdiction. None once there is nothing left for this account to be shown."""
    stations = active_stations(user.area)
    if stations.exists() and not _still_needs_a_guide(user):
        return None
    links = [condition.link for condition in conditions(stations).values()]
    dispatchers = User.objects.filter(role=Role.DISPATCHER, is_active=True)
    return FirstSteps(
        stations=len(links),
        remote=len(links) - links.count(Link.MANUAL),
        answering=links.count(Link.UP),
        has_dispatcher=any(user.covers(one.area) or one.covers(user.area) for one in dispatchers),
    )


def _still_needs_a_guide(user: User) -> bool:
    """An auditor can take none of the steps, and the demo has its rehearsal instead."""
    if settings.DEMO or user.role == Role.AUDITOR:
        return False
    return not orders_in(user.area).exclude(fired_at=None).exclude(mode__in=TESTS).exists()
