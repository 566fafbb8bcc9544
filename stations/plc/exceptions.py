"""What a Modbus exception means here, and what to change."""

from stations.base.language import gettext as _
from stations.base.language import gettext_noop

_ADVICE = {
    1: gettext_noop(
        "it does not have this function. If the PLC has no function 4, set its status to holding "
        "registers; for a relay module, try reading its inputs as coils."
    ),
    2: gettext_noop(
        "it has nothing at this address. Check the base address or the profile: they count from 0, "
        "so a manual's 40101 is 100."
    ),
    3: gettext_noop("it refuses this length or value. Check how many registers it takes at once."),
    4: gettext_noop(
        "it has failed, or its watchdog has run out. Give the profile the writes that clear it."
    ),
    6: gettext_noop("it is busy. Give it a pause between requests."),
    10: gettext_noop(
        "the gateway has no path to this unit. Check its routing and the unit number."
    ),
    11: gettext_noop(
        "the unit does not answer the gateway. Check unit number, baud rate, parity and wiring."
    ),
}


def advice_on(exception: int) -> str:
    advice = _(_ADVICE[exception]) if exception in _ADVICE else _("see its manual.")
    return _("Modbus exception %(number)d: %(advice)s") % {"number": exception, "advice": advice}
