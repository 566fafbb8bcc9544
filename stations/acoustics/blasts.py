"""Signals that go on and off at the siren's own pitch."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stations.acoustics._course import Course, follow
from stations.acoustics._edges import Kind
from stations.acoustics._plausible import sirens_pitches
from stations.acoustics._soundings import (
    LONGEST_DROPOUT,
    Sounding,
    soundings,
)
from stations.acoustics._timbre import Spectra, loudest_tone
from stations.acoustics.figures import (
    PAUSE,
    Hearing,
    Hint,
    Measure,
    Pattern,
    Verdict,
    overall,
)
from stations.acoustics.pitch import Floats, Track, runs_of

_MOST = 0.75  # of the blasts must be beyond doubt; other noise may spoil the rest
_HIGHEST_MOTOR = 1050  # Hz; what winds up to more is a vehicle's wail, or a whistle


class Blast(NamedTuple):
    start: float
    end: float
    start_doubt: float
    end_doubt: float
    cut: bool = False  # its start or its end lies outside the recording


def hear(track: Track, pattern: Pattern) -> Hearing:
    spectra = Spectra.of(track)
    timbre = loudest_tone(spectra)
    if timbre is None:
        return Hearing(hints=[Hint.NO_TONE])
    course = follow(spectra, timbre)
    found = _one_signal(soundings(course), pattern)
    if not found:
        return Hearing(hints=[Hint.NO_TONE])
    pitches = sirens_pitches(timbre, _background(spectra, course))
    if not _is_a_siren(found, pitches):
        return Hearing(hints=[Hint.NOT_A_SIREN])
    return _time(found, course, pattern)._replace(pitches=pitches)


def _time(found: list[Sounding], course: Course, pattern: Pattern) -> Hearing:
    """The regulation's times may be those of a motor's power, or those of its sound."""
    by_power, by_sound = [_by_power(each) for each in found], [_by_sound(each) for each in found]
    if hint := _obstacle(found, course, pattern):
        return Hearing(hints=[hint], spans=_spans(by_power))
    hearings = [_measure(blasts, pattern, course.seconds) for blasts in (by_power, by_sound)]
    for hearing in hearings:
        if overall(pattern.judge(hearing.measured)) is Verdict.HOLDS:
            return hearing
    if all(each.clear for each in found):
        return hearings[0]
    return Hearing(hints=[Hint.MASKED], spans=_spans(by_power))  # the siren may not be to blame


def _is_a_siren(found: list[Sounding], pitches: tuple[float, ...]) -> bool:
    steady = np.mean([each.steady for each in found]) >= _MOST
    by_motor = np.mean([Kind.MOTOR in each.kinds for each in found]) > 0.5
    return bool(pitches and steady and not (by_motor and min(pitches) > _HIGHEST_MOTOR))


def _by_power(sounding: Sounding) -> Blast:
    start, end = sounding.start, sounding.end
    return Blast(start.at, end.at, start.doubt, end.doubt, Kind.CUT in sounding.kinds)


def _by_sound(sounding: Sounding) -> Blast:
    if Kind.MOTOR not in sounding.kinds:
        return _by_power(sounding)
    return _by_power(sounding)._replace(start=sounding.start.heard_at, end=sounding.end.heard_at)


def _spans(blasts: list[Blast]) -> list[tuple[float, float]]:
    return [(float(blast.start), float(blast.end)) for blast in blasts]


def _background(spectra: Spectra, course: Course) -> Floats:
    """The spectrum while the tone is away from its pitch."""
    away = (course.level < 1 / 4) | (course.speed < 0.9)
    if not away.any():
        return np.zeros(spectra.level.shape[1])
    background: Floats = np.median(spectra.level[away], axis=0)
    return background


def _one_signal(found: list[Sounding], pattern: Pattern) -> list[Sounding]:
    """The first sounding of a signal that was given more than once, without the words after it."""
    count = len(pattern.blasts)
    if pattern.then_voice:
        found = found[:count] + [each for each in found[count:] if each.steady]
        breaks = (at for at, (a, b) in enumerate(pairwise(found), 1) if b.start.at - a.end.at > 8)
        return found[: next((at for at in breaks if at >= count), None)]
    return found[:count] if pattern.repeatable and len(found) % count == 0 else found


def _obstacle(found: list[Sounding], course: Course, pattern: Pattern) -> Hint | None:
    starts, ends = {each.start.kind for each in found}, {each.end.kind for each in found}
    if _masked(course, found, pattern):
        return Hint.MASKED
    if {Kind.CUT} in (starts, ends):
        return Hint.CUT
    clean = {Kind.SWITCHED, Kind.MOTOR}
    mostly = np.mean([each.clear for each in found]) >= _MOST
    return None if starts & clean and ends & clean and mostly else Hint.NO_EDGES


def _masked(course: Course, found: list[Sounding], pattern: Pattern) -> bool:
    """Whether too little of the signal was heard while noise could have hidden the rest."""
    heard = sum(each.end.at - each.start.at for each in found)
    intact = len(found) == len(pattern.blasts) and heard > sum(pattern.blasts) - 1
    times = np.arange(len(course.speed)) * course.step
    between = (times > found[0].start.at - 2 * PAUSE) & (times < found[-1].end.at + 2 * PAUSE)
    for each in found:
        between &= (times < each.start.at) | (times > each.end.at)
    drowned = runs_of(between & (course.noise_at_full_speed > 1 / 6), 2)
    hidden = ((end - start) * course.step for start, end in drowned)
    return not intact and max(hidden, default=0) > LONGEST_DROPOUT


def _measure(blasts: list[Blast], pattern: Pattern, seconds: float) -> Hearing:
    measured: defaultdict[str, list[Measure]] = defaultdict(list)
    lengths, complete = set(pattern.blasts), len(blasts) == len(pattern.blasts)
    cut = False
    for at, blast in enumerate(blasts):
        length = blast.end - blast.start
        due = pattern.blasts[at] if complete else min(lengths, key=lambda s: abs(s - length))
        if blast.cut and length < due - min(due / 10, 2):
            cut = True
        else:
            measured[f"blast {due:g}"].append(Measure(length, blast.start_doubt + blast.end_doubt))
    for one, other in pairwise(blasts):
        measured["pause"].append(Measure(other.start - one.end, one.end_doubt + other.start_doubt))
    first, last = blasts[0], blasts[-1]
    if not cut or len(blasts) >= len(pattern.blasts):
        measured["count"].append(Measure(len(blasts)))
    if cut:
        return Hearing(measured, [Hint.CUT], _spans(blasts))
    measured["total"].append(Measure(last.end - first.start, first.start_doubt + last.end_doubt))
    tight = len(blasts) < len(pattern.blasts) and min(first.start, seconds - last.end) < PAUSE
    return Hearing(measured, [Hint.TIGHT] if tight else [], _spans(blasts))
