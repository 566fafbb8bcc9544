"""Orders carried by a real link to simulated PLCs, judged by what the PLCs heard."""

import pytest

from stations.base.refusals import Conflict
from stations.dispatch.actions import end_restored
from stations.dispatch.models import Stop
from stations.journal.selectors import verify
from stations.plc.protocol import Action, Command
from stations.plc.simulator.device import Fault
from stations.plc.simulator.station import SimulatedStation
from stations.registry.models import Station
from stations.tones.equipment import Kind
from stations.tones.program import Program, Step, StepKind
from tests.support import fleet
from tests.support.waiting import until

REMOTE = ("E1", "E2", "E3", "E4")
FOREVER = {"repeat": 0}


def actions_at(plc):
    return [entry.command.action for entry in plc.accepted]


def becomes(client, order, **wanted):
    def reached():
        seen = client.deliveries(order)
        assert {code: seen[code] for code in wanted} == wanted
        return True

    until(reached)


def has_faults(client, code, *kinds):
    until(lambda: client.station(code)["faults"] == list(kinds))


def test_a_warning_is_accepted_sounds_and_completes(network, api):
    client = api()
    order = client.order("tsunami_distant", arrival="2026-07-30T05:19:00Z")
    until(lambda: client.state(order) == "finished")
    assert client.deliveries(order) == dict.fromkeys(REMOTE, "completed") | {"E5": "manual"}
    assert {code: len(plays) for code, plays in network.plays().items()} == dict.fromkeys(REMOTE, 1)
    clips = [step.first for step in network["E2"].plays[0].program.steps if step.spoken]
    assert clips == [2, 113, 219, 3] * 2
    log = [e["kind"] for e in client.get("/stations/E3/log")["items"] if e["order"] == order["id"]]
    assert log == ["delivery.completed", "delivery.sounding", "delivery.accepted"]
    assert verify() > 12


def test_free_text_reaches_a_station_that_has_a_key(network, api):
    client = api()
    order = client.order("evacuation", text="請往𠮷安國小")
    becomes(client, order, E1="completed", E2="completed", E4="skipped/cannot_play")
    assert network["E1"].plays[0].program.text == "請往𠮷安國小"


@pytest.mark.parametrize("signal", ["tsunami_near", "false_alarm"])
def test_a_silent_drill_only_checks(network, api, signal):
    client = api()
    order = client.order(signal, "silent_drill")
    becomes(client, order, E1="completed", E2="completed")
    until(lambda: client.state(order) == "finished")
    assert {action for plc in network.devices.values() for action in actions_at(plc)} == {
        Action.CHECK
    }


def test_each_trouble_is_shown_for_what_it_is_and_delays_nobody(network, api):
    client = api()
    network.set_faults("E1", Fault.OFFLINE)
    network.set_faults("E2", Fault.SILENT)
    network.set_faults("E3", Fault.DEAD_HORN)
    network.set_faults("E4", Fault.LOCKED_OUT)
    network.set_faults("N1", Fault.GARBAGE)
    network.set_faults("T1", Fault.SLOW)
    order = client.order(target={"all": True})
    becomes(
        client, order, G1="completed", T1="completed", E3="failed/no_sound", E4="failed/rejected"
    )
    becomes(
        client, order, E1="pending/unreachable", E2="pending/unreachable", N1="pending/unreachable"
    )
    until(lambda: client.station("E1")["link"] == "down")
    assert client.state(order) == "fired"


def test_a_dead_horn_is_reported_while_the_order_still_runs(network, api):
    client = api()
    network.set_faults("E3", Fault.DEAD_HORN)
    order = client.order(**FOREVER)
    becomes(client, order, E3="accepted/no_sound", E4="sounding")
    client.stop(order)
    becomes(client, order, E3="stopped/no_sound", E4="stopped")


@pytest.mark.parametrize("fault", [Fault.LOST_REPLY, Fault.RESETTING])
def test_a_lost_reply_never_starts_a_siren_twice(network, api, fault):
    client, writes = api(), []
    plc = network["E1"]
    write = plc.write_registers
    plc.write_registers = lambda address, block: (writes.append(address), write(address, block))
    network.set_faults("E1", fault)
    order = client.order("evacuation", target={"stations": ["E1"]}, text="疏散")
    becomes(client, order, E1="completed")
    assert len(plc.plays) == 1
    assert writes.count(0) == 1, "status is read before anything is sent again"


