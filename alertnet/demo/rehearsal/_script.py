"""The story as data, and the rule for when it moves on."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from django.utils.translation import gettext_noop

from stations.areas.zones import Zone
from stations.plc.simulator.device import Fault

WATCH_SECONDS = 12  # by then a station that has not answered is on the call list
PHONE_SECONDS = 45  # from the firing; nobody has to make the call


class Wave(NamedTuple):
    minutes: int  # from the start of the rehearsal to its arrival
    height: str


class Failure(NamedTuple):
    """Of one station in the zone. It is the same station in each chapter that lists it."""

    zone: Zone
    fault: Fault


@dataclass(frozen=True)
class Chapter:
    """One report, and what is broken while it is the latest."""

    asks: str
    waves: dict[Zone, Wave] = field(default_factory=dict)  # none: the warning is lifted
    failures: tuple[Failure, ...] = ()
    waits_for_a_call: bool = False


_HIGH, _DANGEROUS, _HARMLESS = "1至3公尺", "0.3至1公尺", "小於0.3公尺"
_LASTING = (
    Failure(Zone.EAST, Fault.DEAD_HORN),
    Failure(Zone.SOUTHEAST, Fault.LOCKED_OUT),
    Failure(Zone.SOUTHEAST, Fault.DRIVER_FAULT),
)
_WIDER = (*_LASTING, Failure(Zone.NORTHEAST, Fault.POWER_CUT), Failure(Zone.NORTH, Fault.DEAD_HORN))

CHAPTERS = (
    Chapter(
        gettext_noop("A tsunami is less than an hour away. Arm the warning from the bulletin."),
        {
            Zone.SOUTHEAST: Wave(44, _DANGEROUS),
            Zone.EAST: Wave(52, _HIGH),
            Zone.NORTHEAST: Wave(58, _HARMLESS),
            Zone.NORTH: Wave(60, _HARMLESS),
        },
        # This one is back in the next chapter, and the link's retry makes it sound.
        (*_LASTING, Failure(Zone.EAST, Fault.OFFLINE)),
        waits_for_a_call=True,
    ),
    Chapter(
        gettext_noop("Report 2 adds two zones, and the east is hit sooner. Arm the wider warning."),
        {
            Zone.SOUTHEAST: Wave(44, _DANGEROUS),
            Zone.EAST: Wave(41, _HIGH),
            Zone.NORTHEAST: Wave(58, _HIGH),
            Zone.NORTH: Wave(60, _DANGEROUS),
        },
        _WIDER,
    ),
    Chapter(
        gettext_noop("Hours later, report 3 lifts the warning. Arm the all clear."), {}, _WIDER
    ),
)


class Awaited(StrEnum):
    DECIDE = "decide"
    FIRE = "fire"
    WATCH = "watch"
    PHONE = "phone"
    MOVE_ON = "move_on"
    OVER = "over"


@dataclass(frozen=True)
class Seen:
    """What the dispatchers have made of a chapter so far."""

    undecided: bool = False  # the bulletin still calls for an order
    armed_by: str = ""  # of an order that waits to be fired
    fired: bool = False
    seconds: float = 0  # since that firing, or else since the report
    to_phone: bool = False  # a station needs a call, and none has been recorded


def step_in(chapter: Chapter, seen: Seen) -> Awaited:
    """No clock ever moves the story past a decision or a firing."""
    if seen.armed_by:
        return Awaited.FIRE
    if seen.undecided:
        return Awaited.DECIDE
    if not chapter.waves:
        return Awaited.OVER
    if seen.seconds < WATCH_SECONDS:
        return Awaited.WATCH
    if chapter.waits_for_a_call and seen.to_phone and seen.seconds < PHONE_SECONDS:
        return Awaited.PHONE
    return Awaited.MOVE_ON
