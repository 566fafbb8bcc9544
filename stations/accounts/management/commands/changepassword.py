import getpass
from typing import Any

from django.contrib.auth.management.commands import changepassword

from stations.accounts.actions import set_password
from stations.accounts.models import User
from stations.accounts.prompting import _confirm_password
from stations.base.refusals import NotFound


class Command(changepassword.Command):
    """Takes the place of Django's own, which would pass by the journal and leave a lock-out."""

    help = "Sets an account's password and lifts its lock-out. The authenticator stays."

    def handle(self, *arguments: Any, **options: Any) -> str:
        name = options["username"] or getpass.getuser()
        user = User.objects.filter(username=name).first()
        if user is None:
            raise NotFound("unknown_account", f"There is no account “{name}”.")
        password = getpass.getpass("New password: ")
        _confirm_password(password)
        set_password(user, password, actor=None)
        return f"The password of {user} was changed."
