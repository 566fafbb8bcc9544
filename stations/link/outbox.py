"""Reads what the database wants of one link worker: its stations, and what each is owed."""

import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import NamedTuple

from django.conf import settings
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.utils import timezone

from stations.areas.codes import AreaCode
from stations.dispatch.models import Order, Stop
from stations.dispatch.precedence import SPARE_A_HAND_START
from stations.dispatch.scenes import unfinished
from stations.dispatch.selectors import last_number
from stations.dispatch.states import AUDIBLE, PASSING, Reason, State
from stations.health import leases
from stations.journal.rows import Listed, UnixTime
from stations.journal.selectors import database_now
from stations.link.files import Files, for_the_fleet
from stations.link.jobs import Deadline, Job, StopJob
from stations.plc.protocol import Action, Command
from stations.registry import selectors as registry
from stations.registry.models import FormerKey
from stations.registry.reaching import Reach, Unaddressable, reach
from stations.tones.program import LONGEST_PLAY_SECONDS

_STATES = {state.value: state for state in State}
# The others say what dispatch has decided, not what the link has seen.
_TROUBLES = {r.value: r for r in (Reason.NO_SOUND, *PASSING)}


class Version(NamedTuple):
    counties: frozenset[str] = frozenset()
    registry: int = -1
    number: int = -1


@dataclass(frozen=True)
class Outbox:
    version: Version
    stations: dict[int, Reach] | None  # None where they are as before
    jobs: dict[int, Job]
    stop_jobs: dict[int, StopJob]
    others: dict[int, list[Job]] = field(default_factory=dict)  # to be followed, and never sent
    files: Files | None = None  # given with `stations`


def read(worker: str, known: Version) -> Outbox | None:
    """Reads the outbox, or returns None if nothing has changed since `known`."""
    version = Version(frozenset(leases.held_by(worker)), registry.revision(), last_number())
    if version == known:
        return None
    stations = None if version[:2] == known[:2] else _stations(version.counties)
    # In this order: a stop given between the two is seen, and cancels its job.
    jobs, others = _jobs(watching=version.counties == known.counties)
    return Outbox(
        version, stations, jobs, _stop_jobs(), others, None if stations is None else for_the_fleet()
    )


def _stations(counties: frozenset[str]) -> dict[int, Reach]:
    found, former_keys = {}, defaultdict(list)
    for pk, sealed in FormerKey.objects.values_list("station", "sealed_key"):
        former_keys[pk].append(sealed)
    for station in registry.remote_stations().select_related("profile"):
        if AreaCode(station.town).county in counties:
            with suppress(Unaddressable):  # its deliveries fail at their deadline
                found[station.pk] = reach(station, former_keys[station.pk])
    return found


class _Sendings:
    """Holds what the deliveries of one order share."""

    def __init__(self, order: Order, now: datetime, *, watching: bool) -> None:
        assert order.fired_at is not None
        self.order, self._now, self._watching = order, now, watching
        self._commands, self.fired = order.commands(), _steady_clock()(order.fired_at.timestamp())
        self.looks_first = order.mode in SPARE_A_HAND_START
        # A relay remembers no number, so a worker that was lost may have begun this unrecorded.
        # Once more is better than never; but not once more for every worker. A warning resumes.
        self.record_first = not (watching or order.resumes(through=False))
        self.of = cache(self._of)

    def _of(self, variant: str, number: int, once: bool) -> tuple[Command, Deadline]:
        command = self._commands[variant]
        program = replace(command.program, plays=1) if once else command.program
        until = self.order.owed_until(first=number == self.order.number)
        longest = (
            settings.DEADLINE_SECONDS if until == self.order.deadline else LONGEST_PLAY_SECONDS
        )
        left = (until - self._now).total_seconds()
        if left > longest + 1:
            # The clock was set back, and no longer tells how old the order is.
            left = longest if self._watching else 0
        return replace(command, number=number, program=program), Deadline.after(left)


def _steady_clock() -> Callable[[float], float]:
    """Returns a function that gives what the steady clock showed at a past Unix time."""
    now, steady = timezone.now().timestamp(), time.monotonic()
    return lambda moment: steady - max(0, now - moment)


def _jobs(*, watching: bool) -> tuple[dict[int, Job], dict[int, list[Job]]]:
    """Returns each station's current job, and its others.

    `watching` says that we read the outbox a moment ago, so what is new in it is fresh.
    """
    # No sound starts at a station that was taken out of service meanwhile: a crew may be there.
    held = Q(state=State.PENDING, order__mode__in=AUDIBLE) & ~Q(station__out_of_service="")
    owed = unfinished().filter(~held, number__isnull=False)
    latest = Coalesce("since", "resent_at")  # when it was accepted; until then, when it was ordered
    groups = list(
        owed.values(
            "order", "variant", "number", "once", "sensor", "state", "cause", "through", "current"
        ).annotate(ids=Listed("id"), stations=Listed("station"), sinces=Listed(UnixTime(latest)))
    )
    now = database_now()
    orders = {
        order.pk: _Sendings(order, now, watching=watching)
        for order in Order.objects.filter(pk__in={group["order"] for group in groups})
    }
    jobs, others, steady = {}, defaultdict(list), _steady_clock()
    for alike in groups:
        own = orders[alike["order"]]
        command, deadline = own.of(alike["variant"], alike["number"], alike["once"])
        known = alike["sensor"], _STATES[alike["state"]], _TROUBLES.get(alike["cause"])
        for pk, station, since in zip(
            alike["ids"], alike["stations"], alike["sinces"], strict=True
        ):
            job = Job(
                pk, command, deadline, *known, since=steady(since) if since else own.fired,
                through=alike["through"], looks_first=own.looks_first,
                record_first=own.record_first,
            )  # fmt: skip
            if alike["current"]:
                jobs[station] = job
            else:
                others[station].append(job)
    return jobs, others


def _stop_jobs() -> dict[int, StopJob]:
    owed = Stop.objects.filter(owed=True).values("number", "created_at", "awaited")
    groups = list(owed.annotate(ids=Listed("id"), stations=Listed("station")))
    now, stop_jobs = database_now() if groups else timezone.now(), {}
    for alike in groups:
        # One sent only to be safe never silences a siren that somebody has started by hand.
        looks_first, age = not alike["awaited"], (now - alike["created_at"]).total_seconds()
        stale = Deadline.after(0 if looks_first else settings.DEADLINE_SECONDS - age)
        command = Command(alike["number"], Action.STOP)
        for pk, station in zip(alike["ids"], alike["stations"], strict=True):
            stop_jobs[station] = StopJob(pk, command, stale, looks_first=looks_first)
    return stop_jobs
