"""Every recording has overtones, two echoes, a late start, and noise 10 dB below the siren."""

import io

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from stations.acoustics._reading import UnfitRecording
from stations.acoustics.analysis import hear
from stations.acoustics.audio import decode
from stations.acoustics.figures import PATTERNS
from stations.maintenance.models import Recording
from tests.maintenance import sirens
from tests.maintenance.sirens import blasts, horn, outdoors, saved, speech, two_tones, wail

NINE = [5] * 9


def check(pattern, sound, **saving):
    """The figures that do not hold, by their verdict."""
    hearing, _track = hear(decode(io.BytesIO(saved(sound, **saving))), PATTERNS[pattern])
    findings = PATTERNS[pattern].judge(hearing.measured)
    return {f.figure.name: f.verdict.value for f in findings if f.verdict != "holds"}


def then_voice(hz):
    return np.concatenate([horn(hz), speech(12)])


@pytest.mark.parametrize("pink", [False, True])
@pytest.mark.parametrize(
    ("pattern", "sound"),
    [
        ("nine_blasts", lambda: horn(blasts(*NINE))),
        ("two_blasts", lambda: then_voice(blasts(5, 5, hz=780))),
        ("all_clear", lambda: horn(blasts(90, hz=400))),
        ("air_raid", lambda: horn(blasts(*[15, 5, 5] * 3))),
        ("test_tone", lambda: horn(blasts(3))),
        ("evacuation", lambda: then_voice(wail(1.5, 3.5, seconds=15))),
        ("fire_engine", lambda: horn(wail(1.5, 3.5, 650, 1550))),
        ("fire_engine", lambda: horn(wail(1.5, 3.5, 750, 1450, curved=True), (1, 1.6, 0.8))),
        ("police", lambda: horn(wail(0.23, 0.1, seconds=6))),
        ("ambulance", lambda: horn(two_tones(0.4, 0.6, 750, 900))),
        ("engineering", lambda: horn(two_tones(0.8, 0.2, 650, 1000), (1,))),
    ],
)
def test_a_conforming_signal_holds(pattern, sound, pink):
    assert check(pattern, outdoors(sound(), pink=pink)) == {}


@pytest.mark.parametrize(
    ("rise", "fall", "pattern"), [(1.5, 3.5, "fire_engine"), (0.23, 0.1, "police")]
)
@pytest.mark.parametrize(
    ("end", "hz"), [("low", 550), ("low", 850), ("high", 1350), ("high", 1650)]
)
def test_a_sweep_100_hz_outside_a_band_fails_there(rise, fall, pattern, end, hz):
    assert check(pattern, outdoors(horn(wail(rise, fall, **{end: hz})))) == {end: "fails"}


@pytest.mark.parametrize(("end", "hz"), [("low", 550), ("low", 850), ("high", 800), ("high", 1100)])
def test_a_tone_100_hz_outside_its_band_fails_there(end, hz):
    assert check("ambulance", outdoors(horn(two_tones(0.4, 0.6, **{end: hz})))) == {end: "fails"}


@pytest.mark.parametrize(
    ("pattern", "hz", "failing"),
    [
        ("nine_blasts", lambda: blasts(*[5] * 8), "count total"),
        ("nine_blasts", lambda: blasts(*[5] * 10), "count total"),
        ("nine_blasts", lambda: blasts(*[6.5] * 9, pause=3.5), "blast pause"),
        ("all_clear", lambda: blasts(80), "blast"),
        ("evacuation", lambda: wail(1.5, 3.5, seconds=20), "total"),
        ("fire_engine", lambda: wail(3.5, 1.5), "first second"),
        ("ambulance", lambda: two_tones(0.8, 0.2), "first second"),
    ],
)
def test_wrong_timing_fails(pattern, hz, failing):
    found = check(pattern, outdoors(horn(hz())))
    assert {name.split()[0]: verdict for name, verdict in found.items()} == dict.fromkeys(
        failing.split(), "fails"
    )


