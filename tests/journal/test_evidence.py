"""The journal is changed behind the application's back, and the real commands must say where."""

import io
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import psycopg
import pytest

from stations.accounts.models import AccountEvent
from stations.base.refusals import Refusal
from stations.journal import actions as journal
from stations.journal import checkpoints, signing
from stations.journal.bundles import make_bundle, verify_bundle
from stations.journal.models import Entry, Head
from stations.journal.selectors import verify
from tests.support import postgres
from tests.support.system import System

UNGUARD = "DROP TRIGGER journal_no_update; DROP TRIGGER journal_no_delete;"
SWAP = """UPDATE journal_entry SET id = 0 WHERE id = 4;
UPDATE journal_entry SET id = 4 WHERE id = 5; UPDATE journal_entry SET id = 5 WHERE id = 0;"""
CUT = """DELETE FROM journal_entry WHERE id > 6;
UPDATE journal_head SET last_id = 6, last_hash = (SELECT hash FROM journal_entry WHERE id = 6);"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with System(tmp_path_factory.mktemp("journal"), DATABASE_URL="") as system:
        system.populate([])
        (system.folder / "kept.json").write_text(system.run("checkpoint").stdout)
        yield system


def change(original, folder, statements):
    shutil.copytree(original.folder / "data", folder / "data")
    with closing(sqlite3.connect(folder / "data" / "alertnet.sqlite3")) as database:
        database.executescript(statements)
    return System(folder, DATABASE_URL="")


@pytest.mark.parametrize("statement", ["UPDATE journal_entry SET actor = 'x'", CUT])
def test_the_database_refuses_to_change_an_entry(original, tmp_path, statement):
    with pytest.raises(sqlite3.IntegrityError, match="never changed or deleted"):
        change(original, tmp_path, statement)


@pytest.mark.parametrize(
    ("statements", "finding"),
    [
        ("UPDATE journal_entry SET actor = 'x' WHERE id = 3", "entry 3 was changed"),
        ("DELETE FROM journal_entry WHERE id = 2", "entry 2 is missing"),
        (SWAP, "entry 4 was changed or moved"),
        (CUT, "entry 7 is missing: the checkpoint"),
    ],
    ids=["edited", "deleted", "reordered", "cut"],
)
def test_verify_journal_names_the_place(original, tmp_path, statements, finding):
    with change(original, tmp_path, UNGUARD + statements) as system:
        kept = original.folder / "kept.json"
        done = system.run("verify_journal", "--checkpoints", kept, check=False)
    assert done.returncode == 1 and finding in done.stderr


def write(*accounts):
    with journal.change():
        journal.record_many(journal.Note(AccountEvent.SIGNED_IN, name) for name in accounts)


def kept():
    return list(checkpoints.read_checkpoints(checkpoints.kept_files(), signing.public_key()))


@pytest.fixture
def folder(db, settings, tmp_path):
    settings.CHECKPOINT_FOLDER = tmp_path
    write("a", "b", "c")
    checkpoints.keep_checkpoint()


def test_a_chain_that_was_hashed_anew_fails_only_against_a_checkpoint(folder):
    assert verify(kept()) == 3
    Entry.objects.all().delete()
    Head.objects.all().delete()
    write("a", "x", "c")
    assert verify() == 3
    with pytest.raises(Refusal, match="rewritten between entries 1 and 3"):
        verify(kept())


def test_a_checkpoint_survives_an_editor_but_not_an_edit(folder):
    (file,) = checkpoints.kept_files()
    statement = json.loads(file.read_text())
    for encoding in ("utf-8-sig", "utf-16"):
        file.write_text(json.dumps(statement, indent=4), encoding, newline="\r\n")
        assert kept()[0].entry == 3
    for content, finding in [
        (statement | {"entry": 2}, "changed after it was signed"),
        (statement | {"key": "00" * 32}, "another key"),
        ([1], "not a signed checkpoint"),
    ]:
        file.write_text(json.dumps(content))
        with pytest.raises(Refusal, match=finding):
            kept()


def bundle():
    return make_bundle("a test", {"紀錄.csv": b"1,2"}, Entry.objects.filter(id__gt=1))


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        ({"紀錄.csv": b"1,3"}, "紀錄.csv was changed"),
        ({"紀錄.csv": None}, "紀錄.csv is missing"),
        ({"more.txt": b"x"}, "more.txt was added"),
        ({"manifest.json": None}, "manifest.json at its top"),
    ],
)
def test_a_changed_bundle_names_the_file(folder, changes, finding):
    signed, changed = zipfile.ZipFile(io.BytesIO(bundle())), io.BytesIO()
    with zipfile.ZipFile(changed, "w") as archive:
        for name, content in ({n: signed.read(n) for n in signed.namelist()} | changes).items():
            if content:
                archive.writestr(name, content)
    with pytest.raises(Refusal, match=finding):
        verify_bundle(changed, signing.public_key())


def test_a_bundle_shows_an_entry_that_was_changed_before_it_was_made(folder):
    Entry.objects.filter(id=2).update(actor="x")
    with pytest.raises(Refusal, match="entry 2 does not match"):
        verify_bundle(io.BytesIO(bundle()), signing.public_key())


def test_another_installation_verifies_a_bundle_given_the_key(folder, original, tmp_path):
    (file := tmp_path / "bundle.zip").write_bytes(bundle())
    assert "another key" in original.run("verify_bundle", file, check=False).stderr
    done = original.run("verify_bundle", file, "--key", signing.public_key())
    assert "2 files, 2 journal entries" in done.stdout


def test_postgresql_refuses_to_change_an_entry_too(tmp_path):
    url = postgres.shared().new_database()
    with System(tmp_path, DATABASE_URL=url) as system:
        system.run("adduser", "auditor", "--role", "auditor")
    with psycopg.connect(url, autocommit=True) as database:
        for verb in (
            "UPDATE journal_entry SET actor = 'x'",
            "DELETE FROM journal_entry",
            "TRUNCATE journal_entry",
        ):
            with pytest.raises(psycopg.IntegrityError, match="never changed or deleted"):
                database.execute(verb)
