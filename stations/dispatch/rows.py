"""Gives a delivery as plain values, and the phase of its life that those values add up to."""

from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from operator import attrgetter

from stations.dispatch.states import OPEN, Reason, State

# Looking up an enum's member is slow, and these are asked of every row many times.
_OPEN = frozenset(state.value for state in OPEN)
_PENDING = State.PENDING.value
_STOPPING = Reason.STOPPING.value


class Phase(Enum):
    """Says where a delivery is in its life. docs/architecture.md draws the moves between these."""

    WAITING = auto()  # it is armed or owed, and the link is not to send it now
    SENT = auto()  # the link is sending it, so it may have arrived
    PLAYING = auto()  # the station's status has shown it, and has not yet shown its end
    STOPPING = auto()  # it is playing, nobody wants it, and the status has not yet shown the stop
    CLOSED = auto()  # completed, stopped, failed, skipped, or left to a person on site


@dataclass(slots=True)
class Row:
    """Holds a delivery without the ORM's weight: a national order changes 1,500 at once.

    `models.Delivery` says what each field means. Only `transition` gives one a new value.
    """

    id: int
    station_id: int
    order_id: int
    code: str
    town: str
    sensor: bool
    state: str
    reason: str = ""
    cause: str = ""
    rejection: int | None = None
    accepted_at: datetime | None = None
    sounding_at: datetime | None = None
    ended_at: datetime | None = None
    sensed: float | None = None
    current: bool = False
    number: int | None = None
    since: datetime | None = None
    once: bool = False
    through: bool = False
    called_off: str = ""
    resent_at: datetime | None = None
    restarts: int = 0
    standing: bool = False
    ending: str = ""
    ending_number: int | None = None
    known_fault: str = ""

    @property
    def phase(self) -> Phase:
        if self.state not in _OPEN:
            return Phase.CLOSED
        if self.state == _PENDING:
            return Phase.SENT if self.current else Phase.WAITING
        return Phase.STOPPING if self.reason == _STOPPING else Phase.PLAYING

    @property
    def is_open(self) -> bool:
        return self.state in _OPEN

    @property
    def is_playing(self) -> bool:
        """Says whether the station is playing it as far as we know, wanted or not."""
        return self.state != _PENDING and self.state in _OPEN

    @property
    def is_mute(self) -> bool:
        sensed_nothing = self.sensor and self.sensed == 0 and self.sounding_at is None
        return sensed_nothing or self.cause == Reason.NO_SOUND

    @property
    def is_wanted(self) -> bool:
        return not self.called_off and self.reason != _STOPPING

    @property
    def may_yet_arrive(self) -> bool:
        """Says whether it was closed before the station's status had shown its last sending."""
        return not self.is_open and self.since is None

    def copy(self) -> "Row":
        return Row(*_values(self))

    def become(self, other: "Row") -> None:
        """Takes the other's values, so that whoever holds this row sees them."""
        Row.__init__(self, *_values(other))


FIELDS = tuple(Row.__dataclass_fields__)
CHANGING = FIELDS[FIELDS.index("state") :]
_values = attrgetter(*FIELDS)
