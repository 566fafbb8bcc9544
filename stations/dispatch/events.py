"""Names everything that can happen to a delivery. `transition` says what each makes of it.

An event carries every fact that its outcome depends on, the time included.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from stations.dispatch.states import Ending, Reason, State


class Progress(NamedTuple):
    """Reports a delivery as the link now sees it."""

    delivery: int
    at: datetime
    state: State
    reason: Reason | None = None
    rejection: int | None = None
    sensed: float | None = None
    accepted: bool = True  # whether the station's status has shown our number
    number: int | None = None  # of the sending that it is about; None for the latest
    through: bool = False  # it has been played through once
    shown: int | None = None  # the number that the station shows in place of ours


class Event:
    """Something that happens to one delivery."""


# Its order is fired, or is not.


@dataclass(frozen=True)
class NeverFired(Event):
    """Its order expired, or was withdrawn."""


@dataclass(frozen=True)
class LeftToAPerson(Event):
    """Its station has lost its remote control since the order was armed."""


@dataclass(frozen=True)
class KnownToBeDown(Event):
    """Its order is being fired at a station with a known fault. It is sent all the same."""

    fault: str


@dataclass(frozen=True)
class Barred(Event):
    """Its order is being fired, and is not let in at this station."""

    reason: Reason


@dataclass(frozen=True)
class Queued(Event):
    """Its order is being fired, and must wait its turn here."""

    station_is_away: bool = False


@dataclass(frozen=True)
class LimitedToOnePlay(Event):
    """Another warning is to follow it here."""


@dataclass(frozen=True)
class Fired(Event):
    """Firing is complete. Whatever was neither barred nor queued is now to be sent."""

    number: int
    is_live_warning: bool


# People change their minds.


@dataclass(frozen=True)
class StopOrdered(Event):
    """A dispatcher has stopped it, so it is never sent again."""


@dataclass(frozen=True)
class Lifted(Event):
    """Its warning no longer stands at this station."""

    ending: Ending
    number: int


@dataclass(frozen=True)
class Retracted(Event):
    """Its warning had ended, and has now been called false."""


@dataclass(frozen=True)
class CarriedOn(Event):
    """A later warning of its incident has taken its place as the one that stands here."""


# `precedence.decide` has spoken.


@dataclass(frozen=True)
class HasTheStation(Event):
    """It is what the station should be playing."""

    at: datetime
    once: bool = False


@dataclass(frozen=True)
class SendAgain(Event):
    """It needs a new command number, which `Numbered` will bring."""

    at: datetime


@dataclass(frozen=True)
class Numbered(Event):
    number: int


@dataclass(frozen=True)
class GivesWay(Event):
    """Another order has the station. What is playing goes on until that one arrives."""

    by: int | None = None


@dataclass(frozen=True)
class Unwanted(Event):
    """It is playing, and nobody wants it to."""


@dataclass(frozen=True)
class CutOff(Event):
    """A stop, an ending or the order `by` has kept it from its end."""

    at: datetime
    by: int | None = None


@dataclass(frozen=True)
class OutOfService(Event):
    """Its station was taken out of service before it could be sent."""

    at: datetime


@dataclass(frozen=True)
class TimeIsUp(Event):
    at: datetime


@dataclass(frozen=True)
class Closed(Event):
    """It is over for a cause that its caller knows, such as a restore."""

    at: datetime
    state: State
    reason: str | None
    facts: Mapping[str, Any] = field(default_factory=dict)  # for its journal entry


# The station has spoken.


@dataclass(frozen=True)
class Shown(Event):
    """The station's status has shown one of its sendings."""

    report: Progress
    is_latest_sending: bool = True


@dataclass(frozen=True)
class Reported(Event):
    """The link says how its latest sending is going, or how that has ended."""

    report: Progress


@dataclass(frozen=True)
class Interrupted(Event):
    """Its play has ended before its time, and it is owed again."""

    at: datetime
    by_order: int | None = None
    reason: Reason | None = None
    sensed: float | None = None


@dataclass(frozen=True)
class FoundPlaying(Event):
    """The station is playing what we had closed."""

    at: datetime
    number: int | None
    is_wanted: bool


@dataclass(frozen=True)
class StationAnswered(Event):
    """Its station answers properly, about this delivery or another."""


@dataclass(frozen=True)
class StationAway(Event):
    """Its station did not answer about another delivery."""


@dataclass(frozen=True)
class NumberTooFarAhead(Event):
    """Its station has seen a command number that we will not count up to."""


@dataclass(frozen=True)
class StopConfirmed(Event):
    at: datetime
    sensed: float | None = None


@dataclass(frozen=True)
class StopRefused(Event):
    at: datetime


# The last resort's account is recorded.


@dataclass(frozen=True)
class SentByLastResort(Event):
    """The last resort has sent it.

    `number` is None at a relay. The command times that itself, so the link has no sending.
    """

    number: int | None


@dataclass(frozen=True)
class OutdatedBeforeRecorded(Event):
    """A console commanded its station after the last resort had, and was recorded first."""

    at: datetime
    sent_at: datetime


@dataclass(frozen=True)
class PlayedThroughUnseen(Event):
    """It had been played through once when nobody could record that."""
