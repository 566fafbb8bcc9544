"""From what was ordered to the program for one kind of station."""

import unicodedata
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.tones.equipment import Kind, Siren, Voice
from stations.tones.program import (
    HOUR_CLIPS,
    MINUTE_CLIPS,
    MOST_TEXT_UNITS,
    TICKS_PER_SECOND,
    Program,
    text_units,
)
from stations.tones.signals import DRILL_NOTICE, HOUR, MINUTE, Signal, Steps, clip

TAIWAN = ZoneInfo("Asia/Taipei")
PAUSE_TICKS = 5 * TICKS_PER_SECOND
MOST_REPEATS = 99


@dataclass(frozen=True)
class Sound:
    """A signal with all that it needs. One that could not be played cannot be made."""

    signal: Signal
    arrival: datetime | None = None
    text: str = ""
    repeat: int = 1
    volume: int = 100

    def __post_init__(self) -> None:
        self._check_arrival()
        self._check_text()
        self._check_repeat_and_volume()

    def _refuse(self, code: str, message: str, **figures: int) -> Invalid:
        return Invalid(code, message % {"signal": self.signal.label, **figures})

    def _check_arrival(self) -> None:
        if self.arrival is None:
            if self.signal.needs_arrival:
                raise self._refuse("arrival_needed", _("%(signal)s needs the arrival time."))
        elif self.arrival.utcoffset() is None or not 2000 <= self.arrival.year <= 2100:
            raise Invalid(
                "bad_arrival",
                _("Give the arrival time with its offset, such as 2026-07-30T13:19:00+08:00."),
            )

    def _check_text(self) -> None:
        if self.signal.needs_text and not self.text.strip():
            raise self._refuse("text_needed", _("%(signal)s needs the words to be spoken."))
        if self.text and not self.signal.needs_text:
            raise self._refuse("text_unused", _("%(signal)s has fixed words: leave the text out."))
        if text_units(self.text) > MOST_TEXT_UNITS:
            raise self._refuse(
                "text_too_long",
                _("The text has %(length)d characters; a station holds %(most)d."),
                length=text_units(self.text),
                most=MOST_TEXT_UNITS,
            )
        if any(unicodedata.category(character) in ("Cc", "Cs") for character in self.text):
            raise Invalid("bad_text", _("The text holds a character that cannot be spoken."))

    def _check_repeat_and_volume(self) -> None:
        if not 0 <= self.repeat <= MOST_REPEATS:
            raise self._refuse(
                "bad_repeat",
                _("Repeat is 1 to %(most)d, or 0 for until stopped."),
                most=MOST_REPEATS,
            )
        fixed = (0, 1) if self.signal.vehicle else (1,)
        if not self.signal.repeatable and self.repeat not in fixed:
            raise self._refuse("bad_repeat", _("%(signal)s has a fixed length: leave repeat out."))
        if not 1 <= self.volume <= 100:
            raise Invalid("bad_volume", _("Volume is 1 to 100 percent."))
        if self.volume != 100 and not self.signal.adjustable:
            raise self._refuse("bad_volume", _("%(signal)s always plays at full volume."))


def steps_for(signal: Signal, kind: Kind) -> Steps:
    """Empty where this kind of station cannot give the signal."""
    steps = {
        Voice.NONE: signal.plain,
        Voice.CLIPS: signal.clips or signal.plain,
        Voice.SPEECH: signal.speech or signal.clips or signal.plain,
    }[kind.voice]
    if signal.vehicle and kind.siren is not Siren.ELECTRONIC:
        return ()
    if kind.siren is Siren.MOTOR and any(step.pitched for step in steps):
        return ()
    return steps


def compile_program(sound: Sound, kind: Kind, *, drill: bool = False) -> Program | None:
    steps = steps_for(sound.signal, kind)
    if not steps:
        return None
    if sound.arrival:
        local = sound.arrival.astimezone(TAIWAN)
        spoken = {HOUR: clip(HOUR_CLIPS + local.hour), MINUTE: clip(MINUTE_CLIPS + local.minute)}
        steps = tuple(spoken.get(step, step) for step in steps)
    if drill and kind.voice is not Voice.NONE:
        steps = (DRILL_NOTICE, *steps)
    return Program(
        steps=steps,
        signal=sound.signal.code,
        volume=sound.volume,
        plays=0 if sound.signal.vehicle else sound.repeat,
        pause_ticks=0 if sound.signal.vehicle else PAUSE_TICKS,
        text=sound.text if kind.voice is Voice.SPEECH else "",
    )
