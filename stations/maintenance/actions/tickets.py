"""One open ticket for each station and cause, from the first failure to the passing retest."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from celery import current_app
from django.conf import settings
from django.db.models import Max, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict, Invalid, written
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import TESTS, Reason, State
from stations.health.causes import OF_THE_LINK, OF_THE_SIREN, Cause, cause_of
from stations.health.models import URGENT, Fault
from stations.journal import actions as journal
from stations.journal.doorbell import ring
from stations.maintenance.models import Note, Result, Ticket
from stations.maintenance.outcomes import cause_of_failure
from stations.maintenance.selectors import maintainers_of
from stations.maintenance.states import (
    OF_THE_SOURCE,
    UNTESTABLE,
    MaintenanceEvent,
    Outcome,
    sources_of,
)
from stations.plc.protocol import Rejection
from stations.registry.models import Station

Key = tuple[int, str]  # a station and a cause

LONGEST_NOTE = 500
# Failures that will happen again at the next order, and that no poll can see.
_HIDDEN_DEFECTS = Q(reason__in=(Reason.NO_SOUND, Reason.STATION_FAULT)) | Q(
    rejection__in=(Rejection.UNKNOWN_VERSION, Rejection.WRONG_TAG)
)
_LASTING = (Reason.NO_SOUND, Reason.NUMBER_AHEAD)  # these count however the delivery ended


def wake_announcer() -> None:
    current_app.send_task("maintenance.announce", expires=60)


class Sign(NamedTuple):
    """Something that calls for a ticket."""

    station: Station
    cause: Cause
    at: datetime
    failed_on: str = ""  # the power source of a test
    simulated: bool = False


def open_tickets(signs: Sequence[Sign]) -> None:
    """Or adds to those that are open. In bulk: an earthquake must not keep the journal's lock."""
    known = Ticket.objects.filter(closed_at=None, station__in={s.station.pk for s in signs})
    tickets = {(ticket.station_id, ticket.cause): ticket for ticket in known}
    fresh, changed = [], []
    for station, cause, at, failed_on, simulated in signs:
        if (ticket := tickets.get((station.pk, cause))) is None:
            ticket = Ticket(station=station, cause=cause, opened_at=at, simulated=simulated)
            fresh.append(tickets.setdefault((station.pk, cause), ticket))
        owed = {source.value for source, own in OF_THE_SOURCE.items() if own is cause}
        owed |= {str(failed_on)} if failed_on and cause in OF_THE_SIREN else set()
        if not owed <= set(ticket.retest):
            ticket.retest = sorted(owed.union(ticket.retest))
            changed += [ticket] if ticket.pk else []
    _store_retests(changed)
    if fresh:
        Ticket.objects.bulk_create(fresh)
        _record(MaintenanceEvent.OPENED, fresh)
        ring(wake_announcer)


def _store_retests(tickets: list[Ticket]) -> None:
    for sources in {tuple(ticket.retest) for ticket in tickets}:
        alike = [ticket.pk for ticket in tickets if tuple(ticket.retest) == sources]
        Ticket.objects.filter(pk__in=alike).update(retest=list(sources))


def follow_results(results: Sequence[Result]) -> None:
    """`results` are of one power source."""
    faults = [result for result in results if result.result == Outcome.FAULT]
    open_tickets([Sign(r.station, Cause(r.cause), r.at, r.power) for r in faults])
    passed = {result.station_id: result for result in results if result.result == Outcome.NORMAL}
    disproved = []
    for ticket in Ticket.objects.filter(closed_at=None, station__in=passed):
        result = passed[ticket.station_id]
        ticket.station = result.station
        if _disproves(result, ticket):
            has = sources_of(ticket.station.supply)
            ticket.retest = [s for s in ticket.retest if s != result.power and s in has]
            disproved.append(ticket)
    _store_retests(disproved)
    _close([ticket for ticket in disproved if not ticket.retest])


def _disproves(result: Result, ticket: Ticket) -> bool:
    if ticket.cause in UNTESTABLE or result.at < ticket.opened_at:
        return False
    if ticket.cause in OF_THE_LINK:
        return result.run_id is not None or not ticket.station.host
    # A silent check cannot show that a horn is heard again.
    return result.heard or ticket.cause != Cause.NO_SOUND


