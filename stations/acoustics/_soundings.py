"""Cuts the course of a tone into soundings, and tells whether each is steady as a siren is."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stations.acoustics import _edges
from stations.acoustics._course import CLEAR_OF_NOISE, Course, smoothed
from stations.acoustics._edges import RUNNING, Coasting, Edge, Kind
from stations.acoustics.pitch import Floats, runs_of

SHORTEST_BLAST = 1.0  # seconds; a voice holds no pitch for so long
LONGEST_DROPOUT = 0.6  # as when the wind turns
_LONGEST_SYLLABLE = 0.4
_QUIET = 0.4  # seconds of the recording that must lie before a start, and after an end
_LEAP = 0.09  # of full speed, in one frame
_TURN = 0.08  # of full speed; a smaller change is no switching
_WAVER = 0.012  # of full speed, by which a siren may stray from an even course


class Sounding(NamedTuple):
    start: Edge
    end: Edge
    steady: bool

    @property
    def kinds(self) -> set[Kind]:
        return {self.start.kind, self.end.kind}

    @property
    def clear(self) -> bool:
        return self.steady and Kind.FADED not in self.kinds


def soundings(course: Course) -> list[Sounding]:
    found, before = [], Coasting()
    for first, last in _humps(course):
        start, end = (
            _edges.start_of(course, first, last, before),
            _edges.end_of(course, first, last),
        )
        if end.at - max(start.at, first * course.step) < SHORTEST_BLAST:
            continue
        if end.kind is Kind.MOTOR and start.heard_at < start.at - _edges.EDGE_DOUBT:
            start = start._replace(at=start.heard_at, kind=Kind.MOTOR)  # too quick to follow
        before = _edges.coasting(course, end, last)
        if start.at < _QUIET:
            start = start._replace(kind=Kind.CUT)
        if end.at > course.seconds - _QUIET:
            end = end._replace(kind=Kind.CUT)
        driven = slice(max(course.frame(start.at), first), course.frame(end.at))
        found.append(Sounding(start, end, _is_steady(course, driven, start.kind)))
    return found


def _humps(course: Course) -> Iterator[tuple[int, int]]:
    """Each stretch in which the tone comes up to its pitch and its level once."""
    full = (course.speed > RUNNING) & (course.level > 1 / 4)
    for stretch in _heard(course):
        for first, last in pairwise(_troughs(course.speed, *stretch)):
            if full[first:last].sum() * course.step >= 0.6 * SHORTEST_BLAST:
                yield first, last


def _heard(course: Course) -> list[tuple[int, int]]:
    """Stretches in which the tone goes on without a leap. Syllables do not prolong one."""
    least = np.maximum(CLEAR_OF_NOISE * course.noise, course.speed**4 / 4 + 1 / 300)
    clear = smoothed(course.level - least, 3) > 0
    leaps = np.abs(np.diff(course.speed, prepend=course.speed[0])) > _LEAP
    joined: list[tuple[int, int]] = []
    for start, end in runs_of(clear & ~leaps):
        short = (end - start) * course.step < _LONGEST_SYLLABLE
        if joined and _goes_on(course, joined[-1][1], start, 0.2 if short else LONGEST_DROPOUT):
            joined.append((joined.pop()[0], end))
        elif not short:
            joined.append((start, end))
    return joined


def _goes_on(course: Course, lost: int, found: int, longest: float) -> bool:
    seconds = (found - lost) * course.step
    if abs(course.speed[found] - course.speed[lost - 1]) > _LEAP + 0.3 * min(seconds, longest):
        return False
    if seconds <= longest:
        return True
    # The wind, or a horn that turns, makes it faint by degrees, and it comes back the same way.
    between = slice(lost, found)
    faint = course.level[between] > CLEAR_OF_NOISE * course.noise[between]
    sudden = _edges.is_sudden(course, lost, -1) or _edges.is_sudden(course, found, 1)
    return bool(faint.mean() > 0.8 and not sudden and course.speed[between].min() > 1 - _TURN)


def _troughs(speed: Floats, first: int, last: int) -> list[int]:
    """The ends of the stretch, and each frame at which a motor that ran down is started again."""
    troughs, extreme, rising = [first], first, True
    for at in range(first, last):
        change = (speed[at] - speed[extreme]) * (1 if rising else -1)
        if change >= 0:
            extreme = at
        elif change < -_TURN:
            troughs += [] if rising else [extreme]
            extreme, rising = at, not rising
    return [*troughs, last]


def _is_steady(course: Course, driven: slice, start: Kind) -> bool:
    """A siren keeps its pitch, or gains it evenly. A cry or a tune wanders, and a beeper breaks."""
    settled = slice(driven.start + course.frame(0.3), driven.stop)
    speed, level, frames = course.speed[settled], course.level[settled], course.frame(2)
    if len(speed) * course.step < SHORTEST_BLAST / 2 or (level < speed**4 / 8).mean() > 0.15:
        return False
    recent = sliding_window_view(np.pad(speed, (frames, 0), "edge"), frames + 1)
    strays = recent.max(axis=1) - speed
    if start not in (Kind.MOTOR, Kind.CUT):
        strays = np.maximum(strays, speed - recent.min(axis=1))
        weak, strong = np.percentile(level, [15, 85])
        if len(level) < 2 * frames and weak < strong / 2:  # too short to blame on the wind
            return False
    return bool(np.percentile(strays, 85) < _WAVER)
