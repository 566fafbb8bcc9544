"""How a plain relay module is wired, and what keeps it from being left on."""

import re
from typing import NamedTuple

from stations.base.language import Labelled, gettext_noop

INPUTS = ("feedback", "fault", "mains", "battery", "door")


class Feeding(Labelled):
    REGISTER = "register", gettext_noop("A write to a register")
    COIL = "coil", gettext_noop("A write to a coil")
    REQUEST = "request", gettext_noop("Any request")
    PULSE = "pulse", gettext_noop("None: the module times each pulse itself")


class Complaint(Labelled):
    WATCHDOG = (
        "watchdog",
        gettext_noop("It refuses the watchdog's writes, so it would not sound. Check the profile."),
    )
    COIL = (
        "coil",
        gettext_noop("Its relay read back open while it should have been closed. Check the coil."),
    )
    INPUT = (
        "input",
        gettext_noop("It refuses the reading of one of its inputs. Check the profile's addresses."),
    )


class Write(NamedTuple):
    is_coil: bool
    address: int
    value: int


def read_writes(text: str) -> list[Write]:
    """From words such as `4096=40 0x1008=0xAA55 c260=1`. Raises ValueError."""
    writes = []
    for word in text.lower().replace(",", " ").split():
        if not (parts := re.fullmatch(r"(c?)(\w+)=(\w+)", word)):
            raise ValueError(word)
        writes.append(Write(bool(parts[1]), int(parts[2], 0), int(parts[3], 0)))
        if max(writes[-1]) > 0xFFFF:
            raise ValueError(word)
    return writes


class Wiring(NamedTuple):
    run_coil: int
    feedback_input: int | None
    fault_input: int | None
    watchdog_register: int | None  # or the coil that feeds it, or the coil of a pulse
    watchdog_value: int | None  # for a pulse, its unit in milliseconds
    watchdog_seconds: float
    feeding: str = Feeding.REGISTER.value
    arming: str = ""
    clearing: str = ""
    readback_coil: int | None = None
    mains_input: int | None = None
    battery_input: int | None = None
    door_input: int | None = None
    inputs_are_coils: bool = False
    inverted: str = ""  # some of INPUTS

    @property
    def inputs(self) -> dict[str, int]:
        """Those that are wired, by name."""
        addresses = {name: getattr(self, f"{name}_input") for name in INPUTS}
        return {name: address for name, address in addresses.items() if address is not None}
