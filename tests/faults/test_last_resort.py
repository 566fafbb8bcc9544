"""The runbook's last resort, run in the situations that it is for."""

import signal
import sqlite3
import subprocess
import time
from contextlib import contextmanager
from datetime import datetime

import pytest

from stations.plc.protocol import Action, State
from stations.plc.simulator.device import Fault
from stations.plc.simulator.relay import SimulatedRelay
from stations.plc.wiring import Wiring
from tests.faults.site import SECRET
from tests.faults.test_hangs import holding_the_lock
from tests.link.test_delivery import becomes
from tests.link.test_precedence import EVACUATION, STOP, TSUNAMI, goes_on, outcomes, took
from tests.support import fleet, postgres
from tests.support.plcs import Plcs
from tests.support.system import COMMAND, System
from tests.support.waiting import until

WIRING = Wiring(3, 0, 1, None, None, 4, "request")  # any request feeds its watchdog
ADD_PROFILE = f"""
from stations.registry.models import RelayProfile
RelayProfile.objects.create(name="io", **{WIRING._asdict()})
"""
SOUND = ("sound", "tsunami_near", "--alone", "資料庫中斷", "--repeat", "0")


@pytest.fixture
def database():
    database = postgres.Postgres()
    yield database
    database.close()


@pytest.fixture
def plcs():
    plcs = Plcs()
    yield plcs
    plcs.close()


@pytest.fixture
def host(tmp_path, database, plcs):
    """Starts a server. The first has the stations, each at a PLC that takes one connection."""
    systems, url = [], database.new_database()

    def host(*parts, relay=False, **environment):
        shared = {"DATABASE_URL": url, "ALERTNET_SECRET_KEY": SECRET, "ALERTNET_POLL_SECONDS": 1}
        system = System(tmp_path / str(len(systems)), **shared | environment)
        systems.append(system)
        if len(systems) == 1:
            rows = plcs.serve(fleet.rows())
            if relay:
                system.shell(ADD_PROFILE)
                port = plcs.add("R1", SimulatedRelay(WIRING))
                rows.append(rows[3] | {"code": "R1", "port": port, "serial": "", "profile": "io"})
            for code in plcs.devices:
                plcs.set_faults(code, Fault.ONE_CONNECTION)
            system.populate(rows)
        system.tokens = systems[0].tokens
        system.launch("serve", "--only", *parts)
        until((system.folder / "data/last-resort/dispatchers").exists, 120)
        until(systems[0].healthy, 120)
        return system

    yield host
    for system in systems:
        system.stop()


def last_resort(system, *words, by="dispatcher", secret=fleet.PASSWORD, check=True):
    return system.run(
        "last_resort", *words, "--as", by, "--password-stdin", stdin=secret, check=check
    )


