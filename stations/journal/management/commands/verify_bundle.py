import hashlib
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from stations.journal import signing
from stations.journal.bundles import verify_bundle


class Command(BaseCommand):
    help = "Checks an exported bundle of evidence. It needs no data but the file and the key."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--key", help="the public key of the installation that made it")

    def handle(self, **options: Any) -> None:
        found = verify_bundle(options["file"], options["key"] or signing.public_key())
        with options["file"].open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        self.stdout.write(
            f"The bundle is whole: {found.subject}, made at {found.made_at}, "
            f"{found.files} files, {found.entries} journal entries.\nSHA-256 {digest}"
        )
