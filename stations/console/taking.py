"""Who has taken which item of the to-do list. The journal is the only record of it."""

import re
from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.areas.codes import overlap
from stations.base.refusals import Invalid
from stations.journal import actions as journal
from stations.journal.events import Event
from stations.journal.models import Entry

_HELD = timedelta(hours=2)  # after which whoever took it has surely forgotten, or gone home
_MOST = 200


class TodoEvent(Event):
    TAKEN = "todo.taken", gettext_noop("To-do item taken")
    GIVEN_BACK = "todo.given_back", gettext_noop("To-do item given back")


def take(item: str, *, actor: User, give_back: bool = False) -> None:
    """It only tells the others. Anybody may still do the item, or take it over."""
    require_role(actor, Role.DISPATCHER)
    if not re.fullmatch(r"[a-z]+(-[a-z0-9]+){1,12}", item) or len(item) > 120:
        raise Invalid("bad_form", _("This page is out of date. Reload it and try again."))
    with journal.change():
        if not give_back or takers(actor.area).get(item) == actor.username:
            event = TodoEvent.GIVEN_BACK if give_back else TodoEvent.TAKEN
            journal.record(event, actor=actor, area=actor.area, item=item)


def takers(area: str) -> dict[str, str]:
    """By item. A console sees those of the jurisdictions above and below its own."""
    latest = Entry.objects.filter(kind__in=list(TodoEvent)).order_by("-id")[:_MOST]
    since, found = timezone.now() - _HELD, {}
    for entry in reversed(list(latest)):
        if entry.at > since and overlap(entry.area, area):
            found[entry.facts["item"]] = entry.actor if entry.kind == TodoEvent.TAKEN else ""
    return {item: actor for item, actor in found.items() if actor}
