from argparse import BooleanOptionalAction
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from stations.core import column_options
from stations.files.geofiles.features import MOST_BYTES
from stations.layers import actions, reading


class Command(BaseCommand):
    help = "Adds or replaces a map layer: GeoJSON, KML, KMZ, a zipped shapefile, or a table."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true", help="only say what the file holds")
        parser.add_argument(
            "--shelters",
            action=BooleanOptionalAction,
            help="whether its points are offered as shelters; by default its name and headers tell",
        )
        column_options.add_to(parser, reading.FIELDS)

    def handle(self, *, name: str, file: Path, dry_run: bool, **options: Any) -> None:
        choices = column_options.chosen(options, reading.FIELDS)
        with file.open("rb") as opened, column_options.offered_with_refusals():
            content = opened.read(MOST_BYTES + 1)
            draft = reading.read(name, file.name, content, choices, options.get("shelters"))
        offers = column_options.offers(draft.overview)
        for line in [*draft.notices, *offers]:
            self.stderr.write(line)
        if draft.named_by:
            self.stderr.write(f"Named by the column {', or else '.join(draft.named_by)}.")
        else:
            self.stderr.write("No column names the features. Choose one with --column HEADER=name.")
        for line in draft.left_out:
            self.stderr.write(f"Left out: {line}")
        if not dry_run:
            actions.save_layer(draft.layer, actor=None)
        told = f"{draft.layer}: {draft.layer.features} features, {len(draft.left_out)} left out."
        if draft.layer.shelters:
            told += " They are offered as shelters."
        self.stdout.write(f"Dry run, nothing stored: {told}" if dry_run else told)
