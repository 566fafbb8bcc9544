"""What the database wants of one link worker: its stations, and what each is owed."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from django.conf import settings
from django.db.models import Q

from stations.dispatch.models import Delivery, Order, Stop
from stations.dispatch.selectors import last_number
from stations.dispatch.states import AUDIBLE, Reason, State
from stations.health import leases
from stations.journal.selectors import database_now
from stations.link.errands import Deadline, Halt, Job
from stations.plc.protocol import Action, Command
from stations.registry import selectors as registry
from stations.registry.reaching import Reach, Unaddressable, reach

_STATES = {state.value: state for state in State}


class Version(NamedTuple):
    counties: frozenset[str] = frozenset()
    registry: int = -1
    number: int = -1


@dataclass(frozen=True)
class Outbox:
    version: Version
    stations: dict[int, Reach] | None  # None where they are as before
    jobs: dict[int, Job]
    halts: dict[int, Halt]


def read(worker: str, known: Version) -> Outbox | None:
    """None if nothing has changed since `known`."""
    version = Version(frozenset(leases.held_by(worker)), registry.revision(), last_number())
    if version == known:
        return None
    stations = None if version[:2] == known[:2] else _stations(version.counties)
    # In this order: a stop given between the two is seen, and cancels its job.
    return Outbox(version, stations, _jobs(watching=version.counties == known.counties), _halts())


def _stations(counties: frozenset[str]) -> dict[int, Reach]:
    found = {}
    for station in registry.remote_stations().select_related("profile"):
        if station.town[:5] in counties:
            with suppress(Unaddressable):  # its deliveries fail at their deadline
                found[station.pk] = reach(station)
    return found


def _jobs(*, watching: bool) -> dict[int, Job]:
    """`watching` says that we read the outbox a moment ago, so what is new in it is fresh."""
    fields = ("id", "station", "order", "variant", "sensor", "state", "reason")
    # No sound starts at a station that was taken out of service meanwhile: a crew may be there.
    held = Q(state=State.PENDING, order__mode__in=AUDIBLE) & ~Q(station__out_of_service="")
    rows = list(Delivery.objects.filter(~held, current=True).values_list(*fields))
    now, orders = database_now(), {}
    for order in Order.objects.filter(pk__in={row[2] for row in rows}):
        assert order.deadline is not None
        left = (order.deadline - now).total_seconds()
        if left > settings.DEADLINE_SECONDS + 1:
            # The clock was set back, and no longer tells how old the order is.
            left = settings.DEADLINE_SECONDS if watching else 0
        orders[order.pk] = order.commands(), Deadline.after(left)
    jobs = {}
    for delivery, station, order_id, variant, sensor, state, reason in rows:
        commands, deadline = orders[order_id]
        why = Reason(reason) if reason else None
        jobs[station] = Job(delivery, commands[variant], deadline, sensor, _STATES[state], why)
    return jobs


def _halts() -> dict[int, Halt]:
    now, halts = database_now(), {}
    fields = ("id", "station", "number", "created_at", "awaited")
    for stop, station, number, at, awaited in Stop.objects.filter(owed=True).values_list(*fields):
        # One sent only to be safe never silences a siren that somebody has started by hand.
        left = settings.DEADLINE_SECONDS - (now - at).total_seconds() if awaited else 0
        halts[station] = Halt(stop, Command(number, Action.STOP), Deadline.after(left))
    return halts
