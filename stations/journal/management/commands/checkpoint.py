from typing import Any

from django.core.management.base import BaseCommand

from stations.journal.checkpoints import checkpoint_text


class Command(BaseCommand):
    help = "Prints a signed checkpoint of the journal, to be kept elsewhere."
    requires_system_checks = []

    def handle(self, **options: Any) -> None:
        self.stdout.write(checkpoint_text())
