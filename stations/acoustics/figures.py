"""The figures that each signal must meet, and the verdict on a measurement.

Source: 內政部所主管災害緊急應變警報訊號公告, point 3. It gives bands for pitches and no tolerance
for times, so those are ours. The air raid's pattern is the one that the police publish.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from stations.base.language import Labelled, gettext_noop
from stations.base.language import gettext as _
from stations.tones import signals
from stations.tones.program import TICKS_PER_SECOND, StepKind
from stations.tones.signals import Signal, Steps

LONGEST_SECONDS = 300
PAUSE = 5
_BAND = 50  # Hz on either side of a signal's pitch


class Verdict(Labelled):
    HOLDS = "holds", gettext_noop("Holds")
    FAILS = "fails", gettext_noop("Does not hold")
    CANNOT_TELL = "cannot_tell", gettext_noop("Cannot tell")


class Unfit(Labelled):
    """Why a file cannot be analysed at all."""

    UNREADABLE = (
        "unreadable",
        gettext_noop(
            "This file is damaged, or of a kind that AlertNet does not read. Send the original "
            "again, or save it as WAV, FLAC, MP3 or M4A."
        ),
    )
    NO_SOUND = "no_sound", gettext_noop("This file has no sound track.")
    NO_DECODER = (
        "no_decoder",
        gettext_noop("AlertNet cannot decode this kind of sound. Save it as WAV or M4A."),
    )
    TOO_COARSE = (
        "too_coarse",
        gettext_noop("The sample rate is too low for a siren's pitch. Record at 8 kHz or more."),
    )
    TOO_LONG = "too_long", gettext_noop("A recording may be up to 5 minutes long. Cut it first.")
    TOO_SHORT = "too_short", gettext_noop("The recording is shorter than a second.")


class Hint(Labelled):
    """What stood in the way of a measurement, or qualifies it."""

    NO_TONE = "no_tone", gettext_noop("No siren stands out from the noise. Record closer to it.")
    NO_CYCLE = (
        "no_cycle",
        gettext_noop("No regular cycle of this kind was found. Record at least three whole ones."),
    )
    CUT = "cut", gettext_noop("The recording begins or ends while the siren sounds.")
    MASKED = "masked", gettext_noop("Other noise is loud enough to hide a blast.")
    NOT_A_SIREN = (
        "not_a_siren",
        gettext_noop(
            "The loudest tone is not like a siren's, which is one or two steady pitches "
            "from 290 to 1,600 Hz."
        ),
    )
    NO_EDGES = (
        "no_edges",
        gettext_noop("The sound does not start and stop as a siren does. Record closer to it."),
    )
    PART = (
        "part",
        gettext_noop("Only a part of the file could be read. Send the original, or record again."),
    )
    TIGHT = (
        "tight",
        gettext_noop("If the recording began or ended in a pause, a blast may lie outside it."),
    )


class Measure(NamedTuple):
    """The true value lies within `doubt` of `value`, as far as the recording shows."""

    value: float
    doubt: float = 0


Measured = Mapping[str, Sequence[Sequence[float]]]  # a figure's name, and each Measure of it


class Figure(NamedTuple):
    name: str
    title: str
    least: float
    most: float
    unit: str = ""
    slack: float = 0  # the method's own error, forgiven at the edges of a band

    @property
    def label(self) -> str:
        return _(self.title)

    @property
    def required(self) -> str:
        if self.unit == "s":
            return f"{(self.least + self.most) / 2:g} ± {(self.most - self.least) / 2:.2g} s"
        return f"{self.least:g}–{self.most:g} Hz" if self.unit else f"{self.least:g}"

    def judge(self, measure: Measure) -> Verdict:
        outside = max(self.least - measure.value, measure.value - self.most) - self.slack
        if outside <= 1e-9:
            return Verdict.HOLDS
        return Verdict.FAILS if outside > measure.doubt else Verdict.CANNOT_TELL


class Finding(NamedTuple):
    figure: Figure
    values: list[float]
    verdict: Verdict

    @property
    def measured(self) -> str:
        digits = 0 if self.figure.unit != "s" else 2 if self.figure.most < 2 else 1
        ends = dict.fromkeys(f"{end(self.values):.{digits}f}" for end in (min, max) if self.values)
        return f"{'–'.join(ends)} {self.figure.unit}".strip() if ends else "—"


def overall(findings: Iterable[Finding]) -> Verdict:
    return _worst([finding.verdict for finding in findings])


def _worst(verdicts: list[Verdict]) -> Verdict:
    if Verdict.FAILS in verdicts:
        return Verdict.FAILS
    return Verdict.HOLDS if set(verdicts) == {Verdict.HOLDS} else Verdict.CANNOT_TELL


class Shape(Enum):
    BLASTS = auto()
    SWEEP = auto()
    TWO_TONES = auto()


@dataclass(frozen=True)
class Pattern:
    name: str
    title: str
    shape: Shape
    figures: tuple[Figure, ...]
    cycle: float = 0  # seconds, of a sweep or of two tones
    blasts: tuple[float, ...] = ()  # seconds of each
    then_voice: bool = False
    repeatable: bool = False

    @property
    def label(self) -> str:
        return _(self.title)

    def judge(self, measured: Measured) -> list[Finding]:
        findings = []
        for figure in self.figures:
            measures = [Measure(*pair) for pair in measured.get(figure.name, ())]
            verdict = _worst([figure.judge(measure) for measure in measures])
            findings.append(Finding(figure, [measure.value for measure in measures], verdict))
        return findings


def _seconds(name: str, title: str, seconds: float, finest: float = 0.03) -> Figure:
    """To 10 %, but never to more than 2 s."""
    tolerance = min(max(seconds / 10, finest), 2)
    return Figure(name, title, seconds - tolerance, seconds + tolerance, "s")


def _cyclic(signal: Signal) -> Pattern:
    """Of a signal whose first two steps are one cycle: up and down, or low and then high."""
    low_step, high_step = signal.plain[:2]
    first, second = (step.ticks / TICKS_PER_SECOND for step in (low_step, high_step))
    low, high = ((hz - _BAND, hz + _BAND) for hz in (low_step.first, high_step.first))
    if low_step.first != low_step.second:
        shape, slack = Shape.SWEEP, 25 if first + second < 1 else 10
        titles = gettext_noop("Time of the rise"), gettext_noop("Time of the fall")
    else:
        shape, slack = Shape.TWO_TONES, 5
        titles = gettext_noop("Time on the low pitch"), gettext_noop("Time on the high pitch")
    figures = (
        Figure("low", gettext_noop("Low pitch"), *low, "Hz", slack),
        Figure("high", gettext_noop("High pitch"), *high, "Hz", slack),
        _seconds("first", titles[0], first),
        _seconds("second", titles[1], second),
        _seconds("cycle", gettext_noop("One cycle"), first + second),
    )
    return Pattern(signal.name, signal.title, shape, figures, first + second)


def _blasts(name: str, title: str, steps: Steps, **options: bool) -> Pattern:
    blasts = tuple(step.ticks / TICKS_PER_SECOND for step in steps if step.kind is StepKind.TONE)
    count, lengths = len(blasts), sorted(set(blasts))
    titles = [gettext_noop("Length of a blast"), gettext_noop("Length of a long blast")]
    figures = [Figure("count", gettext_noop("Number of blasts"), count, count)]
    figures += [_seconds(f"blast {s:g}", titles[at], s, 0.5) for at, s in enumerate(lengths)]
    if count > 1:
        figures.append(_seconds("pause", gettext_noop("Length of a pause"), PAUSE))
        figures.append(_seconds("total", _TOTAL, sum(blasts) + PAUSE * (count - 1)))
    return Pattern(name, title, Shape.BLASTS, tuple(figures), 0, blasts, **options)


_TOTAL = gettext_noop("Length of the whole")
_WAIL = _cyclic(signals.EVACUATION)
_WAIL_SECONDS = sum(step.ticks for step in signals.EVACUATION.plain) / TICKS_PER_SECOND

_NAMED = {
    pattern.name: pattern
    for pattern in (
        _blasts(
            "nine_blasts",
            gettext_noop("Tsunami without voice, or barrier lake (85 s)"),
            signals.NINE_BLASTS,
            repeatable=True,
        ),
        _blasts(
            "two_blasts",
            gettext_noop("Tsunami with voice (15 s)"),
            signals.TWO_BLASTS,
            then_voice=True,
        ),
        _blasts("all_clear", signals.ALL_CLEAR.title, signals.ALL_CLEAR.plain),
        replace(
            _WAIL,
            figures=(*_WAIL.figures, _seconds("total", _TOTAL, _WAIL_SECONDS)),
            then_voice=True,
        ),
        _blasts("air_raid", signals.AIR_RAID.title, signals.AIR_RAID.plain),
        _blasts("test_tone", signals.TEST_TONE.title, signals.TEST_TONE.plain),
        *(_cyclic(signal) for signal in signals.SIGNALS.values() if signal.vehicle),
    )
}


def _of_a_warning(signal: Signal) -> Pattern:
    has_blasts = any(step.kind is StepKind.SILENCE for step in signal.plain) or not signal.plain[1:]
    return _blasts(signal.name, signal.title, signal.plain) if has_blasts else _cyclic(signal)


# A warning that sounds like none of those above is checked against its own steps.
PATTERNS = _NAMED | {
    signal.name: _of_a_warning(signal)
    for signal in signals.SIGNALS.values()
    if signal.warning
    and signal.name not in _NAMED
    and signal.plain not in ((), signals.NINE_BLASTS)
}


class Hearing(NamedTuple):
    """What an analysis found. Times are seconds from the start of the recording."""

    measured: dict[str, list[Measure]] = {}
    hints: list[Hint] = []
    spans: list[tuple[float, float]] = []  # each blast, or each rise or low tone
    shown: tuple[float, float] | None = None  # the stretch worth drawing, if not all
    pitches: tuple[float, ...] = ()  # the siren's own, where the signal has blasts
