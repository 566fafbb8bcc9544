"""Orders that meet at a station, on real sockets, judged by what its PLC accepted."""

import time

import pytest

from stations.dispatch.actions import end_restored
from stations.dispatch.models import Counter, Stop
from stations.health.models import Reading
from stations.maintenance.actions.tickets import follow_orders
from stations.maintenance.models import Ticket
from stations.plc.protocol import Action, Command, Outcome, State
from stations.plc.simulator.device import Fault
from stations.registry.actions import replace_key
from stations.registry.models import FormerKey, Station
from tests.link.test_delivery import FOREVER, becomes, has_faults
from tests.support.waiting import until

G1 = {"stations": ["G1"]}
WORDS = {
    "evacuation": {"text": "往南"},
    "announcement": {"text": "停水"},
    "barrier_lake": {"authority": "林業署"},
    "tsunami_distant": {"arrival": "2026-07-30T05:19:00Z"},
}
TSUNAMI, DISTANT, LAKE, CLEAR, EVACUATION, RAID, FALSE, ANNOUNCEMENT, STOP = (
    1,
    2,
    3,
    4,
    5,
    6,
    12,
    13,
    0,
)


@pytest.fixture
def plc(network):
    return network["G1"]


@pytest.fixture
def give(api):
    def give(signal="tsunami_near", mode="live", by="dispatcher", target=G1, **rest):
        return api(by).order(signal, mode, target, **WORDS.get(signal, {}), **rest)

    return give


@pytest.fixture
def reaches(api):
    client = api()
    return lambda order, state: becomes(client, order, G1=state)


@pytest.fixture
def warning(plc, give, reaches):
    """A live tsunami warning that sounds at G1 until stopped."""
    order = give(**FOREVER)
    reaches(order, "sounding")
    return order


def took(plc):
    return [entry.command.program.signal for entry in plc.accepted]


def takes(plc, *signals):
    until(lambda: len(took(plc)) >= len(signals))
    assert took(plc) == list(signals)


def goes_on(plc, *signals):
    """After the link has read it several times more, it has taken nothing else."""
    reads, read = [], plc.read_inputs
    plc.read_inputs = lambda *request: (reads.append(request), read(*request))[1]
    until(lambda: len(reads) >= 6)
    plc.read_inputs = read
    assert took(plc) == list(signals)


def follow(client, order, sequel):
    response = client.post(f"/incidents/{order['incident']}/follow", {"sequel": sequel})
    assert response.status_code == 201, response.content
    return response.json()


def outcomes(client, order):
    items = client.get(f"/incidents/{order['incident']}/stations")["items"]
    return {each["code"]: each["reason"] or each["outcome"] for each in items}


def once_shows(plc, **changes):
    """The next status is wrong in these ways."""
    status = plc.status

    def wrong():
        plc.status = status
        return status()._replace(**changes)

    plc.status = wrong
    until(lambda: plc.status is status)


# The table of precedence


def test_a_warning_of_the_same_hazard_replaces_for_good(plc, warning, give, reaches):
    reaches(give("tsunami_distant"), "completed")
    reaches(warning, "stopped/replaced")
    goes_on(plc, TSUNAMI, DISTANT)


@pytest.mark.parametrize(("signal", "code"), [("air_raid", RAID), ("barrier_lake", LAKE)])
def test_another_hazard_interrupts_and_the_warning_comes_back(
    plc, warning, give, reaches, api, signal, code
):
    other = give(signal)
    reaches(warning, "pending/interrupted")
    reaches(other, "completed")
    reaches(warning, "sounding")
    assert took(plc) == [TSUNAMI, code, TSUNAMI]
    sent = [e for e in api().get("/stations/G1/log")["items"] if e["kind"] == "delivery.sent"]
    assert [(e["order"], e["data"]["number"]) for e in sent] == [(warning["id"], plc.number)]
    assert api().station("G1")["faults"] == []


