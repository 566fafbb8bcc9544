"""Would this siren sound? Every screen and route gives the same answer."""

import pytest
from django.utils import timezone

from stations.console.feed.picture import Picture, look
from stations.dispatch.actions import Progress, record_progress
from stations.dispatch.models import Delivery
from stations.dispatch.states import Reason, State
from stations.maintenance.actions import tickets
from stations.maintenance.models import Ticket
from stations.registry.actions import set_retired
from stations.registry.models import Station
from tests.console.test_board import board, said
from tests.dispatch.test_incidents import at, report
from tests.maintenance.test_readiness import link_sees, station

pytestmark = pytest.mark.usefixtures("stations")


def ticket(code, cause="no_sound"):
    return Ticket.objects.create(station=station(code), cause=cause, opened_at=timezone.now())


def listed(client, show):
    return [each.code for each, _condition in client.get(f"/stations/?show={show}").context["rows"]]


def test_a_dead_horn_that_only_its_ticket_knows_is_down_everywhere(api, visit):
    link_sees()
    ticket("E2")
    assert {s["code"]: s["standing"] for s in api().get("/stations")["items"]} == dict.fromkeys(
        ("E1", "E3", "E4", "G1", "N1", "T1"), "ready"
    ) | {"E2": "down", "E5": "by_hand"}
    assert api().arm(**at("E1", "E2"))["will_not_sound"] == ["E2"]
    panel = visit().get("/console/orders/").text
    assert "Would not sound: 吉安 E2 (No sound was sensed)." in panel
    assert "This is real: 1 of 2 stations in E1, E2 will sound" in panel
    assert "Every station is online and able" not in panel
    assert listed(visit(), "faulty") == listed(visit(), "down") == ["E2"]
    assert "Would not sound" in visit().get("/stations/?q=E2").text.partition("<tbody>")[2]
    assert 'id="silenced"' in visit().get("/stations/E2/").text
    assert look(Picture()).marks[station("E2").pk].alarm == "fault"


def test_a_county_is_told_only_of_its_own_stations_that_will_not_sound(api):
    link_sees(E4="mains_lost", E2="locked_out", E1="mains_lost")  # E1 has a battery
    order = api().arm()
    assert order["will_not_sound"] == ["E2", "E4"]
    assert api("hualien").get(f"/orders/{order['id']}")["will_not_sound"] == ["E2"]
    assert api().fire(order)["will_not_sound"] is None


def test_it_is_still_sent_the_order_and_is_on_the_call_list_until_it_is_heard(api, visit):
    link_sees()
    ticket("E2")
    order = api().order(**at("E1", "E2"))
    assert Delivery.objects.get(code="E2").current
    assert list(said(visit())) == ["E2"]
    assert "Known fault: No sound was sensed" in visit().get("/console/orders/").text
    assert board(visit()).incidents[0].on_their_way == 1
    report(order, "E2", State.ACCEPTED)
    assert list(said(visit())) == ["E2"]
    report(order, "E2", State.SOUNDING)
    assert said(visit()) == {}


@pytest.mark.parametrize(("cause", "to_phone"), [("no_sound", ["E2"]), ("rejected", [])])
def test_a_play_without_a_sensor_disproves_only_a_fault_of_the_link(api, visit, cause, to_phone):
    ticket("E2", cause)
    order = api().order(**at("E2"))
    report(order, "E2", State.COMPLETED, Reason.UNVERIFIED)
    assert list(said(visit())) == to_phone


def test_nobody_is_phoned_about_a_dead_horn_in_a_silent_drill(api, visit):
    ticket("E2")
    api().order(mode="silent_drill", **at("E2"))
    assert said(visit()) == {}


def test_retiring_a_station_repairs_nothing(api, users):
    link_sees()
    broken = ticket("E2")
    set_retired(station("E2"), True, actor=users["maintainer"])
    tickets.follow_alarms()
    assert api("maintainer").get("/tickets")["items"] == []
    set_retired(station("E2"), False, actor=users["maintainer"])
    assert [each["id"] for each in api("maintainer").get("/tickets")["items"]] == [broken.pk]
    assert api().station("E2")["standing"] == "down"


def test_a_false_alarms_review_counts_only_those_that_can_speak_it(api, visit):
    api().arm("false_alarm")
    (review,) = visit().get("/console/orders/").context["reviews"]
    assert review.sentence.startswith("This is real: 2 stations in East zone")
    assert review.button.endswith("2 stations")


@pytest.mark.parametrize("plays", ["to its end", "through once"])
def test_a_dead_horn_without_a_sensor_is_not_heard_on_any_screen(api, visit, plays):
    Station.objects.filter(code="E2").update(sensor=False)
    ticket("E2")
    order = api().order(**at("E2"), repeat=0)
    delivery = Delivery.objects.get()
    if plays == "to its end":
        report(order, "E2", State.COMPLETED, Reason.UNVERIFIED)
    else:
        record_progress([Progress(delivery.pk, timezone.now(), State.ACCEPTED, through=True)])
    (outcome,) = api().get(f"/incidents/{delivery.order.incident_id}/stations")["items"]
    assert (outcome["outcome"], outcome["reason"]) == ("not_heard", "known_fault")
    (finding,) = visit("auditor").get("/exceptions/").context["groups"][0].findings
    assert "Its siren was known to be faulty" in finding.details
    assert list(said(visit())) == [finding.station] == ["E2"]
    assert "Known fault: No sound was sensed" in visit().get("/console/orders/").text
