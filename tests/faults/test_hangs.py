"""Parts that hang instead of dying, on real processes. `make benchmark CASES=hangs` times them."""

import resource
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import psutil
import psycopg
import pytest
from playwright.sync_api import expect

from stations.plc.protocol import Action
from stations.plc.simulator.device import Fault
from tests.e2e.console import open_console
from tests.support import fleet, postgres
from tests.support.browser import Room, open_browser
from tests.support.plcs import Plcs
from tests.support.proxy import Proxy
from tests.support.system import COMMAND, System
from tests.support.waiting import until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
FREEZE_INSIDE_A_CHANGE = """
import os, signal, threading, time
def freeze():
    while not os.path.exists(os.environ["FREEZE_ON"]):
        time.sleep(0.1)
    os.remove(os.environ["FREEZE_ON"])
    from stations.journal.actions import change
    with change():
        os.kill(os.getpid(), signal.SIGSTOP)
if "web" in open("/proc/self/cmdline").read().split("\\0")[4:5]:
    threading.Thread(target=freeze, daemon=True).start()
"""


@contextmanager
def behind_a_proxy(folder):
    plcs, direct = Plcs(speed=3), postgres.shared().new_database()
    proxy = Proxy(direct)
    with System(folder, DATABASE_URL=proxy.url, ALERTNET_POLL_SECONDS=1) as system:
        system.populate(plcs.serve(fleet.rows())).start("serve", "--only", "web", "link")
        system.plcs, system.proxy, system.direct = plcs, proxy, direct
        yield system
    proxy.close()
    plcs.close()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with behind_a_proxy(tmp_path_factory.mktemp("hangs")) as system:
        yield system


@pytest.fixture
def system(running):
    until(running.healthy, 60)
    yield running
    running.proxy.mend()


def sounds_once(system, client=None):
    """A tone is ordered, plays once at E1, and is recorded."""
    client, plc = client or system.api("dispatcher"), system.plcs["E1"]
    before, order = len(plc.plays), client.order("test_tone", target={"stations": ["E1"]})
    until(lambda: client.deliveries(order) == {"E1": "completed"}, 60, 0.2)
    assert len(plc.plays) == before + 1


@contextmanager
def holding_the_lock(url, statement="SELECT * FROM journal_head FOR UPDATE", program="psql"):
    connection = psycopg.connect(url, application_name=program)
    try:
        connection.execute(statement)
        yield connection.info.backend_pid
    finally:
        connection.close()


def queue_for_the_lock(url):
    """For 5 s. Whoever comes next waits first for this one, and then anew for the holder."""

    def wait():
        with suppress(psycopg.errors.LockNotAvailable), connection:
            connection.execute("SELECT * FROM journal_head FOR UPDATE")

    connection = psycopg.connect(url, options="-c lock_timeout=5s")
    pid = connection.info.backend_pid
    threading.Thread(target=wait).start()
    with psycopg.connect(url, autocommit=True) as other:
        until(lambda: other.execute("SELECT pg_blocking_pids(%s)", [pid]).fetchone()[0])


def test_the_links_reading_connection_hangs(system):
    assert until(lambda: system.proxy.hang(b'MAX("registry_station"."revision")'))
    sounds_once(system)


def test_a_link_that_cannot_read_the_outbox_is_not_shown_as_well(system):
    system.proxy.hang_on = b'"dispatch_counter"'
    until(lambda: system.http.get("/healthz").json()["missing"] == ["link"])
    assert system.api("auditor").station("E1")["link"] == "unknown"
    assert 'part="link"} 0' in system.api("auditor").request("GET", "/metrics").text


def test_every_open_connection_hangs(system):
    assert system.proxy.hang() >= 3
    sounds_once(system)


def test_a_request_whose_connection_hangs_in_mid_change_is_answered(system):
    client = system.api("dispatcher")
    order = client.arm("test_tone", target={"stations": ["E2"]})
    system.proxy.hang_on = b"INSERT INTO journal_entry"
    refusal = system.api("second").try_fire(order)
    system.proxy.hang_on = None
    assert (refusal.status_code, client.state(order)) == (503, "armed")
    until(lambda: system.api("second").try_fire(order).status_code == 200, 60)
    until(lambda: client.deliveries(order) == {"E2": "completed"})


