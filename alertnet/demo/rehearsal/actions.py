from dataclasses import replace
from datetime import datetime, timedelta

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from alertnet.demo.rehearsal import _failures, _reports, _run
from alertnet.demo.rehearsal._run import Run
from alertnet.demo.rehearsal._script import CHAPTERS, Awaited, step_in
from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict
from stations.dispatch import actions as dispatch
from stations.dispatch.models import Order
from stations.dispatch.states import Mode
from stations.journal import actions as journal
from stations.registry.selectors import remote_stations
from stations.tones.signals import ENDINGS, TSUNAMIS

COLLEAGUES = {"dispatcher": "dispatcher2", "dispatcher2": "dispatcher"}


def prepare() -> None:
    _run.save(None)


def require_player(user: User) -> None:
    require_role(user, Role.DISPATCHER)
    if not _run.is_demo():
        raise Conflict("not_the_demo", _("Only the demo has a rehearsal."))
    if user.username not in COLLEAGUES or user.area:
        raise Conflict("not_a_player", _("Sign in as dispatcher or dispatcher2 to rehearse."))


def start(*, actor: User) -> None:
    """Ends the one that is under way first."""
    require_player(actor)
    if not any(station.tsunami_zone in CHAPTERS[0].waves for station in remote_stations()):
        raise Conflict("no_coast", _("Too few stations to rehearse. Start the demo with more."))
    with _run.lock():
        _clear_away(actor)
        _enter(0, timezone.now())


def end(*, actor: User) -> None:
    require_player(actor)
    with _run.lock():
        _clear_away(actor)


def advance() -> None:
    """Sends the next report, if the dispatchers are ready for it."""
    if not _run.is_demo():
        return
    with _run.lock():
        run = _run.load()
        if run is None or run.over:
            return
        step = step_in(run.chapter, run.look())
        if step is Awaited.MOVE_ON:
            _enter(run.place + 1, run.started_at)
        elif step is Awaited.OVER:
            _failures.break_only(())
            _run.save(replace(run, over=True))


def _enter(place: int, started_at: datetime) -> None:
    bulletin = _reports.issue(started_at, place + 1, CHAPTERS[place].waves)
    _run.save(Run(started_at, place, bulletin.pk))
    _failures.break_only(CHAPTERS[place].failures)


def _clear_away(actor: User) -> None:
    """In the name of whoever asked: stops its orders, and ends its warnings without a sound."""
    if (run := _run.load()) is None:
        return
    with journal.change():
        orders = _orders_since(run.started_at)
        for order in orders:
            dispatch.stop(order, actor=actor)
        for order in orders:
            dispatch.end_warning(order, _("The rehearsal was ended."), actor=actor)
        # A lifting that expires at once takes the tsunami off the consoles.
        _reports.issue(run.started_at, run.place + 2, {}, valid=timedelta())
    _failures.break_only(())
    _run.save(None)


def _orders_since(start: datetime) -> list[Order]:
    """Its warnings, and their endings unless fired. An evacuation meanwhile is somebody's own."""
    live = Order.objects.filter(Q(armed_at__gte=start) | Q(fired_at__gte=start), mode=Mode.LIVE)
    warnings = live.filter(signal__in=TSUNAMIS)
    endings = live.filter(signal__in=ENDINGS, fired_at=None, ends__in=warnings.values("incident"))
    return [*endings.distinct(), *warnings]