def test_an_evacuation_plays_at_once_and_only_once(plc, warning, give, reaches):
    plc.speed, plc.accepted[-1] = 1, type(plc.accepted[-1])(plc.plays[0], plc.clock())
    evacuation = give("evacuation", by="guangfu", **FOREVER)
    reaches(evacuation, "sounding")
    plc.speed = 20
    takes(plc, TSUNAMI, EVACUATION, TSUNAMI)
    assert [play.program.plays for play in plc.plays] == [0, 1, 0]
    reaches(evacuation, "completed")


def test_an_announcement_waits_for_one_whole_play(plc, give, reaches):
    plc.speed = 1
    reaches(give(**FOREVER), "sounding")
    announcement = give("announcement")
    reaches(announcement, "pending/waiting")
    goes_on(plc, TSUNAMI)
    plc.speed = 50
    takes(plc, TSUNAMI, ANNOUNCEMENT, TSUNAMI)


@pytest.mark.parametrize("words", [{"signal": "test_tone", "volume": 1}, {"signal": "police"}])
def test_a_test_tone_or_a_vehicle_signal_is_skipped(plc, warning, give, reaches, words):
    reaches(give(**words), "skipped/busy")
    goes_on(plc, TSUNAMI)


@pytest.mark.parametrize(("speed", "taken"), [(1, [TSUNAMI, RAID, TSUNAMI]), (60, [TSUNAMI, RAID])])
def test_a_counted_warning_comes_back_only_if_it_was_not_played_through(
    plc, give, reaches, speed, taken
):
    plc.speed = speed
    order = give(repeat=99)
    reaches(order, "sounding")
    goes_on(plc, TSUNAMI)
    raid = give("air_raid")
    reaches(raid, "sounding")
    plc.speed = 60
    reaches(raid, "completed")
    goes_on(plc, *taken)


def test_a_station_that_was_offline_plays_the_warning_first(network, plc, give, reaches):
    network.set_faults("G1", Fault.OFFLINE)
    reaches(give(), "pending/unreachable")
    give("announcement")
    give("evacuation")
    network.set_faults("G1")
    takes(plc, TSUNAMI, EVACUATION, ANNOUNCEMENT)


def test_the_same_holds_within_a_drill(plc, give, reaches):
    reaches(give(mode="audible_drill", **FOREVER), "sounding")
    give("evacuation", "audible_drill")
    takes(plc, TSUNAMI, EVACUATION, TSUNAMI)


# What may not silence it


def test_the_warning_goes_on_behind_an_announcement_that_is_rejected(
    network, plc, warning, give, reaches
):
    network.set_faults("G1", Fault.LOCKED_OUT)
    reaches(give("announcement"), "failed/rejected")
    goes_on(plc, TSUNAMI)
    reaches(warning, "sounding")


@pytest.mark.parametrize(
    "wrong",
    [
        {"serial": 99},
        {"number": 7, "state": State.IDLE, "outcome": Outcome.COMPLETED},
        {"state": State.IDLE, "outcome": Outcome.FAILED},
        {"state": State.IDLE, "outcome": Outcome.CUT_SHORT},
    ],
)
def test_one_stray_status_ends_nothing(plc, warning, api, wrong):
    once_shows(plc, **wrong)
    goes_on(plc, TSUNAMI)
    assert api().deliveries(warning) == {"G1": "sounding"}
    assert "delivery.failed" not in [e["kind"] for e in api().get("/stations/G1/log")["items"]]


def test_the_last_plays_seconds_are_not_taken_for_this_ones(network, plc, give, reaches, api):
    network.set_faults("G1", Fault.DEAD_HORN)
    plc.speed, write, status = 1, plc.write_registers, plc.status
    stale = iter([lambda: status()._replace(sensed_tenths=9000)])
    plc.write_registers = lambda *request: (
        write(*request),
        setattr(plc, "status", lambda: next(stale, status)()),
    )
    order = give(**FOREVER)
    give("announcement")
    reaches(order, "accepted/no_sound")
    assert (took(plc), outcomes(api(), order)) == ([TSUNAMI], {"G1": "no_sound"})


