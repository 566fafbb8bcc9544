"""The link and the supervisor, where a wait has no end of its own."""

import asyncio
import os
import socket
import subprocess
import sys
import threading
from datetime import timedelta

import psycopg
import pytest
from django.utils import timezone

from alertnet.postgresql.base import DatabaseWrapper
from alertnet.processes import stalls as vigil
from stations.core import database
from stations.dispatch.actions import Progress
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import State
from stations.health import leases
from stations.health.actions import Observation
from stations.health.models import Fault, FaultKind, Link
from stations.link import clock, recorder
from stations.link.watch import StatusReport
from stations.registry.models import Station
from tests.support import orders
from tests.support.waiting import until


def test_a_call_that_hangs_is_left_behind_with_its_thread(monkeypatch, db):
    monkeypatch.setattr(database, "LONGEST_CALL_SECONDS", 0.5)
    way, released = database.Database("test"), threading.Event()

    async def calls():
        with pytest.raises(database.DatabaseAway):
            await way.call(released.wait)
        return await way.call(int, "7")

    assert asyncio.run(calls()) == 7
    released.set()


def test_a_name_look_up_that_stalls_is_given_up(monkeypatch):
    released = threading.Event()

    def stall(*arguments, **keywords):
        released.wait()
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", stall)
    with pytest.raises(psycopg.OperationalError, match="could not be looked up"):
        DatabaseWrapper.Database.connect(host="localhost", connect_timeout=1)
    released.set()


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
@pytest.mark.parametrize(("doing", "frozen"), [("input()", True), ("while 1: pass", False)])
def test_a_busy_part_is_not_taken_for_a_frozen_one(monkeypatch, doing, frozen):
    now, (listening, beating) = [0.0], os.pipe()
    os.set_blocking(listening, False)
    with subprocess.Popen(
        [sys.executable, "-uc", f"print()\n{doing}"], stdin=-1, stdout=-1
    ) as part:
        part.stdout.readline()
        until(lambda: vigil._is_busy(part.pid) != frozen)
        monkeypatch.setattr(vigil, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
        watch = vigil.StallDetector(part.pid, listening)

        def after(*steps):
            return [(now.append(now.pop() + step), watch.is_frozen())[1] for step in steps][-1]

        verdicts = [after(3600), after(*[0.5] * 40), after(*[0.5] * 200)]
        os.write(beating, b".")
        verdicts.append(after(0.5))
        part.kill()
    assert verdicts == [False, frozen, True, False]


@pytest.mark.usefixtures("stations")
def test_a_report_that_cannot_be_recorded_holds_up_no_other(users):
    orders.fire(users)
    first, second = Delivery.objects.filter(code__in=("E1", "E2")).order_by("code")
    bad = Progress(first.pk, timezone.now(), "nonsense")
    recorder._record_despite_mistakes([bad, Progress(second.pk, timezone.now(), State.SOUNDING)])
    assert Delivery.objects.get(pk=second.pk).state == "sounding"


@pytest.mark.usefixtures("stations")
@pytest.mark.parametrize(
    ("watched", "back", "left"), [(True, 300, 600), (True, 3600, 600), (False, 3600, 0)]
)
def test_a_clock_that_is_set_back_does_not_lengthen_the_retries(
    users, monkeypatch, watched, back, left
):
    order, watches = orders.fire(users), [clock.ClockWatch(), clock.ClockWatch()]
    for watch in watches * watched:
        watch.look()
    monkeypatch.setattr(clock, "database_now", lambda: timezone.now() - timedelta(seconds=back))
    for watch in watches * 2:
        watch.look()
    seconds = (Order.objects.get(pk=order.pk).deadline - clock.database_now()).total_seconds()
    assert left - 60 < seconds <= left + 1


@pytest.mark.usefixtures("stations")
def test_a_worker_that_has_lost_a_county_raises_no_fault_there():
    leases.renew("new")
    seen = Observation(
        Station.objects.get(code="E1").pk,
        timezone.now(),
        Link.UP,
        frozenset([FaultKind.UNORDERED_SOUND]),
    )
    for worker, faults in (("old", 0), ("new", 1)):
        recorder._record_own([StatusReport(seen)], worker)
        assert Fault.objects.count() == faults
