"""Plain relay modules, for which the link times the pattern."""

import time
from unittest.mock import AsyncMock

import pytest
from django.db import IntegrityError, transaction

from stations.dispatch import actions
from stations.link.pool import HandlerPool
from stations.plc.connection import Connection
from stations.plc.protocol import Action, Command, Outcome
from stations.plc.relay import RelayDriver
from stations.plc.simulator.device import Fault
from stations.plc.simulator.relay import SimulatedRelay
from stations.plc.wiring import Wiring
from stations.registry.forms import ProfileForm
from stations.registry.models import RelayProfile
from stations.tones.program import Program, Step, StepKind
from tests.link.test_delivery import becomes, has_faults
from tests.support import fleet
from tests.support.waiting import until

WIRING = Wiring(
    run_coil=3,
    feedback_input=0,
    fault_input=1,
    watchdog_register=9,
    watchdog_value=77,
    watchdog_seconds=4,
)
RELAY = {"stations": ["R1"]}


@pytest.fixture
def relays(start_link, register, plcs):
    """R1 and R2 behind one gateway."""
    RelayProfile.objects.create(name="io", **WIRING._asdict())
    port = plcs.add("R1", SimulatedRelay(WIRING))
    plcs.add("R2", SimulatedRelay(WIRING), 2, beside="R1")
    row = fleet.rows()[3] | {"port": port, "serial": "", "profile": "io"}
    register([row | {"code": "R1"}, row | {"code": "R2", "unit": 2}])
    return plcs


def test_a_relay_goes_through_the_same_states_beside_a_dead_unit(relays, start_link, api):
    client = api()
    start_link()
    relays.set_faults("R2", Fault.SILENT)
    order = client.order("test_tone")
    becomes(client, order, R1="sounding")
    becomes(client, order, R1="completed", R2="pending/unreachable")
    assert [closed for _at, closed in relays["R1"].switchings] == [True, False]
    assert client.station("R1")["faults"] == []


def test_a_dead_horn_a_stop_and_a_signal_that_needs_a_voice(relays, start_link, api):
    client = api()
    start_link()
    relays.set_faults("R2", Fault.DEAD_HORN)
    order = client.order("all_clear")
    becomes(client, order, R1="sounding", R2="accepted/no_sound")
    client.stop(order)
    becomes(client, order, R1="stopped")
    assert not relays["R1"].closed
    becomes(client, client.order("evacuation", text="疏散"), R1="skipped/cannot_play")


def test_its_silent_check_only_reads(relays, start_link, api):
    client = api()
    start_link()
    relays.set_faults("R2", Fault.DRIVER_FAULT)
    has_faults(client, "R2", "driver_fault")
    until(lambda: client.station("R1")["link"] == "up")
    writes = relays["R1"].writes
    becomes(client, client.order(mode="silent_drill"), R1="completed", R2="failed/station_fault")
    assert relays["R1"].writes == writes


@pytest.fixture
def crashes(monkeypatch):
    """A link that is stopped is gone at once, as if it were killed."""
    monkeypatch.setattr(HandlerPool, "open_relays", AsyncMock())


@pytest.mark.usefixtures("crashes")
def test_after_a_crash_the_relay_is_switched_off_and_not_started_again(relays, start_link, api):
    client, link = api(), start_link()
    relays["R1"].wiring = WIRING._replace(watchdog_seconds=600)  # so that it is we who open it
    order = client.order("all_clear", target=RELAY)
    becomes(client, order, R1="sounding")
    link.stop()
    assert relays["R1"].closed
    start_link()
    becomes(client, order, R1="failed/cut_short")
    assert [closed for _at, closed in relays["R1"].switchings] == [True, False]


@pytest.mark.usefixtures("crashes")
def test_the_watchdog_drops_the_relay_when_we_vanish(relays, start_link, api):
    client, link = api(), start_link()
    becomes(client, client.order("all_clear", target=RELAY), R1="sounding")
    link.stop()
    until(lambda: not relays["R1"].closed)


def test_a_module_whose_watchdog_cannot_be_fed_is_never_switched_on(relays, start_link, api):
    client = api()
    relays["R1"].wiring = WIRING._replace(watchdog_register=10)
    start_link()
    becomes(client, client.order("test_tone"), R2="completed", R1="pending/unreachable")
    assert relays["R1"].switchings == []


def test_a_profile_without_a_watchdog_is_refused(db):
    assert set(ProfileForm({"name": "io", "run_coil": 0}).errors) == {
        "watchdog_register",
        "watchdog_value",
        "watchdog_seconds",
    }
    with pytest.raises(IntegrityError), transaction.atomic():
        RelayProfile.objects.create(name="io", **WIRING._replace(watchdog_seconds=0)._asdict())


def test_the_driver_switches_at_each_edge_of_the_pattern(plcs, monkeypatch):
    """On a clock of the test's own, so that the times are exact."""
    now = [1000.0]
    clock = type("Clock", (), {"monotonic": staticmethod(lambda: now[0])})
    for module in ("stations.plc.relay", "stations.plc.simulator.relay"):
        monkeypatch.setattr(f"{module}.time", clock)
    on, off = Step(StepKind.TONE, 500), Step(StepKind.SILENCE, 500)
    command = Command(1, Action.PLAY, Program((on, off, on), 1, 100, 2, 300))

    async def play(port):
        connection = Connection("127.0.0.1", port, timeout=5)
        await connection.open()
        driver = RelayDriver(connection, 1, WIRING)
        await driver.send(command, lambda: True)
        while (status := await driver.status()).outcome is Outcome.RUNNING:
            now[0] += driver.attention_in()
        connection.close()
        return status

    assert plcs.run(play(plcs.add("R", SimulatedRelay(WIRING)))).outcome is Outcome.COMPLETED
    assert [round(at - 1000, 1) for at, _closed in plcs["R"].switchings] == [
        0,
        5,
        10,
        15,
        18,
        23,
        28,
        33,
    ]


def test_a_module_that_restarts_in_mid_blast_is_switched_on_again(relays, start_link, api):
    start_link()
    becomes(api(), api().order("all_clear", target=RELAY), R1="sounding")
    relays["R1"].write_coil(WIRING.run_coil, False)
    until(lambda: relays["R1"].closed)


@pytest.mark.usefixtures("crashes")
def test_a_relays_warning_that_a_link_crash_cut_is_played_again_from_its_start(
    relays, start_link, api
):
    client, link = api(), start_link()
    order = client.order(target=RELAY)
    becomes(client, order, R1="sounding")
    link.stop()
    stopped_at = time.monotonic()
    start_link()
    until(lambda: any(closed and at > stopped_at for at, closed in relays["R1"].switchings))
    becomes(client, order, R1="sounding")
    assert [e["kind"] for e in client.get("/stations/R1/log")["items"]].count("delivery.sent") == 1


def test_a_worker_that_takes_over_records_a_tones_start_before_it_closes_the_relay(
    relays, start_link, api, monkeypatch
):
    """So however many workers are lost, it begins twice at most."""
    order, record, recorded = api().order("test_tone", target=RELAY), actions.record_progress, []

    def slowly(reports):
        time.sleep(0.5)
        record(reports)
        recorded.append(time.monotonic())

    monkeypatch.setattr(actions, "record_progress", slowly)
    start_link()
    becomes(api(), order, R1="sounding")
    assert relays["R1"].switchings[0][0] > recorded[0]