def test_a_warning_that_was_wrongly_read_as_over_is_followed_again(plc, warning, reaches, api):
    once_shows(plc, state=State.IDLE, outcome=Outcome.COMPLETED)
    goes_on(plc, TSUNAMI)
    reaches(warning, "sounding")
    api().stop(warning)
    reaches(warning, "stopped")


def test_a_stranger_that_stays_does_not_end_an_accepted_play(plc, warning, reaches):
    serial, plc.serial = plc.serial, 99
    reaches(warning, "sounding/wrong_station")
    plc.serial = serial
    reaches(warning, "sounding")
    goes_on(plc, TSUNAMI)


def test_a_play_is_not_shown_as_stopped_for_a_newer_one_that_cannot_arrive(
    network, plc, warning, give, reaches, settings
):
    settings.DEADLINE_SECONDS = 2
    network.set_faults("G1", Fault.OFFLINE)
    reaches(give("tsunami_distant"), "failed/unreachable")
    reaches(warning, "sounding/unreachable")
    network.set_faults("G1")
    reaches(warning, "sounding")
    goes_on(plc, TSUNAMI)


def test_a_warning_that_arrived_unconfirmed_is_not_stopped_at_its_deadline(
    network, plc, give, reaches, settings
):
    settings.DEADLINE_SECONDS, write = 2, plc.write_registers
    plc.write_registers = lambda *request: (write(*request), plc.faults.add(Fault.SILENT))
    order = give(**FOREVER)
    reaches(order, "failed/unreachable")
    plc.write_registers, plc.faults = write, set()
    reaches(order, "sounding")
    goes_on(plc, TSUNAMI)


def test_stopping_what_waits_or_never_arrived_leaves_the_warning_alone(
    network, plc, warning, give, reaches, api
):
    network.set_faults("G1", Fault.OFFLINE)
    api("guangfu").stop(give("evacuation", by="guangfu"))
    network.set_faults("G1")
    goes_on(plc, TSUNAMI)
    reaches(warning, "sounding")


def test_stopping_the_evacuation_brings_the_warning_back(plc, warning, give, reaches, api):
    plc.speed = 1
    evacuation = give("evacuation", by="guangfu")
    reaches(evacuation, "sounding")
    api("guangfu").stop(evacuation)
    takes(plc, TSUNAMI, EVACUATION, STOP, TSUNAMI)


@pytest.mark.parametrize("how", ["stop", "all_clear"])
def test_an_interrupted_warning_never_returns_once_stopped_or_ended(
    plc, warning, give, reaches, api, how
):
    plc.speed = 1
    lake = give("barrier_lake")
    reaches(warning, "pending/interrupted")
    api().stop(warning) if how == "stop" else api().fire(follow(api(), warning, how))
    goes_on(plc, TSUNAMI, LAKE)
    plc.speed = 100
    reaches(lake, "completed")
    goes_on(plc, TSUNAMI, LAKE)


# Endings


@pytest.mark.parametrize("sequel", ["all_clear", "false_alarm"])
def test_a_lakes_ending_is_not_sounded_over_a_tsunami_warning(
    network, plc, warning, give, reaches, api, sequel
):
    plc.speed = 1
    lake = give("barrier_lake", target={"stations": ["G1", "E1"]})
    reaches(lake, "sounding")
    ending = api().fire(follow(api(), lake, sequel))
    becomes(api(), ending, G1="skipped/other_warning", E1="completed")
    takes(plc, TSUNAMI, LAKE, STOP, TSUNAMI)
    states = [api().get(f"/incidents/{each['incident']}")["state"] for each in (warning, lake)]
    assert states == ["open", "closed"]


