"""A console acts after the database's return, before the last resort's logbook is recorded."""

import asyncio
import time
from datetime import timedelta

import pytest
from django.db.models import F
from django.utils import timezone

from stations.audit.of_sirens import unstopped
from stations.dispatch import actions
from stations.dispatch.actions import ledger
from stations.dispatch.actions.last_resort import Result, record_given_order
from stations.dispatch.models import Delivery, Stop
from stations.dispatch.selectors import never_sent, unconfirmed_stops
from stations.dispatch.states import Mode, Reason, State
from stations.dispatch.targets import Target
from stations.journal.models import Entry
from stations.link.last_resort import reserve
from stations.link.last_resort.catching_up import catch_up
from stations.link.last_resort.sending import LastResortRun
from stations.plc.protocol import Action, Rejection
from stations.registry.models import RelayProfile, Station
from stations.tones.compiler import Sound
from stations.tones.signals import SIGNALS
from tests.link.test_catching_up import last, sounded
from tests.link.test_relays import WIRING
from tests.support import fleet, orders
from tests.support.waiting import until


def run_the_counter_ahead():
    """As a busy minute does. The last resort's number is then above a console's next ones."""
    ledger.count_past(int(time.time()) + 1000)


def sounds_at_e4(order):
    delivery = order.deliveries.get(code="E4")
    actions.record_progress([actions.Progress(delivery.pk, timezone.now(), State.SOUNDING)])
    return delivery


@pytest.mark.usefixtures("stations")
@pytest.mark.parametrize("since", [None, "tsunami_near", "all_clear", "stop-all"])
@pytest.mark.parametrize("given", ["stop-all", "false_alarm", "all_clear", "tsunami_near"])
@pytest.mark.parametrize("before", ["tsunami_near", "air_raid"])
def test_its_number_is_ours_whatever_a_console_did_before_hearing_of_it(
    deed, users, before, given, since
):
    orders.fire(users, before)
    made = deed(given)
    if since == "stop-all":
        actions.stop_all(actor=users["dispatcher"])
    later = orders.fire(users, since) if since in SIGNALS else None
    being_sent = set(later.deliveries.filter(current=True)) if later else set()
    owed = set(Stop.objects.filter(owed=True)) if since == "stop-all" else set()
    record_given_order(made, [])
    assert not never_sent({(station, made.number) for station in made.commanded})
    assert being_sent <= set(Delivery.objects.filter(current=True))
    assert not Stop.objects.filter(owed=True, station__in=[own.station for own in being_sent])
    assert {stop.station for stop in owed} <= {s.station for s in Stop.objects.filter(owed=True)}


@pytest.mark.usefixtures("stations")
@pytest.mark.parametrize("given", ["stop-all", "false_alarm"])
def test_its_stop_keeps_its_true_time_under_a_consoles_later_warning(deed, users, given):
    run_the_counter_ahead()
    first = sounds_at_e4(orders.fire(users, repeat=0))
    made = deed(given)
    obeyed = Result(station=first.station_id, at=timezone.now(), stop="confirmed")
    second = orders.fire(users, repeat=0).deliveries.get(code="E4")
    for _twice in range(2):
        record_given_order(made, [obeyed])
    first.refresh_from_db()
    assert (first.state, first.ended_at) == ("stopped", obeyed.at)
    confirmed = Entry.objects.filter(kind="stop.confirmed").values_list("station", "at")
    assert list(confirmed) == [("E4", obeyed.at)]

    # Its number was the higher, so the station rejects the warning, which is sent again at once.
    rejected = actions.Progress(
        second.pk, timezone.now(), State.FAILED, Reason.REJECTED, Rejection.OLD_NUMBER,
        accepted=False, shown=made.number,
    )  # fmt: skip
    actions.record_progress([rejected])
    second.refresh_from_db()
    assert (second.state, second.current, second.number > made.number) == ("pending", True, True)


@pytest.mark.usefixtures("stations")
def test_its_all_clear_frees_a_station_for_what_a_console_has_queued_there_since(deed, users):
    orders.fire(users, repeat=0)
    all_clear = deed("all_clear")
    announcement = orders.fire(users, "announcement", text="停水")
    assert not announcement.deliveries.get(code="E1").current
    record_given_order(all_clear, [])
    assert announcement.deliveries.get(code="E1").current
    assert last("E1") == ("stopped", "replaced", False)


