"""Follows a tone through the recording. A motor's partials rise and fall together with its speed,
so one number says where they all are."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stations.acoustics._timbre import BIN_HZ, LOWEST_BIN, Spectra, Timbre
from stations.acoustics.pitch import CLEAR, LOWEST, Floats

CLEAR_OF_NOISE = 3.5  # the level of a tone that is heard, over the noise beside it
_SPEEDS = np.arange(0.15, 1.12, 0.0025)
_COST_OF_A_STEP = 0.06  # keeps the course on its tone when a partial fades, or another passes


class Course(NamedTuple):
    """One value of each for each frame. Speed and level are 1 where the tone was found."""

    step: float
    speed: Floats
    level: Floats
    noise: Floats
    noise_at_full_speed: Floats
    loudest: Floats  # of all tones at a siren's pitches, this one or another
    added: Floats  # all sound above the background, so also a glide that is too fast to follow

    @property
    def seconds(self) -> float:
        return (len(self.speed) - 1) * self.step

    def frame(self, seconds: float) -> int:
        return round(seconds / self.step)

    def beside(self, at: int, near: float, far: float) -> slice:
        """The frames from `near` to `far` seconds after the frame `at`; before it if negative."""
        return slice(*sorted(max(at + self.frame(seconds), 0) for seconds in (near, far)))


def smoothed(values: Floats, frames: int) -> Floats:
    windows = sliding_window_view(np.pad(values, frames // 2, "edge"), frames)
    medians: Floats = np.median(windows, axis=1)
    return medians


def follow(spectra: Spectra, timbre: Timbre) -> Course:
    hum = np.percentile(spectra.level[::4], 2, axis=0)
    own = (np.abs(np.arange(len(hum)) * BIN_HZ - timbre.hz[:, None]) < 20).any(axis=0)
    hum[own] = np.minimum(hum, timbre.spectrum / 6)[own]  # the tone itself may never stop
    level = _at_each_speed(spectra.level, timbre)
    noise = _at_each_speed(np.maximum(spectra.noise, hum * 0.7), timbre)
    path = _smoothest(np.log1p(100 * np.maximum(level - 2.5 * noise, 0)))
    frames = np.arange(len(path))
    near = np.clip(path[:, None] + np.arange(-6, 7), 0, len(_SPEEDS) - 1)
    path = near[frames, level[frames[:, None], near].argmax(axis=1)]
    full = noise[:, np.abs(_SPEEDS - 1).argmin()]
    tones = np.where(spectra.level > CLEAR * spectra.noise, spectra.level - hum, 0)
    loudest = tones[:, round(LOWEST / BIN_HZ) :].max(axis=1) / timbre.level[0]
    on_path = level[frames, path], noise[frames, path]
    return Course(
        spectra.step, smoothed(_SPEEDS[path], 5), *on_path, full, loudest, _added(spectra, timbre)
    )


def _added(spectra: Spectra, timbre: Timbre) -> Floats:
    power = (spectra.level[:, LOWEST_BIN:] ** 2).sum(axis=1)
    added: Floats = np.maximum(power - np.percentile(power, 2), 0) / (timbre.spectrum**2).sum()
    return np.sqrt(added)


def _at_each_speed(spectra: Floats, timbre: Timbre) -> Floats:
    """How much of the tone each frame holds, were it at each of the speeds."""
    comb = np.zeros((spectra.shape[1], len(_SPEEDS)), np.float32)
    speeds = np.arange(len(_SPEEDS))
    for hz, weight in zip(timbre.hz, timbre.level / (timbre.level**2).sum(), strict=True):
        place = np.minimum(hz * _SPEEDS / BIN_HZ, len(comb) - 2)
        comb[place.astype(int), speeds] += weight * (1 - place % 1)
        comb[place.astype(int) + 1, speeds] += weight * (place % 1)
    return spectra.astype(np.float32) @ comb


def _smoothest(merit: Floats) -> NDArray[np.intp]:
    """The path of most merit, less the cost of its steps (Viterbi's algorithm)."""
    cost, best = _COST_OF_A_STEP * np.arange(len(_SPEEDS)), merit.astype(np.float64)
    for before, now in pairwise(best):
        from_below = np.maximum.accumulate(before + cost) - cost
        from_above = np.maximum.accumulate((before - cost)[::-1])[::-1] + cost
        now += np.maximum(from_below, from_above)
    path = [int(best[-1].argmax())]
    for before in best[-2::-1]:
        path.append(int((before - np.abs(cost - cost[path[-1]])).argmax()))
    return np.array(path[::-1])
