"""Sounds or stops the sirens from a link host while the database cannot be written to."""

import asyncio
import signal
import threading
from contextlib import suppress
from datetime import datetime
from typing import Any

import uvloop
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from stations.accounts.prompting import dispatchers_verbs, read_secret
from stations.dispatch.actions import Draft
from stations.dispatch.states import Mode
from stations.dispatch.targets import Target
from stations.link.last_resort import deciding, reserve
from stations.link.last_resort.sending import LastResortRun
from stations.tones.compiler import Sound
from stations.tones.signals import ENDINGS, SIGNALS, WARNINGS

PARTS = ("zones", "counties", "towns")


class Command(BaseCommand):
    help = "Commands the stations directly. It works only while the database cannot be written to."
    requires_system_checks = []
    stealth_options = ("secret",)  # for `order stop-all`, which has asked for it already

    def add_arguments(self, parser: CommandParser) -> None:
        verb = dispatchers_verbs(parser)

        sound = verb("sound", "a live warning, all clear or false alarm")
        sound.add_argument("signal", choices=[*WARNINGS, *ENDINGS])
        area = sound.add_mutually_exclusive_group(required=True)
        area.add_argument("--all", action="store_true")
        for part in PARTS:
            area.add_argument(f"--{part}", nargs="+", default=[], metavar="NAME")
        sound.add_argument("--within", metavar="AREA")
        sound.add_argument("--alone", required=True, metavar="REASON")
        sound.add_argument(
            "--arrival", type=datetime.fromisoformat, metavar="2026-07-30T13:19+08:00"
        )
        sound.add_argument("--text", default="")
        sound.add_argument("--authority", default="")
        sound.add_argument("--repeat", type=int, default=1)
        verb("stop-all", "a stop to every station in your jurisdiction")

    def handle(self, *, verb: str, account: str, password_stdin: bool, **options: Any) -> None:
        draft = _draft(options) if verb == "sound" else None
        secret = options.get("secret") or read_secret(account, password_stdin)
        kept = reserve.load()
        kept.require_its_database()
        deciding.require_database_away()
        user = kept.identify(account, secret)
        if draft:
            given_order = deciding.sounding(kept, draft, options["alone"], user)
        else:
            given_order = deciding.stopping(kept, user)
        made_at = timezone.localtime(kept.made_at)
        self._say(f"The database cannot be written to. Using this host's copy of {made_at:%F %T}.")
        sending = LastResortRun(given_order, kept, self._say)
        uvloop.run(_until_told_to_end(sending))
        if not sending.succeeded:
            nothing = "was heard" if draft else "has confirmed"
            raise CommandError(f"No station {nothing}. Phone them.")

    def _say(self, line: str) -> None:
        with suppress(OSError):  # nobody reads it any more, which is no reason to send less
            self.stdout.write(line)
            self.stdout.flush()


async def _until_told_to_end(sending: LastResortRun) -> None:
    """Runs until done or told to end.

    However it is ended, it first opens the relays that it is timing.
    """
    running = asyncio.create_task(sending.run())

    def end() -> None:
        if not running.cancelling():  # a second Ctrl-C must not cut that short
            running.cancel()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        is_ours_to_handle = signal.getsignal(number) is not signal.SIG_IGN  # as under nohup
        if is_ours_to_handle and threading.current_thread() is threading.main_thread():
            asyncio.get_running_loop().add_signal_handler(number, end)
    try:
        await running
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None


def _draft(options: dict[str, Any]) -> Draft:
    words = {name: options[name] for name in ("arrival", "text", "repeat")}
    target = Target(**{name: options[name] for name in ("all", "within", *PARTS)})
    return Draft(
        Sound(SIGNALS[options["signal"]], **words), Mode.LIVE, target, options["authority"]
    )
