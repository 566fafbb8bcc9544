from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from stations.journal import checkpoints, signing
from stations.journal.selectors import verify


class Command(BaseCommand):
    help = "Checks the journal's hash chain and its checkpoints, and names the first bad entry."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--checkpoints",
            nargs="+",
            type=Path,
            default=[],
            metavar="PATH",
            help="files or folders kept elsewhere, in place of this installation's own folder",
        )
        parser.add_argument("--key", help="the public key that signed them, if it is another")

    def handle(self, **options: Any) -> None:
        given = [file for path in options["checkpoints"] for file in checkpoints.files_at(path)]
        files = given or checkpoints.kept_files()
        entries = verify(
            checkpoints.read_checkpoints(files, options["key"] or signing.public_key())
        )
        self.stdout.write(f"The journal is whole: {entries} entries.")
        if files:
            self.stdout.write(f"Signed checkpoints that agree with it: {len(files)}.")
