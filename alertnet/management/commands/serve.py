from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from alertnet.processes.serving import PARTS, require_the_right_secret, serve
from alertnet.processes.supervisor import listen


class Command(BaseCommand):
    help = "Runs the whole system in the foreground: web, link worker, scheduler and broker."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument(
            "--only", nargs="+", choices=PARTS, default=PARTS, help="run just these parts"
        )
        parser.add_argument(
            "--lost-keys",
            action="store_true",
            help="start although this secret key opens none of the stations' keys",
        )

    def handle(self, *, host: str, port: int, only: list[str], **options: Any) -> None:
        if not options["lost_keys"]:
            require_the_right_secret()
        serve(listen(host, port) if "web" in only else None, only)
