"""An administrator's recordings, from the upload to the dispatcher's preview."""

import hashlib
import subprocess
import sys
from datetime import datetime
from urllib.parse import quote

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.template import Context, Template

from stations.journal.models import Entry
from stations.voices import _decoding
from stations.voices._names import clip_named
from stations.voices.models import ClipRecording
from tests.support.orders import arm
from tests.voices.sounds import heard, saved

BEATS, SIREN = 200, 500  # Hz, as `heard` rounds them


@pytest.fixture
def admin(visit):
    return visit("admin")


def upload(client, files):
    listed = [SimpleUploadedFile(name, content) for name, content in files.items()]
    return client.post("/voices/upload/", {"files": listed}, headers={"HX-Request": "true"})


def refusal(client, files):
    answer = upload(client, files)
    assert answer.status_code in (413, 422)
    assert not ClipRecording.objects.exists()
    return answer.json()["message"]


def test_a_name_means_one_clip_or_none():
    names = {
        1: ["1.wav", "001.WAV", "clip_01.mp3", "1.mp3.mp3", "１.m4a", "1 (2).wav", "(1).wav", "1"],
        2: ["02 海嘯即將於.mp3", "2.海嘯警報.m4a"],
        101: ["1時.wav", "01 點.wav", "101_1時.mp3"],
        205: ["5分.wav", "205.m4a"],
        None: [
            *("7.wav", "0.wav", "124.wav", "260.wav", "24時.wav", "60分.wav", "海嘯.mp3"),
            *("1-2.wav", "1 v2.wav", "1_5分.wav", "20260101_1.wav"),
        ],
    }
    for clip, listed in names.items():
        assert {name: clip_named(name) for name in listed} == dict.fromkeys(listed, clip)


def test_files_as_people_have_them_all_sound_alike(admin):
    wav, mp3 = saved(), saved(form="mp3", codec="libmp3lame", gains=(0.5, 0.5))
    files = [
        wav,
        saved(codec="pcm_s24le", rate=96_000, gains=(0.5, -0.5)),
        saved(codec="pcm_f32le", rate=48_000, gains=(0, 0.02)),
        saved(codec="pcm_mulaw", rate=8000),
        saved(codec="adpcm_ima_wav", rate=22_050),
        wav[:4] + b"\xff" * 4 + wav[8:],  # written to a pipe
        mp3,
        saved(form="mp3", codec="libmp3lame", seconds=0.45) * 2,
        mp3 + b"TAG" + bytes(125),
        mp3 + b"APETAGEX" + bytes(2000),
        saved(form="ipod", codec="aac"),
        saved(form="ipod", codec="alac"),
        saved(form="flac", codec="flac"),
        saved(form="ogg", codec="libopus", rate=48_000),
        saved(form="asf", codec="wmav2"),
    ]
    # Whatever the extension claims.
    answer = upload(admin, {f"{200 + at}.mp3": content for at, content in enumerate(files)})
    assert answer.status_code == 204, answer.json()
    for at in range(len(files)):
        hz, seconds = heard(admin.get(f"/voices/{200 + at}.wav").content)[0]
        assert (hz, seconds) == (1000, pytest.approx(1, abs=0.11)), at


def test_the_preview_speaks_what_is_recorded_and_beats_the_rest(admin, visit, users, stations):
    order = arm(users, "tsunami_distant", arrival=datetime.fromisoformat("2030-01-01T13:19+08:00"))
    programs = order.playable

    def preview():
        return visit().get(f"/orders/{order.pk}/sound.wav?variant={quote('clips/electronic')}")

    def has_beats():
        page = Template("{% load voices %}{% preview_has_beats programs %}")
        return page.render(Context({"programs": programs.values()})) == "True"

    assert {hz for hz, _seconds in heard(preview().content)} == {0, SIREN, BEATS}
    upload(admin, {"2.wav": saved(1000, 2), "113.wav": saved(1500), "3.wav": saved(2500, 3)})
    assert {hz for hz, _seconds in heard(preview().content)} == {0, SIREN, BEATS, 1000, 1500, 2500}
    assert has_beats()

    upload(admin, {"19分.wav": saved(2000, 0.5), "3.wav": saved(3000, 1.5)})
    words = [(1000, 2), (1500, 1), (2000, 0.5), (3000, 1.5)]
    sounds = [sound for sound in heard(preview().content) if sound[0]]
    assert sounds == [(SIREN, 5), (SIREN, 5), *words, *words]
    assert not has_beats()

    admin.post("/voices/113/remove/")
    assert has_beats() and 1500 not in dict(heard(preview().content))
    assert {name: order.compile(name) for name in programs} == programs  # what stations are sent


