"""Faults of one server: a full disk, no web process, a restore, a clock that jumps."""

import re
import sys
import time
import zipfile
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

from stations.plc.protocol import Action
from stations.plc.simulator.device import Fault
from tests.e2e.console import open_console
from tests.support import fleet, postgres
from tests.support.browser import Room, open_browser
from tests.support.system import System
from tests.support.waiting import until

ON_LINUX = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture
def make(tmp_path, plcs):
    systems = []

    def make(populate=True, **environment):
        environment = {"DATABASE_URL": "", "ALERTNET_POLL_SECONDS": 0.5} | environment
        systems.append(System(tmp_path / str(len(systems)), **environment))
        return systems[-1].populate(plcs.serve(fleet.rows())) if populate else systems[-1]

    yield make
    for system in systems:
        system.stop()


def sounding(client, order):
    return client.get(f"/orders/{order['id']}")["counts"]["sounding"]


@ON_LINUX
def test_a_full_disk_refuses_new_orders_whole_and_loses_no_record(make, plcs):
    system = make().start("serve", "--only", "web", "link")
    client = system.api("dispatcher")
    for plc in plcs.devices.values():
        plc.speed = 1
    running, armed = client.order("all_clear"), client.arm(target={"stations": ["T1"]})
    until(lambda: sounding(client, running) == 4)

    def limit_files(size):
        for name in ("web", "link"):
            system.part(name).rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    limit_files(0)
    assert system.api("second").try_fire(armed).status_code == 503
    for plc in plcs.devices.values():
        plc.speed = 1000
    until(lambda: not system.healthy())
    limit_files(psutil.RLIM_INFINITY)
    until(lambda: client.state(running) == "finished")
    assert (client.deliveries(running)["E1"], client.state(armed), plcs["T1"].accepted) == (
        "completed",
        "armed",
        [],
    )
    assert "whole" in system.run("verify_journal").stdout


def test_with_no_web_process_dispatchers_work_from_the_command_line(make, plcs):
    system = make().launch("serve", "--only", "link")

    def order(account, *arguments, password=fleet.PASSWORD, check=True):
        options = ("--as", account, "--password-stdin")
        return system.run("order", *arguments, *options, stdin=password + "\n", check=check)

    armed = order(
        "dispatcher", "arm", "tsunami_near", "--mode", "live", "--zones", "east", "--repeat", "0"
    )
    firing = re.search(r"order (fire \S+ \S+)", armed.stdout)[1].split()
    assert "Another dispatcher must" in order("dispatcher", *firing, check=False).stderr
    assert "neither the password" in order("second", *firing, password="guess", check=False).stderr
    assert (
        "phone E5 新城 03-005" in order("second", *firing, password=system.tokens["second"]).stdout
    )
    until(lambda: len(plcs.plays()) == 4, 60)
    order("dispatcher", "stop", firing[1])
    until(lambda: plcs["E1"].accepted[-1].command.action is Action.STOP)
    fired = "print(Entry.objects.get(kind='order.fired').actor)"
    assert system.shell(f"from stations.journal.models import Entry; {fired}") == "second\n"


def test_an_old_backup_moves_to_postgresql_sounds_nothing_and_still_commands(make, plcs, tmp_path):
    old, file = make().start("serve", "--only", "web", "link"), tmp_path / "backup.zip"
    client = old.api("dispatcher")
    plcs.set_faults("E1", Fault.OFFLINE)
    under_way = client.order(repeat=0)
    until(lambda: sounding(client, under_way) == 3)
    old.run("backup", file)
    later = client.order("all_clear", target={"stations": ["E2"]})
    until(lambda: client.state(later) == "finished")
    old.stop()
    plcs.set_faults("E1")

    assert "has data" in old.run("restore", file, check=False).stderr
    new = make(populate=False, DATABASE_URL=postgres.shared().new_database())
    (tmp_path / "cut.zip").write_bytes(file.read_bytes()[:-500])
    assert "damaged" in new.run("restore", tmp_path / "cut.zip", check=False).stderr
    new.run("restore", file)
    assert (
        new.run("export_stations", "--all-columns").stdout
        == old.run("export_stations", "--all-columns").stdout
    )
    new.tokens = old.tokens
    client = new.start("serve", "--only", "web", "link").api("dispatcher")
    until(lambda: "foreign_command" in client.station("E2")["faults"])
    assert (client.deliveries(under_way)["E1"], plcs["E1"].plays) == ("failed/restored", [])
    again = client.order("test_tone")
    until(lambda: list(client.deliveries(again).values()).count("completed") == 4)  # E1 has a key

    back = make(populate=False)
    new.run("backup", file)
    back.run("restore", file)
    assert "whole" in back.run("verify_journal").stdout
    assert (file.stat().st_mode & 0o077, zipfile.is_zipfile(file)) == (0, True)


def test_a_clock_that_jumps_neither_sounds_an_order_late_nor_blocks_the_next(make, plcs, tmp_path):
    offset = tmp_path / "offset"

    def jump(hours):
        (tmp_path / "next").write_text(str(hours * 3600))
        (tmp_path / "next").replace(offset)

    jump(0)
    shim = Path(__file__).with_name("jumping_clock")
    system = make(PYTHONPATH=shim, CLOCK_OFFSET=offset, ALERTNET_DEADLINE_SECONDS=4)
    client = system.start("serve", "--only", "web", "link").api("dispatcher")
    plcs.set_faults("E1", Fault.OFFLINE)
    missed = client.order(target={"stations": ["E1"]})
    until(lambda: client.deliveries(missed) == {"E1": "pending/unreachable"})
    jump(-1)
    time.sleep(4)  # the deadline passes, though the server's clock denies it
    system.part("link").kill()
    plcs.set_faults("E1", Fault.DOOR_OPEN)
    until(lambda: "door_open" in client.station("E1")["faults"], 60)  # the new link has met it
    for to in (-1, 3, 0):
        jump(to)
        until(system.healthy, 60)
        order = client.order("test_tone", target={"stations": ["E2"]})
        until(lambda order=order: client.deliveries(order) == {"E2": "completed"}, 60)
    assert {code: len(plays) for code, plays in plcs.plays().items()} == {"E2": 3}


def test_the_console_says_what_cannot_be_done_while_the_database_is_away(make, request):
    database = postgres.Postgres()
    request.addfinalizer(database.close)
    system = make(DATABASE_URL=database.new_database()).start("serve", "--only", "web", "link")
    with open_browser() as browser:
        page = open_console(Room(browser, system), "dispatcher")
        database.stop()
        expect(page.locator("#no-database")).to_contain_text(
            "nothing can be armed, fired or stopped"
        )
        expect(page.locator("#no-database")).to_be_visible()
        page.click("#stop-all")
        expect(page.locator("#toasts")).to_contain_text("The database cannot be used")
        database.start()
        expect(page.locator("#no-database")).to_be_hidden()
