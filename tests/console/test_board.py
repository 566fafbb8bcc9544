"""The to-do list and the incidents, as the console's panel gives them."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from stations.dispatch import actions
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import CallOutcome, Sequel
from stations.health.models import Fault
from stations.registry.models import Station
from tests.broadcasts import procedure
from tests.support import orders
from tests.support.fleet import EAST, GUANGFU

pytestmark = pytest.mark.usefixtures("stations")
DAMA = "10015070004"


def board(client):
    return client.get("/console/orders/").context["board"]


def said(client):
    """What is still to be said to whom."""
    return {c.delivery.code: c.words for c in board(client).calls.shown if not c.settled}


def sounded(order, *, but=()):
    own = order.deliveries.filter(state="pending")
    own.filter(code__in=but).update(state="failed", reason="no_sound", cause="no_sound")
    own.update(state="completed", sensed=45)
    order.deliveries.update(current=False)


def follow(users, order, sequel):
    armed = actions.follow(order.incident, sequel, actor=users["dispatcher"])
    return actions.fire(armed, armed.digest, actor=users["second"])


def phone(users, order, code, outcome=CallOutcome.STARTED):
    actions.record_call(order.deliveries.get(code=code), outcome, "值班", actor=users["second"])


def test_a_station_is_listed_once_however_many_orders_missed_it(visit, users):
    warning = orders.fire(users)
    sounded(warning, but=["E1", "E2"])
    retry = follow(users, warning, Sequel.RETRY)
    assert list(said(visit())) == ["E1", "E2", "E5"]
    sounded(retry, but=["E2"])
    assert list(said(visit())) == ["E2", "E5"]


def test_after_the_all_clear_nobody_is_asked_for_the_warning(visit, users):
    warning = orders.fire(users)
    sounded(warning, but=["E1", "E2"])
    phone(users, warning, "E1")
    clear = follow(users, warning, Sequel.ALL_CLEAR)
    sounded(clear)
    words = said(visit())
    assert words.keys() == {"E1", "E5"}
    assert "Switch the siren off" in words["E1"]
    assert "one blast of 90 s" in words["E5"]
    phone(users, clear, "E1", CallOutcome.REACHED)
    assert said(visit()).keys() == {"E5"}


def test_a_hand_start_is_phoned_after_a_written_ending_too(visit, users):
    warning = orders.fire(users)
    sounded(warning, but=["E2"])
    phone(users, warning, "E5")
    actions.end_warning(warning, "氣象署電話解除", actor=users["second"])
    assert list(said(visit())) == ["E5"]
    phone(users, warning, "E5", CallOutcome.REACHED)
    assert not said(visit())
    assert board(visit()).incidents[0].counts["heard"] == 4


def test_no_all_clear_is_asked_for_where_another_warning_stands(visit, users):
    warning = orders.fire(users)
    sounded(warning)
    phone(users, warning, "E5")
    evacuation = orders.fire(users, "evacuation", text="往南", target={"stations": ["E5"]})
    phone(users, evacuation, "E5")
    sounded(follow(users, warning, Sequel.ALL_CLEAR))
    assert "Do not sound the all clear" in said(visit())["E5"]


def test_each_station_is_told_its_own_zones_time(visit, users):
    soon = timezone.now() + timedelta(hours=1)
    times = {"east": soon, "north": soon + timedelta(minutes=20)}
    for zone, at in times.items():
        warning = orders.fire(users, "tsunami_distant", target={"zones": [zone]}, arrival=at)
    sounded(follow(users, warning, Sequel.REPEAT), but=["E1", "N1"])
    words, shown = said(visit()), board(visit()).incidents[0].arrivals
    for code, at in zip(("E1", "N1"), times.values(), strict=True):
        assert f"{timezone.localtime(at):%H:%M}" in words[code]
    assert [each.zone for each in shown] == ["East zone", "North zone"]


def test_a_stopped_warnings_calls_say_so(visit, users):
    actions.stop(orders.fire(users), actor=users["second"])
    assert "has been stopped" in board(visit()).calls.shown[0].advice


@pytest.mark.parametrize("name", ["dispatcher", "hualien"])
def test_the_counts_are_the_apis(visit, api, users, name):
    warning = orders.fire(users, target={"all": True})
    sounded(warning, but=["E1", "N1"])
    sounded(follow(users, warning, Sequel.ALL_CLEAR))
    told = api(name).get(f"/incidents/{warning.incident_id}")
    assert board(visit(name)).incidents[0].counts.items() <= told.items()


def test_nobody_is_asked_to_drill_where_a_warning_stands(visit, users):
    sounded(orders.fire(users, mode="audible_drill"))
    warning = orders.fire(users)
    sounded(warning)
    phone(users, warning, "E5")
    assert not said(visit())


def test_one_endings_call_does_not_settle_the_next_ones(visit, users):
    warning = orders.fire(users)
    sounded(warning)
    phone(users, warning, "E5")
    evacuation = orders.fire(users, "evacuation", text="往南", target={"stations": ["E5"]})
    phone(users, evacuation, "E5")
    phone(users, follow(users, evacuation, Sequel.ALL_CLEAR), "E5", CallOutcome.REACHED)
    sounded(follow(users, warning, Sequel.ALL_CLEAR))
    assert "one blast of 90 s" in said(visit())["E5"]


def test_a_warning_given_again_after_its_ending_must_be_heard_anew(visit, users):
    warning = orders.fire(users, target={"zones": ["east", "north"]})
    sounded(warning)
    phone(users, warning, "E5")
    clear = actions.follow(warning.incident, Sequel.ALL_CLEAR, actor=users["hualien"])
    sounded(actions.fire(clear, clear.digest, actor=users["second"]))
    sounded(orders.fire(users, target={"stations": ["E1", "E2"]}), but=["E1"])
    assert board(visit()).incidents[0].for_the_map["silent"] == ["E1"]


@pytest.mark.parametrize("name", ["dispatcher", "taipei"])
def test_an_ending_of_several_incidents_is_phoned_once_from_each(visit, users, name):
    for code in ("E1", "T1"):
        sounded(orders.fire(users, "evacuation", text="往南", target={"stations": [code]}))
    sounded(orders.fire(users, "all_clear", target={"stations": ["E1", "T1"]}), but=["T1"])
    assert [call.delivery.code for call in board(visit(name)).calls.shown] == ["T1"]


def test_a_warning_that_no_link_sends_is_not_on_its_way_for_long(visit, users):
    orders.fire(users, target={"stations": ["E1", "E2"]})
    assert (board(visit()).silent, board(visit()).incidents[0].on_their_way) == (0, 2)
    Order.objects.update(fired_at=timezone.now() - timedelta(minutes=1))
    assert (board(visit()).silent, board(visit()).incidents[0].on_their_way) == (2, 0)


def widen(client, order, **changes):
    form = {"signal": "tsunami_near", "mode": "live", "widens": order.incident_id}
    return client.post("/console/arm/", form | {"target": '{"zones": ["east", "north"]}'} | changes)


def test_widening_sends_only_to_the_rest_and_names_only_that(visit, users):
    assert widen(visit(), orders.fire(users)).status_code == 204
    wider = Order.objects.first()
    assert ([d.code for d in wider.deliveries.all()], wider.target) == (
        ["N1"],
        {"zones": ["north"]},
    )


def test_a_widened_evacuation_stays_one_incident(visit, users):
    first = orders.fire(users, "evacuation", text="往南", target={"stations": ["G1"]})
    widen(visit(), first, signal="evacuation", evacuate="港區", route="往西")
    wider = Order.objects.first()
    assert actions.fire(wider, wider.digest, actor=users["second"]).incident == first.incident


@pytest.mark.parametrize(
    "changes",
    [{"mode": "audible_drill"}, {"signal": "air_raid"}, {"target": '{"stations": ["E1"]}'}],
)
def test_what_is_no_widening_is_refused(visit, users, changes):
    assert widen(visit(), orders.fire(users), **changes).status_code == 422


def test_an_incident_that_has_ended_is_not_widened(visit, users):
    warning = orders.fire(users)
    follow(users, warning, Sequel.ALL_CLEAR)
    assert widen(visit(), warning).status_code == 409


def test_whoever_takes_an_item_is_seen_above_and_below_but_not_beside(visit):
    def takers(name):
        return visit(name).get("/console/orders/").context["takers"]

    visit("hualien").post("/console/take/", {"item": "tell-media-1"})
    visit("second").post("/console/take/", {"item": "tell-media-1", "give_back": "yes"})
    assert takers("second") == takers("guangfu") == {"tell-media-1": "hualien"}
    assert not takers("taipei")
    visit("hualien").post("/console/take/", {"item": "tell-media-1", "give_back": "yes"})
    assert not takers("second")


@pytest.mark.parametrize("path", ["/console/orders/", "/console/strip/"])
def test_queries_do_not_grow_with_fired_orders_or_incidents(visit, users, path):
    client = visit()
    procedure.in_service(users)

    def queries(*codes):
        for code in codes:
            for signal, words in (("tsunami_near", {}), ("evacuation", {"text": "往南"})):
                order = orders.fire(users, signal, target={"stations": [code]}, **words)
                Delivery.objects.filter(order=order).update(state="failed", current=False)
                phone(users, order, code, CallOutcome.CALLING)
        with CaptureQueriesContext(connection) as captured:
            assert "cannot be shown" not in client.get(path).text
        return len(captured)

    assert queries("E1") == queries("E2", "G1", "N1", "T1")


@pytest.mark.parametrize("name", ["second", "hualien"])
def test_queries_do_not_grow_with_armed_orders_of_any_kind(visit, users, name):
    client = visit(name)
    procedure.in_service(users)
    warning = orders.fire(users, target={"all": True})
    procedure.attach(users, warning)

    def queries(*codes):
        for code in codes:
            here = {"stations": [code, "N1"]}
            orders.arm(users, "all_clear", target={"stations": [code]})
            orders.fire(users, "barrier_lake", target={"stations": [code]})
            orders.arm(users, "all_clear", target=here)
            orders.arm(users, target=EAST | here)
            orders.arm(users, "tsunami_near", "audible_drill", here)
            orders.arm(users, "announcement", target=here, text="請注意")
            orders.arm(users, "evacuation", target={"villages": [DAMA]}, by="guangfu", text=code)
        with CaptureQueriesContext(connection) as captured:
            page = client.get("/console/orders/")
        assert "cannot be shown" not in page.text
        assert sum(bool(review.cautions) for review in page.context["reviews"]) >= 4 * len(codes)
        return len(captured)

    assert queries("E1") == queries("E2", "E3", "G1")


def test_no_record_shows_an_all_clear_in_a_warnings_red(visit, users):
    clear = follow(users, orders.fire(users), Sequel.ALL_CLEAR)
    page = visit("auditor").get(f"/journal/?order={clear.pk}").text
    rows = [row for row in page.split("<tr")[1:] if "All clear" in row]
    assert rows
    assert all("look-clear" in row and "mode-live" not in row for row in rows)


def test_an_older_order_still_says_why_it_was_fired_alone(visit, users):
    first = orders.arm(users)
    actions.fire(first, first.digest, actor=users["dispatcher"], override_reason="另一人在路上")
    Order.objects.update(last_resort=True)
    for _ in range(4):
        orders.fire(users)
        actions.stop_all(actor=users["dispatcher"])
    Delivery.objects.update(state="stopped", reason="")
    panel = visit().get("/console/orders/")
    assert first.pk in panel.context["board"].brief
    assert "Fired by one person alone: 另一人在路上" in panel.text
    assert "Given by the last resort" in panel.text


def test_a_review_knows_of_a_warning_at_a_station_that_has_since_moved_in(visit, users):
    warning = orders.fire(users, target={"stations": ["N1"]})
    sounded(warning)
    Station.objects.filter(code="N1").update(town=GUANGFU)
    orders.arm(users, mode="audible_drill", target={"stations": ["N1", "E1"]})
    (review,) = board(visit("hualien")).reviews
    assert review.cautions[0].startswith("It is not sounded at 1 station,")


def test_an_alarm_counts_a_station_once_however_often_it_came(visit):
    station, now = Station.objects.get(code="E1"), timezone.now()
    for cleared in (now, None):
        Fault.objects.create(
            station=station, kind="unordered_sound", raised_at=now, cleared_at=cleared
        )
    assert "2 stations" not in visit().get("/console/alarms/").text
