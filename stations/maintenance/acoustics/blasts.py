"""Signals that go on and off at the siren's own pitch."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stations.maintenance.acoustics.figures import PAUSE, Hearing, Hint, Measure, Pattern
from stations.maintenance.acoustics.pitch import Mask, Track, runs_of

SHORTEST_BLAST = 1.0  # seconds; a voice holds no pitch for so long
LONGEST_DROPOUT = 0.6  # as when the wind turns
LONGEST_FADE = 3.0  # of an echo, or of a motor that runs down
EDGE_DOUBT = 0.15
SAME_PITCH = 0.06


class Blast(NamedTuple):
    start: float
    end: float
    start_doubt: float
    end_doubt: float


def hear(track: Track, pattern: Pattern) -> Hearing:
    at_pitch = _at_the_sirens_pitch(track)
    stretches = _lasting(at_pitch, track.step)
    if not stretches:
        return Hearing(hints=[Hint.NO_TONE])
    loudness = float(np.median(track.level[at_pitch]))
    stretches = _lasting(at_pitch & (track.level > loudness / 4), track.step)
    blasts = _one_signal([_blast(track, *stretch) for stretch in stretches], pattern)
    if not blasts:
        return Hearing(hints=[Hint.NO_TONE])
    spans = [(blast.start, blast.end) for blast in blasts]
    if _masked(track, ~at_pitch & (track.noise > loudness / 8), blasts, pattern):
        return Hearing(hints=[Hint.MASKED], spans=spans)
    measured, hints = _measure(blasts, pattern, float(track.times[-1]))
    return Hearing(measured, hints, spans)


def _lasting(mask: Mask, step: float) -> list[tuple[int, int]]:
    """Stretches long enough for a blast. Syllables that touch the pitch do not prolong one."""
    held = np.zeros_like(mask)
    for start, end in runs_of(mask, 1):
        held[start:end] = (end - start) * step >= 0.4
    joined = runs_of(held, round(LONGEST_DROPOUT / step))
    return [(start, end) for start, end in joined if (end - start) * step >= SHORTEST_BLAST]


def _at_the_sirens_pitch(track: Track) -> Mask:
    """Its pitch is the one that is held loudest for longest. Octaves count as the same."""
    clear, steady = track.clear, np.abs(np.diff(track.hz, prepend=0)) < track.hz / 100
    held = np.zeros_like(clear)
    for start, end in runs_of(clear & steady, 1):
        held[start:end] = (end - start) * track.step >= SHORTEST_BLAST / 2
    if not held.any():
        return held
    octaves = np.log2(track.hz)
    weights, edges = np.histogram(octaves[held] % 1, 50, (0, 1), weights=track.level[held] ** 2)
    distance = np.abs((octaves - edges[weights.argmax()] - 0.01 + 0.5) % 1 - 0.5)
    at_pitch: Mask = clear & (distance < np.log2(1 + SAME_PITCH))
    return at_pitch


def _blast(track: Track, first: int, last: int) -> Blast:
    """Its edges are where the level crosses 60 % of its own: an echo is seldom that loud."""
    level, reach = track.level[first:last], round(LONGEST_FADE / track.step)
    opening, closing = np.median(level[:reach]), np.median(level[-reach:])
    start = first + int(np.argmax(level > 0.4 * opening))
    end = last - int(np.argmax(level[::-1] > 0.6 * closing))
    settled = last - int(np.argmax(np.abs(level[::-1] / closing - 1) < 0.1))
    tonal = track.clear & (track.level > closing / 8)
    lead, tail = tonal[max(0, start - reach) : start][::-1], tonal[end : end + reach]
    before, after = (int(np.cumprod(fade).sum()) for fade in (lead, tail))
    doubts = before, max(after, min(end - settled, reach))
    return Blast(
        start * track.step, end * track.step, *(EDGE_DOUBT + d * track.step for d in doubts)
    )


def _one_signal(blasts: list[Blast], pattern: Pattern) -> list[Blast]:
    """The first sounding of a signal that was given more than once."""
    count = len(pattern.blasts)
    if pattern.then_voice:
        breaks = (at for at, (a, b) in enumerate(pairwise(blasts), 1) if b.start - a.end > 8)
        return blasts[: next((at for at in breaks if at >= count), None)]
    return blasts[:count] if pattern.repeatable and len(blasts) % count == 0 else blasts


def _masked(track: Track, drowned: Mask, blasts: list[Blast], pattern: Pattern) -> bool:
    """Whether too little of the signal was heard while noise could have hidden the rest."""
    heard = sum(blast.end - blast.start for blast in blasts)
    intact = len(blasts) == len(pattern.blasts) and heard > sum(pattern.blasts) - 1
    margin = 2 * PAUSE
    near = (track.times > blasts[0].start - margin) & (track.times < blasts[-1].end + margin)
    hidden = ((end - start) * track.step for start, end in runs_of(drowned & near, 2))
    return not intact and max(hidden, default=0) > LONGEST_DROPOUT


def _measure(
    blasts: list[Blast], pattern: Pattern, seconds: float
) -> tuple[dict[str, list[Measure]], list[Hint]]:
    measured: defaultdict[str, list[Measure]] = defaultdict(list)
    lengths, complete = set(pattern.blasts), len(blasts) == len(pattern.blasts)
    cut = False
    for at, blast in enumerate(blasts):
        length = blast.end - blast.start
        due = pattern.blasts[at] if complete else min(lengths, key=lambda s: abs(s - length))
        at_an_end = blast.start < EDGE_DOUBT or blast.end > seconds - EDGE_DOUBT
        if at_an_end and length < due - min(due / 10, 2):
            cut = True
        else:
            measured[f"blast {due:g}"].append(Measure(length, blast.start_doubt + blast.end_doubt))
    for one, other in pairwise(blasts):
        measured["pause"].append(Measure(other.start - one.end, one.end_doubt + other.start_doubt))
    first, last = blasts[0], blasts[-1]
    if not cut or len(blasts) >= len(pattern.blasts):
        measured["count"].append(Measure(len(blasts)))
    if cut:
        return measured, [Hint.CUT]
    measured["total"].append(Measure(last.end - first.start, first.start_doubt + last.end_doubt))
    tight = len(blasts) < len(pattern.blasts) and min(first.start, seconds - last.end) < PAUSE
    return measured, [Hint.TIGHT] if tight else []
