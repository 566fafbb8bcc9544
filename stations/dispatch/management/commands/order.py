"""Gives orders from the server's command line (break glass), under the console's rules."""

from datetime import datetime
from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from django.db import OperationalError

from stations.accounts.models import User
from stations.accounts.prompting import dispatchers_verbs, read_secret
from stations.accounts.selectors import token_owner, user_named
from stations.base.refusals import Forbidden
from stations.dispatch import actions, selectors
from stations.dispatch.announcements import stop_all_failed
from stations.dispatch.models import Order
from stations.dispatch.states import Mode
from stations.dispatch.targets import Target
from stations.health.leases import is_served, served_counties
from stations.tones.compiler import Sound
from stations.tones.signals import SIGNALS

PARTS = ("zones", "counties", "towns", "villages", "stations", "groups")


class Command(BaseCommand):
    help = "Arms, fires and stops orders without the web process."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        verb = dispatchers_verbs(parser)

        arm = verb("arm", "fix the stations and the words")
        arm.add_argument("signal", choices=SIGNALS)
        arm.add_argument("--mode", required=True, choices=[m.value for m in Mode if not m.is_test])
        arm.add_argument("--all", action="store_true")
        for part in PARTS:
            arm.add_argument(f"--{part}", nargs="+", default=[], metavar="NAME")
        arm.add_argument("--within", metavar="AREA")
        arm.add_argument("--arrival", type=datetime.fromisoformat, metavar="2026-07-30T13:19+08:00")
        arm.add_argument("--text", default="")
        arm.add_argument("--authority", default="")
        arm.add_argument("--repeat", type=int, default=1)
        arm.add_argument("--volume", type=int, default=100)
        fire = verb("fire", "fire an armed order")
        fire.add_argument("id", type=int)
        fire.add_argument("digest")
        fire.add_argument(
            "--alone", default="", metavar="REASON", help="without a second dispatcher"
        )
        verb("stop", "stop or withdraw an order").add_argument("id", type=int)
        verb("stop-all", "a stop to every station in your jurisdiction")
        verb("list", "what the console would show")

    def handle(self, *, verb: str, account: str, password_stdin: bool, **options: Any) -> None:
        secret = read_secret(account, password_stdin)
        user = _identify(account, secret)
        if verb == "arm":
            order = actions.arm(_draft(options), actor=user)
            self._show(order, user)
            self.stdout.write(
                f"To fire it: alertnet order fire {order.pk} {order.digest} --as NAME"
            )
        elif verb == "fire":
            order = selectors.order_for(user, options["id"])
            self._show(
                actions.fire(
                    order, options["digest"], actor=user, override_reason=options["alone"]
                ),
                user,
            )
        elif verb == "stop":
            self._show(actions.stop(selectors.order_for(user, options["id"]), actor=user), user)
        elif verb == "stop-all":
            try:
                count = actions.stop_all(actor=user)
            except OperationalError as error:
                self.stderr.write(f"{error}\nStopping the sirens without it.")
                stop_all_failed.send(None, arguments=["--as", account], secret=secret)
                return
            self.stdout.write(f"A stop is on its way to {count} stations.")
        else:
            for order in reversed(selectors.on_screen(user.area)):
                self._show(order, user)
        if not is_served(user.area, served_counties()):
            self.stderr.write("No link worker is running. Start one: alertnet serve --only link")

    def _show(self, order: Order, user: User) -> None:
        counts = selectors.counts_of([order], user.area)[order.pk]
        area = selectors.target_in(order, user.area).describe()
        self.stdout.write(
            f"{order} {order.state_now}: {order.mode.upper()} {order.signal}, {area}; "
            + ", ".join(f"{count} {state}" for state, count in counts.items() if count)
        )
        for delivery in selectors.still_to_phone(order, user.area).select_related("station"):
            why = delivery.reason or delivery.state
            self.stdout.write(f"    phone {delivery.station} {delivery.station.phone} ({why})")


def _identify(account: str, secret: str) -> User:
    user = user_named(account)
    if token_owner(secret) != user and not user.check_password(secret):
        raise Forbidden("wrong_password", f"That is neither the password nor a token of {account}.")
    return user


def _draft(options: dict[str, Any]) -> actions.Draft:
    words = {name: options[name] for name in ("arrival", "text", "repeat", "volume")}
    target = Target.model_construct(**{name: options[name] for name in ("all", "within", *PARTS)})
    sound = Sound(SIGNALS[options["signal"]], **words)
    return actions.Draft(sound, Mode(options["mode"]), target, options["authority"])
