"""Two processes at one relay whose watchdog is fed by any request, as most modules' are."""

import time
from dataclasses import replace
from itertools import pairwise

import pytest

from stations.dispatch.actions import StopResult
from stations.link.handler import PASSED
from stations.link.jobs import Deadline
from stations.plc.modules import READY
from stations.plc.protocol import Action
from stations.plc.simulator.device import Fault
from stations.plc.simulator.relay import SimulatedRelay
from stations.plc.wiring import Feeding

KINDS = {name: m.wiring for name, m in READY.items() if m.wiring.feeding == Feeding.REQUEST}
WIRING = KINDS["adam-6060"]
FIVE_INPUTS = WIRING._replace(fault_input=1, mains_input=2, battery_input=3, door_input=4)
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
    box.pool.worker_state.informed = PASSED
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
    box.pool.worker_state.informed = PASSED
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
    timer.pool.close()
    box.wait(300)
    assert not relay.closed
    assert longest_blast(relay) < BLAST + 2 * KINDS[kind].watchdog_seconds


def test_a_timer_opens_its_relay_before_it_exits(box):
    relay = box.relay(WIRING)
    box.start()
    box.order(repeat=0)
    box.wait(2)
    assert relay.closed
    box.loop.run_until_complete(box.pool.open_relays())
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


def last_resort(box):
    """A process that has never seen the relay, and is sure of its order for a while."""
    other = box.another_process()
    other.pool.worker_state.informed = Deadline.after(16)
    other.start(0)
    return other


@pytest.mark.parametrize("after", [0.5, 3, 5.5, 9])
@pytest.mark.parametrize(
    ("old", "new"),
    [("tsunami_near", "all_clear"), ("all_clear", "tsunami_near"), ("all_clear", "air_raid")],
)
def test_a_new_play_takes_the_relay_from_a_timer_that_is_cut_off(box, old, new, after):
    relay = box.relay(WIRING)
    box.start(15)
    box.order(signal=old)
    box.wait(10 + after)
    box.pool.worker_state.informed = PASSED
    other = last_resort(box)
    other.order(signal=new)
    box.wait(140)
    assert other.told(relay)[-1] == "completed" and not relay.closed


@pytest.mark.parametrize("after", [1, 4, 6.5])
def test_a_stop_that_is_still_being_made_sure_of_only_delays_a_newer_play(box, after):
    relay = box.relay(WIRING)
    box.start(20)
    box.order(action=Action.CHECK)
    last_resort(box).stop(relay)
    box.wait(after)
    began = box.order()
    box.wait(120)
    assert box.told(relay)[-1] == "completed"
    assert len(closings_since(relay, began + 5)) == 9


def test_a_module_that_restarts_now_and_then_is_not_taken_for_a_stopper(box):
    relay = box.relay(WIRING)
    box.start(20)
    box.order()
    box.wait(1)
    for _blast in range(4):
        relay.restart()
        box.wait(10)
    box.wait(60)
    assert box.told(relay)[-1] == "completed"


class Lagging(SimulatedRelay):
    """Its read-back shows the relay as it was half a second ago."""

    def read_coils(self, address, count):
        super().read_coils(address, count)
        then = [closed for at, closed in self.switchings if at <= time.monotonic() - 0.5]
        return [bool(then and then[-1])]


def test_nor_is_a_read_back_that_lags(box):
    relay = box._add(Lagging(WIRING), (), box.server(0.12), wiring=WIRING, serial=0)
    box.start(20)
    box.order()
    box.wait(110)
    assert box.edge_error(relay) < 0.5


@pytest.mark.parametrize("after", [0.3, 3.1, 5.6, 9.1])
def test_on_a_slow_link_too_a_confirmed_stop_holds(box, after):
    relay = box.relay(FIVE_INPUTS, on=box.server(0.3))
    box.start(20)
    box.order(repeat=0)
    box.wait(10 + after)
    box.pool.worker_state.informed = PASSED
    other = last_resort(box)
    other.stop(relay)
    confirmed = confirmed_at(other)
    box.wait(100)
    assert not closings_since(relay, confirmed)


def test_behind_a_crowded_gateway_every_stop_has_a_result(box):
    gateway = box.server(0.2)
    relays = [box.relay(WIRING, on=gateway) for _ in range(12)]
    box.start(40)
    box.order(repeat=0)
    box.wait(12)
    for relay in relays:
        box.stop(relay)
    box.wait(120)
    results = [report.outcome for report in box.reports if isinstance(report, StopResult)]
    assert results == ["confirmed"] * 12


@pytest.mark.parametrize("after", [0.5, 3.5, 12, 22])
def test_reading_its_inputs_does_not_keep_a_vanished_timers_blast_alive(box, after):
    relay = box.relay(FIVE_INPUTS, on=box.server(0.3))
    box.start(4.1)
    box.another_process().start(14)
    timer = last_resort(box)
    timer.order(repeat=0)
    box.wait(3 + after)
    timer.pool.close()
    box.wait(130)
    assert longest_blast(relay) < BLAST + 2 * WIRING.watchdog_seconds