@pytest.mark.parametrize(
    "statement", ["SELECT * FROM journal_head FOR UPDATE", "LOCK TABLE journal_head"]
)
def test_somebodys_psql_holds_the_journals_head(system, statement):
    armed = system.api("dispatcher").arm("test_tone")
    with open_browser() as browser:
        page = open_console(Room(browser, system), "dispatcher")
        with holding_the_lock(system.direct, statement) as pid:
            queue_for_the_lock(system.direct)
            refusal = system.api("second").try_fire(armed)
            assert (refusal.status_code, refusal.json()["code"]) == (503, "journal_locked")
            assert f"process {pid} (psql" in refusal.json()["message"]
            until(lambda: system.http.get("/healthz").json()["missing"] == ["journal"])
            expect(page.locator("#database-locked")).to_be_visible()
            assert 'part="database"} 0' in system.api("auditor").request("GET", "/metrics").text
        expect(page.locator("#no-database")).to_be_hidden()
    sounds_once(system)


def test_one_that_has_just_come_for_the_lock_is_not_named_as_its_holder(system):
    newcomers = [psycopg.connect(system.direct, application_name="newcomer") for _ in range(5)]
    with holding_the_lock(system.direct) as pid:
        for newcomer in newcomers:  # what a waiter has, an instant before it begins to wait
            newcomer.execute("LOCK TABLE journal_head IN ROW SHARE MODE")
        refusal = system.api("dispatcher").try_arm()
        for newcomer in newcomers:
            newcomer.close()
    assert f"process {pid} (psql" in refusal.json()["message"]


def test_a_dead_connection_of_our_own_that_holds_the_lock_is_ended(system):
    with holding_the_lock(system.direct, program="alertnet"):
        until(lambda: system.api("dispatcher").try_arm().status_code == 201, 60)


def test_a_frozen_broker_does_no_harm_and_is_replaced(system):
    frozen = system.part("broker")
    frozen.suspend()
    sounds_once(system)
    assert 'part="broker"} 0' in system.api("auditor").request("GET", "/metrics").text
    until(lambda: not frozen.is_running(), 60)


def test_serve_replaces_a_frozen_link(system):
    frozen = system.part("link")
    frozen.suspend()
    sounds_once(system)
    assert not frozen.is_running() and "link makes no progress" in system.log


def test_the_runbooks_further_link_works_beside_a_frozen_serve_which_blames_nobody(system):
    parts = [system.part(name) for name in ("link", "web")]
    for frozen in (system.process, parts[0]):
        frozen.suspend()
    further = psutil.Popen([*COMMAND, "serve", "--only", "link"], env=system.environment)
    try:
        sounds_once(system)
    finally:
        for frozen in (parts[0], system.process):
            frozen.resume()
        further.terminate()
        further.wait(30)
    sounds_once(system)
    assert all(part.is_running() for part in parts)


def test_on_sqlite_stop_all_works_though_the_web_froze_inside_a_change(tmp_path, plcs):
    (tmp_path / "sitecustomize.py").write_text(FREEZE_INSIDE_A_CHANGE)
    trigger, path = tmp_path / "freeze", ":".join([str(tmp_path), *sys.path])
    with System(tmp_path, DATABASE_URL="", PYTHONPATH=path, FREEZE_ON=trigger) as system:
        system.populate(plcs.serve(fleet.rows())).start("serve", "--only", "web", "link")
        system.api("dispatcher").order(repeat=0)
        until(lambda: plcs["E1"].plays)
        web = system.part("web")
        trigger.touch()
        until(lambda: web.status() == psutil.STATUS_STOPPED)
        options = ("--as", "dispatcher", "--password-stdin")
        system.run("order", "stop-all", *options, stdin=fleet.PASSWORD)
        until(lambda: plcs["E1"].accepted[-1].command.action is Action.STOP)
        until(system.healthy, 60)


def test_too_few_open_files_are_said_and_every_station_still_sounds(tmp_path, plcs):
    with System(tmp_path, DATABASE_URL="") as system:
        system.populate(plcs.serve(fleet.many(120)))
        with (system.folder / "log").open("w") as log:
            system.process = psutil.Popen(
                [*COMMAND, "serve", "--only", "web", "link", "--port", str(system.port)],
                env=system.environment, stdout=log, stderr=subprocess.STDOUT,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100)),
            )  # fmt: skip
        until(system.healthy, 120, 0.2)
        plcs.set_faults("S00000", Fault.OFFLINE)
        system.api("dispatcher").order(target={"all": True})
        until(lambda: len(plcs.plays()) == 119)
        figures = "is 100, and the stations need 184"
        assert figures in system.log
        with open_browser() as browser:
            page = Room(browser, system).sign_in("admin")
            page.goto("/system/")
            expect(page.locator("#part-files")).to_contain_text(figures)
