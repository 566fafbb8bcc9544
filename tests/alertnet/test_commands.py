"""The `alertnet` command, as a user runs it."""

import re
import signal
import socket
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from tests.support import fleet
from tests.support.ports import free_port
from tests.support.system import COMMAND, System
from tests.support.waiting import until

CLEAN = fleet.as_csv([{k: v for k, v in row.items() if k != "phone"} for row in fleet.rows()])


@pytest.fixture
def system(tmp_path):
    with System(
        tmp_path / ("a folder with spaces and a long name " * 3), DATABASE_URL=""
    ) as system:
        yield system


def alive(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def test_commands_work_at_once_on_an_empty_folder_and_say_what_is_wrong(system):
    listed = system.folder / "list.csv"
    listed.write_text(CLEAN, encoding="utf-8")
    with ThreadPoolExecutor() as pool:
        dry = pool.submit(system.run, "import_stations", listed, "--dry-run")
        pool.submit(
            system.run, "adduser", "甲", "--role", "dispatcher", "--county", "台東縣"
        ).result()
    assert "8 added" in dry.result().stdout
    assert system.run("import_stations", listed).stdout == "8 added, 0 changed, 0 unchanged.\n"
    assert system.run("export_stations").stdout == CLEAN.replace(fleet.KEY.hex(), "")
    token = system.run("token", "甲").stdout
    assert re.fullmatch(r"\S{40,}\n", token)
    with closing(sqlite3.connect(system.folder / "data" / "alertnet.sqlite3")) as database:
        assert token.strip() not in "".join(database.iterdump())
    for arguments, words in [
        (["token", "nobody"], "no active account"),
        (["import_stations", "missing.csv"], "No such file"),
        (["adduser", "b", "--role", "auditor", "--town", "中正區"], "基隆市中正區"),
        (["order", "list", "--as", "甲"], "--password-stdin"),
    ]:
        done = system.run(*arguments, check=False)
        assert (done.returncode, done.stdout, words in done.stderr) == (1, "", True)


def test_a_port_in_use_is_one_line(system):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = system.run("serve", "--port", taken.getsockname()[1], check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "in use" in done.stderr


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_serve_leaves_no_process_behind(system, ending):
    processes = system.start().processes()
    assert len(processes) == 6
    system.process.send_signal(ending)
    until(lambda: not alive(processes))
    assert ending == signal.SIGKILL or "Traceback" not in system.log


def test_simulate_follows_its_fault_list_and_check_station_examines_it(system):
    port, faults = free_port(), system.folder / "faults.txt"
    (system.folder / "list.csv").write_text(
        fleet.as_csv([fleet.rows()[1] | {"port": port}]), "utf-8"
    )
    command = [*COMMAND, "simulate", system.folder / "list.csv", "--faults", faults]
    with subprocess.Popen(
        command, env=system.environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert process.stdout.readline() == "Simulating 1 stations.\n"
            assert "FAIL" not in system.run("check_station", f"127.0.0.1:{port}").stdout
            faults.write_text("E2 locked_out\n")
            until(
                lambda: (
                    "reason 7"
                    in system.run("check_station", f"127.0.0.1:{port}", check=False).stdout
                )
            )
        finally:
            process.terminate()


def test_one_person_can_try_the_demo_and_it_touches_nothing_else(system):
    system.environment["DATABASE_URL"] = "postgresql:///never-opened"
    system.start("demo", "--stations", "40")
    password = until(lambda: re.search(r"Password +(\S+)", system.log))[1]
    folder = Path(re.search(r"edit (.*)/faults.txt", system.log)[1])
    http = system.http
    assert "模擬系統" in http.get("/sign-in/").text
    form = {
        "username": "dispatcher",
        "password": password,
        "csrfmiddlewaretoken": http.cookies["csrftoken"],
    }
    http.post("/sign-in/", data=form)
    http.headers["X-CSRFToken"] = http.cookies["csrftoken"]
    http.post(
        "/console/arm/", data={"signal": "test_tone", "mode": "live", "target": '{"all": true}'}
    )
    review = http.get("/console/orders/").text
    number, digest = (
        re.search(r"review-(\d+)", review)[1],
        re.search(r'name="digest" value="(\w+)', review)[1],
    )
    http.post(f"/orders/{number}/fire/", data={"digest": digest, "override_reason": "demo"})
    until(lambda: http.get(f"/orders/{number}/stations.csv").text.count(",completed,") > 30)
    processes = system.processes()
    system.stop()
    assert (alive(processes), folder.exists(), (system.folder / "data").exists()) == (
        [],
        False,
        False,
    )
