"""Migrations without a set-up step, safe when several commands start at once."""

from pathlib import Path

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from alertnet import home
from stations.base.waiting import patience

LONGEST_SECONDS = 600  # for one statement of a migration, a backup or a restore
MIGRATION_LOCK = 0x414C5254  # PostgreSQL advisory lock, for machines that share a database


def _is_current() -> bool:
    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists():
        return False  # two that open a new file at once would both switch its journal mode
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def bring_up_to_date() -> None:
    if _is_current():  # as nearly always, and then no lock is needed
        return
    with home.setting_up(settings.DATA), patience(LONGEST_SECONDS):
        if _is_current():
            return
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET idle_in_transaction_session_timeout = 0")
                cursor.execute(f"SET lock_timeout = '{LONGEST_SECONDS}s'")
                cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        call_command("migrate", verbosity=0, skip_checks=True)
        connection.close()  # and with it the advisory lock
