"""From samples to all that a page shows of them."""

import base64
from typing import Any

from stations.maintenance.acoustics import blasts, cycles, pitch
from stations.maintenance.acoustics.audio import RATE, Samples, png
from stations.maintenance.acoustics.figures import Hearing, Pattern, Shape

MOST_DOTS = 700


def window_for(pattern: Pattern) -> int:
    """In samples: as long as the signal's fastest change allows."""
    if pattern.shape is Shape.BLASTS:
        return 1024
    return 512 if pattern.cycle > 2 else 256 if pattern.cycle > 0.5 else 128


def hear(samples: Samples, pattern: Pattern) -> tuple[Hearing, pitch.Track]:
    track = pitch.track(samples, window_for(pattern))
    listener = blasts.hear if pattern.shape is Shape.BLASTS else cycles.hear
    return listener(track, pattern), track


def analyse(samples: Samples, pattern: Pattern) -> dict[str, Any]:
    (hearing, track), seconds = hear(samples, pattern), len(samples) / RATE
    start, end = hearing.shown or (0, seconds)
    start, end = max(start, 0), min(end, seconds)
    picture = pitch.spectrogram(samples[int(start * RATE) : int(end * RATE)], window_for(pattern))
    drawn = track.clear & (track.times >= start) & (track.times <= end)
    dots = zip(track.times[drawn].round(3).tolist(), track.hz[drawn].round().tolist(), strict=True)
    return {
        "seconds": seconds,
        "measured": {
            name: [[round(number, 3) for number in measure] for measure in measures]
            for name, measures in hearing.measured.items()
        },
        "hints": hearing.hints,
        "spans": hearing.spans,
        "shown": [start, end],
        "top_hz": pitch.PICTURE_HZ,
        "dots": list(dots)[:: 1 + int(drawn.sum()) // MOST_DOTS],
        "spectrogram": base64.b64encode(png(picture)).decode(),
    }
