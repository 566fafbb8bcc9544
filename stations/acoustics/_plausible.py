"""Whether a tone is made as a siren's is: of one pitch or two, and their overtones.

An engine's overtones lie at a siren's pitches too, but it has others between and below them.
"""

from itertools import combinations

import numpy as np

from stations.acoustics._timbre import BIN_HZ, LOWEST_BIN, Timbre
from stations.acoustics.pitch import Floats, Mask

_LOWEST, _HIGHEST = 290, 1600  # Hz; an engine, a hum and a man's voice lie below
_TWO_PITCHES = 1.07, 1.7  # the higher over the lower, as the ports of two rotors are
_WIDE = 1.45  # pitches further apart, as 2 to 3, may be the first overtones of a drone
_LEAST_SHARE = 0.6  # of the power that comes with the tone; a vacuum cleaner's is mostly hiss
# Partials that are no overtones, beside the strongest one.
_MOST_STRAY = 0.25
_MOST_MIXED = 0.45  # of those that an overloaded microphone makes of two pitches
_MOST_BETWEEN = 0.07  # of those that would make the pitch an overtone of a lower one


def sirens_pitches(timbre: Timbre, background: Floats) -> tuple[float, ...]:
    """Empty, if it is no siren's. `background` is the spectrum without the tone."""
    own = timbre.level > 2 * background[np.round(timbre.hz / BIN_HZ).astype(int)]
    hz, level = timbre.hz[own], timbre.level[own]
    within = sorted(each for each in hz.tolist() if _LOWEST <= each <= _HIGHEST)
    pairs = [
        (a, b) for a, b in combinations(within, 2) if _TWO_PITCHES[0] < b / a < _TWO_PITCHES[1]
    ]
    added = np.maximum(timbre.spectrum**2 - 2 * background**2, 0)[LOWEST_BIN:]
    bins = np.arange(LOWEST_BIN, len(timbre.spectrum)) * BIN_HZ
    choices: list[tuple[float, ...]] = [*((each,) for each in within), *pairs]
    for pitches in choices:
        tonal = added[_overtones(bins, *pitches)].sum() > _LEAST_SHARE * added.sum()
        if tonal and _leaves_no_strays(pitches, hz, level / level.max()):
            return pitches
    return ()


def _leaves_no_strays(pitches: tuple[float, ...], hz: Floats, level: Floats) -> bool:
    low, high = pitches[0], pitches[-1]
    most = np.full(len(hz), _MOST_STRAY)
    if low == high:
        most[_overtones(hz, low / 2, low / 3)] = _MOST_BETWEEN
    elif high / low > _WIDE:
        most[:] = 0
    else:
        most[hz < low] = _MOST_STRAY / 2
        mixed = np.array([2 * low - high, 2 * high - low, 2 * low + high, 2 * high + low])
        most[_near(hz, mixed[:, None])] = _MOST_MIXED
    return bool(((level <= most) | _overtones(hz, *pitches)).all())


def _overtones(hz: Floats, *pitches: float) -> Mask:
    each = np.array(pitches)[:, None]
    return _near(hz, np.maximum(np.round(hz / each), 1) * each)


def _near(hz: Floats, rows: Floats) -> Mask:
    return np.asarray((np.abs(hz - rows) < 12 + hz / 150).any(axis=0))