def as_at_a_terminal():
    """A test run in the background ignores these signals, and its children would too."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def running(system, *words):
    with subprocess.Popen(
        [*COMMAND, "last_resort", *words, "--as", "dispatcher", "--password-stdin"],
        env=system.environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
        preexec_fn=as_at_a_terminal,
    ) as command:  # fmt: skip
        print(fleet.PASSWORD, file=command.stdin, flush=True)
        try:
            yield command
        finally:
            command.kill()


def recorded(system, count):
    until(system.healthy, 60)
    client = system.api("dispatcher")
    return until(lambda: (found := client.get("/orders"))["count"] == count and found["items"][0])


def assert_no_alarm(system):
    raised = "print(*Entry.objects.filter(kind='fault.raised').values_list('data', flat=True))"
    raised = system.shell(f"from stations.journal.models import Entry; {raised}")
    assert "unordered" not in raised and "foreign" not in raised
    assert "whole" in system.run("verify_journal").stdout


def test_it_warns_past_two_running_links_and_the_return_undoes_nothing(host, database, plcs):
    system, _other = host("web", "link"), host("link")
    assert "alertnet order" in last_resort(system, *SOUND, "--all", check=False).stderr
    reserve = system.folder / "data/last-resort/stations"
    assert (reserve.stat().st_mode & 0o077, b"127.0.0.1" in reserve.read_bytes()) == (0, False)
    database.stop()
    for words, by, secret, cause in (
        (("--all",), "dispatcher", "guess", "neither the password"),
        (("--all",), "maintainer", fleet.PASSWORD, "not an active dispatcher"),
        (("--zones", "east"), "hualien", fleet.PASSWORD, "outside your jurisdiction"),
        (("--towns", "光復鄉"), "guangfu", fleet.PASSWORD, "A township office"),
    ):
        assert (
            cause in last_resort(system, *SOUND, *words, by=by, secret=secret, check=False).stderr
        )
    assert not plcs.plays()

    plcs.set_faults("E2", Fault.DEAD_HORN, Fault.ONE_CONNECTION)
    asked_at = time.time()
    told = last_resort(system, *SOUND, "--all", secret=system.tokens["dispatcher"]).stdout
    assert "E1 花蓮港: Sounding" in told
    assert "Of 8 stations: 6 heard, 0 unverified (no sensor), 2 not heard." in told
    assert "phone E5 新城 03-005" in told and "phone E2 吉安 03-002 (No sound" in told
    back_at = time.time()
    database.start()
    order, client = recorded(system, 1), system.api("dispatcher")
    assert (order["last_resort"], order["override_reason"]) == (True, "資料庫中斷")
    times = [
        order["fired_at"],
        client.get(f"/orders/{order['id']}/stations")["items"][0]["accepted_at"],
    ]
    times.append(system.api("auditor").get("/journal?kind=order.last_resort")["items"][0]["at"])
    assert all(asked_at < datetime.fromisoformat(at).timestamp() < back_at for at in times)
    becomes(client, order, E1="sounding", T1="sounding", E2="accepted/no_sound")
    for code in ("E1", "T1", "N1"):
        goes_on(plcs[code], TSUNAMI)
    assert outcomes(client, order)["E1"] == "heard"
    client.stop(order)
    becomes(client, order, E1="stopped", T1="stopped")
    assert_no_alarm(system)


def test_what_it_stopped_is_not_played_again(host, plcs):
    system = host("web", "link", relay=True)
    client, g1 = system.api("dispatcher"), {"stations": ["G1"]}
    plcs.set_faults("E1", Fault.OFFLINE)
    warning = client.order(target={"all": True}, repeat=0)
    becomes(client, warning, G1="sounding", R1="sounding", E1="pending/unreachable")
    becomes(client, client.order("evacuation", target=g1, text="往南"), G1="sounding")
    with holding_the_lock(system.environment["DATABASE_URL"]):
        told = last_resort(system, "stop-all").stdout
        assert "phone E1 花蓮港 03-001 (Cannot be reached)" in told and "R1 長濱: Stopped" in told
        switchings = len(plcs["R1"].switchings)
        plcs.set_faults("E1")  # the link can still read its order for it
        goes_on(plcs["E1"])
    becomes(client, warning, G1="stopped", E1="stopped", E2="stopped", R1="stopped")
    until(lambda: took(plcs["E1"]))
    goes_on(plcs["E1"], STOP)
    goes_on(plcs["G1"], TSUNAMI, EVACUATION, STOP)
    assert (plcs["R1"].closed, len(plcs["R1"].switchings)) == (False, switchings)
    assert_no_alarm(system)


def test_a_stop_from_a_host_whose_link_stays_down_is_not_undone_by_another(host, database, plcs):
    system, other = host("web", "link"), host("link")
    other.stop()
    until(system.healthy, 60)
    client, g1 = system.api("dispatcher"), {"stations": ["G1"]}
    becomes(client, warning := client.order(target=g1, repeat=0), G1="sounding")
    becomes(client, client.order("evacuation", target=g1, text="往南"), G1="sounding")
    database.stop()
    last_resort(other, "stop-all", by="guangfu")
    database.start()
    until(
        lambda: client.request("GET", f"/orders/{warning['id']}").json().get("state") == "finished",
        60,
    )
    goes_on(plcs["G1"], TSUNAMI, EVACUATION, STOP)


def test_it_times_a_relay_until_a_console_that_has_returned_stops_it(host, database, plcs):
    system = host("web", "link", relay=True)
    database.stop()
    with running(
        system, "sound", "all_clear", "--counties", "臺東縣", "--alone", "中斷"
    ) as command:
        until(lambda: plcs["R1"].closed, 60)
        database.start()
        order, client = recorded(system, 1), system.api("dispatcher")
        becomes(client, order, R1="sounding", E4="sounding")
        goes_on(plcs["E4"], 4)
        assert [closed for _at, closed in plcs["R1"].switchings] == [True]
        client.stop(order)
        assert command.wait(60) == 0
    becomes(client, order, R1="stopped", E4="stopped")
    assert not plcs["R1"].closed
    assert_no_alarm(system)


def test_order_stop_all_falls_back_on_it_with_no_link_running_and_sqlite_locked(host, plcs):
    system = host("web", "link", DATABASE_URL="")
    warning = system.api("dispatcher").order(repeat=0)
    becomes(system.api("dispatcher"), warning, E1="sounding")
    system.stop()
    holder = sqlite3.connect(system.folder / "data/alertnet.sqlite3", isolation_level=None)
    holder.execute("BEGIN IMMEDIATE")
    options = ("--as", "dispatcher", "--password-stdin")
    assert (
        "E1 花蓮港: Stopped"
        in system.run("order", "stop-all", *options, stdin=fleet.PASSWORD).stdout
    )
    assert plcs["E1"].status().state is State.IDLE
    holder.close()
    system.start("serve", "--only", "web", "link")
    becomes(system.api("dispatcher"), warning, E1="stopped")
    assert [entry.command.action for entry in plcs["E1"].accepted] == [Action.PLAY, Action.STOP]
    assert_no_alarm(system)


def test_stop_all_on_a_console_that_has_returned_holds_at_its_relays(host, database, plcs):
    system, relay = host("web", "link", relay=True), plcs["R1"]
    database.stop()
    with running(system, *SOUND, "--counties", "臺東縣") as command:
        until(lambda: relay.closed, 60)
        database.start()
        order, client = recorded(system, 1), system.api("dispatcher")
        client.post("/stop-all").raise_for_status()
        becomes(client, order, R1="stopped")
        switchings = len(relay.switchings)
        assert command.wait(60) == 0
    time.sleep(11)  # a blast and a pause
    assert (relay.closed, len(relay.switchings)) == (False, switchings)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGHUP, signal.SIGKILL])
def test_a_blast_does_not_outlive_the_command_that_timed_it(host, database, plcs, ending):
    """The link goes on polling, and a poll feeds this relay's watchdog."""
    system, relay = host("web", "link", relay=True), plcs["R1"]
    database.stop()
    with running(system, *SOUND, "--counties", "臺東縣") as command:
        until(lambda: relay.closed, 60)
        command.send_signal(ending)
        command.wait(30)
        assert ending == signal.SIGKILL or not relay.closed
    until(lambda: not relay.closed, 30)
    assert [closed for _at, closed in relay.switchings] == [True, False]


