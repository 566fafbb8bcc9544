from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from alertnet.operations import backup


class Command(BaseCommand):
    help = "Writes a consistent copy of everything, while the system runs. It holds the keys."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        self.stdout.write(f"Backed up {backup.back_up(file)} rows to {file}.")
