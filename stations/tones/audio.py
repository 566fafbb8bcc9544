"""A program as sound, for the dispatcher to hear before anyone else does."""

import io
import wave

import numpy as np
from numpy.typing import NDArray

from stations.program import SECONDS_PER_CHARACTER, Program, Step, StepKind

RATE = 16_000
OWN_PITCH = 520  # Hz; each real siren has its own
# The recordings are on the stations, so a soft beat for each character stands for the words.
SPEECH_PITCH, SPEECH_LEVEL = 220, 0.12
CYCLING_SECONDS = 10
EDGE_SECONDS = 0.005

Samples = NDArray[np.float64]


def _pitch_and_level(step: Step, seconds: float) -> tuple[Samples, Samples]:
    count = round(seconds * RATE)
    if step.spoken:
        beat = np.arange(count) / RATE % SECONDS_PER_CHARACTER < SECONDS_PER_CHARACTER / 2
        return np.full(count, float(SPEECH_PITCH)), np.where(beat, SPEECH_LEVEL, 0.0)
    pitch = np.linspace(step.first or OWN_PITCH, step.second or OWN_PITCH, count, endpoint=False)
    return pitch, np.full(count, float(step.kind is StepKind.TONE))


def render(program: Program) -> Samples:
    """One play, or ten seconds of a signal that cycles without a pause."""
    cycles = 1
    if not program.plays and not program.pause_ticks:
        cycles = max(1, round(CYCLING_SECONDS / program.seconds_once))
    parts = [_pitch_and_level(step, program.seconds_of(step)) for step in program.steps] * cycles
    pitch, level = (np.concatenate(track) for track in zip(*parts, strict=True))
    edge = round(EDGE_SECONDS * RATE)
    level = np.convolve(level, np.ones(edge) / edge, mode="same")  # no clicks
    # Summing the pitch keeps the phase continuous from step to step.
    samples: Samples = np.sin(2 * np.pi * np.cumsum(pitch) / RATE) * level
    return samples * 0.8 * program.volume / 100


def to_wav(program: Program) -> bytes:
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes((render(program) * 32767).astype("<i2").tobytes())
    return buffer.getvalue()
