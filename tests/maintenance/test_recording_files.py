"""Files as phones and messengers make them, whole and damaged."""

import io

import av
import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from stations.acoustics._reading import RATE, UnfitRecording, read
from stations.acoustics.analysis import analyse
from stations.acoustics.figures import PATTERNS, overall
from stations.maintenance.models import Recording
from tests.maintenance.sirens import blasts, clock, filmed, horn, outdoors, saved

TEST_TONE = outdoors(horn(blasts(3)), lead=2, tail=2)


def check(content):
    sound, pattern = read(io.BytesIO(content)), PATTERNS["test_tone"]
    found = analyse(sound.samples, pattern, sound.unread)
    return {"verdict": overall(pattern.judge(found["measured"])), **found}


WHOLE = {
    "ogg opus": lambda: saved(TEST_TONE, "ogg", "libopus"),
    "webm": lambda: saved(TEST_TONE, "webm", "libopus"),
    "3gp": lambda: saved(TEST_TONE, "3gp", "aac"),
    "caf": lambda: saved(TEST_TONE, "caf"),
    "mp4 video": lambda: filmed(TEST_TONE, "mp4", "mpeg4", "aac"),
    "webm video": lambda: filmed(TEST_TONE, "webm", "libvpx", "libopus"),
    "two rates": lambda: (
        saved(TEST_TONE[:16_000], "adts", "aac", 22_050) + saved(TEST_TONE[16_000:], "adts", "aac")
    ),
}


@pytest.mark.parametrize("kind", WHOLE)
def test_what_phones_make_is_read_whole(kind):
    found = check(WHOLE[kind]())
    assert (found["verdict"], found["hints"]) == ("holds", [])
    assert found["seconds_read"] == pytest.approx(7, abs=0.25)


# Frames of 20 ms by RFC 4867: a byte with the frame's type and its quality bit, then its bits.
SPEECH, FAINT = b"\x3c" + b"\xee" * 31, b"\x3c" + bytes(31)
BACKGROUND = (b"\x44" + bytes(5) + b"\x7c" * 7) * 25  # 4 s: a silence descriptor, then no data


def amr(*frames):
    return b"#!AMR\n" + b"".join(frames)


def in_3gp(content):
    file = io.BytesIO()
    with av.open(io.BytesIO(content)) as source, av.open(file, "w", format="3gp") as output:
        stream = output.add_stream_from_template(source.streams.audio[0], opaque=True)
        for packet in filter(lambda packet: packet.size, source.demux()):
            packet.stream = stream
            output.mux(packet)
    return file.getvalue()


@pytest.mark.parametrize("wrapped", [bytes, in_3gp])
def test_amr_is_read_past_the_background_that_its_encoder_left_out(wrapped):
    sound = read(io.BytesIO(wrapped(amr(FAINT * 100, BACKGROUND, SPEECH * 100))))
    assert (len(sound.samples), sound.unread) == (8 * RATE, [])
    assert np.flatnonzero(np.abs(sound.samples) > 0.1)[0] / RATE == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize("missing", [BACKGROUND, (b"\x38" + bytes(31)) * 200], ids=["loud", "bad"])
def test_amr_that_leaves_out_a_loud_sound_or_marks_it_bad_is_read_in_part(missing):
    (unread,) = read(io.BytesIO(amr(SPEECH * 100, missing, SPEECH * 100))).unread
    assert unread == pytest.approx((2, 6))


CODECS = {"wav": "pcm_s16le", "flac": "flac", "mp3": "libmp3lame", "ogg": "libopus", "adts": "aac"}


