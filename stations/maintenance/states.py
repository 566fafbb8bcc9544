"""The words that describe test runs, their results and tickets."""

from datetime import datetime
from typing import Any

from django.utils.translation import gettext_noop

from stations.acoustics.figures import PATTERNS, Verdict
from stations.base.language import Labelled
from stations.core.web import clock_time
from stations.health.causes import OF_THE_SIREN, Cause
from stations.journal.events import Event, joined
from stations.tones.equipment import Supply


class Kind(Labelled):
    SILENT = "silent", gettext_noop("Silent test")
    AUDIBLE = "audible", gettext_noop("Audible test")


class Power(Labelled):
    BOTH = "both", gettext_noop("AC, then DC")
    AC = "ac", gettext_noop("AC")
    DC = "dc", gettext_noop("DC")

    @property
    def sources(self) -> list["Power"]:
        return [Power.AC, Power.DC] if self is Power.BOTH else [self]


def sources_of(supply: Supply) -> list[Power]:
    return (Power.BOTH if supply is Supply.BOTH else Power(supply.value)).sources


class RunState(Labelled):
    SCHEDULED = "scheduled", gettext_noop("Scheduled")
    RUNNING = "running", gettext_noop("Running")
    FINISHED = "finished", gettext_noop("Finished")
    MISSED = "missed", gettext_noop("Missed")
    CANCELLED = "cancelled", gettext_noop("Cancelled")


class Why(Labelled):
    """Why a run did not take place."""

    LATE = "late", gettext_noop("It would have started more than 10 minutes late")
    NOT_APPROVED = "not_approved", gettext_noop("It was not approved in time")
    QUIET_HOURS = "quiet_hours", gettext_noop("It would have sounded in the quiet hours")
    NO_TARGET = "no_target", gettext_noop("Its target is no longer valid")
    HOLIDAY = "holiday", gettext_noop("The day became a public holiday")


class Outcome(Labelled):
    FAULT = "fault", gettext_noop("Fault")
    NORMAL = "normal", gettext_noop("Normal")
    SKIPPED = "skipped", gettext_noop("Skipped")


OF_THE_SOURCE = {Power.AC: Cause.MAINS_LOST, Power.DC: Cause.BATTERY_LOW}
# No test disproves these: a maintainer closes their tickets.
UNTESTABLE = (
    Cause.PATH_LOST,
    Cause.BATTERY_FAILING,
    Cause.DOOR_OPEN,
    Cause.UNORDERED_SOUND,
    Cause.FOREIGN_COMMAND,
)
SEEN_ON_SITE = (*OF_THE_SIREN, Cause.LOCKED_OUT, *OF_THE_SOURCE.values())


class Remark(Labelled):
    """Why a station was skipped, or what its pass does not show."""

    MANUAL = "manual", gettext_noop("No remote control: record its test by phone or on site")
    OUT_OF_SERVICE = "out_of_service", gettext_noop("Out of service")
    BUSY = "busy", gettext_noop("Busy with something more important")
    NO_SUCH_SOURCE = "no_such_source", gettext_noop("It does not have this power source")
    RELAY = "relay", gettext_noop("A relay cannot switch to the battery: test it on site")
    NOT_APPROVED = "not_approved", gettext_noop("It joined the target after the approval")
    STOPPED = "stopped", gettext_noop("The test was stopped")
    LATE = "late", gettext_noop("Its turn came too late")
    NOT_ASKED = "not_asked", gettext_noop("No link worker asked it")
    UNVERIFIED = "unverified", gettext_noop("Unverified: it has no sound sensor")


_EXPLANATIONS: dict[str, Labelled] = {word.value: word for word in (*Cause, *Remark)}


def explain(cause: str) -> str:
    return _EXPLANATIONS[cause].label if cause else ""


class Method(Labelled):
    PHONE = "phone", gettext_noop("By phone")
    ON_SITE = "on_site", gettext_noop("On site")


class MaintenanceEvent(Event):
    PLANNED = "test.planned", gettext_noop("Test run planned")
    CHANGED = "test.changed", gettext_noop("Test plan changed")
    APPROVED = "test.approved", gettext_noop("Audible test approved")
    PLAN_ENDED = "test.plan_ended", gettext_noop("Test plan ended")
    STARTED = "test.started", gettext_noop("Test run started")
    FINISHED = "test.finished", gettext_noop("Test run finished")
    MISSED = "test.missed", gettext_noop("Test run missed")
    CANCELLED = "test.cancelled", gettext_noop("Test run cancelled")
    PUT_BACK = "test.put_back", gettext_noop("Call-off taken back")
    TOWNS_CHANGED = "test.towns_changed", gettext_noop("Test plan now covers other townships")
    RESULT = "test.result", gettext_noop("Test result")
    OPENED = "ticket.opened", gettext_noop("Ticket opened")
    ASSIGNED = "ticket.assigned", gettext_noop("Ticket assigned")
    NOTED = "ticket.noted", gettext_noop("Action taken")
    CLOSED = "ticket.closed", gettext_noop("Ticket closed")
    RECORDING = "recording.checked", gettext_noop("Recording checked")
    SUBSCRIBED = "subscriber.added", gettext_noop("Receiver of notices added")
    UNSUBSCRIBED = "subscriber.removed", gettext_noop("Receiver of notices removed")

    def details(self, data: dict[str, Any]) -> str:
        words = {"kind": Kind, "power": Power, "result": Outcome, "why": Why, "method": Method}
        parts = [
            *(known(data[name]).label for name, known in words.items() if data.get(name)),
            explain(data.get("cause", "")),
            PATTERNS[data["pattern"]].label if "pattern" in data else "",
            Verdict(data["verdict"]).label if "verdict" in data else "",
            clock_time(datetime.fromisoformat(data["next"])) if "next" in data else "",
            *(data.get(name) for name in ("name", "person", "vehicle", "to", "note")),
        ]
        return joined(parts)
