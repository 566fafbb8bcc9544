import sys
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from stations.files import spreadsheets
from stations.registry import exporting
from stations.registry.selectors import active_stations


class Command(BaseCommand):
    help = "Writes the registry to stdout, sorted by code, without keys."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--format", choices=("csv", "xlsx", "geojson"), default="csv")
        parser.add_argument(
            "--all-columns", action="store_true", help="in CSV too: department, phone and the rest"
        )

    def handle(self, *, format: str, all_columns: bool, **options: Any) -> None:
        stations = active_stations()
        if format == "geojson":
            content = exporting.geojson(stations)
        elif format == "xlsx":
            content = spreadsheets.xlsx_bytes(exporting.rows(stations))
        else:
            columns = exporting.ALL_COLUMNS if all_columns else exporting.COLUMNS
            content = "".join(spreadsheets.csv_lines(exporting.rows(stations, columns))).encode()
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
