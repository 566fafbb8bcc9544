"""A short seeded selection of the soak, and the faults that need a closer look."""

import os
import random
import time
from datetime import datetime

import pytest

from stations.plc.protocol import Action, Command
from stations.plc.simulator.device import Fault
from tests.faults.rounds import VERDICTS, Judge
from tests.faults.site import production
from tests.support.waiting import until

CLEAN = dict.fromkeys(VERDICTS, 0)
EVERYONE = {"all": True}
AWAY_SECONDS = float(os.environ.get("DATABASE_AWAY_SECONDS", 8))  # longer than a lease


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with production(tmp_path_factory.mktemp("site")) as site:
        yield site


@pytest.fixture
def quiet(site):
    site.await_health()
    site.await_links(2)
    for plc in site.plcs.devices.values():
        del plc.accepted[:-1]
        plc.accepted[:] = [
            type(e)(Command(e.command.number, Action.STOP), e.at) for e in plc.accepted
        ]
    return site


def counts(client, order):
    response = client.request("GET", f"/orders/{order['id']}")
    return response.json().get("counts", {})


@pytest.mark.parametrize(
    ("fault", "moment"),
    [
        ("kill_link", "during"),
        ("kill_web", "during"),
        ("broker_down", "before"),
        ("broker_flushed", "before"),
        ("bad_plcs", "before"),
        ("database_away", "during"),
        ("kill_everything", "after"),
    ],
)
def test_an_order_is_never_lost_doubled_late_or_unordered(quiet, fault, moment):
    judge = Judge(quiet)
    recorded = judge.play(fault, moment, random.Random(f"{fault} {moment}"))
    assert judge.verdict() == CLEAN
    assert recorded["completed"] == len(judge.given[0].codes)


def test_the_judge_sees_a_sounding_that_nobody_ordered(quiet):
    client = quiet.servers[0].api("dispatcher")
    order = client.order("test_tone", target=EVERYONE)
    until(lambda: client.state(order) == "finished")
    assert Judge(quiet).verdict() == CLEAN | {"unordered": 30}


def test_the_other_worker_takes_over_and_the_frozen_one_wakes_without_harm(quiet):
    client, plcs = quiet.servers[0].api("dispatcher"), quiet.plcs
    for code in plcs.devices:
        plcs.set_faults(code, Fault.OFFLINE)
    withdrawn = client.order(target=EVERYONE, repeat=0)
    until(lambda: set(client.deliveries(withdrawn).values()) == {"pending/unreachable"})
    frozen = quiet.servers[1].part("link")
    frozen.suspend()  # holding plays that it has not yet been able to send
    client.stop(withdrawn)
    quiet.await_links(1)
    for code in plcs.devices:
        plcs.set_faults(code)
    frozen.resume()
    order = client.order("test_tone", target=EVERYONE)
    until(lambda: counts(client, order).get("completed") == 30)
    assert {tuple(play.program.signal for play in plays) for plays in plcs.plays().values()} == {
        (11,)
    }


def test_sirens_are_followed_while_the_database_is_away_and_recorded_afterwards(quiet):
    client = quiet.servers[0].api("dispatcher")
    order = client.order("all_clear", target=EVERYONE)
    until(lambda: counts(client, order).get("sounding") == 30)
    quiet.postgres.stop()
    try:
        for plc in quiet.plcs.devices.values():
            plc.speed = 1000  # so that they end while it is away
        refusal = client.try_arm(target=EVERYONE)
        assert (refusal.status_code, refusal.json()["code"]) == (503, "database_away")
        assert quiet.servers[0].http.get("/healthz").json()["missing"] == ["database"]
        time.sleep(AWAY_SECONDS)
        back_at = time.time()
    finally:
        quiet.postgres.start()
    until(lambda: counts(client, order).get("completed") == 30)
    ended = [d["ended_at"] for d in client.get(f"/orders/{order['id']}/stations")["items"]]
    assert max(map(datetime.fromisoformat, ended)).timestamp() < back_at
    assert "whole" in quiet.servers[1].run("verify_journal").stdout
