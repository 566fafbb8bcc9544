"""What is a siren, and what only lasts as long as one."""

import numpy as np
import pytest

from stations.acoustics import blasts as blasts_module
from stations.acoustics.analysis import analyse, hear
from stations.acoustics.figures import PATTERNS, overall
from stations.acoustics.pitch import Track
from tests.maintenance.sirens import RATE, blasts, clock, horn, motor, outdoors, rotor, wail


def samples(sound):
    """At half the rate. These sounds hold nothing but noise above 4 kHz."""
    return (sound[::2] / np.abs(sound).max()).astype(np.float32)


def check(pattern, sound):
    found = analyse(samples(sound), PATTERNS[pattern])
    return {"verdict": overall(PATTERNS[pattern].judge(found["measured"])), **found}


def near(sound, **where):
    return outdoors(sound, **{"snr": 25, "lead": 1.5, "tail": 1.5, **where})


def tone(hz=520, seconds=3, overtones=(1, 0.5, 0.3)):
    return horn(blasts(seconds, hz=hz), overtones)


@pytest.mark.parametrize("pitches", [[500, 600], [450, 600], [400, 600], [500, 540]])
def test_two_pitches_at_once_are_one_siren(pitches):
    found = check("two_blasts", near(sum(horn(blasts(5, 5, hz=hz)) for hz in pitches), snr=10))
    assert (found["verdict"], found["pitches"]) == ("holds", pitches)


def test_two_pitches_that_overload_the_microphone_hold():
    assert check("test_tone", near(tone(500) + tone(600)).clip(-2, 2))["verdict"] == "holds"


def test_a_motor_that_never_falls_silent_is_timed_by_its_power():
    found = check("nine_blasts", near(rotor(motor(*[5] * 9), 470, 564)))
    assert found["verdict"] == "holds"
    due = [(1.5 + 10 * blast, 6.5 + 10 * blast) for blast in range(9)]
    assert np.abs(np.subtract(found["spans"], due)).max() < 0.25


@pytest.mark.parametrize(("run_up", "run_down"), [(0.3, 0.7), (1.4, 2), (0.6, 14)])
@pytest.mark.parametrize(("seconds", "verdict"), [(3, "holds"), (6, "fails")])
def test_a_motors_run_up_and_run_down_neither_spoil_nor_excuse_its_time(
    run_up, run_down, seconds, verdict
):
    speed = motor(seconds, run_up=run_up, run_down=run_down, after=4)
    assert check("test_tone", near(rotor(speed, 600), snr=15))["verdict"] == verdict


def test_a_motor_that_is_braked_within_its_time_holds():
    speed = np.interp(clock(15) % 10, [0, 1.2, 3.5, 5], [0, 1, 1, 0])
    assert check("two_blasts", near(horn(500 * speed)))["verdict"] == "holds"


@pytest.mark.parametrize(("hz", "size"), [(120, 2), (1000, 0.5)])
def test_a_hum_beside_the_siren_is_not_taken_for_it(hz, size):
    sound = near(tone(), lead=6, tail=6)
    hum = size * np.sin(2 * np.pi * hz * np.arange(len(sound)) / RATE)
    assert check("test_tone", sound + hum)["verdict"] == "holds"


def test_a_siren_that_the_wind_carries_off_and_back_is_one_blast():
    wind = np.interp(clock(90), [40, 44, 46, 50], [1, 0.15, 0.15, 1])
    assert check("all_clear", near(tone(seconds=90) * wind, snr=30))["verdict"] == "holds"


OTHER_SOUNDS = {
    "engine": lambda: tone(95, overtones=(1, 0.7, 0.9)),
    "engine through a phone": lambda: tone(110, overtones=(0, 0, 1, 0.8, 0.6, 0.5, 0.4)),
    "drone with a loud overtone": lambda: tone(250, overtones=(0.15, 1, 0.3, 0.4)),
    "drone without its pitch": lambda: tone(200, overtones=(0, 1, 0.8, 0.4, 0.2)),
    "whistle": lambda: tone(1900, overtones=(1,)),
    "chord": lambda: tone(370) + tone(440) + tone(555) + tone(625),
    "vacuum cleaner": lambda: tone(700) + np.random.default_rng(1).normal(0, 2, 3 * RATE),
    "howl": lambda: horn(520 * (1 + 0.03 * np.sin(5 * clock(3)))),
    "rubbed glass": lambda: tone(740, overtones=(1,)) * (1 + 0.6 * np.sin(12 * clock(3))),
    "beeper": lambda: horn(900.0 * (clock(3) % 1.1 < 0.7)),
    "bell": lambda: tone(seconds=10) * np.exp(-clock(10) / 3),
    "passing whine": lambda: tone(seconds=10) * np.exp(-(((clock(10) - 5) / 1.5) ** 2)),
    "note of a tune": lambda: np.concatenate([tone(620, 1), tone(), tone(700, 1)]),
    "vehicle's wail": lambda: rotor(motor(3, run_up=0.5, after=3), 1300),
}


@pytest.mark.parametrize("name", OTHER_SOUNDS)
def test_another_sound_of_the_test_tones_length_is_no_siren(name):
    found = check("test_tone", near(OTHER_SOUNDS[name]()))
    assert found["verdict"] == "cannot_tell"
    assert found["hints"] in (["not_a_siren"], ["no_edges"])


@pytest.mark.parametrize(("lead", "tail"), [(0, 0), (0, 2), (0.25, 2), (2, 0)])
def test_a_tone_that_is_not_heard_to_start_and_to_end_does_not_hold(lead, tail):
    found = check("test_tone", near(tone(), lead=lead, tail=tail))
    assert (found["verdict"], found["hints"]) == ("cannot_tell", ["cut"])


def test_fifteen_seconds_of_a_fire_engine_are_no_evacuation_warning():
    found = check("evacuation", near(horn(wail(1.5, 3.5, seconds=15)), lead=0, tail=0))
    assert (found["verdict"], found["hints"]) == ("cannot_tell", ["cut"])


@pytest.mark.parametrize("seed", range(2))
def test_two_pitches_that_flutter_are_no_vehicles_signal(seed):
    speed = motor(4, after=5)
    sound = near(horn(470 * speed) + horn(564 * speed), seed=seed, echoes=(), lead=0, tail=0)
    assert check("police", sound)["verdict"] != "holds"


def test_a_tune_is_not_called_a_faulty_siren():
    notes = np.random.default_rng(3).choice([520.0, 620, 700, 780, 930], 30)
    found = check("fire_engine", near(horn(np.repeat(notes, len(clock(0.4))))))
    assert (found["verdict"], found["hints"]) == ("cannot_tell", ["no_cycle"])


def test_any_short_tone_gets_a_verdict_for_every_signal():
    chance = np.random.default_rng(20)
    for name in [*PATTERNS] * 2:
        time = clock(chance.uniform(1, 4))
        turns = np.sort(chance.uniform(0, time[-1], 6))
        hz = np.interp(time, turns, chance.choice([0, 90, 500, 500, 500, 950], 6))
        sound = near(horn(hz) + horn(hz * chance.choice([0, 1.2])), lead=0, tail=0)
        assert check(name, sound)["verdict"] in ("cannot_tell", "fails")


def test_a_track_that_a_caller_made_is_still_heard():
    _hearing, made = hear(samples(near(tone())), PATTERNS["test_tone"])
    track = Track(made.step, made.times, made.hz, made.level, made.noise)
    (span,) = blasts_module.hear(track, PATTERNS["test_tone"]).spans
    assert span == pytest.approx((1.5, 4.5), abs=0.2)