@pytest.mark.parametrize("above_the_stop", [-1, 0, 19])
def test_stop_all_silences_its_warning_whichever_has_the_higher_number(
    transactional_db, deed, users, register, plcs, start_link, above_the_stop
):
    register(plcs.serve([row for row in fleet.rows() if row["code"] == "E4"]))
    run_the_counter_ahead()
    warning = deed("tsunami_near", repeat=0)
    actions.stop_all(actor=users["dispatcher"])
    warning = warning.model_copy(update={"number": Stop.objects.get().number + above_the_stop})
    asyncio.run(LastResortRun(warning, reserve.load(), [].append).run())
    catch_up()
    start_link()
    until(lambda: not Stop.objects.filter(owed=True).exists())
    assert [entry.command.action for entry in plcs["E4"].accepted] == [Action.PLAY, Action.STOP]
    assert not unconfirmed_stops("").exists()


@pytest.mark.usefixtures("stations")
@pytest.mark.parametrize("given", ["stop-all", "false_alarm", "tsunami_near"])
def test_a_consoles_stop_stays_above_each_number_that_it_goes_on_to(deed, users, given):
    run_the_counter_ahead()
    made, e4 = deed(given), Station.objects.get(code="E4")
    actions.stop_all(actor=users["dispatcher"])
    record_given_order(made, [])
    assert Stop.objects.get(station=e4, owed=True).number > made.number
    higher = Result(station=e4.pk, at=timezone.now(), renumbered=made.number + 50)
    record_given_order(made, [higher])
    renewed = Stop.objects.get(station=e4, owed=True)
    assert renewed.number > higher.renumbered
    record_given_order(made, [higher])
    assert Stop.objects.get(station=e4, owed=True) == renewed


@pytest.mark.usefixtures("stations")
@pytest.mark.parametrize("since", ["drill", "stopped drill", "announcement"])
def test_its_warning_goes_on_under_what_would_have_given_way_to_it(deed, users, since):
    warning = deed("tsunami_near", repeat=0)
    if since == "announcement":
        orders.fire(users, "announcement", text="停水")
    else:
        drill = orders.fire(users, mode="audible_drill")
    if since == "stopped drill":
        actions.stop(drill, actor=users["dispatcher"])
    record_given_order(warning, sounded(warning))
    assert last("E1") == ("sounding", "", True)


@pytest.mark.usefixtures("stations")
@pytest.mark.parametrize("since", ["tsunami_near", "all_clear"])
def test_its_stop_does_not_end_what_a_relay_has_begun_since(deed, users, since):
    profile = RelayProfile.objects.create(name="io", **WIRING._asdict())
    Station.objects.filter(code="E4").update(profile=profile)
    run_the_counter_ahead()
    first = sounds_at_e4(orders.fire(users, repeat=0))
    stop = deed("stop-all")
    obeyed = Result(station=first.station_id, at=timezone.now(), stop="confirmed")
    assert sounds_at_e4(orders.fire(users, since)).number < stop.number
    record_given_order(stop, [obeyed])
    assert last("E4") == ("sounding", "", True)


@pytest.mark.usefixtures("stations")
def test_its_warning_ends_an_audible_test_elsewhere_in_the_county(deed, users):
    warning = deed("tsunami_near", repeat=0, towns=["花蓮市"])
    draft = actions.Draft(Sound(SIGNALS["test_tone"]), Mode.AUDIBLE_TEST, Target(all=True))
    g1 = Station.objects.get(code="G1")
    test = actions.start_test(draft, [g1], by=users["maintainer"], approver=users["dispatcher"])
    record_given_order(warning, sounded(warning))
    assert not test.deliveries.get().current


@pytest.mark.usefixtures("stations")
def test_a_renewed_stop_does_not_overtake_its_warning_of_a_later_outage(deed, users):
    run_the_counter_ahead()
    first = deed("stop-all")
    actions.stop_all(actor=users["dispatcher"])
    warning = deed("tsunami_near", repeat=0)
    record_given_order(first, [])
    record_given_order(warning, sounded(warning))
    assert last("E1") == ("sounding", "", True)


@pytest.mark.usefixtures("stations")
def test_a_renewed_stop_that_is_never_confirmed_is_one_exception(deed, users):
    run_the_counter_ahead()
    warning = deed("tsunami_near")
    actions.stop_all(actor=users["dispatcher"])
    record_given_order(warning, [])
    Stop.objects.update(created_at=F("created_at") - timedelta(hours=1))
    findings = unstopped("", timezone.now() - timedelta(days=1))
    assert [finding.station for finding in findings].count("E4") == 1
