from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from stations.core import column_options
from stations.people import actions, reading


class Command(BaseCommand):
    help = "Replaces the population with points with people, or with the table of villages."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--date", default="", help="of the figures, such as 2021-03")
        parser.add_argument("--dry-run", action="store_true", help="only say what the file holds")
        column_options.add_to(parser, reading.FIELDS)

    def handle(self, *, file: Path, date: str, dry_run: bool, **options: Any) -> None:
        choices = column_options.chosen(options, reading.FIELDS)
        with file.open("rb") as opened, column_options.offered_with_refusals():
            census = reading.read(file.name, opened.read(reading.MOST_BYTES + 1), date, choices)
        for line in [*census.notices, *column_options.offers(census.overview)]:
            self.stderr.write(line)
        for line in census.in_townships:
            self.stderr.write(f"Not on the map: {line}")
        for line in census.left_out:
            self.stderr.write(f"Left out: {line}")
        if not dry_run:
            actions.replace_population(census, actor=None)
        told = f"{census.people:,} people in {census.rows:,} {census.basis}"
        told += f", of {census.date}." if census.date else ", undated: give a date with --date."
        if census.in_townships:
            told += (
                f" Counted in their townships: {census.people_in_townships:,} people in "
                f"{len(census.in_townships)} villages that the map lacks."
            )
        if census.left_out:
            told += f" Left out: {census.people_left_out:,} people in {len(census.left_out)} rows."
        self.stdout.write(f"Dry run, nothing stored: {told}" if dry_run else told)
