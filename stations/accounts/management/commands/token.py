from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from stations.accounts.actions import issue_token
from stations.accounts.selectors import user_named


class Command(BaseCommand):
    help = "Prints a new API token for an account."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--days", type=int, help="until it expires; by default it does not")

    def handle(self, *, name: str, days: int | None, **options: Any) -> None:
        self.stdout.write(issue_token(user_named(name), days=days))
