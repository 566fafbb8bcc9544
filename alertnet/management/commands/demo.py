from typing import Any

from django.core.management.base import BaseCommand, CommandError


class Command(BaseCommand):
    """Here to be listed by `alertnet help`. alertnet.command starts the demo itself."""

    help = "Serves simulated stations, with an account per role, on a data folder of its own."

    def handle(self, **options: Any) -> None:
        raise CommandError("The demo decides its own settings: start it with `alertnet demo`.")
