"""Signals whose pitch repeats: sweeps, and two tones in turn.

The cycles of a stretch are laid over each other and one curve is fitted to them all, so that an
echo or a passing noise, which pulls single frames away, does not move the result.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from stations.acoustics.figures import Hearing, Hint, Measure, Pattern, Shape
from stations.acoustics.pitch import Floats, Track, runs_of

ON_CURVE = 40  # Hz
LEAST_ON_CURVE = 0.65  # of a stretch's frames; with fewer, the curve is not believed
LEAST_CLEAR = 0.6
MOST_STRETCHES = 5
PHASES = 80
_LEAST_REPEATED = 0.8  # of the frames have the same pitch a cycle later
_SHORTEST_LAG = 6  # frames; what is faster is the flutter of two pitches, and no cycle


class Fit(NamedTuple):
    """`first` is the rise or the low tone, and begins at `origin`."""

    low: float
    high: float
    first: float
    cycle: float
    origin: float
    bends: tuple[float, ...] = ()  # of a sweep's flanks, which need not be straight

    def hz_at(self, times: Floats) -> Floats:
        if not self.bends:
            return np.where((times - self.origin) % self.cycle < self.first, self.low, self.high)
        terms = _terms(times, self.origin, self.first, self.cycle)
        hz: Floats = terms @ np.array([self.low, self.high, *self.bends])
        return hz

    def follows(self, track: Track) -> Floats:
        return (track.clear & (np.abs(track.hz - self.hz_at(track.times)) < ON_CURVE)).astype(float)


def hear(track: Track, pattern: Pattern) -> Hearing:
    stretches = _stretches(track, pattern)
    if not stretches:
        tonal = track.clear.sum() * track.step > 1
        return Hearing(hints=[Hint.NO_CYCLE if tonal else Hint.NO_TONE])
    timed = [(found, stretch) for stretch in stretches if (found := _period(stretch))]
    timed = sorted(timed, key=lambda pair: pair[0].mismatch)[:MOST_STRETCHES]
    fitter = _fit_sweep if pattern.shape is Shape.SWEEP else _fit_two_tones
    fits = [(fitter(stretch, period.seconds), stretch) for period, stretch in timed]
    good = [(fit, stretch) for fit, stretch in fits if _believable(fit, stretch)]
    if not good:
        regular = [period.seconds for period, stretch in timed if _repeats(stretch, period)]
        cycles = [Measure(seconds, seconds / 20) for seconds in regular[:1]]
        return Hearing({"cycle": cycles}, [Hint.NO_CYCLE])
    best, stretch = max(good, key=lambda pair: pair[0].follows(pair[1]).mean())
    measured, hints = _measure([fit for fit, _stretch in good], pattern, track.step), []
    start, end = float(stretch.times[0]), float(stretch.times[-1])
    if pattern.then_voice:
        start, end = _extent(best, track, (start + end) / 2)
        at_an_end = start < 0.3 or end > track.times[-1] - 0.3
        if at_an_end and end - start <= pattern.figures[-1].most:  # it may have been longer
            hints.append(Hint.CUT)
        else:
            measured["total"] = [Measure(end - start, 0.5)]
    elif pattern.cycle < 0.5:
        end = start + 5 * best.cycle
    first = start + (best.origin - start + best.cycle / 10) % best.cycle - best.cycle / 10
    spans = [(at, at + best.first) for at in np.arange(first, end - best.first, best.cycle)]
    margin = 1 if pattern.then_voice else 0
    return Hearing(measured, hints, spans, (start - margin, end + margin))


def _stretches(track: Track, pattern: Pattern) -> list[Track]:
    """Those in which a tone is heard most of the time. Each holds over two cycles."""
    length = min(round(max(2.3 * pattern.cycle, 3) / track.step), len(track.times))
    clear = track.clear
    starts = [*range(0, len(clear) - length, length // 5), len(clear) - length]
    heard = [start for start in starts if clear[start : start + length].mean() > LEAST_CLEAR]
    return [track[start : start + length] for start in heard[:: 1 + len(heard) // 120]]


class Period(NamedTuple):
    seconds: float
    mismatch: float


def _period(track: Track) -> Period | None:
    """The shortest delay after which the pitch has been away and is back."""
    hz = np.where(track.clear, track.hz, np.nan)
    lags = np.arange(int(len(hz) * 0.65))
    differences = (np.abs(hz[lag::2] - hz[: len(hz) - lag : 2]) for lag in lags)
    mismatch = np.array([np.fmin(difference, 100).mean() for difference in differences])
    depth = np.maximum.accumulate(mismatch) - mismatch
    if depth.max() < 15:
        return None
    start, end = runs_of(depth > 0.75 * depth.max(), 2)[0]
    lag = float(start + mismatch[start:end].argmin())
    if not _SHORTEST_LAG <= lag < len(lags) - 2:
        return None
    multiple = 2  # each tells it more finely
    while (near := round(lag * multiple) - 2) + 5 < len(lags):
        lag = (near + int(mismatch[near : near + 5].argmin())) / multiple
        multiple += 1
    return Period(lag * track.step, float(mismatch[round(lag)] - depth.max()))


def _repeats(track: Track, period: Period) -> bool:
    """Whether it is another signal. In a cry or a tune, some delay fits best only by chance."""
    hz, lag = np.where(track.clear, track.hz, np.nan), round(period.seconds / track.step)
    return bool((np.abs(hz[lag:] - hz[:-lag]) < ON_CURVE).mean() > _LEAST_REPEATED)


def _folded(track: Track, cycle: float) -> Floats:
    """The usual pitch in each part of the cycle, which starts at time 0."""
    clear = track.clear
    parts, hz = (track.times[clear] / cycle % 1 * PHASES).astype(int), track.hz[clear]
    heard = np.unique(parts)
    usual = [np.median(hz[parts == part]) for part in heard]
    folded = np.interp(np.arange(PHASES), heard, usual, period=PHASES)
    smooth: Floats = np.median([np.roll(folded, shift) for shift in range(-2, 3)], axis=0)
    return smooth


def _fit_two_tones(track: Track, cycle: float) -> Fit:
    folded = _folded(track, cycle)
    is_low = folded < np.percentile(folded, [8, 92]).mean()
    if not is_low.any():
        return Fit(folded[0], folded[0], 0, cycle, 0)
    start, _end = max(runs_of(np.tile(is_low, 2)), key=lambda run: run[1] - run[0])
    low, high = np.median(folded[is_low]), np.median(folded[~is_low])
    first = float(is_low.mean() * cycle)
    return Fit(float(low), float(high), first, cycle, start / PHASES * cycle)


def _terms(times: Floats, origin: float, rise: float, cycle: float) -> Floats:
    """A sweep is a sum of these: the low, the high, and two ways for each flank to bend."""
    into = (times - origin) % cycle
    rising = into < rise
    up = np.where(rising, into / rise, (cycle - into) / (cycle - rise))
    bow, twist = up * (1 - up), up * (1 - up) * (1 - 2 * up)
    return np.stack([1 - up, up, bow * rising, twist * rising, bow * ~rising, twist * ~rising], 1)


def _fit_sweep(track: Track, cycle: float) -> Fit:
    times, hz, folded = track.times[track.clear], track.hz[track.clear], _folded(track, cycle)

    def fitted(bottom: float, top: float) -> tuple[float, Fit]:
        rise = float(np.clip((top - bottom) % cycle, cycle / 50, cycle * 49 / 50))
        terms = _terms(times, bottom, rise, cycle)
        miss = hz - folded[(times / cycle % 1 * PHASES).astype(int)]
        for _round in range(4):  # least squares that listens less and less to strays
            weighted = terms.T / (1 + (miss / 15) ** 2)
            shape = np.linalg.solve(weighted @ terms + 1e-4 * np.eye(6), weighted @ hz)
            miss = hz - terms @ shape
        low, high, *bends = shape.tolist()
        cost = float(np.log1p((miss / 15) ** 2).sum())
        return cost, Fit(low, high, rise, cycle, bottom, tuple(bends))

    bottom, top = ((int(at) + 0.5) / PHASES * cycle for at in (folded.argmin(), folded.argmax()))
    for reach in (cycle / 16, cycle / 32, cycle / 64, cycle / 128, cycle / 256, cycle / 512):
        moves = product((0, -reach, reach), repeat=2)
        _cost, best = min(fitted(bottom + one, top + other) for one, other in moves)
        bottom, top = best.origin, best.origin + best.first
    return best


def _believable(fit: Fit, track: Track) -> bool:
    """Both parts of the cycle must follow the curve, and a sweep must really sweep."""
    follows = fit.follows(track)
    in_first = (track.times - fit.origin) % fit.cycle < fit.first
    if in_first.all() or not in_first.any():
        return False
    curve = fit.hz_at(track.times)
    span = fit.high - fit.low
    within = fit.low - span / 30 <= curve.min() and curve.max() <= fit.high + span / 30
    weakest = min(follows[in_first].mean(), follows[~in_first].mean())
    return bool(within and follows.mean() > LEAST_ON_CURVE and weakest > 0.5)


def _measure(fits: list[Fit], pattern: Pattern, step: float) -> dict[str, list[Measure]]:
    """The middle one of the stretches' values. Where they disagree, the doubt grows."""
    hz_doubt, time_doubt = pattern.figures[0].slack * 1.5, max(2 * step, pattern.cycle / 50)
    values = {
        "low": ([fit.low for fit in fits], hz_doubt),
        "high": ([fit.high for fit in fits], hz_doubt),
        "first": ([fit.first for fit in fits], time_doubt),
        "second": ([fit.cycle - fit.first for fit in fits], time_doubt),
        "cycle": ([fit.cycle for fit in fits], time_doubt),
    }
    return {
        name: [Measure(float(np.median(each)), doubt + float(np.ptp(each)) / 2)]
        for name, (each, doubt) in values.items()
    }


def _extent(fit: Fit, track: Track, within: float) -> tuple[float, float]:
    """From when to when the pitch keeps to the curve, around the time `within`."""
    frames = round(0.4 / track.step)
    keeps = np.convolve(fit.follows(track), np.ones(frames) / frames, "same") > 0.5
    spans = [(a * track.step, b * track.step) for a, b in runs_of(keeps, round(1.5 / track.step))]
    return min(spans, key=lambda span: max(span[0] - within, within - span[1]))
