"""Opens, joins and closes incidents. Each step runs inside `journal.change()`."""

from datetime import timedelta

from django.db.models import Exists, Max, OuterRef, QuerySet
from django.utils import timezone

from stations.accounts.models import User
from stations.dispatch import events
from stations.dispatch.actions import _media, ledger
from stations.dispatch.actions._in_bulk import apply_to_all
from stations.dispatch.incidents import (
    is_overdue,
    last_warnings,
    standing_in,
    warnings_of,
)
from stations.dispatch.models import Delivery, Incident, Order
from stations.dispatch.states import CalledOff, DispatchEvent, Ending, Mode
from stations.journal import actions as journal
from stations.journal.rows import among
from stations.tones.signals import FALSE_ALARM

# Or next month's drill would join one that nobody thought to clear.
DRILL_LAPSES = timedelta(hours=12)


def join(warning: Order) -> None:
    """Gives a warning that is being fired its incident, opening one if there is none to join."""
    hazard = warning.sound.signal.hazard
    assert hazard is not None
    alike = list(Incident.objects.filter(hazard=hazard, mode=warning.mode, closed_at=None))
    followed = next((each for each in alike if each.pk == warning.incident_id), None)
    others = [each for each in alike if each is not followed]
    overdue = list(filter(is_overdue, others))
    recent = [each for each in others if each not in overdue]
    warning.incident = followed or _one_to_join(warning, recent) or _open(warning)
    for other in others if hazard in Incident.SINGULAR else overdue:
        if other != warning.incident:
            _supersede(other, warning)


def _one_to_join(warning: Order, candidates: list[Incident]) -> Incident | None:
    """Returns the one with which it shares a station; failing that, the newest tsunami or air
    raid.
    """
    is_singular = warning.sound.signal.hazard in Incident.SINGULAR
    if is_singular and len(candidates) == 1:
        return candidates[0]  # as nearly always, and firing need not wait for a query
    stations = warning.deliveries.values("station")
    for warnings_in in (standing_in, warnings_of):
        for candidate in candidates:
            if warnings_in(candidate).filter(station__in=stations).exists():
                return candidate
    return next(iter(candidates), None) if is_singular else None


def _open(warning: Order) -> Incident:
    incident = Incident.objects.create(
        hazard=warning.sound.signal.hazard or "",
        mode=warning.mode,
        opened_at=warning.fired_at or timezone.now(),
    )
    event = DispatchEvent.INCIDENT_OPENED
    journal.record_many([warning.note(event, warning.fired_by, incident=incident.pk)])
    return incident


def _supersede(old: Incident, warning: Order) -> None:
    """Ends an older incident at the stations of this warning.

    One hazard stands once at a station, or its all clear would never be sounded there.
    """
    shared = standing_in(old).filter(station__in=warning.deliveries.values("station"))
    if latest := Order.objects.filter(pk__in=shared.values("order")).order_by("number").last():
        facts = {"incident": old.pk, "by_order": warning.pk}
        event = DispatchEvent.INCIDENT_SUPERSEDED
        journal.record_many([latest.note(event, warning.fired_by, **facts)])
        lift(old, shared, latest, warning.fired_by, Ending.SUPERSEDED)


def carry_on(warning: Order) -> None:
    """Makes a live warning take over, at its stations, from the earlier ones of its incident."""
    here = Delivery.objects.filter(standing=True, station__in=warning.deliveries.values("station"))
    if warning.last_resort:  # it is recorded late, and cannot take over from what came after it
        here = here.filter(order__fired_at__lte=warning.fired_at)
    stands = Exists(Delivery.objects.filter(order=OuterRef("pk"), standing=True))
    # Order by order: one query that joins them takes three times as long, and firing waits for it.
    journal.record_many(
        earlier.note(DispatchEvent.WARNING_ENDED, warning.fired_by, by_order=warning.pk)
        for earlier in list(Order.objects.filter(stands, incident=warning.incident_id))
        if apply_to_all(here.filter(order=earlier), events.CarriedOn())
    )


def end_by(ending: Order) -> None:
    """Ends, at the stations of an all clear or a false alarm, the incidents that it is for."""
    stations = ending.deliveries.values("station")
    for incident in ending.ends.all():
        warned = warnings_of(incident).filter(station__in=stations)
        if ending.last_resort:  # it is recorded late, and cannot have ended what came after it
            warned = warned.filter(order__fired_at__lte=ending.fired_at)
        if ending.signal == FALSE_ALARM.name:
            _retract(incident, warned)
        if incident.closed_at is None:
            here = warned.exclude(called_off=CalledOff.ENDING)
            _note_ended(here.filter(standing=ending.mode is Mode.LIVE), ending)
            lift(incident, here, ending, ending.fired_by, Ending(ending.signal))


def _retract(incident: Incident, warned: QuerySet[Delivery]) -> None:
    """Marks a warning as false where it has ended already and none has followed."""
    last = last_warnings() & warned.exclude(ending_number=None)
    last_ending = dict(last.values_list("station", "ending_number"))
    rows = warned.exclude(ending=Ending.FALSE_ALARM).values_list("pk", "station", "ending_number")
    ended_together = [pk for pk, station, number in rows if number == last_ending.get(station, 0)]
    false = Delivery.objects.filter(pk__in=among(ended_together))
    apply_to_all(false, events.Retracted())
    _media.revise_duties(incident, false)


def _note_ended(deliveries: QuerySet[Delivery], by: Order) -> None:
    journal.record_many(
        earlier.note(DispatchEvent.WARNING_ENDED, by.fired_by, by_order=by.pk)
        for earlier in Order.objects.filter(pk__in=deliveries.values("order"))
    )


def lift(
    incident: Incident,
    warnings: QuerySet[Delivery],
    by: Order,
    actor: User | None,
    how: Ending = Ending.WRITTEN,
) -> None:
    """Makes these warnings stand no longer, and closes their incident if they were its last.

    It takes a command number, by which an order that was armed before knows that it is overtaken.
    """
    lifted = events.Lifted(how, ledger.take_number())
    apply_to_all(warnings, lifted)
    close_if_over(incident, by, actor, lifted)
    _media.revise_duties(incident, warnings_of(incident).filter(ending_number=lifted.number))


def close_if_over(incident: Incident, by: Order, actor: User | None, lifted: events.Lifted) -> None:
    """Closes the incident if it stands nowhere.

    No ending can reach a retired station, so such a station keeps nothing open.
    """
    left = standing_in(incident)
    if not left.filter(station__retired=False).exists():
        apply_to_all(left, lifted)
        incident.closed_at = timezone.now()
        incident.save()
        journal.record_many([by.note(DispatchEvent.INCIDENT_CLOSED, actor, incident=incident.pk)])


def lapse_drills() -> None:
    drills = Incident.objects.filter(closed_at=None).exclude(mode=Mode.LIVE)
    stale = drills.annotate(last=Max("orders__fired_at")).filter(
        last__lt=timezone.now() - DRILL_LAPSES
    )
    if stale.exists():
        with journal.change():
            for incident in stale.all():
                first = incident.orders.exclude(number=None).earliest("number")
                journal.record_many([first.note(DispatchEvent.DRILL_LAPSED, incident=incident.pk)])
                lift(incident, standing_in(incident), first, None, Ending.LAPSED)
