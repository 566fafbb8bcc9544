"""Limits on how often one caller may ask, so that none can crowd out the control room."""

import time

from django.core.cache import cache
from django.http import HttpRequest
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.base.refusals import TooFast

WINDOW_SECONDS = 10
BY_ACCOUNT = 2000
BY_ADDRESS = 300  # without signing in
PASSWORDS_BY_ADDRESS = 20  # each costs a third of a second of processor
NEVER_HELD_BACK = {
    "stop",
    "stop-all",
    "stop-station",
    "stop_order",
    "stop_all",
    "fire",
    "fire_order",
}


def admit(request: HttpRequest, user: User | None) -> None:
    """A stranger counts by address, and so never against an account."""
    route = request.resolver_match.url_name if request.resolver_match else ""
    address = request.META.get("REMOTE_ADDR")
    if user is None and route == "sign-in":
        _count(f"passwords-{address}", PASSWORDS_BY_ADDRESS)
    elif user is None:
        _count(f"address-{address}", BY_ADDRESS)
    elif route not in NEVER_HELD_BACK:
        _count(f"account-{user.pk}", BY_ACCOUNT)


def _count(caller: str, most: int) -> None:
    key = f"pace-{caller}-{int(time.monotonic() // WINDOW_SECONDS)}"
    count = cache.get(key, 0) + 1  # in this process's memory, so it outlives database and broker
    cache.set(key, count, WINDOW_SECONDS)
    if count > most:
        raise TooFast("too_fast", _("Too many requests. Wait ten seconds."))
