"""Describes what the last resort did, as its logbook has it."""

from collections.abc import Iterable
from typing import Literal, Self

from pydantic import AwareDatetime, BaseModel

from stations.dispatch.events import Progress
from stations.dispatch.models import Delivery
from stations.dispatch.states import Reason, State
from stations.dispatch.targets import Target
from stations.tones.compiler import Sound
from stations.tones.signals import ENDINGS, FALSE_ALARM, SIGNALS, WARNINGS


class Words(BaseModel):
    signal: str
    arrival: AwareDatetime | None
    text: str
    repeat: int
    authority: str
    target: Target
    reason: str  # for acting alone

    @property
    def sound(self) -> Sound:
        return Sound(SIGNALS[self.signal], self.arrival, self.text, self.repeat)


class LastResortOrder(BaseModel):
    """Describes one use of the last resort. Without `words` it is a stop."""

    key: str
    at: AwareDatetime
    number: int
    actor: int
    area: str
    stations: list[int]
    commanded: list[int]  # those of them that are sent anything
    words: Words | None

    @property
    def is_warning(self) -> bool:
        return self.words is not None and self.words.signal in WARNINGS

    @property
    def is_ending(self) -> bool:
        return self.words is not None and self.words.signal in ENDINGS

    @property
    def plays_at_relays(self) -> bool:
        """Says whether relays are sent a play.

        A relay cannot speak a false alarm, and is stopped instead.
        """
        return self.words is not None and self.words.signal != FALSE_ALARM.name

    def numbers(self, results: Iterable["Result"]) -> dict[int, int]:
        """Returns the number under which it last went to each station."""
        renumbered = {result.station: result.renumbered for result in results if result.renumbered}
        return dict.fromkeys(self.commanded, self.number) | renumbered


class Result(BaseModel):
    """Carries one station's news: a higher number, a stop's outcome, or a play's progress."""

    station: int
    at: AwareDatetime
    renumbered: int | None = None
    stop: Literal["confirmed", "refused", "dropped"] | None = None
    state: State | None = None
    reason: Reason | None = None
    rejection: int | None = None
    sensed: float | None = None
    accepted: bool = False
    through: bool = False
    shown: int | None = None  # the number that the station showed in place of ours

    @classmethod
    def of(cls, station: int, report: Progress) -> Self:
        return cls.model_validate(report._asdict() | {"station": station})

    def progress(self, delivery: Delivery, number: int | None = None) -> Progress:
        assert self.state, "only a play's result is progress"
        facts = self.reason, self.rejection, self.sensed, self.accepted
        return Progress(delivery.pk, self.at, self.state, *facts, number, self.through, self.shown)
