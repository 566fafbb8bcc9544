"""A bulletin and its incident: widening, repeating, and the endings that go out as CAP."""

import re
from datetime import datetime

import pytest
from django.test import Client
from lxml import etree

from stations.bulletins.selectors import current_situations
from stations.core.web import clock_time
from stations.dispatch import actions
from stations.dispatch.models import Incident, Order
from stations.dispatch.states import Sequel
from tests.bulletins.documents import DISTANT, NEAR, at, lake, now, open_data, record, tsunami
from tests.bulletins.test_publishing import alerts, follow
from tests.support import orders

pytestmark = pytest.mark.usefixtures("stations")

CALLING = "bulletin calling"


@pytest.fixture
def start():
    return now().replace(second=0)


@pytest.fixture
def report(send, start):
    """`report(2, 東部=20)` sends the second one, with each zone's minutes until arrival."""

    def report(number, epicentre=DISTANT, **minutes):
        zones = {zone: (each, "1至3公尺") for zone, each in minutes.items()}
        return send(tsunami(zones, report=number, epicentre=epicentre, start=start))

    return report


@pytest.fixture
def fire(api):
    def fire(bulletin, **body):
        armed = api().post(f"/bulletins/{bulletin['id']}/arm", body).json()["items"][0]
        return Order.objects.get(pk=api().fire(armed)["id"])

    return fire


def test_a_tsunami_s_reports_belong_to_the_incident_of_its_warning(
    report, fire, send, api, users, visit, start
):
    first = report(1, 東部=20)
    incident = fire(first).incident
    send(lake())
    send(open_data(record({}, kind="海嘯消息", TsunamiNo=115009)))
    second = report(2, 東部=20)
    assert (first["incident"], second["incident"]) == (None, incident.pk)
    follow(users, Order.objects.get(), Sequel.ALL_CLEAR)
    listed = api().get(f"/bulletins?incident={incident.pk}")["items"]
    assert [each["id"] for each in listed] == [second["id"], first["id"]]
    assert api("taipei").request("GET", f"/bulletins?incident={incident.pk}").status_code == 403
    send(open_data(record(report=2, start=start)))  # the second again, from the other feed
    page = visit("auditor").get(incident.get_absolute_url()).text
    assert re.findall(r'href="/bulletins/(\d+)/"', page) == [str(first["id"]), str(second["id"])]


def test_so_does_an_alert_for_whose_area_a_warning_was_given(send, visit, api):
    path = f"/bulletins/{send(lake())['id']}"
    form = {"parts": 0, "signal": "barrier_lake", "authority": "林業署", "mode": "live"}
    visit().post(f"{path}/order/", form)
    fired = api().fire(api().get("/orders")["items"][0])
    assert Incident.objects.get().get_absolute_url() in visit().get(f"{path}/").text
    assert api().get(path)["incident"] == fired["incident"]


def test_a_report_that_adds_a_zone_offers_to_widen(report, fire, panel):
    first = report(1, 東部=20)
    assert first["widen"] == []
    warning, second = fire(first), report(2, 東部=20, 北部=40)
    assert (second["widen"], second["repeat"]) == (["north"], [])
    assert "Widen the warning" in panel() and 'value="east"' not in panel()
    assert fire(second, zones=["north"]).incident == warning.incident
    assert CALLING not in panel()


def test_so_does_a_zone_whose_hour_begins(report, fire, wait):
    fire(report(1, 東部=55, 北部=67))
    assert not current_situations("")[0].calls
    wait(7)
    assert current_situations("")[0].to_widen == ["north"]


