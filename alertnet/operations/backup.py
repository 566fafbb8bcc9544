"""Backups that either database can read, which is also how SQLite moves to PostgreSQL.

A backup is a zip: `manifest.json` with the format, the migrations applied and the secret key, and
`tables/APP.MODEL.jsonl`, whose first line names the columns. A restore builds the schema as it was
then, loads the rows and migrates forward, so an old backup opens in any later version.
"""

import base64
import json
import os
import zlib
from itertools import islice
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.conf import settings
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from alertnet import home, schema
from stations.base.refusals import Conflict, Invalid
from stations.base.waiting import patience
from stations.core.snapshot import snapshot
from stations.core.web import iso
from stations.dispatch.actions import end_restored
from stations.journal import actions as journal
from stations.outgoing.actions import withdraw
from stations.outgoing.models import Message, State

FORMAT = 1
BATCH = 2000
# Sign-ins in progress, forms just sent, and what Django or the workers make anew.
PASSING = (
    "auth.",
    "axes.",
    "contenttypes.",
    "sessions.",
    "health.lease",
    "health.worker",
    "journal.doneact",
)

Model = type[models.Model]
Migrations = list[tuple[str, str]]


def _models_at(migrations: Migrations) -> list[Model]:
    state = MigrationExecutor(connection).loader.project_state(migrations)
    found = state.apps.get_models(include_auto_created=True)
    return [model for model in found if not model._meta.label_lower.startswith(PASSING)]


def _member(model: Model) -> str:
    return f"tables/{model._meta.label_lower}.jsonl"


def _plain(value: object) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


@patience(schema.LONGEST_SECONDS)
def back_up(path: Path) -> int:
    """The number of rows. The file appears whole or not at all, and only its owner can read it."""
    migrations = MigrationExecutor(connection).loader.graph.leaf_nodes()
    tables, rows = _models_at(migrations), {}
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            with ZipFile(file, "w", ZIP_DEFLATED) as archive, snapshot():
                for model in tables:
                    with archive.open(_member(model), "w", force_zip64=True) as member:
                        rows[_member(model)] = _dump(model, member)
                manifest = {"format": FORMAT, "made_at": iso(timezone.now()), "rows": rows}
                manifest |= {"migrations": migrations, "secret_key": settings.SECRET_KEY}
                archive.writestr("manifest.json", json.dumps(manifest))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return sum(rows.values())


def _dump(model: Model, member: IO[bytes]) -> int:
    names, count = [field.attname for field in model._meta.concrete_fields], 0
    member.write(json.dumps(names).encode() + b"\n")
    for row in model._base_manager.order_by("pk").values_list(*names).iterator(BATCH):
        member.write(json.dumps(row, default=_plain).encode() + b"\n")
        count += 1
    return count


@patience(schema.LONGEST_SECONDS)
def restore(path: Path) -> int:
    try:
        with ZipFile(path) as archive:
            manifest = json.loads(archive.read("manifest.json"))
            migrations = [(app, name) for app, name in manifest["migrations"]]
            if archive.testzip() or not manifest["rows"].keys() <= set(archive.namelist()):
                raise BadZipFile
            _prepare(manifest, migrations)
            with transaction.atomic():
                _load_all(archive, _models_at(migrations))
                home.keep_secret_key(settings.DATA, manifest["secret_key"])
    except (BadZipFile, KeyError, EOFError, zlib.error, json.JSONDecodeError) as error:
        raise Invalid("bad_backup", f"{path} is damaged, or is not an AlertNet backup.") from error
    settings.SECRET_KEY = manifest["secret_key"]  # a migration may seal something under it
    schema.bring_up_to_date()
    with journal.change():
        end_restored(manifest["made_at"])
        for message in Message.objects.filter(state=State.WAITING):
            withdraw(message)
    return int(sum(manifest["rows"].values()))


def _prepare(manifest: dict[str, Any], migrations: Migrations) -> None:
    """Refuses what cannot be restored here, then makes the schema that the backup had."""
    executor = MigrationExecutor(connection)
    if manifest["format"] > FORMAT or not set(migrations) <= executor.loader.graph.nodes.keys():
        raise Invalid("newer_backup", "The backup is from a newer AlertNet. Upgrade first.")
    if os.environ.get("ALERTNET_SECRET_KEY", "") not in ("", manifest["secret_key"]):
        message = "ALERTNET_SECRET_KEY is not the backup's: set it to secret_key in manifest.json."
        raise Conflict("other_secret", message)
    tables = set(connection.introspection.table_names()) & {"accounts_user", "registry_station"}
    with connection.cursor() as cursor:
        for table in tables:
            cursor.execute(f"SELECT 1 FROM {table} LIMIT 1")
            if cursor.fetchone():
                raise Conflict(
                    "not_empty", "This installation has data. Restore into an empty one."
                )
        if connection.vendor == "postgresql":
            cursor.execute("SET idle_in_transaction_session_timeout = 0")
    wanted = {step for leaf in migrations for step in executor.loader.graph.forwards_plan(leaf)}
    if executor.loader.applied_migrations.keys() - wanted:
        message = "This database is newer than the backup. Restore into one that was never used."
        raise Conflict("not_empty", message)
    executor.migrate(migrations)


def _load_all(archive: ZipFile, tables: list[Model]) -> None:
    with connection.cursor() as cursor:
        for model in tables:
            table = connection.ops.quote_name(model._meta.db_table)
            if model._base_manager.exists():  # rows that a migration made
                cursor.execute(f"DELETE FROM {table}")
            with archive.open(_member(model)) as member:
                fields = {field.attname: field for field in model._meta.concrete_fields}
                columns = [fields[name] for name in json.loads(member.readline())]
                names = ", ".join(connection.ops.quote_name(str(f.column)) for f in columns)
                insert = (
                    f"INSERT INTO {table} ({names}) VALUES ({', '.join(['%s'] * len(columns))})"
                )
                while lines := list(islice(member, BATCH)):
                    cursor.executemany(
                        insert, [_stored(columns, json.loads(line)) for line in lines]
                    )
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)


def _stored(columns: list["models.Field[Any, Any]"], row: list[Any]) -> list[Any]:
    return [
        field.get_db_prep_save(None if value is None else field.to_python(value), connection)
        for field, value in zip(columns, row, strict=True)
    ]
