"""When a siren was switched on and off.

An electronic siren starts and stops at its pitch, so its level tells. A motor may never fall silent
between blasts, so its speed tells: it is on from where it begins to rise until it begins to fall.
Each function takes the frames from `first` to `last`, in which one sounding is heard.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from stations.acoustics._course import CLEAR_OF_NOISE, Course
from stations.acoustics.pitch import Mask

LONGEST_FADE = 3.0  # seconds, of an echo
EDGE_DOUBT = 0.15
RUNNING = 0.85  # of full speed; a motor that is switched off falls below it
_SHORTEST_GLIDE = 0.3  # seconds
_LONGEST_BRAKING = 2.0
_AUDIBLE = 1 / 5  # of the full level


class Kind(Enum):
    SWITCHED = auto()
    MOTOR = auto()
    FADED = auto()  # as a bell does, or what passes by
    COVERED = auto()  # by another tone, as one note of a tune gives way to the next
    CUT = auto()  # by the recording


class Edge(NamedTuple):
    at: float
    doubt: float
    kind: Kind
    heard_at: float  # a motor is heard only after its start, and goes on after its end


class Coasting(NamedTuple):
    """A motor that was switched off at `since`, and loses a like share of its speed each second."""

    since: float = 0
    rate: float = np.inf

    def speed_at(self, seconds: float) -> float:
        return float(np.exp(-self.rate * max(seconds - self.since, 0.01)))


def start_of(course: Course, first: int, last: int, before: Coasting) -> Edge:
    start = _run_up(course, first, last, before) or _switch_on(course, first, last)
    loud = first + int(np.argmax(course.added[first:last] > _AUDIBLE))
    lead = _lasts(course, course.added[:loud][::-1] > _AUDIBLE)
    return start._replace(heard_at=loud * course.step - lead) if lead < 1 else start


def end_of(course: Course, first: int, last: int) -> Edge:
    return _run_down(course, first, last) or _switch_off(course, first, last)


def coasting(course: Course, end: Edge, last: int) -> Coasting:
    if end.kind is not Kind.MOTOR:
        return Coasting()
    slowest = course.speed[course.frame(end.at) : last]
    seconds = max(int(slowest.argmin()), 1) * course.step
    return Coasting(end.at, float(-np.log(min(slowest.min(), RUNNING)) / seconds))


def is_sudden(course: Course, at: int, inwards: int) -> bool:
    """Whether the level changes there as by a switch, even with an echo."""
    near, far = (-0.15, -0.4) if inwards > 0 else (0.3, 0.7)  # an echo only follows
    inside = course.level[course.beside(at, 0.1 * inwards, 0.4 * inwards)]
    outside = course.level[course.beside(at, near, far)]
    if not len(inside) or not len(outside):
        return False
    return bool(np.median(inside) > 2.5 * np.percentile(outside, 30))


def _run_up(course: Course, first: int, last: int, before: Coasting) -> Edge | None:
    speed, heard = course.speed[first:last], first * course.step
    rise = speed[: int(np.argmax(speed > 0.97 * speed.max())) + 1]
    if rise[0] > RUNNING * speed.max() or len(rise) * course.step < _SHORTEST_GLIDE:
        return None
    earlier = np.maximum(course.level, course.noise)[course.beside(first, -0.1, -0.4)]
    if len(earlier) and np.median(course.level[first : first + 5]) > 10 * np.median(earlier):
        return Edge(heard, 2 * EDGE_DOUBT, Kind.MOTOR, heard)  # it would have been heard before
    # While it is slow, a motor is faint. Its gain, push - drag × speed, tells how long that lasted.
    times, turns = np.arange(len(rise)) * course.step, np.cumsum(rise) * course.step
    terms = np.stack([np.ones_like(times), times, -turns], axis=1)
    slowest, push, drag = np.linalg.lstsq(terms, rise)[0]
    missed = np.linspace(min(before.speed_at(heard), slowest), slowest, 20)
    gain = np.maximum(push - drag * missed, (rise[-1] - rise[0]) / times[-1] / 2)
    unheard = float(np.ptp(missed) * np.mean(1 / gain))
    return Edge(heard - unheard, 2 * EDGE_DOUBT + unheard / 2, Kind.MOTOR, heard - unheard)


def _run_down(course: Course, first: int, last: int) -> Edge | None:
    speed, step = course.speed[first:last], course.step
    running = int(np.flatnonzero(speed > 0.93 * speed.max())[-1])
    fall = speed[running:]
    if fall.min() > RUNNING * speed.max() or len(fall) * step < _SHORTEST_GLIDE:
        return None
    # It slows by over 2 % a second, which a motor under power does not.
    knee = first + int((speed[: running + 1] + 0.02 * step * np.arange(running + 1)).argmax())
    braking = _lasts(course, course.added[knee:] > _AUDIBLE)
    if braking < _LONGEST_BRAKING and course.frame(braking + 1) + knee > last:
        return Edge(knee * step, 2 * EDGE_DOUBT + braking, Kind.MOTOR, knee * step + braking)
    return Edge(knee * step, 3 * EDGE_DOUBT, Kind.MOTOR, knee * step)


def _switch_on(course: Course, first: int, last: int) -> Edge:
    level = course.level[first:last]
    opening = float(np.median(level[: course.frame(LONGEST_FADE)]))
    at = first + int(np.argmax(level > 0.4 * opening))
    lead = _lasts(course, _lingers(course, opening)[:at][::-1])
    return Edge(at * course.step, EDGE_DOUBT + lead, _kind(course, at, 1), at * course.step)


def _switch_off(course: Course, first: int, last: int) -> Edge:
    """Where the level falls below 60 % of its own: an echo is seldom that loud."""
    level, step = course.level[first:last], course.step
    closing = float(np.median(level[-course.frame(LONGEST_FADE) :]))
    at = last - int(np.argmax(level[::-1] > 0.6 * closing))
    settled = last - int(np.argmax(np.abs(level[::-1] - closing) < 0.1 * closing))
    echo = _lasts(course, _lingers(course, closing)[at:])
    doubt = EDGE_DOUBT + max(echo, min((at - settled) * step, LONGEST_FADE))
    return Edge(at * step, doubt, _kind(course, at, -1), at * step)


def _kind(course: Course, at: int, inwards: int) -> Kind:
    if not is_sudden(course, at, inwards):
        return Kind.FADED
    beyond = course.loudest[course.beside(at, -0.3 * inwards, -0.7 * inwards)]
    return Kind.COVERED if len(beyond) and np.median(beyond) > 0.6 else Kind.SWITCHED


def _lingers(course: Course, level: float) -> Mask:
    """Where an echo or a glide that is too fast to follow may be the siren still."""
    echo = course.level > np.maximum(CLEAR_OF_NOISE * course.noise, level / 8)
    lingers: Mask = echo | (course.added > level / 3)
    return lingers


def _lasts(course: Course, mask: Mask) -> float:
    return float(np.cumprod(mask[: course.frame(LONGEST_FADE)]).sum() * course.step)
