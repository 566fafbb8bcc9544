from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from alertnet.operations import backup
from alertnet.processes.serving import hold_folder, require_no_further_link


class Command(BaseCommand):
    help = "Restores a backup into an empty installation, on either database."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *, file: Path, **options: Any) -> None:
        with hold_folder():
            require_no_further_link()
            rows = backup.restore(file)
        self.stdout.write(f"Restored {rows} rows. Nothing that was under way is sent again.")
