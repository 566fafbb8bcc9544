"""The one list of duties. Every screen, route, message and record reads it from here."""

import logging
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import Role, User
from stations.areas.codes import AreaCode
from stations.areas.places import NATION
from stations.core.database import is_outage
from stations.duties.acknowledgements import Acknowledgement, Acknowledgements
from stations.duties.kinds import Duty, Kind, all_kinds
from stations.duties.models import Contact

UNREADABLE = "unreadable"  # the kind of the duty that stands in for a kind that has failed

logger = logging.getLogger(__name__)
_failing: set[str] = set()  # so that a kind which fails every second is logged once


class Listed(NamedTuple):
    duty: Duty
    acknowledgement: Acknowledgement | None

    @property
    def calls(self) -> bool:
        """Whether it must still sound."""
        held = self.acknowledgement
        return self.duty.urgent and not (held and held.ends_sound(self.duty))


def duties_for(user: User, *, only_urgent: bool = False) -> list[Listed]:
    """Returns what waits in the user's jurisdiction, the most pressing first."""
    kinds = (kind for kind in all_kinds().values() if kind.can_be_urgent or not only_urgent)
    duties = [duty for kind in kinds for duty in _found(kind, user)]
    if only_urgent:
        duties = [duty for duty in duties if duty.urgent]
    if not duties:
        return []
    acknowledgements = Acknowledgements()
    listed = (Listed(duty, acknowledgements.of(duty, user.area)) for duty in duties)
    return sorted(listed, key=_place)


def urgent_everywhere() -> list[Duty]:
    """Returns every area's urgent duties, for the pager."""
    areas = Contact.objects.current().exclude(area=NATION).values_list("area", flat=True)
    staffed = {area for area in areas if AreaCode(area).is_county}
    found: dict[str, Duty] = {}
    for kind in all_kinds().values():
        if not kind.can_be_urgent:
            continue
        counties = kind.counties_to_ask(staffed) if kind.counties_to_ask else set()
        for area in (NATION, *sorted(counties)):
            any_dispatcher = User(role=Role.DISPATCHER, area=area)
            found |= {duty.id: duty for duty in _found(kind, any_dispatcher) if duty.urgent}
    return list(found.values())


def _found(kind: Kind, user: User) -> Iterable[Duty]:
    """One kind's failure must not hide the others, nor look as if nothing waited."""
    try:
        duties = list(kind.find(user))
    except Exception as error:
        if is_outage(error):
            raise
        if kind.name not in _failing:
            logger.exception("The duties of the kind %s cannot be listed", kind.name)
        _failing.add(kind.name)
        return [_stand_in_for(kind)]
    _failing.discard(kind.name)
    return duties


def stand_in_id(kind: str) -> str:
    return f"unreadable-{kind.replace('_', '-')}"


def _stand_in_for(kind: Kind) -> Duty:
    return Duty(
        id=stand_in_id(kind.name),
        kind=UNREADABLE,
        area=NATION,
        say=lambda: _("Part of the list of duties cannot be read (%s)") % kind.name,
        since=timezone.now(),
        link=reverse("console"),
        urgent=kind.can_be_urgent,
    )


def _place(listed: Listed) -> tuple[bool, bool, bool, bool, datetime]:
    duty = listed.duty
    has_no_deadline = duty.deadline is None
    return (
        not listed.calls,
        not duty.urgent,
        duty.is_drill,
        has_no_deadline,
        duty.deadline or duty.since,
    )
