"""Names the modes, states and reasons that describe an order and its deliveries."""

from collections.abc import Mapping
from typing import Any

from django.db import models
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from stations.base.language import station_count
from stations.journal.events import Event, joined
from stations.plc.protocol import WRITE_REFUSED, Action, Rejection
from stations.tones.signals import SIGNALS


class Mode(models.TextChoices):
    LIVE = "live", _("Live")
    AUDIBLE_DRILL = "audible_drill", _("Audible drill")
    AUDIBLE_TEST = "audible_test", _("Audible test")
    SILENT_DRILL = "silent_drill", _("Silent drill")
    SILENT_TEST = "silent_test", _("Silent test")

    @property
    def action(self) -> Action:
        """Gives the wire action, and is the one place where a mode becomes one.

        What is not named here is silent.
        """
        if self in (Mode.LIVE, Mode.AUDIBLE_DRILL, Mode.AUDIBLE_TEST):
            return Action.PLAY
        return Action.CHECK

    @property
    def audible(self) -> bool:
        return self.action is Action.PLAY

    @property
    def is_test(self) -> bool:
        return self in (Mode.AUDIBLE_TEST, Mode.SILENT_TEST)

    @property
    def rank(self) -> int:
        return {Mode.LIVE: 3, Mode.AUDIBLE_DRILL: 2, Mode.AUDIBLE_TEST: 1}.get(self, 0)


AUDIBLE = [mode for mode in Mode if mode.audible]
TESTS = [mode for mode in Mode if mode.is_test]


class OrderState(models.TextChoices):
    ARMED = "armed", _("Armed")
    FIRED = "fired", _("Running")
    FINISHED = "finished", _("Finished")
    STOPPED = "stopped", _("Stopped")
    EXPIRED = "expired", _("Expired")


class Sequel(models.TextChoices):
    """Says how an order follows an earlier one."""

    REPEAT = "repeat", _("Repeat")
    RETRY = "retry", _("Retry failed")
    ALL_CLEAR = "all_clear", _("All clear")
    FALSE_ALARM = "false_alarm", _("False alarm")


class State(models.TextChoices):
    PENDING = "pending", _("Unconfirmed")
    ACCEPTED = "accepted", _("Accepted")
    SOUNDING = "sounding", _("Sounding")
    COMPLETED = "completed", _("Completed")
    STOPPED = "stopped", _("Stopped")
    FAILED = "failed", _("Failed")
    MANUAL = "manual", _("By hand")
    SKIPPED = "skipped", _("Skipped")


OPEN = (State.PENDING, State.ACCEPTED, State.SOUNDING)
MUTE_AFTER = 4.0  # seconds of playing in which a working siren has surely been sensed


class Reason(models.TextChoices):
    UNREACHABLE = "unreachable", _("Cannot be reached")
    NO_SOUND = "no_sound", _("No sound was sensed")
    REJECTED = "rejected", _("Rejected by the station")
    WRONG_STATION = "wrong_station", _("Another station answers at its address")
    CUT_SHORT = "cut_short", _("Cut short at the station")
    STATION_FAULT = "station_fault", _("The station reports a failure")
    KNOWN_FAULT = "known_fault", _("Its siren was known to be faulty")
    NO_END = "no_end", _("The station never reported the end")
    UNVERIFIED = "unverified", _("Unverified: it has no sound sensor")
    STOPPING = "stopping", _("Stop not yet confirmed")
    STOP_REFUSED = "stop_refused", _("The station refused the stop")
    REPLACED = "replaced", _("Replaced by a later order")
    CANNOT_PLAY = "cannot_play", _("Cannot play this signal")
    OUT_OF_SERVICE = "out_of_service", _("Out of service")
    BUSY = "busy", _("Busy with something more important")
    RESTORED = "restored", _("Unknown: it was under way when the backup was made")
    NOT_FIRED = "not_fired", _("The order was never fired")
    WAITING = "waiting", _("Waits for another warning to be played")
    INTERRUPTED = "interrupted", _("Interrupted; it will be sent again")
    OTHER_WARNING = "other_warning", _("Not sounded: another warning stands here")
    TIME_LIMIT = "time_limit", _("Ended by the station's limit of 30 minutes")
    NUMBER_AHEAD = "number_ahead", _("Its command number is too far ahead of ours: reset its PLC")
    POWER_CUT = "power_cut", _("The station lost power")
    RELAY_DROPPED = "relay_dropped", _("The link lost its relay in mid-pattern")
    PROGRAM_HALTED = "program_halted", _("Its PLC's program has halted")
    SILENT = "silent", _("Checked without sound")