@pytest.mark.parametrize(("container", "codec"), [*CODECS.items(), ("webm", "libopus")])
def test_a_file_that_is_cut_off_says_so(container, codec):
    content = saved(TEST_TONE, container, codec)
    found = check(content[: len(content) * 6 // 10])
    assert (found["verdict"], found["hints"]) == ("cannot_tell", ["part"])
    assert 2.5 < found["seconds_read"] < 5


@pytest.mark.parametrize(
    ("container", "codec"), [("flac", "flac"), ("ogg", "libopus"), ("ipod", "aac")]
)
def test_a_damaged_middle_does_not_shorten_a_long_blast_until_it_holds(container, codec):
    content = bytearray(saved(outdoors(horn(blasts(4.5)), lead=2, tail=2), container, codec))
    middle, size = len(content) // 2, len(content) // 8
    content[middle : middle + size] = bytes(size)
    found = check(content)
    assert (found["verdict"], found["hints"]) == ("cannot_tell", ["part"])
    assert found["seconds"] == pytest.approx(8.5, abs=0.2)


def test_a_file_that_is_cut_off_long_after_the_signal_holds_and_says_so():
    found = check(saved(outdoors(horn(blasts(3)), lead=2, tail=10))[: -2 * 2 * 16_000])
    assert (found["verdict"], found["hints"]) == ("holds", ["part"])
    assert (found["seconds_read"], found["seconds"]) == pytest.approx((13, 15))


def with_unknown_codec():
    return saved(TEST_TONE, "matroska", "flac").replace(b"A_FLAC", b"A_NONE")


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (lambda: filmed(TEST_TONE, "mp4", "mpeg4", None), "no_sound"),
        (with_unknown_codec, "no_decoder"),
        (lambda: saved(TEST_TONE, rate=2000), "too_coarse"),
        (lambda: saved(TEST_TONE, "ipod", "aac")[:5000], "unreadable"),
        (lambda: b"", "unreadable"),
        # Its head alone: the length that it states is enough.
        (lambda: saved(0 * clock(303), "flac", "flac")[:9000], "too_long"),
    ],
)
def test_a_refusal_names_its_cause(content, why):
    with pytest.raises(UnfitRecording) as refusal:
        read(io.BytesIO(content()))
    assert refusal.value.why == why


def upload(client, content):
    form = {"signal": "test_tone", "station": "E1", "file": SimpleUploadedFile("語音", content)}
    return client.post("/maintenance/recordings/new/", form, follow=True)


def test_the_pages_and_the_log_say_that_only_a_part_was_read(visit, api, stations):
    client = visit("maintainer")
    page = upload(client, saved(TEST_TONE)[: -3 * 2 * 16_000]).content.decode()
    assert "Only a part of the file could be read" in page
    assert "4.0 s could be read" in page
    assert b"Only a part was read" in client.get("/maintenance/recordings/").content
    data = api("auditor").get("/stations/E1/log")["items"][0]["data"]
    assert (data["verdict"], data["hints"]) == ("cannot_tell", ["part"])


def test_a_result_of_the_first_release_opens_with_a_caution(visit, stations):
    client = visit("maintainer")
    assert b"earlier method" not in upload(client, saved(TEST_TONE)).content
    recording = Recording.objects.get()
    del recording.analysis["seconds_read"], recording.analysis["pitches"]
    recording.save()
    for path in (recording.get_absolute_url(), "/maintenance/recordings/"):
        assert b"earlier method" in client.get(path).content


def test_a_check_that_crashes_does_not_blame_the_file(visit, stations, monkeypatch, tmp_path):
    (tmp_path / "av.py").write_text("raise ImportError('a broken installation')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    response = upload(visit("maintainer"), saved(TEST_TONE))
    assert (response.status_code, Recording.objects.count()) == (503, 0)
    assert b"The fault is in AlertNet" in response.content


def test_a_check_that_runs_out_of_time_does_not_blame_the_file(visit, stations, monkeypatch):
    monkeypatch.setattr("stations.maintenance.actions.recordings.LONGEST_ANALYSIS", 0)
    response = upload(visit("maintainer"), saved(TEST_TONE))
    assert (response.status_code, Recording.objects.count()) == (409, 0)
    assert b"The server did not finish" in response.content
