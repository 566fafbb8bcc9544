"""Two processes at one relay whose watchdog is fed by any request, as most modules' are."""

import time
from dataclasses import replace
from itertools import pairwise

import pytest

from stations.dispatch.actions import StopResult
from stations.link.post import PASSED
from stations.plc.modules import READY
from stations.plc.simulator.device import Fault
from stations.plc.wiring import Feeding

KINDS = {name: m.wiring for name, m in READY.items() if m.wiring.feeding == Feeding.REQUEST}
WIRING = KINDS["adam-6060"]
BLAST = 5  # seconds, in a near-sea tsunami's pattern


def longest_blast(relay):
    edges = [*relay.switchings, (time.monotonic(), False)]
    return max(later - at for (at, closed), (later, _) in pairwise(edges) if closed)


def closings_since(relay, moment):
    return [at for at, closed in relay.switchings if closed and at > moment]


def confirmed_at(box, seconds=40):
    """Waits for the stop's result."""
    for _tenth in range(seconds * 10):
        if results := [report for report in box.reports if isinstance(report, StopResult)]:
            assert results[0].outcome == "confirmed"
            return time.monotonic()
        box.wait(0.1)
    raise AssertionError("the stop was never confirmed")


@pytest.mark.parametrize("after", [1, 4, 7, 9.5])
@pytest.mark.parametrize("kind", KINDS)
def test_a_confirmed_stop_holds_against_a_timer_that_is_cut_off(box, kind, after):
    relay = box.relay(KINDS[kind])
    box.start()
    box.order(repeat=0)
    box.wait(20)
    box.crew.shift.informed = PASSED
    other = box.another_process()
    other.start(after)
    other.stop(relay)
    confirmed = confirmed_at(other)
    box.wait(300)
    assert not relay.closed and not closings_since(relay, confirmed)
    assert longest_blast(relay) < BLAST + 0.5


def test_a_timer_that_is_merely_cut_off_goes_on(box):
    relay = box.relay(WIRING)
    box.start()
    box.another_process().start()
    box.order(repeat=1)
    box.wait(1)
    box.crew.shift.informed = PASSED
    box.wait(120)
    assert box.edge_error(relay) < 0.5


@pytest.mark.parametrize("kind", KINDS)
def test_polls_do_not_keep_alive_the_blast_of_a_timer_that_has_vanished(box, kind):
    relay = box.relay(KINDS[kind])
    box.start()
    timer = box.another_process()
    timer.start()
    timer.order(repeat=0)
    box.wait(12)
    assert relay.closed
    timer.crew.close()
    box.wait(300)
    assert not relay.closed
    assert longest_blast(relay) < BLAST + 2 * KINDS[kind].watchdog_seconds


def test_a_timer_opens_its_relay_before_it_exits(box):
    relay = box.relay(WIRING)
    box.start()
    box.order(repeat=0)
    box.wait(2)
    assert relay.closed
    box.loop.run_until_complete(box.crew.open_relays())
    assert not relay.closed and longest_blast(relay) < 2.5


def test_the_old_coil_is_opened_when_its_profile_is_edited_in_mid_blast(box):
    relay = box.relay(WIRING)
    box.start()
    box.order(signal="all_clear")
    box.wait(10)
    box.reaches[relay.pk] = replace(box.reaches[relay.pk], wiring=WIRING._replace(run_coil=17))
    box.start(0.5)
    assert not relay.closed


def test_a_module_that_echoes_coil_on_as_one_plays_its_pattern_once(box):
    relay = box.relay(WIRING, Fault.ECHOES_ONE)
    box.start()
    box.order(repeat=1)
    box.wait(400)
    assert box.edge_error(relay) < 0.5
    assert box.told(relay)[-1] == "completed"