# Troubles of an open delivery that are over once its station answers properly.
PASSING = (Reason.UNREACHABLE, Reason.WRONG_STATION, Reason.PROGRAM_HALTED)


class CalledOff(models.TextChoices):
    """Says why a delivery may never be sent again."""

    STOP = "stop"
    ENDING = "ending"  # its warning no longer stands at this station


class Ending(models.TextChoices):
    """Says how a warning ceased to stand at a station."""

    ALL_CLEAR = "all_clear", _("Ended by an all clear")
    FALSE_ALARM = "false_alarm", _("It was a false alarm")
    WRITTEN = "written", _("Ended in writing")
    SUPERSEDED = "superseded", _("Never ended, and superseded by a later incident")
    LAPSED = "lapsed", _("Lapsed without an all clear")


def describe_endings(counts: Mapping[Ending, int], stations: int) -> list[str]:
    """Says in sentences how a warning has ended.

    `counts` are of those among some `stations` at which a warning has ended in each way.
    """
    return [
        str(ending.label) if count == stations else f"{ending.label} · {station_count(count)}"
        for ending, count in counts.items()
    ]


class Hearing(models.TextChoices):
    """Names a station's outcomes in an incident, best first."""

    HEARD = "heard", _("Heard")
    UNVERIFIED = "unverified", _("Played, unverified")
    NOT_HEARD = "not_heard", _("Not heard")


REJECTIONS = {
    Rejection.UNKNOWN_VERSION: _("it does not know this protocol version"),
    Rejection.WRONG_SERIAL: _("its serial is not the one in the registry"),
    Rejection.MALFORMED: _("it could not read the command"),
    Rejection.WRONG_TEXT: _("it did not get the text"),
    Rejection.WRONG_TAG: _("its key is not the one in the registry"),
    Rejection.OLD_NUMBER: _("it has seen a higher command number"),
    Rejection.LOCKED_OUT: _("it is locked out on site"),
    Rejection.CANNOT_PLAY: _("it cannot play these steps"),
    Rejection.NO_POWER: _("the power source is not available"),
    Rejection.BUSY: _("it is sounding"),
}


def explain(reason: str, rejection: int | None = None, cause: str = "") -> str:
    """Says in words why a delivery is as it is.

    `cause` is a trouble at the station that the reason does not name.
    """
    if rejection is None:
        said = Reason(reason).label if reason else ""
    else:
        if rejection > WRITE_REFUSED:
            return gettext("Rejected: it refuses the write, with Modbus exception %d") % (
                rejection - WRITE_REFUSED
            )
        why = next((text for known, text in REJECTIONS.items() if known == rejection), rejection)
        said = gettext("Rejected: %s") % why
    return joined([said, Reason(cause).label if cause not in ("", reason) else ""])


class CallOutcome(models.TextChoices):
    CALLING = "calling", _("Calling now")
    NO_ANSWER = "no_answer", _("No answer")
    REACHED = "reached", _("Reached, siren not started")
    STARTED = "started", _("Reached, started by hand")
    CORRECTED = "corrected", _("Correction: it was not started")
    TOLD = "told", _("Told that the warning has ended")


# The outcomes that say whether a person started the siren. Of these, the latest counts.
ABOUT_THE_START = (CallOutcome.REACHED, CallOutcome.STARTED, CallOutcome.CORRECTED)


