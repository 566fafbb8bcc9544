"""Who has a station: docs/incidents.md as a table on the pure function."""

import pytest

from stations.dispatch.precedence import Claim, Scene, Stage, decide
from stations.dispatch.states import Mode

LIVE, DRILL, TEST = Mode.LIVE, Mode.AUDIBLE_DRILL, Mode.AUDIBLE_TEST
TSUNAMI, LAKE, EVACUATION = "tsunami_near", "barrier_lake", "evacuation"
WARNED = {"standing": frozenset({LIVE})}


def new(signal, mode=LIVE, **facts):
    return Claim(0, mode, signal, **facts)


def playing(signal, mode=LIVE, **facts):
    return new(signal, mode, stage=Stage.PLAYING, begun=True, **facts)


def waiting(signal, mode=LIVE, **facts):
    return new(signal, mode, stage=Stage.WAITING, **facts)


# The orders at the station, oldest first; what else is known; their fates, and what else is done.
# fmt: off
CASES = {
    "a free station":
        ([new(TSUNAMI)], {}, "plays"),
    "a danger interrupts another":
        ([playing(TSUNAMI), new(LAKE)], WARNED, "waits plays"),
    "one hazard replaces itself":
        ([playing("tsunami_distant"), new(TSUNAMI)], WARNED, "replaced plays"),
    "an evacuation cuts into a warning that has begun, once":
        ([playing(TSUNAMI), new(EVACUATION, found_playing=True)], WARNED, "waits plays, once"),
    "an evacuation waits for a warning that has not begun":
        ([new(TSUNAMI, stage=Stage.SENT), new(EVACUATION)], WARNED, "plays waits"),
    "an announcement waits for one whole play":
        ([playing(TSUNAMI), new("announcement")], WARNED, "plays waits"),
    "and then has its turn":
        ([playing(TSUNAMI, through=True), waiting("announcement")], WARNED, "waits plays"),
    "a tone is not sounded over a warning":
        ([playing(TSUNAMI), new("test_tone")], WARNED, "plays busy"),
    "a warning replaces a tone":
        ([playing("test_tone"), new(TSUNAMI)], WARNED, "replaced plays"),
    "no all clear while another warning stands":
        ([new("all_clear")], WARNED, "other_warning"),
    "a warning ousts an all clear":
        ([playing("all_clear"), new(TSUNAMI)], WARNED, "ousted plays"),
    "live ousts a drill":
        ([playing(TSUNAMI, DRILL), new("announcement")], {}, "ousted plays"),
    "a drill gives way to live":
        ([playing("announcement"), new(TSUNAMI, DRILL)], {}, "plays busy"),
    "and to a live warning that merely stands":
        ([new(TSUNAMI, DRILL)], WARNED, "busy"),
    "a test gives way to a warning elsewhere in the county":
        ([new("test_tone", TEST)], {"county_is_warned": True}, "busy"),
    "and is stopped by one":
        ([playing("test_tone", TEST)], {"county_is_warned": True}, "ousted, stop"),
    "a drill does not":
        ([new(TSUNAMI, DRILL)], {"county_is_warned": True}, "plays"),
    "a drill spares a hand start":
        ([new(TSUNAMI, DRILL)], {"by_hand": True}, "busy"),
    "a live warning does not":
        ([new(TSUNAMI)], {"by_hand": True}, "plays"),
    "nothing starts beside a repair crew":
        ([new(TSUNAMI)], {"out_of_service": True}, "out_of_service"),
    "but the test before its return":
        ([new("test_tone", TEST)], {"out_of_service": True}, "plays"),
    "what nobody wants is stopped":
        ([playing(TSUNAMI, wanted=False)], {}, "-, stop"),
    "and what it had interrupted comes back":
        ([waiting(TSUNAMI), playing(LAKE, wanted=False)], WARNED, "plays -, stop"),
    "a stopped silent drill sends no stop":
        ([playing(TSUNAMI, Mode.SILENT_DRILL, wanted=False)], {}, "-"),
    "a station that cannot speak a false alarm is stopped":
        ([new("false_alarm", stage=Stage.UNABLE)], {}, "-, stop"),
}
# fmt: on


@pytest.mark.parametrize("name", CASES)
def test_who_has_the_station(name):
    claims, facts, expected = CASES[name]
    numbered = tuple(claim._replace(order=order) for order, claim in enumerate(claims, 1))
    plan = decide(Scene(numbered, **facts))
    fates = (plan.fates[c.order].name.lower() if c.order in plan.fates else "-" for c in numbered)
    assert " ".join(fates) + ", once" * plan.once + ", stop" * plan.stop == expected
