"""What a reader asks of a file, and what it gets."""

from dataclasses import dataclass
from enum import StrEnum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MOST_CHANNELS = 8

Samples = NDArray[np.float32]
Span = tuple[float, float]


@dataclass(frozen=True)
class Limits:
    rate: int  # to which the sound is resampled
    shortest: float  # seconds
    longest: float
    padding: float  # seconds that an encoder may add or drop


class Sound(NamedTuple):
    samples: Samples  # silent where they could not be read
    unread: list[Span]  # the last may lie beyond the samples, and is empty if its end is unknown
    is_whole: bool  # junk before or after the sound takes nothing from it


class Flaw(StrEnum):
    UNREADABLE = auto()
    NO_SOUND = auto()
    NO_DECODER = auto()
    TOO_COARSE = auto()
    TOO_LONG = auto()
    TOO_SHORT = auto()


class FlawedFile(Exception):
    def __init__(self, why: Flaw) -> None:
        self.why = why
