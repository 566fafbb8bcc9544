"""The partials of the loudest lasting tone."""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from stations.acoustics._reading import RATE
from stations.acoustics.pitch import CLEAR, Floats, Track, _spectra, runs_of

WINDOW, SIZE = 1024, 2048
BIN_HZ = RATE / SIZE
LOWEST_BIN = round(60 / BIN_HZ)
_HELD = 5  # frames before and after; a syllable holds no pitch for so long
_BAND = 64  # bins that share a level of noise
_MOST_PARTIALS = 10


@dataclass(frozen=True)
class Spectra:
    """A row for each frame, and a column for each bin."""

    step: float
    level: Floats
    noise: Floats

    @classmethod
    def of(cls, track: Track) -> "Spectra":
        samples, hop = track.samples, WINDOW // 4
        if samples is None:  # then it knows of one tone only
            hz, level = np.repeat(
                [track.hz, track.level * track.clear], round(track.step * RATE), 1
            )
            samples = (level * np.sin(2 * np.pi * np.cumsum(hz) / RATE)).astype(np.float32)
        level = np.concatenate(list(_spectra(samples, WINDOW, hop, SIZE)))[:, :-1]
        bands = np.median(level[:, ::2].reshape(len(level), -1, _BAND // 2), axis=2)
        return cls(hop / RATE, level, np.repeat(np.maximum(bands, level.max() / 5000), _BAND, 1))


class Timbre(NamedTuple):
    hz: Floats  # of each partial, the strongest first
    level: Floats
    spectrum: Floats  # while it sounds


def loudest_tone(spectra: Spectra) -> Timbre | None:
    level = spectra.level
    clear = np.where(level > CLEAR * spectra.noise, level, 0)
    near = _widened(clear, 2)  # a motor may still be gaining speed
    held = np.minimum(np.minimum(near[: -2 * _HELD], near[2 * _HELD :]), clear[_HELD:-_HELD])
    held[:, :LOWEST_BIN] = 0
    # A hum that never stops counts for little beside a tone that comes and goes.
    hum = np.percentile(held[::4], 2, axis=0)
    merit = (np.maximum(held - 1.2 * hum, 0) ** 2).mean(axis=0) + hum**2 / 100
    # A motor that runs down stays ever longer in each bin, so the low ones count for less.
    loudest = (merit * np.minimum(np.arange(len(merit)) * BIN_HZ, 1000) ** 2).argmax()
    strength = held[:, loudest]
    if not strength.any():
        return None
    loud = strength > np.percentile(strength[strength > 0], 90) / 2
    first, last = max(runs_of(loud, _HELD), key=lambda run: run[1] - run[0])
    sounding = slice(first + _HELD, last + _HELD)
    spectrum = np.median(level[sounding], axis=0)
    noise = np.median(spectra.noise[sounding], axis=0)
    if not hum[loudest]:
        noise = np.maximum(noise, _widened(hum, 3))
    return _partials(spectrum, noise)


def _widened(level: Floats, bins: int) -> Floats:
    """Each bin as loud as the loudest within `bins` of it."""
    shifted = (np.roll(level, shift, axis=-1) for shift in range(-bins, bins + 1))
    return reduce(np.maximum, shifted)


def _partials(spectrum: Floats, noise: Floats) -> Timbre | None:
    around = _widened(spectrum, 3)
    peaks = np.flatnonzero((spectrum == around) & (spectrum > CLEAR / 2 * noise))
    peaks = peaks[(peaks >= LOWEST_BIN) & (peaks < len(spectrum) - 1)]
    if not len(peaks):
        return None
    peaks = peaks[np.argsort(-spectrum[peaks])][:_MOST_PARTIALS]
    peaks = peaks[spectrum[peaks] > spectrum[peaks[0]] / 30]
    below, top, above = (np.log(spectrum[peaks + side] + 1e-9) for side in (-1, 0, 1))
    shift = (above - below) / (2 * np.maximum(2 * top - below - above, 1e-9))
    return Timbre((peaks + shift) * BIN_HZ, spectrum[peaks], spectrum)
