"""A program as sound, for the dispatcher to hear before anyone else does."""

import io
import wave
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from stations.tones.program import SECONDS_PER_CHARACTER, Program, Step, StepKind

RATE = 16_000
OWN_PITCH = 520  # Hz; each real siren has its own
# Where there is no recording, a soft beat for each character stands for the words.
SPEECH_PITCH, SPEECH_LEVEL = 220, 0.12
CYCLING_SECONDS = 10
EDGE_SECONDS = 0.005

Samples = NDArray[np.float64]
Recordings = Mapping[int, Samples]  # by clip, at RATE
_FULL_SCALE = 32767


def _pitch_and_level(step: Step, seconds: float) -> tuple[Samples, Samples]:
    count = round(seconds * RATE)
    if step.spoken:
        beat = np.arange(count) / RATE % SECONDS_PER_CHARACTER < SECONDS_PER_CHARACTER / 2
        return np.full(count, float(SPEECH_PITCH)), np.where(beat, SPEECH_LEVEL, 0.0)
    pitch = np.linspace(step.first or OWN_PITCH, step.second or OWN_PITCH, count, endpoint=False)
    return pitch, np.full(count, float(step.kind is StepKind.TONE))


def _tracks(program: Program, step: Step, recordings: Recordings) -> tuple[Samples, ...]:
    """The pitch and level of the tone, and the voice beside it. A recording sets its own length."""
    if step.kind is StepKind.CLIP and step.first in recordings:
        voice = recordings[step.first]
        return np.zeros_like(voice), np.zeros_like(voice), voice
    pitch, level = _pitch_and_level(step, program.seconds_of(step))
    return pitch, level, np.zeros_like(level)


def render(program: Program, recordings: Recordings | None = None) -> Samples:
    """One play, or ten seconds of a signal that cycles without a pause."""
    cycles = 1
    if not program.plays and not program.pause_ticks:
        cycles = max(1, round(CYCLING_SECONDS / program.seconds_once))
    parts = [_tracks(program, step, recordings or {}) for step in program.steps] * cycles
    pitch, level, voice = (np.concatenate(track) for track in zip(*parts, strict=True))
    edge = round(EDGE_SECONDS * RATE)
    level = np.convolve(level, np.ones(edge) / edge, mode="same")  # no clicks
    # Summing the pitch keeps the phase continuous from step to step.
    tone = np.sin(2 * np.pi * np.cumsum(pitch) / RATE) * level
    samples: Samples = np.clip(tone + voice, -1, 1)
    return samples * 0.8 * program.volume / 100


def to_wav(program: Program, recordings: Recordings | None = None) -> bytes:
    return wav_of(render(program, recordings))


def wav_of(samples: Samples) -> bytes:
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes((samples * _FULL_SCALE).astype("<i2").tobytes())
    return buffer.getvalue()


def samples_of(wav: bytes) -> Samples:
    """Only for what `wav_of` has written."""
    with wave.open(io.BytesIO(wav)) as file:
        levels = np.frombuffer(file.readframes(file.getnframes()), np.dtype("<i2"))
    samples: Samples = levels / _FULL_SCALE
    return samples