class DispatchEvent(Event):
    ARMED = "order.armed", gettext_noop("Order armed")
    FIRED = "order.fired", gettext_noop("Order fired")
    FIRED_ALONE = "order.fired_alone", gettext_noop("Order fired by one person alone")
    WITHDRAWN = "order.withdrawn", gettext_noop("Order withdrawn")
    ARMED_AFRESH = "order.armed_afresh", gettext_noop("Order armed afresh")
    EXPIRED = "order.expired", gettext_noop("Order expired")
    STOPPED = "order.stopped", gettext_noop("Order stopped")
    REPLACED = "order.replaced", gettext_noop("Order replaced")
    INTERRUPTED = "order.interrupted", gettext_noop("Order interrupted")
    FINISHED = "order.finished", gettext_noop("Order finished")
    WARNING_ENDED = "order.warning_ended", gettext_noop("Warning ended")
    MEDIA_NOTIFIED = "order.media_notified", gettext_noop("Media notified")
    RESTORED = "order.restored", gettext_noop("Restored from a backup")
    INCIDENT_OPENED = "incident.opened", gettext_noop("Incident opened")
    INCIDENT_CLOSED = "incident.closed", gettext_noop("Incident closed")
    INCIDENT_CONFIRMED = "incident.confirmed", gettext_noop("Confirmed that the warning stands")
    INCIDENT_NOTED = "incident.noted", gettext_noop("Note on the incident")
    INCIDENT_SUPERSEDED = "incident.superseded", gettext_noop("Superseded by a later incident")
    MEDIA_CORRECTED = "order.media_corrected", gettext_noop("Media told of the ending")
    DRILL_LAPSED = (
        "incident.lapsed",
        gettext_noop("Drill ended after 12 hours without an all clear"),
    )
    NUMBERS_RAISED = (
        "order.numbers_raised",
        gettext_noop("Command numbers raised above a station's"),
    )
    LAST_RESORT_SOUND = "order.last_resort", gettext_noop("Sounded by the last resort")
    LAST_RESORT_STOP = "stop.last_resort", gettext_noop("Stopped by the last resort")
    CLOCK_SET_BACK = (
        "order.clock_set_back",
        gettext_noop("Deadline moved, as the clock was set back"),
    )
    STOP_ALL = "stop.all", gettext_noop("Stop all")
    STOP_CONFIRMED = "stop.confirmed", gettext_noop("Stop confirmed")
    STOP_REFUSED = "stop.refused", gettext_noop("Stop refused")
    STOP_OWED = "stop.owed", gettext_noop("Stop sent to be safe")
    STOP_DROPPED = "stop.dropped", gettext_noop("Stop no longer needed")
    PENDING = "delivery.pending", gettext_noop("Not yet confirmed")
    WAITING = "delivery.waiting", gettext_noop("Waits its turn")
    INTERRUPTED_HERE = "delivery.interrupted", gettext_noop("Interrupted, and owed again")
    SENT = "delivery.sent", gettext_noop("Sent under a new number")
    ACCEPTED = "delivery.accepted", gettext_noop("Command accepted")
    SOUNDING = "delivery.sounding", gettext_noop("Sound sensed")
    COMPLETED = "delivery.completed", gettext_noop("Completed")
    DELIVERY_STOPPED = "delivery.stopped", gettext_noop("Stopped")
    FAILED = "delivery.failed", gettext_noop("Failed")
    MANUAL = "delivery.manual", gettext_noop("To be started by hand")
    SKIPPED = "delivery.skipped", gettext_noop("Skipped")
    TROUBLE = "delivery.trouble", gettext_noop("Condition changed")
    CALLED = "delivery.called", gettext_noop("Phone call")
    PRESET_SAVED = "preset.saved", gettext_noop("Preset saved")
    PRESET_DELETED = "preset.deleted", gettext_noop("Preset deleted")

    def details(self, data: dict[str, Any]) -> str:
        parts = [
            SIGNALS[data["signal"]].label if "signal" in data else "",
            explain(data.get("reason", ""), data.get("rejection"), data.get("cause", "")),
            gettext("Incident %d") % data["incident"] if data.get("incident") else "",
            gettext("%s s of sound") % data["sensed"] if data.get("sensed") else "",
            station_count(data["stations"]) if "stations" in data else "",
            f"→ #{data['by_order']}" if "by_order" in data else "",
            CallOutcome(data["outcome"]).label if "outcome" in data else "",
            *(
                data.get(name)
                for name in ("name", "text", "authority", "person", "note", "made_at")
            ),
        ]
        return joined(parts)
