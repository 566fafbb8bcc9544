from datetime import datetime

import pytest

from stations.base.refusals import Invalid
from stations.tones.compiler import Sound, compile_program
from stations.tones.equipment import Kind
from stations.tones.program import Program, StepKind
from stations.tones.signals import SIGNALS

SPEECH, CLIPS, PLAIN = (Kind.of(voice, "electronic") for voice in ("speech", "clips", "none"))
TRANSISTOR, MOTOR = Kind.of("none", "transistor"), Kind.of("none", "motor")
KINDS = (SPEECH, CLIPS, PLAIN, TRANSISTOR, MOTOR)
ARRIVAL = datetime.fromisoformat("2026-07-30T16:05:00+00:00")


def program(name, kind, drill=False, **words):
    signal = SIGNALS[name]
    needed = (
        {"arrival": ARRIVAL}
        if signal.needs_arrival
        else {"text": "往北"}
        if signal.needs_text
        else {}
    )
    return compile_program(Sound(signal, **needed | words), kind, drill=drill)


def spoken(compiled):
    return "".join(compiled.words(step) for step in compiled.steps)


def test_the_thirteen_codes():
    assert [signal.code for signal in SIGNALS.values()] == list(range(1, 14))
    assert " ".join(SIGNALS) == (
        "tsunami_near tsunami_distant barrier_lake all_clear evacuation air_raid fire_engine "
        "ambulance police engineering test_tone false_alarm announcement"
    )


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("tsunami_near", CLIPS, "海嘯警報，海嘯警報，請所有民眾迅速往高處疏散"),
        (
            "tsunami_distant",
            SPEECH,
            "海嘯警報，海嘯警報，海嘯即將於0時5分來襲，請所有民眾迅速往高處疏散",
        ),
        ("barrier_lake", SPEECH, ""),
        ("evacuation", SPEECH, "往北"),
        ("evacuation", CLIPS, "請民眾立即疏散，依現場人員指示前往安全地點"),
        ("false_alarm", CLIPS, "剛才的警報是誤報，目前沒有危險"),
        ("announcement", SPEECH, "往北"),
    ],
)
def test_the_words_are_said_twice_and_in_taiwan_time(name, kind, words):
    assert spoken(program(name, kind)) == words * 2


def test_which_kinds_cannot_give_which_signal():
    unable = {name: {kind for kind in KINDS if program(name, kind) is None} for name in SIGNALS}
    assert {name: kinds for name, kinds in unable.items() if kinds} == {
        "evacuation": {MOTOR},
        **{
            name: {TRANSISTOR, MOTOR}
            for name in ("fire_engine", "ambulance", "police", "engineering")
        },
        "false_alarm": {PLAIN, TRANSISTOR, MOTOR},
        "announcement": {CLIPS, PLAIN, TRANSISTOR, MOTOR},
    }


def test_a_false_alarm_has_no_tone():
    assert {step.kind for step in program("false_alarm", SPEECH).steps} == {StepKind.CLIP}


@pytest.mark.parametrize("name", SIGNALS)
def test_a_drill_only_adds_its_notice_where_there_is_a_voice(name):
    for kind in KINDS:
        if real := program(name, kind):
            drill = program(name, kind, drill=True)
            notice = [(StepKind.CLIP, 0, 4, 0)] if kind in (SPEECH, CLIPS) else []
            assert list(drill.steps) == [*notice, *real.steps]
            assert len(drill.steps) <= 25
            assert Program.from_json(drill.to_json()) == drill


def test_repeats_have_a_pause_and_vehicles_none():
    repeated, cycling = program("tsunami_near", PLAIN, repeat=3), program("police", PLAIN)
    assert (repeated.plays, repeated.pause_ticks, repeated.seconds) == (3, 500, 3 * 85 + 10)
    assert (cycling.plays, cycling.pause_ticks) == (0, 0)


@pytest.mark.parametrize(
    ("name", "words", "code"),
    [
        ("tsunami_distant", {}, "arrival_needed"),
        ("tsunami_distant", {"arrival": ARRIVAL.replace(tzinfo=None)}, "bad_arrival"),
        ("evacuation", {"text": " "}, "text_needed"),
        ("evacuation", {"text": "𠮷" * 60 + "安"}, "text_too_long"),
        ("all_clear", {"text": "解除"}, "text_unused"),
        ("all_clear", {"repeat": 2}, "bad_repeat"),
        ("tsunami_near", {"repeat": -1}, "bad_repeat"),
        ("tsunami_near", {"volume": 50}, "bad_volume"),
        ("ambulance", {"volume": 0}, "bad_volume"),
    ],
)
def test_a_sound_that_could_not_be_played_is_refused(name, words, code):
    with pytest.raises(Invalid) as refusal:
        Sound(SIGNALS[name], **words)
    assert refusal.value.code == code


def test_an_unknown_capability_counts_as_the_least():
    assert Kind.of("", "") == MOTOR
    assert Kind.of("clips", "") == Kind.of("clips", "transistor")
