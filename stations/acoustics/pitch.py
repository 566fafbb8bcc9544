"""The strongest tone at each moment, and the spectrogram that it is drawn over."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stations.acoustics._reading import RATE
from stations.files.soundfiles.sound import Samples

LOWEST, HIGHEST = 250, 2100  # Hz between which a pitch is looked for
HARMONICS = {2: 0.75, 3: 0.5}  # what each adds to the case for its fundamental
CLEAR = 5.0  # a tone's amplitude over the noise beside it; noise alone reaches about 3.5
PICTURE_HZ, PICTURE_COLUMNS, PICTURE_DB = 2500, 900, 45
CHUNK = 2**19  # spectrum values worked on at once

Floats = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Track:
    """One value of each for each frame."""

    step: float
    times: Floats
    hz: Floats
    level: Floats
    noise: Floats  # beside the pitch
    samples: Samples | None = None  # what it was made from

    @property
    def clear(self) -> Mask:
        clear: Mask = self.level > np.maximum(CLEAR * self.noise, self.level.max() / 100)
        return clear

    def __getitem__(self, frames: slice) -> "Track":
        arrays = (self.times, self.hz, self.level, self.noise)
        return Track(self.step, *(array[frames] for array in arrays))


def _spectra(samples: Samples, window: int, hop: int, size: int) -> Iterator[Floats]:
    frames = sliding_window_view(np.pad(samples, window // 2), window)[::hop]
    taper = np.hanning(window).astype(np.float32)
    for first in range(0, len(frames), CHUNK // size):
        yield np.abs(np.fft.rfft(frames[first : first + CHUNK // size] * taper, size))


def track(samples: Samples, window: int) -> Track:
    """A short window follows a fast sweep; a long one finds a faint tone."""
    hop, size = window // 4, window * 4
    found = [_strongest(spectra, RATE / size) for spectra in _spectra(samples, window, hop, size)]
    hz, level, noise = np.concatenate(found, axis=1)
    return Track(hop / RATE, np.arange(len(hz)) * hop / RATE, hz, level, noise, samples)


def _strongest(spectra: Floats, bin_hz: float) -> Floats:
    rows, last = np.arange(len(spectra)), spectra.shape[1] - 1
    bins = np.arange(round(LOWEST / bin_hz), round(HIGHEST / bin_hz))
    own = spectra[:, bins]
    # A horn's overtone is often louder than its pitch. But only a tone that is there can have one.
    merit = own + sum(
        weight * np.minimum(spectra[:, np.minimum(bins * number, last)], 4 * own)
        for number, weight in HARMONICS.items()
    )
    peak = bins[merit.argmax(axis=1)]
    around = peak[:, None] + np.arange(-2, 3)
    peak += spectra[rows[:, None], around].argmax(axis=1) - 2
    below, top, above = (np.log(spectra[rows, peak + side] + 1e-9) for side in (-1, 0, 1))
    shift = np.clip((above - below) / (2 * np.maximum(2 * top - below - above, 1e-9)), -1, 1)
    # Wind and traffic are loudest at low pitches, so the noise that counts is the noise nearby.
    reach = max(round(300 / bin_hz), 48)
    near = np.clip(peak - reach, 0, last - 2 * reach)[:, None] + np.arange(0, 2 * reach, 2)
    noise = np.median(spectra[rows[:, None], near], axis=1)
    return np.array([(peak + shift) * bin_hz, spectra[rows, peak], noise])


def runs_of(mask: Mask, bridge: int = 0) -> list[tuple[int, int]]:
    """The start and end of each stretch of True, joined over gaps of up to `bridge` frames."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    joined: list[tuple[int, int]] = []
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        if joined and start - joined[-1][1] <= bridge:
            start = joined.pop()[0]
        joined.append((start, end))
    return joined


def spectrogram(samples: Samples, window: int) -> NDArray[np.uint8]:
    """From 0 to PICTURE_HZ upwards; the louder, the darker."""
    hop, size = max(1, len(samples) // PICTURE_COLUMNS), 1024
    spectra = np.concatenate(list(_spectra(samples, window, hop, size)))
    decibels = 20 * np.log10(spectra[:, : size * PICTURE_HZ // RATE].T[::-1] + 1e-6)
    quietness = np.clip((max(decibels.max(), 0) - decibels) / PICTURE_DB, 0, 1)
    return np.asarray(63 + (quietness * 24).round() * 8, np.uint8)  # few greys make a small file
