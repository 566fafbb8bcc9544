"""The last resort's warning, recorded late, fares as if it had been recorded when it was given."""

import time

import pytest
from django.utils import timezone

from stations.dispatch import actions
from stations.dispatch.actions import ledger
from stations.dispatch.actions.last_resort import record_given_order
from stations.dispatch.given_orders import Result
from stations.dispatch.models import Delivery, Order, Stop
from stations.dispatch.selectors import unconfirmed_stops
from stations.dispatch.states import Reason, State
from stations.journal.models import Entry
from stations.registry.models import RelayProfile, Station
from tests.link.test_before_catching_up import (
    end_incident_of,
    its_order,
    reject_the_stop_at_e4,
    run_the_counter_ahead,
)
from tests.link.test_catching_up import sounded
from tests.link.test_relays import WIRING
from tests.support import orders

pytestmark = pytest.mark.usefixtures("stations")


def report(order, code, state=State.SOUNDING):
    delivery = order.deliveries.get(code=code)
    actions.record_progress([actions.Progress(delivery.pk, timezone.now(), state)])


def its(code):
    return its_order().deliveries.get(code=code)


@pytest.mark.parametrize("air_raid_is", [State.SOUNDING, State.COMPLETED])
def test_it_is_stopped_where_its_all_clear_was_skipped(deed, users, api, air_raid_is):
    tsunami = orders.fire(users)
    report(tsunami, "E4", State.COMPLETED)
    report(orders.fire(users, "air_raid"), "E4", air_raid_is)
    made = deed("tsunami_near", repeat=0)
    assert end_incident_of(tsunami, api).deliveries.get(code="E4").reason == "other_warning"
    record_given_order(made, sounded(made))
    assert (its("E4").reason, its("E4").current) == ("stopping", False)
    assert Stop.objects.get(station__code="E4", owed=True).number > made.number


@pytest.mark.parametrize("mode", ["live", "audible_drill"])
def test_a_station_that_it_missed_gets_it_after_another_orders_stop(deed, users, mode):
    other = orders.fire(users, "air_raid", mode=mode)
    made = deed("tsunami_near", repeat=0)
    ledger.count_past(made.number)
    actions.stop(other, actor=users["dispatcher"])
    record_given_order(made, [], finished=True)
    assert its("E4").current
    assert its("E4").number > Stop.objects.get(station__code="E4", owed=True).number


@pytest.mark.parametrize("has_begun", [False, True])
def test_an_evacuation_plays_only_once_before_it_returns(deed, users, has_begun):
    made = deed("tsunami_near", repeat=0)
    ledger.count_past(made.number)
    evacuation = orders.fire(users, "evacuation", text="往南", repeat=0)
    if has_begun:
        report(evacuation, "E1")
    record_given_order(made, sounded(made))
    at_e1 = evacuation.deliveries.get(code="E1")
    assert (at_e1.once, at_e1.current, at_e1.number > evacuation.number) == (True, True, True)


@pytest.mark.parametrize(
    ("signal", "more"),
    [("air_raid", {}), ("air_raid", {"mode": "audible_drill"}), ("announcement", {"text": "停水"})],
)
def test_it_is_owed_again_though_its_command_saw_it_cut_short(deed, users, signal, more):
    made = deed("tsunami_near", repeat=0)
    ledger.count_past(made.number)
    later = orders.fire(users, signal, **more)
    report(later, "E1")
    seen = actions.Progress(0, timezone.now(), State.FAILED, Reason.CUT_SHORT, shown=later.number)
    cut_short = Result.of(Station.objects.get(code="E1").pk, seen)
    record_given_order(made, [*sounded(made), cut_short])
    assert (its("E1").state, its("E1").reason) == ("pending", "interrupted")


@pytest.mark.parametrize("since", ["tsunami_near", "all_clear", "air_raid"])
def test_it_does_not_end_what_a_relay_has_begun_under_a_lower_number(deed, users, since):
    profile = RelayProfile.objects.create(name="io", **WIRING._asdict())
    Station.objects.filter(code="E4").update(profile=profile)
    made = deed("tsunami_near", repeat=0)
    later = orders.fire(users, since)
    report(later, "E4")
    record_given_order(made, sounded(made))
    assert later.number < made.number and later.deliveries.get(code="E4").current


@pytest.mark.parametrize("is_busy", [False, True])
def test_a_consoles_later_route_is_the_one_that_stands_and_is_repeated(deed, users, api, is_busy):
    here = {"towns": ["花蓮市"]}
    if is_busy:
        run_the_counter_ahead()
    orders.fire(users, "evacuation", target=here, text="往西")
    made = deed("evacuation", text="往南", **here)
    later = orders.fire(users, "evacuation", target=here, text="往北")
    record_given_order(made, sounded(made))
    assert Delivery.objects.get(code="E1", standing=True).order == later
    assert not Entry.objects.filter(kind="order.warning_ended", order=later.pk).exists()
    api().post(f"/incidents/{later.incident_id}/follow", {"sequel": "repeat"})
    assert Order.objects.get(state="armed").text == "往北"


def test_a_townships_false_alarm_does_not_end_its_air_raid(deed, users):
    here = {"towns": ["光復鄉"]}
    orders.fire(users, "evacuation", target=here, text="往南", by="guangfu")
    made = deed("air_raid", **here)
    order = orders.arm(users, "false_alarm", target=here, by="guangfu")
    actions.fire(order, order.digest, actor=users["guangfu"], override_reason="一人值班")
    record_given_order(made, sounded(made))
    assert (its("G1").standing, its("G1").current) == (True, True)


def test_a_second_hosts_stop_with_the_same_number_leaves_none_that_would_be_rejected(deed):
    warning = deed("tsunami_near", repeat=0)
    stop = deed("stop-all").model_copy(update={"number": warning.number})
    e4 = Station.objects.get(code="E4").pk
    record_given_order(warning, sounded(warning))
    record_given_order(stop, [Result(station=e4, at=stop.at, renumbered=stop.number + 50)])
    assert Stop.objects.get(station=e4, owed=True).number >= stop.number + 50


def test_a_stop_is_refused_where_no_later_play_can_get_through_either(users):
    actions.stop_all(actor=users["dispatcher"])
    orders.fire(users)
    reject_the_stop_at_e4(int(time.time()) + 40 * 86400)
    assert unconfirmed_stops("").get().station.code == "E4"
