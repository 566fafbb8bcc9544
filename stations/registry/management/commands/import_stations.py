from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from stations.registry.importing.plan import Plan
from stations.registry.importing.tables import read_file


class Command(BaseCommand):
    help = "Adds and updates stations by code from CSV, xlsx, xls, ods or GeoJSON. All or nothing."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="only say what would change")
        parser.add_argument(
            "--tsunami",
            action="store_true",
            help="all are tsunami sirens: one in a township without a coast takes the nearest zone",
        )

    def handle(self, *, file: Path, dry_run: bool, tsunami: bool, **options: Any) -> None:
        plan = Plan(read_file(file), tsunami=tsunami)
        if plan.ignored:
            self.stderr.write(f"Ignored columns: {', '.join(plan.ignored)}")
        for notice in plan.notices:
            self.stderr.write(str(notice))
        plan.require_sound()
        if dry_run:
            for revision in plan.added:
                self.stdout.write(f"+ {revision.station}")
            for revision in plan.changed:
                self.stdout.write(f"~ {revision.station}: {'; '.join(revision.summary)}")
        else:
            plan.apply()
        counts = f"{len(plan.added)} added, {len(plan.changed)} changed, {plan.unchanged} unchanged"
        self.stdout.write(f"Dry run, nothing stored: {counts}." if dry_run else f"{counts}.")