def test_mishaps_at_the_keyboard_cost_nothing_and_dead_horns_are_no_success(host, database, plcs):
    system = host("web", "link")
    database.stop()
    copy = {path: path.read_bytes() for path in (system.folder / "data/last-resort").glob("[sd]*")}
    url = system.environment.pop("DATABASE_URL")
    assert "DATABASE_URL is not set" in last_resort(system, *SOUND, "--all", check=False).stderr
    assert not (system.folder / "data/alertnet.sqlite3").exists()
    assert copy and all(path.read_bytes() == kept for path, kept in copy.items())

    system.environment["DATABASE_URL"] = url
    plcs.set_faults("N1", Fault.DEAD_HORN)
    half_a_character = b"\xe4\xb8\xad\xe6\x96".decode(errors="surrogateescape")
    words = ("sound", "tsunami_near", "--alone", half_a_character, "--zones", "north")
    done = last_resort(system, *words, check=False)
    assert took(plcs["N1"]) == [TSUNAMI]
    assert "0 heard" in done.stdout and "No station was heard" in done.stderr
    assert done.returncode == 1
    database.start()
    assert recorded(system, 1)["override_reason"].startswith("中")


def test_it_says_when_a_relay_drops_after_it_has_summed_up(host, database, plcs):
    system = host("web", "link", relay=True)
    database.stop()
    with running(
        system, "sound", "all_clear", "--counties", "臺東縣", "--alone", "中斷"
    ) as command:
        assert any("timed from here" in line for line in command.stdout)
        plcs.set_faults("R1", Fault.OFFLINE)
        assert command.wait(60) == 0
        assert "phone R1" in command.stdout.read()


def test_its_play_at_a_relay_is_not_replaced_by_the_one_that_it_replaced(host, database, plcs):
    system, relay = host("web", "link", relay=True), plcs["R1"]
    client = system.api("dispatcher")
    becomes(client, warning := client.order(target={"stations": ["R1"]}, repeat=0), R1="sounding")
    database.stop()
    with running(
        system, "sound", "all_clear", "--counties", "臺東縣", "--alone", "中斷"
    ) as command:
        assert any("timed from here" in line for line in command.stdout)
        database.start()
        all_clear = recorded(system, 2)
        until(lambda: client.state(warning) == "finished")
        time.sleep(3)  # in which the command hears from the database
        becomes(client, all_clear, R1="sounding", E4="sounding")
        assert relay.closed and command.poll() is None