def test_another_signal_fails():
    assert check("fire_engine", outdoors(horn(two_tones(0.4, 0.6, seconds=20))))["cycle"] == "fails"


def test_a_tsunami_signal_that_is_given_twice_holds():
    assert check("nine_blasts", outdoors(horn(blasts(*NINE * 2)))) == {}


@pytest.mark.parametrize("pattern", ["nine_blasts", "police", "fire_engine", "ambulance"])
@pytest.mark.parametrize(
    "sound",
    [
        lambda: 0 * sirens.clock(12),
        lambda: outdoors(speech(15)),
        lambda: outdoors(horn(wail(1.5, 3.5)), snr=-25, pink=True),
    ],
    ids=["silence", "speech", "drowned"],
)
def test_without_a_siren_to_hear_it_cannot_tell(pattern, sound):
    found = check(pattern, sound())
    assert list(found.values()) == ["cannot_tell"] * len(PATTERNS[pattern].figures)


def test_a_recording_that_starts_in_a_blast_is_not_called_short():
    late = outdoors(horn(blasts(*NINE)), lead=0)[13 * sirens.RATE :]
    assert check("nine_blasts", late) == {"count": "cannot_tell", "total": "cannot_tell"}


def test_a_blast_drowned_by_a_lorry_is_not_called_missing():
    sound = outdoors(horn(blasts(*NINE)), lead=0)
    lorry = slice(39 * sirens.RATE, 46 * sirens.RATE)
    sound[lorry] += np.random.default_rng(1).normal(0, 12, 7 * sirens.RATE)
    assert set(check("nine_blasts", sound).values()) == {"cannot_tell"}


@pytest.mark.parametrize(
    ("container", "codec", "rate", "layout"),
    [
        ("wav", "pcm_s24le", 48_000, "stereo"),
        ("wav", "pcm_u8", 8000, "mono"),
        ("wav", "pcm_f32le", 96_000, "5.1"),
        ("flac", "flac", 44_100, "mono"),
        ("mp3", "libmp3lame", 44_100, "stereo"),
        ("ipod", "aac", 48_000, "mono"),
        ("ipod", "alac", 44_100, "stereo"),
    ],
)
def test_every_format_gives_the_same_verdict(container, codec, rate, layout):
    sound = outdoors(horn(two_tones(0.4, 0.6, high=1100, seconds=5)), lead=1, tail=0)
    found = check("ambulance", sound, container=container, codec=codec, rate=rate, layout=layout)
    assert found == {"high": "fails"}


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (lambda: "不是錄音".encode() * 99, "unreadable"),
        (lambda: b"ffconcat version 1.0\nfile siren.wav\n", "unreadable"),
        (lambda: saved(horn(blasts(0.3))), "too_short"),
        (lambda: saved(0 * sirens.clock(303), rate=8000), "too_long"),
    ],
)
def test_a_file_that_is_no_recording_within_the_limits_is_refused(content, why):
    with pytest.raises(UnfitRecording) as refusal:
        decode(io.BytesIO(content()))
    assert refusal.value.why == why


def upload(visit, content, **form):
    form = {"signal": "ambulance", "file": SimpleUploadedFile("錄音.m4a", content), **form}
    return visit("maintainer").post("/maintenance/recordings/new/", form, follow=True)


def test_a_checked_recording_joins_the_stations_log(visit, api, stations):
    phone = saved(outdoors(horn(two_tones(0.4, 0.6))), "ipod", "aac", 44_100)
    assert "950 Hz" in upload(visit, phone, station="E1").content.decode()
    entry = api("auditor").get("/stations/E1/log")["items"][0]
    assert (entry["kind"], entry["data"]["verdict"]) == ("recording.checked", "holds")
    assert bytes(Recording.objects.get().spectrogram).startswith(b"\x89PNG")


def test_an_unreadable_upload_is_refused_with_its_cause(visit):
    response = upload(visit, b"RIFF....", vehicle="救護 91")
    assert (response.status_code, Recording.objects.count()) == (422, 0)
    assert b"WAV, FLAC, MP3 or M4A" in response.content
