from typing import Any

from axes.utils import reset
from django.core.management.base import BaseCommand, CommandParser

from stations.accounts import actions
from stations.accounts.prompting import add_password_option, read_new_password
from stations.accounts.selectors import user_named


class Command(BaseCommand):
    help = "For somebody who is locked out: resets the authenticator, and the password if given."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        add_password_option(parser)

    def handle(self, *, name: str, password_stdin: bool, **options: Any) -> None:
        user = user_named(name)
        password = read_new_password(password_stdin, "New password (empty keeps it): ")
        if password is not None:
            actions.set_password(user, password, actor=None)
        actions.unenrol(user, actor=None)
        reset(username=name)
        self.stdout.write(f"{user} can sign in, and will set up a new authenticator.")
