"""From samples to all that a page shows of them."""

import base64
from collections.abc import Sequence
from typing import Any

from stations.acoustics import blasts, cycles, pitch
from stations.acoustics._reading import RATE
from stations.acoustics.audio import png
from stations.acoustics.figures import (
    PAUSE,
    Hearing,
    Hint,
    Pattern,
    Shape,
    Verdict,
    overall,
)
from stations.files.soundfiles.sound import Samples, Span

MOST_DOTS = 700
_HARMLESS_LOSS = 0.2  # seconds in all: too few to hide a blast or to change a length


def window_for(pattern: Pattern) -> int:
    """In samples: as long as the signal's fastest change allows."""
    if pattern.shape is Shape.BLASTS:
        return 1024
    return 512 if pattern.cycle > 2 else 256 if pattern.cycle > 0.5 else 128


def hear(samples: Samples, pattern: Pattern) -> tuple[Hearing, pitch.Track]:
    track = pitch.track(samples, window_for(pattern))
    listener = blasts.hear if pattern.shape is Shape.BLASTS else cycles.hear
    return listener(track, pattern), track


def _despite(unread: Sequence[Span], hearing: Hearing, pattern: Pattern) -> Hearing:
    """Keeps the figures that do not depend on what is missing. It may be a blast, or split one."""
    broke_off = any(start == end for start, end in unread)
    if not broke_off and sum(end - start for start, end in unread) <= _HARMLESS_LOSS:
        return hearing
    holds = overall(pattern.judge(hearing.measured)) is Verdict.HOLDS
    if holds and hearing.spans and unread[0][0] > hearing.spans[-1][1] + PAUSE + 1:
        return hearing._replace(hints=[Hint.PART])  # the signal was over by then
    unknown = hearing.measured if pattern.shape is Shape.BLASTS else ["total"]
    measured = {name: each for name, each in hearing.measured.items() if name not in unknown}
    return hearing._replace(measured=measured, hints=[Hint.PART])


def analyse(samples: Samples, pattern: Pattern, unread: Sequence[Span] = ()) -> dict[str, Any]:
    (hearing, track), seconds = hear(samples, pattern), len(samples) / RATE
    hearing = _despite(unread, hearing, pattern)
    whole = max([seconds, *(end for _start, end in unread)])
    start, end = hearing.shown or (0, seconds)
    start, end = max(start, 0), min(end, seconds)
    picture = pitch.spectrogram(samples[int(start * RATE) : int(end * RATE)], window_for(pattern))
    drawn = track.clear & (track.times >= start) & (track.times <= end)
    dots = zip(track.times[drawn].round(3).tolist(), track.hz[drawn].round().tolist(), strict=True)
    return {
        "seconds": whole,
        "seconds_read": whole - sum(end - start for start, end in unread),
        "pitches": [round(hz) for hz in hearing.pitches],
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
