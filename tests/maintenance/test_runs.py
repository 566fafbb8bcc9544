"""Test runs over a real link, against simulated PLCs."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

from django.db import connection
from django.utils import timezone

from stations.dispatch import actions as dispatch
from stations.dispatch.models import Order
from stations.health.models import Reading
from stations.journal.models import Entry
from stations.maintenance import tasks
from stations.maintenance.actions import runs, tickets
from stations.maintenance.models import Run
from stations.plc.protocol import Action, Source
from stations.plc.simulator.device import Fault
from stations.registry.models import Station
from tests.maintenance.planning import approve, fall_due, finish, open_tickets, plan, tomorrow_at
from tests.support import orders
from tests.support.waiting import until

E1 = {"stations": ["E1"]}


def sources_played(plc):
    return [play.source for play in plc.plays if play.program.signal == 11]


def test_a_silent_run_finds_each_fault_on_each_source_and_makes_no_sound(users, network, settings):
    settings.TEST_PATIENCE_SECONDS = 3
    network.set_faults("E2", Fault.MAINS_LOST)
    network.set_faults("E3", Fault.DEAD_HORN)
    network.set_faults("E4", Fault.OFFLINE)
    network.set_faults("G1", Fault.BATTERY_LOW)
    network.set_faults("N1", Fault.OFFLINE)
    network.set_faults("T1", Fault.LOCKED_OUT)
    run = plan(users, target={"all": True}, starts_at=tomorrow_at(3))
    fall_due(run)
    assert finish(run) == {
        "E1 ac": "normal",
        "E1 dc": "normal",
        "N1 ac": "fault/unreachable",
        "N1 dc": "fault/unreachable",
        "E2 ac": "fault/mains_lost",
        "E2 dc": "normal",
        "G1 ac": "normal",
        "G1 dc": "fault/battery_low",
        "E3 dc": "fault/station_fault",
        "E4 ac": "fault/unreachable",
        "E5 ac": "skipped/manual",
        "T1 ac": "fault/locked_out",
    }
    assert (run.state, network.plays()) == ("finished", {})
    assert {code for code, _cause in open_tickets()} == {"E2", "E3", "E4", "G1", "N1", "T1"}
    entry = Entry.objects.get(kind="test.result", station="E3")
    assert (entry.actor, entry.area) == ("maintainer", "10015080")
    assert entry.facts == {
        "power": "dc",
        "result": "fault",
        "cause": "station_fault",
        "by": "maintainer",
        "run": run.pk,
    }


def test_an_audible_run_sounds_only_once_approved_at_its_volume_on_each_source(users, network):
    run = plan(users, "audible", E1, volume=40)
    runs.advance_all()
    assert not Order.objects.exists()
    approve(users, run)
    tasks.follow()  # returns when the run is over
    assert Run.objects.get().state == "finished"
    assert sources_played(network["E1"]) == [Source.AC, Source.DC]
    assert {(p.program.volume, p.program.seconds) for p in network["E1"].plays} == {(40, 3)}


def test_a_station_that_returns_after_the_run_does_not_sound_late(users, network, settings):
    settings.TEST_PATIENCE_SECONDS = 2
    network.set_faults("E4", Fault.OFFLINE)
    until(lambda: Reading.objects.filter(link="down").exists())
    run = approve(users, plan(users, "audible", {"stations": ["E4"]}))
    assert finish(run) == {"E4 ac": "fault/unreachable"}
    network.set_faults("E4")
    until(lambda: network["E4"].accepted)
    assert [entry.command.action for entry in network["E4"].accepted] == [Action.STOP]


def test_a_live_order_cuts_a_test_short_and_no_test_follows_it(users, network):
    network["E1"].speed = 0.01  # its test tone is still sounding when the warning comes
    run = approve(users, plan(users, "audible", {"stations": ["E1", "N1"]}))
    until(lambda: network["E1"].plays and run.order.deliveries.filter(state="completed").exists())
    orders.fire(users)
    assert finish(run) == {
        "E1 ac": "skipped/busy",
        "E1 dc": "skipped/busy",
        "N1 ac": "normal",
        "N1 dc": "skipped/busy",
    }
    until(lambda: [play.program.signal for play in network["E1"].plays] == [11, 1])
    assert not open_tickets()


def test_no_test_reaches_a_warned_station_until_its_all_clear(users, network):
    def sound(signal):
        order = orders.fire(users, signal, target=E1)
        until(lambda: Order.objects.get(pk=order.pk).state == "finished")

    network["E1"].speed = 200
    sound("tsunami_near")
    assert finish(plan(users, target=E1, power="ac")) == {"E1 ac": "skipped/busy"}
    assert len(network["E1"].accepted) == 1
    sound("all_clear")
    assert finish(plan(users, target=E1, power="ac")) == {"E1 ac": "normal"}


def test_a_countys_stop_all_also_stops_the_source_that_was_to_come(users, network):
    run = approve(users, plan(users, "audible", {"stations": ["E1", "N1"]}))
    until(lambda: Order.objects.get().state == "finished")
    dispatch.stop_all(actor=users["hualien"])
    assert finish(run)["E1 dc"] == "skipped/stopped"
    assert sources_played(network["E1"]) == [Source.AC]
    assert sources_played(network["N1"]) == [Source.AC, Source.DC]


def test_a_retest_closes_a_ticket_only_on_the_source_that_failed(users, network):
    network.set_faults("E1", Fault.DEAD_HORN)
    finish(plan(users, target=E1))
    finish(plan(users, target=E1))
    assert Entry.objects.filter(kind="ticket.opened").count() == 1
    network.set_faults("E1")
    finish(plan(users, target=E1, power="ac"))
    assert open_tickets() == {("E1", "station_fault")}
    finish(plan(users, target=E1, power="dc"))
    assert not open_tickets()


def test_a_silent_check_does_not_close_the_ticket_of_a_horn_that_was_not_heard(users, network):
    network.set_faults("E1", Fault.DEAD_HORN)
    finish(approve(users, plan(users, "audible", E1, "ac")))
    network.set_faults("E1")
    finish(plan(users, target=E1))
    assert open_tickets() == {("E1", "no_sound")}
    finish(approve(users, plan(users, "audible", E1, "ac")))
    assert not open_tickets()


def test_a_horn_that_fails_an_order_has_a_ticket_until_it_is_heard_again(users, network):
    network.set_faults("E1", Fault.DEAD_HORN)
    network["E1"].speed = network["E2"].speed = 200
    order = orders.fire(users, mode="audible_drill", target={"stations": ["E1", "E2"]})
    until(lambda: Order.objects.get(pk=order.pk).state == "finished")
    tasks.tick()
    tickets.follow_orders()
    assert open_tickets() == {("E1", "no_sound")}
    network.set_faults("E1")
    finish(approve(users, plan(users, "audible", E1)))
    tickets.follow_orders()
    assert not open_tickets()
    assert Entry.objects.filter(kind="ticket.opened").count() == 1


def test_a_run_waits_for_another_that_has_its_station(users, network):
    first, second = plan(users, target=E1), plan(users, target=E1, power="ac")
    assert finish(second) == {"E1 ac": "normal"}
    assert finish(first) == {"E1 ac": "normal", "E1 dc": "normal"}


def test_two_schedulers_start_a_run_once(transactional_db, users, stations):
    run = approve(users, plan(users, "audible", starts_at=tomorrow_at(12), repeat="daily"))
    fall_due(run)
    together = Barrier(4)

    def scheduler():
        together.wait()
        runs.advance_all()
        connection.close()

    with ThreadPoolExecutor(4) as pool:
        for started in [pool.submit(scheduler) for _each in range(4)]:
            started.result()
    assert Order.objects.count() == Entry.objects.filter(kind="test.started").count() == 1
    assert sorted(Run.objects.values_list("state", flat=True)) == ["running", "scheduled"]


def test_without_a_link_worker_no_station_is_blamed(users, stations):
    run = plan(users, target=E1, power="ac")
    Order.objects.update(deadline=timezone.now() - timedelta(minutes=1))
    assert finish(run) == {"E1 ac": "skipped/not_asked"}
    assert not open_tickets()


def test_after_a_long_outage_the_second_source_is_not_sounded(users, stations):
    run = approve(users, plan(users, "audible", E1))
    past = timezone.now() - timedelta(minutes=5)
    Order.objects.update(deadline=past)
    Run.objects.update(started_at=past)
    assert finish(run)["E1 dc"] == "skipped/late"
    assert Order.objects.count() == 1


def test_each_station_that_cannot_be_tested_says_why(users, stations):
    Station.objects.filter(code="E2").update(out_of_service="遷建")
    assert finish(plan(users, target={"stations": ["E2", "E4", "E5"]}, power="dc")) == {
        "E2 dc": "skipped/out_of_service",
        "E4 dc": "skipped/no_such_source",
        "E5 dc": "skipped/no_such_source",
    }


def test_a_dispatchers_stop_cancels_the_whole_run(users, stations):
    run = approve(users, plan(users, "audible", E1))
    dispatch.stop(run.order, actor=users["dispatcher"])
    assert finish(run) == {"E1 ac": "skipped/stopped", "E1 dc": "skipped/stopped"}
    assert (run.state, Order.objects.count()) == ("cancelled", 1)
