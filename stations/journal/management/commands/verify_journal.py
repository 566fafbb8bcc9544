from typing import Any

from django.core.management.base import BaseCommand

from stations.journal.selectors import verify


class Command(BaseCommand):
    help = "Checks the journal's hash chain, and names the first bad entry."
    requires_system_checks = []

    def handle(self, **options: Any) -> None:
        self.stdout.write(f"The journal is whole: {verify()} entries.")
