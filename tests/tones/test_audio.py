"""The rendered WAV, measured against the figures of the announcement and the procedure."""

import io
import wave
from datetime import datetime

import numpy as np
import pytest

from stations.tones.audio import to_wav
from stations.tones.compiler import Sound, compile_program
from stations.tones.equipment import Kind
from stations.tones.signals import SIGNALS

LOW, MIDDLE, HIGH = (650, 750), (900, 1000), (1450, 1550)
NINE_BLASTS = [(start, start + 5) for start in range(0, 85, 10)]


def hear(signal, voice="none", **words):
    program = compile_program(Sound(SIGNALS[signal], **words), Kind.of(voice, "electronic"))
    with wave.open(io.BytesIO(to_wav(program))) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2") / 32768, file.getframerate()


def blasts(samples, rate):
    """Start and end of each stretch of loud sound, to a tenth of a second."""
    frame = rate // 100
    loud = np.abs(samples[: len(samples) // frame * frame]).reshape(-1, frame).max(axis=1) > 0.4
    edges = np.flatnonzero(np.diff([0, *loud, 0])) / 100
    return [(round(start, 1), round(end, 1)) for start, end in edges.reshape(-1, 2)]


def pitches(samples, rate, seconds):
    """The FFT's peak every 5 ms."""
    width, hop = rate // 125, rate // 200
    frames = np.lib.stride_tricks.sliding_window_view(samples[: int(seconds * rate)], width)[::hop]
    peaks = np.abs(np.fft.rfft(frames * np.hanning(width), 2048)).argmax(axis=1) * rate / 2048
    return (np.arange(len(peaks)) * hop + width / 2) / rate, peaks


@pytest.mark.parametrize(
    ("signal", "voice", "words", "expected"),
    [
        ("tsunami_near", "none", {}, NINE_BLASTS),
        (
            "tsunami_distant",
            "none",
            {"arrival": datetime.fromisoformat("2026-07-30T13:19+08:00")},
            NINE_BLASTS,
        ),
        ("barrier_lake", "speech", {}, NINE_BLASTS),
        ("all_clear", "clips", {}, [(0, 90)]),
        ("test_tone", "none", {}, [(0, 3)]),
        ("evacuation", "none", {"text": "疏散"}, [(0, 15)]),
        (
            "air_raid",
            "none",
            {},
            [(at + a, at + b) for at in (0, 40, 80) for a, b in ((0, 15), (20, 25), (30, 35))],
        ),
    ],
)
def test_the_pattern_and_that_nothing_follows_it(signal, voice, words, expected):
    samples, rate = hear(signal, voice, **words)
    assert blasts(samples, rate) == expected
    assert len(samples) / rate == expected[-1][1]


def test_a_voice_station_sounds_fifteen_seconds_and_then_speaks():
    samples, rate = hear("tsunami_near", "clips")
    assert blasts(samples, rate) == [(0, 5), (10, 15)]
    assert np.abs(samples[16 * rate :]).max() > 0.05


@pytest.mark.parametrize(
    ("signal", "words", "rise", "fall"),
    [
        ("fire_engine", {}, 1.5, 3.5),
        ("evacuation", {"text": "疏散"}, 1.5, 3.5),
        ("police", {}, 0.23, 0.1),
    ],
)
def test_a_sweep_rises_and_falls_in_its_time_between_the_bands(signal, words, rise, fall):
    times, track = pitches(*hear(signal, **words), seconds=rise + fall + rise / 2)
    top = track.argmax()
    bottom = top + track[top:].argmin()
    assert HIGH[0] <= track[top] <= HIGH[1]
    assert LOW[0] <= track[bottom] <= LOW[1]
    assert times[top] == pytest.approx(rise, abs=0.02)
    assert times[bottom] - times[top] == pytest.approx(fall, abs=0.03)


@pytest.mark.parametrize(
    ("signal", "low", "high"), [("ambulance", 0.4, 0.6), ("engineering", 0.8, 0.2)]
)
def test_two_tones_alternate_in_their_time(signal, low, high):
    times, track = pitches(*hear(signal), seconds=2.1)
    is_high = track > 825
    assert LOW[0] <= np.median(track[~is_high]) <= LOW[1]
    assert MIDDLE[0] <= np.median(track[is_high]) <= MIDDLE[1]
    changes = times[np.flatnonzero(np.diff(is_high))]
    assert list(changes) == pytest.approx([low, low + high, 2 * low + high, 2], abs=0.011)


def test_volume_scales_the_sound():
    full, half = (np.abs(hear("test_tone", volume=volume)[0]).max() for volume in (100, 50))
    assert half / full == pytest.approx(0.5, abs=0.01)
