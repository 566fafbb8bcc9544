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
from stations.dispatch.actions.last_resort import record_given_order
from stations.dispatch.given_orders import Result
from stations.dispatch.models import Delivery, Incident, Order, Stop
from stations.dispatch.selectors import never_sent, unconfirmed_stops
from stations.dispatch.states import Mode, Reason, State
from stations.dispatch.targets import Target
from stations.journal.models import Entry
from stations.link.last_resort import deciding, logbook, reserve
from stations.link.last_resort.catching_up import catch_up
from stations.link.last_resort.sending import LastResortRun
from stations.plc.protocol import Action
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


def give(made):
    asyncio.run(LastResortRun(made, reserve.load(), [].append).run())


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

    # Its number was the higher, so the station would reject the warning under its first.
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
    give(warning)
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


def fate(order, code="E4"):
    delivery = order.deliveries.get(code=code)
    return delivery.state, delivery.reason, delivery.current


def its_order():
    return Order.objects.get(last_resort=True)


def end_incident_of(warning, api):
    client = api()
    armed = client.post(f"/incidents/{warning.incident_id}/follow", {"sequel": "all_clear"})
    client.fire(armed.json())
    return Order.objects.get(signal="all_clear")


@pytest.fixture(params=["above", "below"])
def numbered(request):
    """Puts the last resort's number above or below those that a console takes next."""
    run_the_counter_ahead()

    def numbered(made):
        if request.param == "below":
            ledger.count_past(made.number)
        return made

    return numbered


@pytest.mark.usefixtures("stations")
@pytest.mark.parametrize("has_arrived", [False, True])
def test_its_warning_returns_after_a_consoles_warning_of_another_hazard(
    deed, users, numbered, has_arrived
):
    made = numbered(deed("tsunami_near", repeat=0))
    air_raid = orders.fire(users, "air_raid")
    if has_arrived and air_raid.number > made.number:
        sounds_at_e4(air_raid)
    record_given_order(made, sounded(made))
    at_e4 = air_raid.deliveries.get(code="E4")
    assert at_e4.current and at_e4.number > made.number

    sounds_at_e4(air_raid)
    assert fate(its_order()) == ("pending", "interrupted", False)
    actions.record_progress([actions.Progress(at_e4.pk, timezone.now(), State.COMPLETED)])
    assert fate(its_order()) == ("pending", "interrupted", True)


@pytest.mark.usefixtures("stations")
def test_its_warning_goes_on_after_the_all_clear_of_another_hazard(deed, users, api, numbered):
    air_raid = orders.fire(users, "air_raid")
    made = numbered(deed("tsunami_near", repeat=0))
    all_clear = end_incident_of(air_raid, api)
    record_given_order(made, sounded(made))
    assert fate(its_order()) == ("sounding", "", True)
    assert fate(all_clear) == ("stopped", "replaced", False)
    assert its_order().incident.state == "open"
    assert not Stop.objects.filter(owed=True, station__code="E4").exists()


@pytest.mark.usefixtures("stations")
def test_its_warning_is_ended_by_the_all_clear_of_its_own_hazard(deed, users, api, numbered):
    tsunami = orders.fire(users)
    made = numbered(deed("tsunami_near", repeat=0))
    all_clear = end_incident_of(tsunami, api)
    record_given_order(made, sounded(made))
    assert fate(its_order()) == ("stopped", "replaced", False)
    assert fate(all_clear) == ("pending", "", True)
    assert all_clear.deliveries.get(code="E4").number > made.number
    assert not Incident.objects.filter(closed_at=None).exists()


@pytest.mark.usefixtures("stations")
@pytest.mark.parametrize("has_sounded", [False, True])
def test_its_warning_is_sent_again_where_a_drill_has_taken_the_station(deed, users, has_sounded):
    made = deed("tsunami_near", repeat=0)
    ledger.count_past(made.number)
    drill = sounds_at_e4(orders.fire(users, mode="audible_drill", repeat=0))
    record_given_order(made, sounded(made) if has_sounded else [])
    at_e4 = its_order().deliveries.get(code="E4")
    assert (at_e4.state, at_e4.current, at_e4.number > drill.number) == ("pending", True, True)

    # Its late news is of the first sending, and does not show that the second has arrived.
    record_given_order(made, sounded(made) * 2)
    assert its_order().deliveries.get(code="E4").state == "pending"


@pytest.mark.parametrize("is_recorded", [True, False])
def test_a_stop_and_then_a_warning_get_past_its_higher_number(
    transactional_db, deed, users, register, plcs, start_link, is_recorded
):
    """Where it is never recorded, the station rejects both, and shows only the last rejection."""
    register(plcs.serve([row for row in fleet.rows() if row["code"] == "E4"]))
    run_the_counter_ahead()
    give(deed("tsunami_near", repeat=0))
    actions.stop_all(actor=users["dispatcher"])
    air_raid = orders.fire(users, "air_raid")
    if is_recorded:
        catch_up()
    else:
        logbook.untold()[0].unlink()
    start_link()
    until(lambda: fate(air_raid)[0] == "sounding" and not Stop.objects.filter(owed=True).exists())
    assert plcs["E4"].accepted[-1].command.number == air_raid.deliveries.get().number
    assert not unconfirmed_stops("").exists()


@pytest.mark.usefixtures("stations")
def test_it_never_has_a_consoles_number(deed):
    its_own = {deed("stop-all").number}
    consoles = {ledger.take_number() for _command in range(50)}
    assert min(consoles) < min(its_own) < max(consoles)
    assert not its_own & consoles


@pytest.mark.usefixtures("stations")
def test_its_number_is_above_an_order_that_its_copy_has_missed(users, settings, tmp_path):
    """Or a link worker that is timing that order at a relay would not make way."""
    settings.DATA = tmp_path
    reserve.Keeper().refresh()
    missed = [orders.fire(users) for _order in range(4)]
    assert deciding.stopping(reserve.load(), users["dispatcher"]).number > missed[-1].number


def reject_the_stop_at_e4(shown):
    stop = Stop.objects.get(owed=True, station__code="E4")
    actions.record_stops([actions.StopResult(stop.pk, timezone.now(), "refused", shown=shown)])


@pytest.mark.usefixtures("stations")
def test_a_stop_that_its_number_keeps_out_gives_way_to_a_later_warning(deed, users):
    run_the_counter_ahead()
    made = deed("tsunami_near")
    actions.stop_all(actor=users["dispatcher"])
    air_raid = orders.fire(users, "air_raid")
    reject_the_stop_at_e4(made.number)
    assert not unconfirmed_stops("").exists()
    assert fate(air_raid) == ("pending", "", True)


@pytest.mark.usefixtures("stations")
def test_another_hazards_stop_does_not_become_a_stop_all_by_going_above_it(deed, users):
    run_the_counter_ahead()
    air_raid = orders.fire(users, "air_raid")
    at_e4 = sounds_at_e4(air_raid)
    made = deed("tsunami_near", repeat=0)
    actions.stop(air_raid, actor=users["dispatcher"])
    cut_short = actions.Progress(at_e4.pk, timezone.now(), State.FAILED, Reason.CUT_SHORT)
    actions.record_progress([cut_short])
    reject_the_stop_at_e4(made.number)
    record_given_order(made, sounded(made))
    assert fate(its_order()) == ("sounding", "", True)
