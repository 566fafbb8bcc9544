"""What a release stored opens whole. The stories made these files, with that release's code."""

import json
import tarfile
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.link.test_precedence import follow, outcomes
from tests.support import fleet, postgres
from tests.support.system import System
from tests.support.waiting import until

STORED = Path(__file__).with_name("format_1")
FORMAT_2 = Path(__file__).with_name("format_2")
EAST = ("E1", "E2", "E3", "E4")
DISPATCHER = ("dispatcher", fleet.PASSWORD)
ENDINGS = """
from stations.dispatch.models import Delivery
ended = Delivery.objects.exclude(ending="").order_by("order_id", "code")
print(*(f"{each.order_id}/{each.code}/{each.ending}" for each in ended))
"""
HASHES = """
from stations.journal.models import Entry
print(*Entry.objects.order_by("id").values_list("hash", flat=True))
"""
SIGN_IN = """
from django_otp.oath import totp
from stations.accounts import actions, models
for pk, key in {}.items():
    user = models.User.objects.get(pk=pk)
    assert not user.totpdevice_set.exists() and not user.staticdevice_set.exists()
    assert actions.spend_code(user, "%06d" % totp(bytes.fromhex(key))), user
    assert actions.spend_code(user, "code299"), user
"""


def stored_authenticators():
    with zipfile.ZipFile(STORED / "backup.zip") as backup:
        names, *rows = map(json.loads, backup.read("tables/otp_totp.totpdevice.jsonl").splitlines())
    return {row[names.index("user_id")]: row[names.index("key")] for row in rows}


def stored_hashes(stored=STORED):
    with zipfile.ZipFile(stored / "backup.zip") as backup:
        rows = backup.read("tables/journal.entry.jsonl").splitlines()[1:]
    return [json.loads(row)[-1] for row in rows]


WAYS = ["folder", "backup", "backup into PostgreSQL"]


@contextmanager
def opened(stored, way, folder):
    url = postgres.shared().new_database() if "PostgreSQL" in way else ""
    with System(folder, DATABASE_URL=url) as system:
        if way == "folder":
            with tarfile.open(stored / "data.tar.xz") as archive:
                archive.extractall(folder / "data", filter="data")
        else:
            system.run("restore", stored / "backup.zip")
        yield system


def serve_before(plcs, system):
    """Gives the stored stations the ports of these PLCs, and returns a dispatcher's client."""
    ports = [{"code": r["code"], "port": r["port"]} for r in plcs.serve(fleet.rows()) if r["host"]]
    (system.folder / "ports.csv").write_text(fleet.as_csv(ports))
    system.run("import_stations", system.folder / "ports.csv")
    system.tokens = {"dispatcher": system.run("token", "dispatcher").stdout.strip()}
    return system.start("serve", "--only", "web", "link").api("dispatcher")


@pytest.mark.parametrize("way", WAYS)
def test_format_1_opens_and_its_standing_warning_gets_its_all_clear(tmp_path, plcs, way):
    with opened(STORED, way, tmp_path) as system:
        kept = ["--checkpoints", STORED / "checkpoint.json"] if way == "folder" else []
        assert "whole" in system.run("verify_journal", *kept).stdout
        keys = stored_authenticators()
        hashes = system.shell(SIGN_IN.format(keys) + HASHES).split()
        assert hashes[: len(stored_hashes())] == stored_hashes()
        on_disk = b"".join(path.read_bytes() for path in tmp_path.glob("data/*.sqlite3*"))
        assert keys and not [key for key in (*keys.values(), "code299") if key.encode() in on_disk]
        client = serve_before(plcs, system)

        live = [i for i in client.get("/incidents")["items"][::-1] if i["mode"] == "live"]
        assert [(i["hazard"], i["state"], i["orders"]) for i in live] == [
            ("tsunami", "closed", [1, 2]),
            ("evacuation", "closed", [3]),
            ("barrier_lake", "open", [5]),
            ("tsunami", "open", [6, 7]),
        ]
        warning = client.get("/orders/6")
        assert outcomes(client, warning) == {
            "E1": "unreachable", "E2": "no_sound", "E3": "heard", "E4": "heard", "E5": "manual",
            "N1": "heard",
        }  # fmt: skip
        all_clear = client.fire(follow(client, warning, "all_clear"))
        until(lambda: client.state(all_clear) == "finished")
        heard = {code: [play.program.signal for play in own] for code, own in plcs.plays().items()}
        assert heard == {code: [4] for code in ("E1", "E2", "E3", "E4", "N1")}
        assert client.get(f"/incidents/{warning['incident']}")["state"] == "closed"


@pytest.mark.parametrize("way", WAYS)
def test_format_2_opens_with_its_open_incident_and_how_the_others_ended(tmp_path, plcs, way):
    with opened(FORMAT_2, way, tmp_path) as system:
        assert "whole" in system.run("verify_journal").stdout
        hashes, *endings = system.shell(HASHES + ENDINGS).splitlines()
        assert hashes.split()[: len(stored_hashes(FORMAT_2))] == stored_hashes(FORMAT_2)
        assert endings == [
            "1/G1/false_alarm 3/E1/all_clear 3/E2/all_clear 3/E3/all_clear 3/E5/all_clear"
        ]
        client = serve_before(plcs, system)
        if way == "folder":  # which also holds the last resort's logbook
            given = until(lambda: (o := client.get("/orders")["items"][0])["last_resort"] and o)
            assert (given["signal"], outcomes(client, given)) == ("air_raid", {"N1": "heard"})

        warning = client.get("/orders/3")
        assert outcomes(client, warning) == {
            "E1": "heard", "E2": "no_sound", "E3": "heard", "E4": "heard", "E5": "manual",
        }  # fmt: skip
        all_clear = client.fire(follow(client, warning, "all_clear"))
        until(lambda: client.state(all_clear) == "finished")
        heard = {code: [play.program.signal for play in own] for code, own in plcs.plays().items()}
        assert {code: own for code, own in heard.items() if code in EAST} == {"E4": [4]}
        assert client.get(f"/incidents/{warning['incident']}")["state"] == "closed"


def test_format_2s_copy_serves_the_last_resort(tmp_path):
    with opened(FORMAT_2, "folder", tmp_path) as system:
        load = "from stations.link.last_resort.reserve import load; kept = load();"
        told = system.shell(load + f"print(len(kept.stations), kept.identify{DISPATCHER})")
        assert told.split() == ["8", "dispatcher"]