def test_a_station_that_comes_back_in_time_sounds(network, api):
    client = api()
    network.set_faults("E1", Fault.OFFLINE)
    order = client.order()
    becomes(client, order, E1="pending/unreachable")
    network.set_faults("E1")
    becomes(client, order, E1="completed")


def test_a_station_that_comes_back_late_gets_a_stop_and_no_play(network, api, settings):
    client, settings.DEADLINE_SECONDS = api(), 2
    network.set_faults("E1", Fault.OFFLINE)
    order = client.order(target={"stations": ["E1"]})
    becomes(client, order, E1="failed/unreachable")
    assert client.state(order) == "finished"
    network.set_faults("E1")
    until(lambda: network["E1"].accepted)
    assert actions_at(network["E1"]) == [Action.STOP]


def test_a_stop_is_not_believed_until_the_station_shows_it(network, api):
    client = api()
    network["E1"].speed = 1
    order = client.order(**FOREVER)
    becomes(client, order, E1="sounding", E2="sounding")
    network.set_faults("E1", Fault.OFFLINE)
    assert client.stop(order)["state"] == "stopped"
    becomes(client, order, E1="sounding/stopping", E2="stopped")
    network.set_faults("E1")
    becomes(client, order, E1="stopped")
    assert actions_at(network["E1"]) == [Action.PLAY, Action.STOP]
    assert client.station("E2")["faults"] == []


def test_ending_a_drill_never_silences_a_warning(network, api):
    client = api()
    drill = client.order(mode="audible_drill", **FOREVER)
    becomes(client, drill, E1="sounding", E2="sounding")
    warning = client.order(target={"stations": ["E1"]}, **FOREVER)
    becomes(client, warning, E1="sounding")
    client.stop(drill)
    becomes(client, drill, E1="stopped/replaced", E2="stopped")
    assert actions_at(network["E1"]) == [Action.PLAY, Action.PLAY]
    assert client.deliveries(warning) == {"E1": "sounding"}


def test_a_drill_does_not_play_on_behind_an_order_that_was_rejected(network, api):
    client = api()
    drill = client.order(mode="audible_drill", target={"stations": ["E1"]}, **FOREVER)
    becomes(client, drill, E1="sounding")
    network.set_faults("E1", Fault.LOCKED_OUT)
    becomes(client, client.order(target={"stations": ["E1"]}), E1="failed/rejected")
    until(lambda: actions_at(network["E1"]) == [Action.PLAY, Action.STOP])


def test_a_false_alarm_speaks_where_it_can_and_stops_the_rest(network, api):
    client = api()
    becomes(client, client.order(**FOREVER), E3="sounding")
    correction = client.order("false_alarm")
    becomes(client, correction, E2="completed", E3="skipped/cannot_play")
    until(lambda: actions_at(network["E3"]) == [Action.PLAY, Action.STOP])
    assert [step.first for step in network["E2"].plays[1].program.steps] == [5, 5]
    assert client.station("E3")["faults"] == []


def test_sound_without_an_order_is_a_fault_and_stop_all_ends_it(network, api):
    client = api()
    network.set_faults("T1", Fault.BY_HAND)
    has_faults(client, "T1", "unordered_sound")
    assert api("taipei").post("/stop-all").json() == {"stations": 1}
    has_faults(client, "T1")
    assert [code for code, plc in network.devices.items() if plc.accepted] == ["T1"]


def test_somebody_elses_command_is_a_fault(network, api):
    plc = network["T1"]
    program = Program((Step(StepKind.TONE, 9000),), signal=4, volume=100, plays=0)
    plc.write_registers(0, Command(12345, Action.PLAY, program).registers(plc.serial))
    has_faults(api(), "T1", "unordered_sound", "foreign_command")


def test_another_station_at_the_address_is_not_taken_for_ours(network, api):
    client = api()
    network["E2"].serial = 99
    has_faults(client, "E2", "wrong_serial")
    becomes(client, client.order(), E2="failed/wrong_station", E1="completed")
    assert not network["E2"].accepted


def test_a_station_that_forgets_its_command_is_not_started_again(network, api):
    client = api()
    order = client.order(**FOREVER)
    becomes(client, order, E1="sounding")
    network["E1"].accepted = []
    becomes(client, order, E1="failed/cut_short")
    assert not network["E1"].plays


