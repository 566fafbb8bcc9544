from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from stations.base.language import listing, station_count
from stations.core import column_options
from stations.registry.importing.changes import Change
from stations.registry.importing.columns import ALIASES
from stations.registry.importing.plan import ImportPreview
from stations.registry.importing.tables import read_file


def _line(change: Change) -> str:
    warnings = f"  ▲ {'; '.join(change.warnings)}" if change.dangers else ""
    return f"~ {change.revision.station}: {'; '.join(change.revision.summary)}{warnings}"


class Command(BaseCommand):
    help = "Adds and updates stations by code from a table or a map file. All or nothing."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="only say what would change")
        parser.add_argument(
            "--tsunami",
            action="store_true",
            help="all are tsunami sirens: one in a township without a coast takes the nearest zone",
        )
        column_options.add_to(parser, ALIASES)

    def handle(self, *, file: Path, dry_run: bool, tsunami: bool, **options: Any) -> None:
        choices = column_options.chosen(options, ALIASES)
        plan = ImportPreview(read_file(file), tsunami=tsunami, choices=choices)
        if plan.ignored:
            self.stderr.write(f"Ignored columns: {', '.join(plan.ignored)}")
        for notice in [*plan.notices, *column_options.offers(plan.overview)]:
            self.stderr.write(str(notice))
        plan.require_sound()
        if dry_run:
            for change in plan.changes:
                self.stdout.write(_line(change))
            for revision in plan.added:
                self.stdout.write(f"+ {revision.station}")
        else:
            plan.apply()
            for change in plan.dangerous:
                self.stderr.write(_line(change))
        if unzoned := plan.unzoned:
            self.stderr.write(
                f"{station_count(len(unzoned))} in no tsunami zone: "
                f"{listing(list(map(str, unzoned)), 5)}. No zone's warning reaches them. If the "
                "list is of tsunami sirens, import it with --tsunami to give each the nearest zone."
            )
        counts = f"{len(plan.added)} added, {len(plan.changed)} changed, {plan.unchanged} unchanged"
        self.stdout.write(f"Dry run, nothing stored: {counts}." if dry_run else f"{counts}.")