def test_an_all_clear_armed_before_the_warning_never_sounds(plc, give, reaches, api):
    client = api()
    live, drill = (client.arm("all_clear", mode, G1) for mode in ("live", "audible_drill"))
    reaches(give(**FOREVER), "sounding")
    refusal = api("second").try_fire(live)
    assert (refusal.status_code, refusal.json()["code"]) == (409, "overtaken")
    reaches(client.fire(drill), "skipped/busy")
    goes_on(plc, TSUNAMI)
    client.fire(client.post(f"/orders/{live['id']}/afresh").json())
    takes(plc, TSUNAMI, CLEAR)
    assert client.state(live) == "stopped"


def test_a_warning_whose_all_clear_is_rejected_is_stopped(network, plc, warning, api, reaches):
    network.set_faults("G1", Fault.LOCKED_OUT)
    reaches(api().fire(follow(api(), warning, "all_clear")), "failed/rejected")
    takes(plc, TSUNAMI, STOP)


def test_a_township_can_neither_end_a_tsunami_warning_nor_call_it_false(
    plc, give, reaches, api, visit
):
    order, office = give(), api("guangfu")
    reaches(order, "completed")
    assert visit("guangfu").post(f"/orders/{order['id']}/end/", {"why": "已退"}).status_code == 403
    assert office.try_arm("false_alarm", target=G1).status_code == 403
    at = f"/incidents/{order['incident']}/follow"
    assert office.post(at, {"sequel": "false_alarm"}).status_code == 403
    assert visit("hualien").post(f"/orders/{order['id']}/end/", {"why": "已退"}).status_code == 204
    assert office.try_arm("false_alarm", target=G1).status_code == 403
    assert took(plc) == [TSUNAMI]


def test_an_all_clear_leaves_a_mute_horn_and_an_absent_station_not_heard(network, api, visit):
    client = api()
    network.set_faults("E1", Fault.OFFLINE)
    network.set_faults("E2", Fault.DEAD_HORN)
    order = client.order(**FOREVER)
    becomes(client, order, E1="pending/unreachable", E2="accepted/no_sound", E3="sounding")
    network["E2"].speed = 1
    client.fire(follow(client, order, "all_clear"))
    becomes(client, order, E1="failed/unreachable", E2="failed/no_sound", E3="stopped/replaced")
    assert outcomes(client, order) == {
        "E1": "unreachable", "E2": "no_sound", "E3": "heard", "E4": "heard", "E5": "manual",
    }  # fmt: skip
    for path in ("/orders/{}/", "/orders/{}/report/"):
        assert 'data-unheard="3"' in visit().get(path.format(order["id"])).text
    follow_orders()
    assert list(Ticket.objects.values_list("station__code", "cause")) == [("E2", "no_sound")]


@pytest.mark.parametrize("how", ["stop", "replace"])
def test_nor_does_a_stop_or_a_replacement_hide_a_mute_horn(network, plc, give, reaches, api, how):
    network.set_faults("G1", Fault.DEAD_HORN)
    order = give(**FOREVER)
    reaches(order, "accepted/no_sound")
    api().stop(order) if how == "stop" else give(**FOREVER)
    reaches(order, "stopped/no_sound" if how == "stop" else "stopped/replaced")
    follow_orders()
    assert (outcomes(api(), order), Ticket.objects.get().cause) == ({"G1": "no_sound"}, "no_sound")


# The station's own doings


@pytest.mark.parametrize("known", [True, False])
def test_an_audible_drill_spares_a_siren_started_by_hand(network, plc, give, reaches, api, known):
    if known:
        network.set_faults("G1", Fault.BY_HAND)
        has_faults(api(), "G1", "unordered_sound")
    else:  # it is started between two polls
        network.link.network.worker_state.poll_seconds = 300
        until(
            lambda: all(
                post.due > time.monotonic() + 60
                for _, post, _ in network.link.network.handlers.values()
            )
        )
        network.set_faults("G1", Fault.BY_HAND)
    reaches(give(mode="audible_drill"), "skipped/busy")
    assert took(plc) == []