@pytest.mark.parametrize("minutes", [-2, 45])
def test_one_that_moves_an_arrival_offers_a_repeat(report, fire, panel, start, minutes):
    warning = fire(report(1, 東部=20, 北部=40))
    moved = report(2, 東部=minutes, 北部=40)
    assert (moved["widen"], moved["repeat"]) == ([], ["east"])
    times = (clock_time(datetime.fromisoformat(at(each, start))) for each in (20, minutes))
    assert " → ".join(times) in moved["reason"]
    assert "Repeat with the new time" in panel() and 'value="north"' not in panel()
    repeat = fire(moved, zones=["east"])
    assert (repeat.sequel, repeat.incident) == ("repeat", warning.incident)
    assert repeat.sound_in("east").arrival == datetime.fromisoformat(at(minutes, start))
    assert CALLING not in panel()


@pytest.mark.parametrize(
    ("epicentre", "before", "after"), [(NEAR, 20, 12), (DISTANT, 20, 20.5), (DISTANT, -9, -5)]
)
def test_no_repeat_where_the_words_would_change_nothing(report, fire, epicentre, before, after):
    fire(report(1, epicentre, 東部=before))
    report(2, epicentre, 東部=after)
    assert not current_situations("")[0].calls


def test_the_repeat_of_a_warning_that_runs_until_stopped_does_too(report, fire, users, start):
    report(1, 東部=20)
    arrival = datetime.fromisoformat(at(18, start))
    orders.fire(users, "tsunami_distant", arrival=arrival, repeat=0)
    assert not current_situations("")[0].calls
    assert fire(report(2, 東部=12)).until_stopped


def test_a_repeat_of_the_old_time_does_not_answer_the_call(report, fire, users):
    warning = fire(report(1, 東部=20))
    report(2, 東部=12)
    follow(users, warning, Sequel.REPEAT)
    assert current_situations("")[0].to_repeat == ["east"]


def told():
    english = (info for info in alerts()[-1].infos if info.language == "en-US")
    return [(code, *info.response_types) for info in english for _name, code in info.event_codes]


@pytest.mark.parametrize(
    ("signal", "sequel", "expected"),
    [
        ("tsunami_near", Sequel.ALL_CLEAR, ("tsunami", "AllClear")),
        ("barrier_lake", Sequel.FALSE_ALARM, ("barrierLake", "None")),
    ],
)
def test_an_ending_keeps_its_hazard_s_event_code(users, signal, sequel, expected):
    follow(users, orders.fire(users, signal), sequel)
    assert told() == [expected]


def test_one_for_a_bare_area_names_each_hazard_that_it_ends(users):
    orders.fire(users, "all_clear")
    assert told() == [("allClear", "AllClear")]
    orders.fire(users)
    orders.fire(users, "air_raid", target={"zones": ["north"]})
    orders.fire(users, "all_clear", target={"all": True})
    assert told() == [("tsunami", "AllClear"), ("airRaidAlert", "AllClear")]
    assert alerts()[-1].infos[0].headline.startswith("解除警報（海嘯）")


def test_one_county_s_written_ending_ends_its_part_in_cap(users):
    order = actions.stop(orders.fire(users), actor=users["dispatcher"])
    actions.end_warning(order, "已電話通知", actor=users["hualien"])
    assert told() == [("tsunami", "Monitor"), ("tsunami", "Evacuate")]


def test_our_feed_s_links_say_that_they_are_cap(users):
    orders.fire(users, target={"stations": ["E1"]})
    (link,) = etree.fromstring(Client().get("/cap/feed.atom").content).iterfind("{*}entry/{*}link")
    assert link.get("type") == "application/cap+xml"


def test_armed_afresh_a_repeat_keeps_the_bulletins_new_arrival_time(stations, report, fire, api):
    warning, client = fire(report(1, 東部=40)), api()
    repeat = client.post(f"/bulletins/{report(2, 東部=12)['id']}/arm", {}).json()["items"][0]
    hualien = api("hualien")
    armed = hualien.post(f"/incidents/{warning.incident_id}/follow", {"sequel": "false_alarm"})
    hualien.fire(armed.json())
    again = client.post(f"/orders/{repeat['id']}/afresh").json()
    ordered, kept = (Order.objects.get(pk=order["id"]).arrival for order in (repeat, again))
    assert kept == ordered < warning.arrival