def test_typed_text_keeps_its_beats_and_a_page_asks_once(
    admin, users, stations, django_assert_num_queries
):
    upload(admin, {"6.wav": saved()})
    programs = arm(users, "evacuation", text="往南").playable
    kinds = ("speech/electronic", "clips/electronic", "none/transistor")
    row = Template("{% load voices %}{% preview_has_beats program %} ")
    page = Template("{% for program in programs %}{% include row %}{% endfor %}")
    with django_assert_num_queries(1):
        said = page.render(Context({"programs": [programs[k] for k in kinds], "row": row}))
    assert said.split() == ["True", "False", "False"]


def test_changes_are_journalled_and_names_stay_text(admin):
    name, content = "4 <b>演練.wav", saved()
    upload(admin, {name: content})
    page = admin.get("/voices/").text
    assert "4 &lt;b&gt;演練.wav" in page and "1 of 6 recorded" in page
    assert "only the preview, not what the stations say" in page
    for _twice in range(2):
        admin.post("/voices/4/remove/")
    facts = {"clip": 4, "name": name, "sha256": hashlib.sha256(content).hexdigest()}
    entries = Entry.objects.filter(kind__startswith="voice.").order_by("id")
    assert [(entry.kind, entry.actor, entry.facts) for entry in entries] == [
        ("voice.saved", "admin", facts),
        ("voice.removed", "admin", facts),
    ]
    assert admin.get("/voices/4.wav").status_code == 404
    assert "Clip 4 · 4 &lt;b&gt;演練.wav" in admin.get("/journal/").text


def test_each_unfit_file_is_named_and_none_is_saved(admin, tmp_path):
    saved(form="ipod", codec="aac", seconds=3, path=tmp_path / "whole", movflags="faststart")
    m4a = (tmp_path / "whole").read_bytes()
    (tmp_path / "beside.wav").write_bytes(saved())
    mp3 = saved(form="mp3", codec="libmp3lame")
    unfit = {
        "2.wav": (b"", "not a sound file"),
        "3.mp3": ("編號,廣播詞\n".encode() * 50, "not a sound file"),
        "4.m4a": (f"ffconcat version 1.0\nfile {tmp_path}/beside.wav\n".encode(), "not a sound"),
        "5.wav": (saved()[:40_000], "cut off"),
        "6.m4a": (m4a[: len(m4a) // 2], "cut off"),
        "100.wav": (saved(gains=(0,)), "Nothing can be heard"),
        "101.wav": (saved(seconds=6, rate=8000), "too long"),
        "102.m4a": (m4a[:9000] + b"\x55" * 2000 + m4a[11_000:], "damaged"),
        "103.mp3": (mp3[:5000] + b"\x55" * 2000 + mp3[7000:], "damaged"),
    }
    files = {name: content for name, (content, _why) in unfit.items()}
    first, *lines = refusal(admin, {"1.wav": saved(seconds=20, rate=8000)} | files).splitlines()
    assert first == "None of the files was saved."
    for line, (name, (_content, why)) in zip(lines, unfit.items(), strict=True):
        assert line.startswith(f"{name}: ") and why in line


def test_names_and_sizes_are_refused_before_anything_is_decoded(admin, monkeypatch):
    monkeypatch.delattr(subprocess, "run")
    files = {"1.wav": b"x", "01.mp3": b"x", "海嘯.wav": b"x", "2.wav": bytes(10 * 2**20 + 1)}
    assert refusal(admin, files).splitlines()[1:] == [
        "01.mp3: 1.wav is clip 1 too.",
        "海嘯.wav: Name it after one clip: 1 to 6, 100 to 123, or 200 to 259.",
        "2.wav: A file may be up to 10 MB.",
    ]
    assert refusal(admin, {}) == "Choose the files to upload."
    assert "at most 100 files" in refusal(admin, {f"{n}.wav": b"x" for n in range(101)})


def test_a_decoder_that_dies_or_hangs_saves_nothing(admin, monkeypatch):
    files = {"1.wav": saved(), "2.wav": saved()}
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", "false")
        assert "1.wav: It is not a sound file" in refusal(admin, files)
    monkeypatch.setattr(_decoding, "_PATIENCE_SECONDS", 0.001)
    assert "took too long" in upload(admin, files).json()["message"]
    assert not ClipRecording.objects.exists()