def test_without_a_sensor_completion_is_unverified(network, api):
    client = api()
    Station.objects.filter(code="E3").update(sensor=False)
    network.set_faults("E3", Fault.DEAD_HORN)
    becomes(client, client.order("test_tone"), E3="completed/unverified", E4="completed")


def test_faults_follow_the_stations_flags_and_its_supply(network, api):
    client = api()
    for code in ("E1", "E3"):
        network.set_faults(code, Fault.MAINS_LOST, Fault.DOOR_OPEN)
    has_faults(client, "E1", "mains_lost", "door_open")
    has_faults(client, "E3", "door_open")  # it runs on DC alone
    network.set_faults("E1")
    has_faults(client, "E1")


def test_a_restarted_link_follows_on_without_sending_again_or_raising_faults(
    network, api, start_link
):
    client = api()
    order = client.order(**FOREVER)
    becomes(client, order, **dict.fromkeys(REMOTE, "sounding"))
    network.link.stop()
    assert client.station("E1")["link"] == "unknown"
    start_link()
    client.stop(order)
    becomes(client, order, **dict.fromkeys(REMOTE, "stopped"))
    assert all(len(network[code].plays) == 1 for code in REMOTE)
    assert not [s for s in client.get("/stations")["items"] if s["faults"]]


def test_an_order_that_was_stopped_before_any_link_ran_never_sounds(
    start_link, register, plcs, api
):
    client = api()
    register(plcs.serve(fleet.rows()))
    client.stop(client.order())
    start_link()
    until(lambda: all(plcs[code].accepted for code in REMOTE))
    assert not plcs.plays()


def test_units_behind_a_gateway_share_one_connection_and_outlive_a_dead_one(network, api, register):
    client, rows = api(), []
    for unit in (2, 3):
        device = SimulatedStation(800 + unit, Kind.of("none", "motor"), speed=20)
        port = network.add(f"U{unit}", device, unit, beside="E4")
        rows.append(
            fleet.rows()[3] | {"code": f"U{unit}", "port": port, "unit": unit, "serial": 800 + unit}
        )
    register(rows)
    until(lambda: client.station("U3")["link"] == "up")
    assert len(network.servers["E4"].clients) == 1
    network.set_faults("U2", Fault.SILENT)
    becomes(client, client.order(), E4="completed", U3="completed", U2="pending/unreachable")
    assert client.station("U3")["faults"] == []


def test_the_stop_sent_to_be_safe_spares_a_siren_started_by_hand(network, api, settings):
    client, settings.DEADLINE_SECONDS = api(), 2
    network.set_faults("E1", Fault.OFFLINE)
    becomes(client, client.order(target={"stations": ["E1"]}), E1="failed/unreachable")
    settings.DEADLINE_SECONDS = 600
    client.stop(client.order(mode="silent_drill", target={"stations": ["T1"]}))
    network.set_faults("E1", Fault.BY_HAND)
    until(lambda: "stop.dropped" in [e["kind"] for e in client.get("/stations/E1/log")["items"]])
    assert not network["E1"].accepted


def test_a_station_taken_out_of_service_starts_no_sound_and_still_gets_the_ending(
    network, api, register
):
    client = api()
    network.set_faults("E1", Fault.OFFLINE)
    warning = client.order(**FOREVER)
    becomes(client, warning, E1="pending/unreachable", E2="sounding")
    register([{"code": code, "out_of_service": "整修"} for code in ("E1", "E2")])
    becomes(client, client.order("test_tone", target={"stations": ["T1"]}), T1="completed")
    network.set_faults("E1", Fault.DOOR_OPEN)
    until(lambda: "door_open" in client.station("E1")["faults"])
    client.order("all_clear")
    until(lambda: actions_at(network["E2"]) == [Action.PLAY, Action.STOP])
    assert not network["E1"].plays


def test_a_sounding_station_cannot_be_cut_off_from_its_stop(network, api, visit, register):
    becomes(api(), api().order(**FOREVER), E1="sounding")
    assert visit("maintainer").post("/stations/E1/retire/").status_code == 409
    with pytest.raises(Conflict):
        register([{"code": "E1", "host": ""}])


def test_a_restore_does_not_stop_what_is_still_sounding(network, api, start_link):
    becomes(api(), api().order(**FOREVER), E1="sounding")
    network.link.stop()
    end_restored("2026-07-30")
    start_link()
    has_faults(api(), "E1", "unordered_sound")
    assert not Stop.objects.exists()
