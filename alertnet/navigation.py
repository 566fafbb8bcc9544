"""The menu. A role sees only its own work, and starts on the first of it."""

from importlib import import_module
from typing import Any, NamedTuple

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User

PAGES = [
    f"stations.{package}.urls"
    for package in (
        *("accounts", "registry", "outgoing", "workdays", "console"),
        *("maintenance", "procedures", "bulletins", "broadcasts"),
    )
] + ["alertnet.operations.urls"]


class Item(NamedTuple):
    url: str
    label: str


def menu(user: User) -> list[Item]:
    items = sorted(item for module in PAGES for item in getattr(import_module(module), "MENU", ()))
    return [Item(reverse(item.route), _(item.label)) for item in items if user.role in item.roles]


def context(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    items = menu(user) if isinstance(user, User) else []
    here = max((i.url for i in items if request.path.startswith(i.url)), key=len, default="")
    return {"menu": items, "here": here, "demo": settings.DEMO, "server_time": timezone.now()}
