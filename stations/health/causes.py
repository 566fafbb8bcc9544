"""Names what can be wrong with a station, whether an alarm, a test or an order found it."""

from django.utils.translation import gettext_noop

from stations.base.language import Labelled
from stations.health.models import FaultKind


class Cause(Labelled):
    """What is wrong with a station."""

    UNREACHABLE = "unreachable", gettext_noop("Cannot be reached")
    WRONG_STATION = "wrong_station", gettext_noop("Another station answers at its address")
    REJECTED = "rejected", gettext_noop("Rejected by the station")
    LOCKED_OUT = "locked_out", gettext_noop("Locked out on site")
    STATION_FAULT = "station_fault", gettext_noop("Siren or driver fault")
    NO_SOUND = "no_sound", gettext_noop("No sound was sensed")
    CUT_SHORT = "cut_short", gettext_noop("Cut short at the station")
    MAINS_LOST = "mains_lost", gettext_noop("Mains lost")
    BATTERY_LOW = "battery_low", gettext_noop("Battery low")
    BATTERY_FAILING = "battery_failing", gettext_noop("Battery is losing voltage")
    PROGRAM_HALTED = "program_halted", gettext_noop("Its PLC's program has halted")
    KEY_UNREADABLE = "key_unreadable", gettext_noop("Its key cannot be opened with this secret key")
    PATH_LOST = "path_lost", gettext_noop("One of its two paths is down")
    DOOR_OPEN = "door_open", gettext_noop("Cabinet door open")
    UNORDERED_SOUND = "unordered_sound", gettext_noop("Sounding without an order")
    FOREIGN_COMMAND = "foreign_command", gettext_noop("Obeyed a command that is not ours")


# Faults of the remote control, about which a test on site says nothing.
OF_THE_LINK = (
    Cause.UNREACHABLE,
    Cause.WRONG_STATION,
    Cause.REJECTED,
    Cause.PROGRAM_HALTED,
    Cause.KEY_UNREADABLE,
)
# Faults that can show on one power source and not on the other.
OF_THE_SIREN = (Cause.STATION_FAULT, Cause.NO_SOUND, Cause.CUT_SHORT)

_RENAMED = {
    FaultKind.LINK_LOST: Cause.UNREACHABLE,
    FaultKind.WRONG_SERIAL: Cause.WRONG_STATION,
    FaultKind.DRIVER_FAULT: Cause.STATION_FAULT,
}


def cause_of(alarm: str) -> Cause:
    return _RENAMED.get(FaultKind(alarm)) or Cause(alarm)
