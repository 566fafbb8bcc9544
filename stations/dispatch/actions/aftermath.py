"""Records what people do once an order is out: phone calls, the media, ending the warning."""

from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict, Forbidden, written
from stations.dispatch import media
from stations.dispatch.actions import incidents
from stations.dispatch.actions._media import drop_outdated_corrections
from stations.dispatch.actions.arming import require_evacuations
from stations.dispatch.announcements import announce, warning_ended
from stations.dispatch.incidents import (
    answered_for_by,
    fired_warnings,
    orders_of,
    overdue_incidents,
    standing_in,
)
from stations.dispatch.models import Call, Delivery, Incident, Order, town_list
from stations.dispatch.selectors import require_touching, require_whole
from stations.dispatch.states import OPEN, CallOutcome, DispatchEvent, Ending, Reason
from stations.journal import actions as journal
from stations.journal.models import Entry

LONGEST_NAME = 100
LONGEST_NOTE = 300
LONGEST_REMARK = 1000


def record_call(
    delivery: Delivery,
    outcome: CallOutcome,
    person: str,
    *,
    actor: User,
    at: datetime | None = None,
) -> Call:
    """Records a phone call to a station. `at` is when it was made, if that is not now."""
    require_role(actor, Role.DISPATCHER)
    require_area(actor, delivery.town)
    if delivery.order.fired_at is None:
        raise Conflict("not_fired", _("Order %s has not been fired.") % delivery.order)
    call = Call(delivery=delivery, caller=actor, at=at or timezone.now(), outcome=outcome)
    if call.settles and outcome != CallOutcome.CORRECTED:
        call.person = written(person, LONGEST_NAME, _("Write down who you spoke to."))
    with journal.change():
        if outcome == CallOutcome.REACHED and _awaits_word_of_its_ending(delivery):
            call.outcome = CallOutcome.TOLD
        call.save()
        facts = {"outcome": call.outcome, "person": call.person}
        note = delivery.order.note(DispatchEvent.CALLED, actor, **facts)
        journal.record_many([note._replace(station=delivery.code, area=delivery.town)])
    return call


def _awaits_word_of_its_ending(delivery: Delivery) -> bool:
    """Says whether somebody started it by hand, and has yet to be told that it was ended in
    writing.

    Reaching that person is then no correction of the start.
    """
    spoken = [call.outcome for call in delivery.calls.all() if call.settles]
    ended = Delivery.objects.filter(pk=delivery.pk, ending=Ending.WRITTEN)
    return spoken[-1:] == [CallOutcome.STARTED] and ended.exists()


def record_media_notice(
    order: Order,
    whom: str,
    *,
    actor: User,
    correction: bool | None = None,
    revision: int | None = None,
) -> None:
    """Records that the media were told.

    The announcement, point 4: whoever orders an evacuation tells the media at once.

    `correction` says whether they were told of its ending, and not of the evacuation itself.
    `revision` is that of the news that they were given. Without these, they were told what is due.
    """
    require_role(actor, Role.DISPATCHER)
    require_whole(order, actor)
    whom = written(whom, LONGEST_NOTE, _("Write down which media you told."))
    with journal.change():
        order.refresh_from_db()
        news = media.news_of([order.pk])[order.pk]
        # What has ended while they were being told is owed to them at once.
        has_changed = revision is not None and revision < news.revision
        is_correction = order.media_told if correction is None else correction
        is_for_the_media = media.evacuations().filter(pk=order.pk).exists()
        if is_correction and order.media_told and order.media_due:
            event, order.media_due = DispatchEvent.MEDIA_CORRECTED, has_changed
        elif is_for_the_media and not (is_correction or order.media_told):
            stands_anywhere = "" in news.towns
            event = DispatchEvent.MEDIA_NOTIFIED
            order.media_due = has_changed or not stands_anywhere
        else:
            return  # a colleague has recorded it
        order.media_told = True
        order.save(update_fields=["media_due", "media_told"])
        drop_outdated_corrections()
        journal.record_many([order.note(event, actor, note=whom)])


def end_warning(order: Order, why: str, *, actor: User) -> None:
    """Ends the order's whole incident within the jurisdiction, without sounding anything."""
    require_role(actor, Role.DISPATCHER)
    require_touching(order, actor)
    why = written(why, LONGEST_NOTE, _("Write down why it ends without an all clear."))
    with journal.change():
        order.refresh_from_db()
        if not (order.incident and order.fired_at and order.sound.signal.warning):
            return
        require_evacuations(actor, [order.incident])
        own = standing_in(order.incident).filter(answered_for_by(actor.area))
        if not own.filter(order=order).exists():
            return  # it has ended already, and what stands now came after the page that asked
        here = standing_in(order.incident).filter(station__in=own.values("station"))
        if here.filter(state__in=OPEN).exclude(reason=Reason.STOPPING).exists():
            raise Conflict(
                "still_sounding", _("It is still sounding, or being sent. Stop it first.")
            )
        towns = dict(here.values_list("station", "town"))
        facts = {"incident": order.incident_id, "towns": town_list(towns.values())}
        note = order.note(
            DispatchEvent.WARNING_ENDED, actor, stations=len(towns), note=why, **facts
        )
        journal.record_many([note._replace(area=actor.area)])
        incidents.lift(order.incident, here, order, actor)
        announce(warning_ended, order.pk)


def confirm_standing(incident: Incident, *, actor: User) -> None:
    """Says yes, an overdue incident still stands. For the next 12 hours, warnings join it."""
    require_role(actor, Role.DISPATCHER)
    require_evacuations(actor, [incident])
    with journal.change():
        if not standing_in(incident, actor.area).exists():
            raise Conflict("incident_over", _("Incident %s has ended meanwhile.") % incident)
        if overdue_incidents().filter(pk=incident.pk).update(confirmed_at=timezone.now()):
            latest = fired_warnings().filter(incident=incident).latest("number")
            event = DispatchEvent.INCIDENT_CONFIRMED
            journal.record_many([latest.note(event, actor, incident=incident.pk)])


def remark(text: str) -> str:
    """Returns a dispatcher's note as the journal keeps it."""
    return written(text, LONGEST_REMARK, _("Write the note."))


def add_note(incident: Incident, text: str, *, actor: User) -> Entry:
    """Adds a dispatcher's own words to an incident's record, also after it has ended."""
    require_role(actor, Role.DISPATCHER)
    note = remark(text)
    with journal.change():
        first = orders_of(incident, actor.area).first()
        if first is None:
            told = _("Incident %d has no station in your jurisdiction.") % incident.pk
            raise Forbidden("outside_jurisdiction", told)
        journal.record(
            DispatchEvent.INCIDENT_NOTED, actor=actor, order=first.pk, area=actor.area,
            mode=incident.mode, incident=incident.pk, note=note,
        )  # fmt: skip
        return Entry.objects.latest("id")