def follow_alarms() -> None:
    """An urgent alarm gets a ticket even if it has passed; any other, once it has lasted."""
    now = timezone.now()
    lasting = Q(
        cleared_at=None,
        raised_at__lte=now - timedelta(minutes=settings.LASTING_ALARM_MINUTES),
        station__out_of_service="",
    )
    urgent = Q(kind__in=URGENT) & (Q(cleared_at=None) | Q(cleared_at__gt=now - timedelta(days=1)))
    alarms = Fault.objects.filter(lasting | urgent, station__retired=False)
    alarms = alarms.select_related("station").order_by("raised_at")
    still_open, closed = _known({alarm.station_id for alarm in alarms})
    signs = []
    for alarm in alarms:
        key = alarm.station_id, (cause := cause_of(alarm.kind))
        handled = key in closed and closed[key] >= alarm.raised_at
        if key not in still_open and not (handled and alarm.cleared_at):
            signs.append(Sign(alarm.station, cause, now if handled else alarm.raised_at))
    if signs:
        with journal.change():
            open_tickets(signs)


def follow_orders() -> None:
    """A siren that failed a warning or a drill is not ready until it has passed a test."""
    recent = Order.objects.filter(fired_at__gt=timezone.now() - timedelta(days=1))
    failures = Delivery.objects.filter(
        Q(state=State.FAILED) & _HIDDEN_DEFECTS | Q(cause__in=_LASTING, ended_at__isnull=False),
        order__in=recent.exclude(mode__in=TESTS),  # with a join, SQLite reads every delivery
        station__retired=False,
    )
    failures = failures.select_related("station").order_by("ended_at")
    still_open, closed = _known({failure.station_id for failure in failures})
    signs = []
    for failure in failures:
        assert failure.ended_at, "a failed delivery has ended"
        key = failure.station_id, (cause := cause_of_failure(failure))
        if key not in still_open and not (key in closed and closed[key] >= failure.ended_at):
            signs.append(Sign(failure.station, cause, failure.ended_at))
    if signs:
        with journal.change():
            open_tickets(signs)


def _known(stations: set[int]) -> tuple[set[Key], dict[Key, datetime]]:
    """Which of their tickets are open, and when each of the others was last closed."""
    tickets = Ticket.objects.filter(station__in=stations)
    closings = tickets.values_list("station", "cause").annotate(Max("closed_at"))
    closed = {(station, cause): at for station, cause, at in closings if at}
    return set(tickets.filter(closed_at=None).values_list("station", "cause")), closed


def assign(ticket: Ticket, name: str, *, actor: User) -> None:
    """To the maintainer with this account, or with an empty name to nobody."""
    assignee = maintainers_of(ticket.station).filter(username=name).first()
    with journal.change():
        _require_open(ticket, actor)
        if name and assignee is None:
            raise Invalid("bad_assignee", _("“%s” is not a maintainer of this station.") % name)
        ticket.assignee = assignee
        ticket.save(update_fields=["assignee"])
        _record(MaintenanceEvent.ASSIGNED, [ticket], actor, to=name)


def add_note(ticket: Ticket, text: str, *, actor: User) -> None:
    """處理情形. It may also be written once a retest has closed the ticket."""
    _require_maintainer(ticket, actor)
    text = written(text, LONGEST_NOTE, _("Write down what was done."))
    with journal.change():
        Note.objects.create(ticket=ticket, author=actor, at=timezone.now(), text=text)
        _record(MaintenanceEvent.NOTED, [ticket], actor, note=text)


def close_ticket(ticket: Ticket, text: str, *, actor: User) -> None:
    with journal.change():
        _require_open(ticket, actor)
        if ticket.cause not in UNTESTABLE:
            raise Conflict("retest_needed", _("Only a passing retest closes this ticket."))
        if ticket.station.faults.filter(kind=ticket.cause, cleared_at=None).exists():
            raise Conflict("alarm_stands", _("The station still reports this fault."))
        add_note(ticket, text, actor=actor)
        _close([ticket], actor)


def _require_maintainer(ticket: Ticket, actor: User) -> None:
    require_role(actor, Role.MAINTAINER)
    require_area(actor, ticket.station.town)


def _require_open(ticket: Ticket, actor: User) -> None:
    _require_maintainer(ticket, actor)
    ticket.refresh_from_db()
    if ticket.closed_at:
        raise Conflict("ticket_closed", _("This ticket is closed."))


def _close(tickets: list[Ticket], actor: User | None = None) -> None:
    closing = Ticket.objects.filter(pk__in=[ticket.pk for ticket in tickets])
    closing.update(closed_at=timezone.now(), closed_by=actor)
    _record(MaintenanceEvent.CLOSED, tickets, actor)


def _record(
    event: MaintenanceEvent, tickets: list[Ticket], by: User | None = None, **more: str
) -> None:
    journal.record_many(
        journal.Note(event, by, t.station.code, area=t.station.town, data=data)
        for t in tickets
        for data in [{"ticket": t.pk, "cause": t.cause, **more}]
    )
