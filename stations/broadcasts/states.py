"""The words that describe a message, and an alert type's way through the procedure."""

from typing import Any

from stations.base.language import Labelled, gettext, gettext_noop
from stations.journal.events import Event, joined


class State(Labelled):
    WAITING = "waiting", gettext_noop("Waiting for a second dispatcher")
    APPROVED = "approved", gettext_noop("Approved: it goes when the order is fired")
    RELEASED = "released", gettext_noop("Released")
    WITHDRAWN = "withdrawn", gettext_noop("Not sent: withdrawn")
    EXPIRED = "expired", gettext_noop("Not sent: expired")


OPEN = (State.WAITING, State.APPROVED)


class Basis(Labelled):
    """三(一): on what ground an agency comes to hand in a sending plan."""

    OWN_DISASTER = "own_disaster", gettext_noop("Exempt: the central authority for this disaster")
    IN_A_PLAN = "in_a_plan", gettext_noop("Exempt: named in an approved operation plan or a law")
    AUTHORISED = "authorised", gettext_noop("Exempt: authorised by an agency that already sends it")
    AGENCY = "agency", gettext_noop("Applies to the central authority for this disaster")
    UTILITY = "utility", gettext_noop("A public utility: applies to its central authority")

    @property
    def exempt(self) -> bool:
        return self not in (Basis.AGENCY, Basis.UTILITY)


class Milestone(Labelled):
    EXEMPTED = "exempted", gettext_noop("Exempt from applying")
    APPLIED = "applied", gettext_noop("Application submitted")
    CONSENTED = "consented", gettext_noop("Application granted")
    PLAN_SUBMITTED = "plan_submitted", gettext_noop("Sending plan submitted")
    PLAN_APPROVED = "plan_approved", gettext_noop("Sending plan approved")
    LIVE = "live", gettext_noop("Go-live day")
    STOPS = "stops", gettext_noop("Stop day")
    STOP_NOTIFIED = "stop_notified", gettext_noop("Stop notice sent")

    DRILL_SUBMITTED = "drill_submitted", gettext_noop("Drill plan submitted")
    DRILL_APPROVED = "drill_approved", gettext_noop("Drill plan approved")
    TRAINED = "trained", gettext_noop("Staff trained and coverage confirmed")
    PUBLICISED = "publicised", gettext_noop("Drill publicised")
    HELD = "held", gettext_noop("Drill sent to phones")
    REPORTED = "reported", gettext_noop("Drill report submitted")
    CANCELLED = "cancelled", gettext_noop("Drill called off")


class Stage(Labelled):
    NONE = "none", gettext_noop("Not applied for")
    APPLICATION = "application", gettext_noop("Stage 1: application")
    PLAN = "plan", gettext_noop("Stage 2: sending plan")
    DRILL = "drill", gettext_noop("Stage 3: first drill")
    LIVE = "live", gettext_noop("Stage 4: in service")
    STOPPED = "stopped", gettext_noop("No longer in service")


class Subject(Labelled):
    """Of a screenshot in a drill's report."""

    PHONE = "phone", gettext_noop("Screenshot of a phone")
    PRESS = "press", gettext_noop("Screenshot of the press release")


class BroadcastEvent(Event):
    COMPOSED = "broadcast.composed", gettext_noop("Phone message composed")
    APPROVED = "broadcast.approved", gettext_noop("Phone message approved")
    APPROVED_ALONE = "broadcast.approved_alone", gettext_noop("Phone message approved alone")
    RELEASED = "broadcast.released", gettext_noop("Phone message queued for the gateway")
    FILED = "broadcast.filed", gettext_noop("Phone message not sent: there is no gateway")
    WITHDRAWN = "broadcast.withdrawn", gettext_noop("Phone message withdrawn")
    EXPIRED = "broadcast.expired", gettext_noop("Phone message expired")

    def details(self, data: dict[str, Any]) -> str:
        parts = [data.get(name) for name in ("chinese", "english", "note")]
        return joined([numbered(data["broadcast"]), *parts])


class PermitEvent(Event):
    TYPE_SAVED = "permit.type_saved", gettext_noop("Alert type saved")
    TEMPLATE_SAVED = "permit.template_saved", gettext_noop("Message template saved")
    TEMPLATE_DELETED = "permit.template_deleted", gettext_noop("Message template deleted")
    PLAN_SAVED = "permit.plan_saved", gettext_noop("Sending plan saved")
    DRILL_SAVED = "permit.drill_saved", gettext_noop("Cell broadcast drill plan saved")
    REPORT_SAVED = "permit.report_saved", gettext_noop("Cell broadcast drill report saved")
    STEP = "permit.step", gettext_noop("Cell broadcast procedure: step recorded")
    STEP_UNDONE = "permit.step_undone", gettext_noop("Cell broadcast procedure: step taken back")

    def details(self, data: dict[str, Any]) -> str:
        step = Milestone(data["milestone"]).label if "milestone" in data else ""
        parts = [data["name"], step, *map(data.get, ("day", "note", "chinese", "english"))]
        return joined(parts)


def numbered(broadcast: int) -> str:
    """What people call a message. The gateway knows the first as B1."""
    return gettext("No. %(number)d") % {"number": broadcast}
