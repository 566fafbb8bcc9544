"""The stations that a warning did not get through to at once, and what was done about each."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.names import Roll
from stations.areas.places import area_label
from stations.dispatch.hearing import latest_run
from stations.dispatch.incidents import Outcome, warnings_of, with_hearing
from stations.dispatch.models import Call, Delivery, Incident
from stations.dispatch.states import OPEN, CallOutcome, Hearing, Reason, State, explain
from stations.journal.events import joined
from stations.journal.models import Entry
from stations.journal.rows import among
from stations.maintenance.states import MaintenanceEvent
from stations.procedures.models import Answer

_REPAIRS = (
    MaintenanceEvent.OPENED,
    MaintenanceEvent.ASSIGNED,
    MaintenanceEvent.NOTED,
    MaintenanceEvent.CLOSED,
)
_REPAIRS_WITHIN = timedelta(days=30)
_STILL_SENDING = timedelta(minutes=1)


class FollowUp(NamedTuple):
    at: datetime
    text: str
    person: str = ""


class _Try(NamedTuple):
    station_id: int
    town: str
    state: str
    reason: str
    cause: str
    rejection: int | None
    hearing: str
    order_id: int
    called_off: str
    ending_number: int | None
    fired_at: datetime

    @property
    def why(self) -> str:
        if self.state == State.MANUAL:
            return _("No remote control")
        return explain(self.reason, self.rejection, self.cause) or str(State(self.state).label)

    def told_as(self, sentence: str) -> FollowUp:
        result = self.why if self.hearing == Hearing.NOT_HEARD else Hearing(self.hearing).label
        return FollowUp(self.fired_at, sentence % {"order": self.order_id, "result": result})

    @property
    def went_well(self) -> bool:
        return self.hearing != Hearing.NOT_HEARD or (self.state == State.COMPLETED)

    @property
    def is_under_way(self) -> bool:
        if self.state not in OPEN or self.cause or self.reason == Reason.NO_SOUND:
            return False
        sending = self.state == State.PENDING and not self.reason
        return not sending or timezone.now() < self.fired_at + _STILL_SENDING


@dataclass
class Silence:
    outcome: Outcome
    _tries: list[_Try]
    calls: list[FollowUp] = field(default_factory=list)
    repairs: list[FollowUp] = field(default_factory=list)
    people: int | None = None  # within its earshot, and of no siren that sounded

    @property
    def lasted(self) -> bool:
        """False where a retry or a person made up for it."""
        return is_missed(self.outcome)

    @property
    def is_under_way(self) -> bool:
        """Nothing has gone wrong yet: it is being sent, or is playing."""
        return all(own.is_under_way or own.reason == Reason.REPLACED for own in self._run) and (
            self._run[-1].is_under_way
        )

    @property
    def _run(self) -> Sequence[_Try]:
        """The tries that it is about. A silence that lasted is that of the latest run."""
        return latest_run(self._tries) if self.lasted else self._tries

    @property
    def _earlier(self) -> Sequence[_Try]:
        return self._tries[: -len(self._run)]

    @property
    def sounded_earlier(self) -> bool:
        return any(own.hearing != Hearing.NOT_HEARD for own in self._earlier)

    @property
    def town(self) -> str:
        return self._tries[0].town

    @property
    def place(self) -> str:
        return area_label(self.town)

    @property
    def order(self) -> int:
        return self._run[0].order_id

    @property
    def at(self) -> datetime:
        return self._run[0].fired_at

    @property
    def cause(self) -> str:
        """A station that was merely stopped or replaced is known by its trouble, if it had one."""
        bad = [own for own in self._run if own.cause or not own.went_well] or self._run[:1]
        troubled = [own for own in bad if own.cause or own.state not in (State.STOPPED, *OPEN)]
        return (troubled or bad)[-1].why

    @property
    def retries(self) -> list[FollowUp]:
        again = [own for own in self._run[1:] if own.state != State.MANUAL]
        return [own.told_as(_("Sent again as #%(order)d: %(result)s")) for own in again]

    @property
    def deeds(self) -> list[FollowUp]:
        earlier = [own.told_as(_("Earlier, #%(order)d: %(result)s")) for own in self._earlier]
        return sorted([*earlier, *self.calls, *self.retries, *self.repairs])


def is_missed(outcome: Outcome) -> bool:
    """In a silent drill nothing is heard, and only a station that did not answer is missed."""
    return outcome.outcome is Hearing.NOT_HEARD and outcome.reason != Reason.SILENT


def silences(incident: Incident, area: str, outcomes: list[Outcome], roll: Roll) -> list[Silence]:
    """Those that lasted come first, and of them those with a fault at the station."""
    deliveries = warnings_of(incident, area)
    calls = list(Call.objects.filter(delivery__in=deliveries).select_related("caller", "delivery"))
    troubled = deliveries.filter(
        ~Q(cause="") | Q(state__in=(State.FAILED, State.MANUAL)) | Q(reason=Reason.NO_SOUND)
    )
    wanted = {
        *(outcome.station for outcome in outcomes if is_missed(outcome)),
        *troubled.values_list("station", flat=True),
        *(call.delivery.station_id for call in calls),
    }
    tries = defaultdict(list)
    rows = with_hearing(deliveries.filter(station__in=wanted)).order_by("order__number")
    for row in rows.values_list(*_Try._fields[:-1], "order__fired_at"):
        tries[row[0]].append(_Try(*row))
    found = {o.station: Silence(o, tries[o.station]) for o in outcomes if o.station in tries}
    for call in calls:
        if silence := found.get(call.delivery.station_id):
            text = joined([_("Phone call"), CallOutcome(call.outcome).label, call.person])
            silence.calls.append(FollowUp(call.at, text, roll.name(call.caller, call.at)))
    _add_spot_checks(found, deliveries, roll)
    return sorted(found.values(), key=lambda own: (not own.lasted, _is_blameless(own)))


def _add_spot_checks(found: dict[int, Silence], deliveries: QuerySet[Delivery], roll: Roll) -> None:
    """A spot check is a phone call to the station too."""
    answers = Answer.objects.filter(asked__delivery__in=deliveries.filter(station__in=among(found)))
    for answer in answers.select_related("by", "asked__delivery__order"):
        assert answer.asked.delivery, "only spot checks are asked for"
        delivery = answer.asked.delivery
        at = answer.at or delivery.order.fired_at
        assert at, "only a fired order is verified"
        text = joined([_("Spot check"), _said(answer, delivery), answer.receiver])
        found[delivery.station_id].calls.append(FollowUp(at, text, roll.name(answer.by, at)))
    for silence in found.values():
        silence.calls.sort(key=lambda call: call.at)


def _said(answer: Answer, delivery: Delivery) -> str:
    if answer.received is None:
        return _("Nobody reached")
    if delivery.order.mode.audible:
        return _("It sounded") if answer.received else _("It did not sound")
    return _("Received") if answer.received else _("Not received")


def _is_blameless(silence: Silence) -> bool:
    return silence.outcome.reason in (State.STOPPED, Reason.REPLACED, *OPEN)


def add_repairs(found: list[Silence], incident: Incident, roll: Roll) -> None:
    by_code = {silence.outcome.code: silence for silence in found}
    span = (incident.opened_at, incident.opened_at + _REPAIRS_WITHIN)
    for entry in Entry.objects.filter(kind__in=_REPAIRS, at__range=span) if found else ():
        if silence := by_code.get(entry.station):
            text = joined([entry.label, entry.details])
            silence.repairs.append(FollowUp(entry.at, text, roll.name(entry.actor, entry.at)))