def test_a_warning_that_a_power_cut_ended_is_sent_again(network, plc, give, reaches):
    plc._booted -= 1000
    plc.speed, order = 1, give()
    reaches(order, "sounding")
    network.set_faults("G1", Fault.POWER_CUT)
    reaches(order, "sounding/unreachable")
    network.set_faults("G1")
    takes(plc, TSUNAMI, TSUNAMI)
    plc.speed = 50
    reaches(order, "completed")


def test_one_that_a_person_cut_short_is_not(plc, warning, reaches):
    plc.cut_short()
    reaches(warning, "failed/cut_short")
    goes_on(plc, TSUNAMI)


def run_ahead(plc, seconds):
    plc.write_registers(0, Command(int(time.time()) + seconds, Action.STOP).registers(plc.serial))


@pytest.mark.parametrize("seen_first", [True, False])
def test_a_station_whose_number_is_an_hour_ahead_is_warned(
    network, plc, give, reaches, api, visit, seen_first
):
    network.set_faults("G1", *[] if seen_first else [Fault.OFFLINE])
    run_ahead(plc, 3600)
    if seen_first:
        has_faults(api(), "G1", "foreign_command")
    order = give()
    network.set_faults("G1")
    reaches(order, "completed")
    assert took(plc) == [STOP, TSUNAMI]
    assert "Obeyed a command that is not ours" in visit().get("/console/alarms/").text


def test_and_is_stopped(network, plc, warning, api):
    network.set_faults("G1", Fault.OFFLINE)
    api().post("/stop-all")
    foreign = Command(int(time.time()) + 3600, Action.PLAY, plc.plays[0].program)
    plc.write_registers(0, foreign.registers(plc.serial))
    network.set_faults("G1")
    takes(plc, TSUNAMI, TSUNAMI, STOP)


def test_one_too_far_ahead_goes_on_the_call_list_and_costs_no_numbers(
    plc, give, reaches, api, visit
):
    run_ahead(plc, 31 * 86400)
    order = give()
    reaches(order, "failed/rejected")
    assert outcomes(api(), order) == {"G1": "number_ahead"}
    assert "too far ahead of ours" in visit().get("/console/orders/").text
    assert Counter.objects.get().number < time.time() + 100


def test_a_dispatcher_is_told_when_the_stations_half_hour_runs_out(plc, warning, reaches, visit):
    plc.speed = 10_000
    reaches(warning, "completed/time_limit")
    assert "fell silent at their own limit of 30 minutes" in visit().get("/console/orders/").text
    goes_on(plc, TSUNAMI)


def test_the_previous_key_serves_until_the_station_has_accepted_the_new(network, api, users):
    client, plc, only = api(), network["E1"], {"stations": ["E1"]}
    becomes(client, client.order(target=only, **FOREVER), E1="sounding")
    for _twice in range(2):
        key = replace_key(Station.objects.get(code="E1"), actor=users["maintainer"])
    client.post("/stop-all")
    takes(plc, TSUNAMI, STOP)
    until(lambda: not Stop.objects.filter(owed=True).exists())
    assert (FormerKey.objects.count(), Stop.objects.filter(refused=True).count()) == (2, 0)
    old, plc.key = plc.key, bytes.fromhex(key)
    becomes(client, client.order(target=only), E1="completed")
    until(lambda: not FormerKey.objects.exists())
    plc.key = old
    becomes(client, client.order(target=only), E1="failed/rejected")


def test_a_horn_that_was_mute_to_the_end_of_its_play_has_failed(network, plc, give, reaches):
    network.set_faults("G1", Fault.DEAD_HORN)
    reaches(give(repeat=1), "failed/no_sound")


def test_after_a_restore_a_hand_start_is_still_told_from_our_own_play(
    network, plc, warning, give, reaches, api, start_link
):
    network.link.stop()
    end_restored("2026-07-30")
    start_link()
    has_faults(api(), "G1", "unordered_sound")
    assert Reading.objects.get(station__code="G1").stray_play
    plc.cut_short()
    network.set_faults("G1", Fault.BY_HAND)
    until(lambda: not Reading.objects.get(station__code="G1").stray_play)
    reaches(give("test_tone"), "skipped/busy")
