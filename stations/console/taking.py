"""Taking a duty by its id alone, as the console's own route does. `duties` has the rest."""

import re
from contextlib import suppress

from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Invalid, NotFound
from stations.duties.acknowledgements import Acknowledgements
from stations.duties.actions import acknowledging
from stations.duties.states import TodoEvent
from stations.journal import actions as journal


def take(item: str, *, actor: User, give_back: bool = False) -> None:
    """An id that names no duty of the actor's is still recorded, and quiets nothing."""
    require_role(actor, Role.DISPATCHER)
    if not re.fullmatch(r"[a-z]+(-[a-z0-9]+){1,12}", item) or len(item) > 120:
        raise Invalid("bad_form", _("This page is out of date. Reload it and try again."))
    if give_back:
        acknowledging.give_back(item, actor=actor)
        return
    with suppress(NotFound):
        acknowledging.acknowledge([item], actor=actor)
        return
    with journal.change():
        journal.record(TodoEvent.TAKEN, actor=actor, area=actor.area, item=item)


def takers(area: str) -> dict[str, str]:
    """By item. A console sees those of the jurisdictions above and below its own."""
    return Acknowledgements().names(area)
