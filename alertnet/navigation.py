"""The menu. A role sees only its own work, and starts on the first of it."""

from typing import Any, NamedTuple

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.accounts.models import Role, User

DISPATCHER, MAINTAINER, AUDITOR, ADMIN = Role.DISPATCHER, Role.MAINTAINER, Role.AUDITOR, Role.ADMIN

MENU = [
    ("console", gettext_noop("Console"), (DISPATCHER,)),
    ("orders", gettext_noop("Orders"), (DISPATCHER, AUDITOR)),
    ("stations", gettext_noop("Stations"), (DISPATCHER, MAINTAINER, AUDITOR, ADMIN)),
    ("alarms", gettext_noop("Alarms"), (MAINTAINER,)),
    ("wall", gettext_noop("Wall display"), (DISPATCHER, MAINTAINER, AUDITOR, ADMIN)),
]


class Item(NamedTuple):
    url: str
    label: str


def menu(user: User) -> list[Item]:
    return [Item(reverse(name), _(label)) for name, label, roles in MENU if user.role in roles]


def context(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    items = menu(user) if isinstance(user, User) else []
    here = max((i.url for i in items if request.path.startswith(i.url)), key=len, default="")
    return {"menu": items, "here": here, "demo": settings.DEMO, "server_time": timezone.now()}
