"""How long a warning took to find a person, and who was paged on the way."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.accounts.names import Roll
from stations.audit.timeline import acknowledger, duration
from stations.base.language import listing
from stations.bulletins.states import BulletinEvent
from stations.core.web import clock_time
from stations.duties.models import Summons
from stations.duties.states import DutyEvent, TodoEvent
from stations.journal.models import Entry
from stations.outgoing.models import State


class Paged(NamedTuple):
    name: str
    at: datetime
    outcome: str

    def __str__(self) -> str:
        return f"{self.name} {clock_time(self.at, seconds=True)} ({self.outcome})"


@dataclass
class Response:
    """`entries` are those of the incident's bulletins and duties, oldest first."""

    entries: Sequence[Entry]
    fired_at: datetime
    roll: Roll

    @property
    def in_short(self) -> str:
        """Returns nothing for a warning that was given without a bulletin."""
        before = [entry for entry in self.entries if entry.at <= self.fired_at]
        # A distant tsunami's first report may come hours before there is anything to decide.
        calls = [each for each in before if each.kind in (BulletinEvent.CALLED, DutyEvent.RAISED)]
        reports = [each for each in before if each.kind == BulletinEvent.RECEIVED]
        received = next(iter(calls or reports), None)
        if received is None:
            return ""
        whole = _between(received.at, self.fired_at)
        taken = (each for each in before if each.kind == TodoEvent.TAKEN)
        acknowledged = next((each for each in taken if "bulletin" in each.facts), None)
        if acknowledged is None:
            return _("Fired %s after the bulletin called, which nobody had acknowledged") % whole
        return _(
            "Acknowledged %(first)s after the bulletin called, by %(name)s; "
            "fired %(second)s later; %(whole)s in all"
        ) % {
            "first": _between(received.at, acknowledged.at),
            "name": acknowledger(acknowledged, self.roll),
            "second": _between(acknowledged.at, self.fired_at),
            "whole": whole,
        }

    @cached_property
    def paged(self) -> list[Paged]:
        pagings = [entry for entry in self.entries if entry.kind == DutyEvent.PAGED]
        sent = Summons.objects.filter(message__in=[entry.facts["message"] for entry in pagings])
        by_message = {each.message_id: each for each in sent.select_related("message")}
        return [
            Paged(entry.facts["contact"], entry.at, _outcome(by_message[entry.facts["message"]]))
            for entry in pagings
        ]

    @property
    def paged_in_short(self) -> str:
        return listing([str(each) for each in self.paged], 6)


def _between(earlier: datetime, later: datetime) -> str:
    return duration((later - earlier).total_seconds())


def _outcome(summons: Summons) -> str:
    """A gateway's word that it has a message says nothing of the phone."""
    if summons.answered_at:
        return _("answered")
    if summons.message.state == State.SENT:
        return _("sent, no answer")
    return _("the gateway did not take it") if summons.message.attempts else _("not sent")
