"""What a station is built from, which decides what it can play."""

from dataclasses import dataclass
from typing import Self

from stations.base.language import Labelled, gettext_noop


class Voice(Labelled):
    NONE = "none", gettext_noop("No voice")
    CLIPS = "clips", gettext_noop("Stored voice clips")
    SPEECH = "speech", gettext_noop("Clips and free speech")


class Siren(Labelled):
    ELECTRONIC = "electronic", gettext_noop("Electronic")
    TRANSISTOR = "transistor", gettext_noop("Transistor")
    MOTOR = "motor", gettext_noop("Motor")


class Supply(Labelled):
    AC = "ac", gettext_noop("AC")
    DC = "dc", gettext_noop("DC")
    BOTH = "ac+dc", gettext_noop("AC and DC")

    @property
    def has_ac(self) -> bool:
        return self is not Supply.DC

    @property
    def has_dc(self) -> bool:
        return self is not Supply.AC


@dataclass(frozen=True)
class Kind:
    """Stations of one kind play the same program."""

    voice: Voice
    siren: Siren

    @classmethod
    def of(cls, voice: str, siren: str) -> Self:
        """A capability that is not known counts as the least that fits the rest."""
        speaks = Voice(voice or Voice.NONE)
        least = Siren.MOTOR if speaks is Voice.NONE else Siren.TRANSISTOR
        sounds = Siren(siren or least)
        return cls(Voice.NONE if sounds is Siren.MOTOR else speaks, sounds)

    @classmethod
    def parse(cls, key: str) -> Self:
        voice, siren = key.split("/")
        return cls(Voice(voice), Siren(siren))

    def __str__(self) -> str:
        return f"{self.voice}/{self.siren}"
