"""Whom an order and an incident reach, and whom they do not."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from stations.areas.villages import find_village
from stations.dispatch import people
from stations.dispatch.actions.counting import count_people
from stations.dispatch.models import Delivery
from stations.people.models import Survey
from stations.registry.models import Station
from tests.people import valley
from tests.people.valley import DAFENG, DAFU, DAMA
from tests.procedures.drilling import text_of
from tests.support import fleet, orders

WORDS = {"signal": "evacuation", "text": "往南"}
THREE = {"villages": [DAMA, DAFU, DAFENG]}


@pytest.fixture(autouse=True)
def sirens(register):
    register(valley.rows())


def figures(api, order):
    path = f"/orders/{order['id']}"
    items = api.get(f"{path}/stations")["items"]
    return api.get(path)["people"], [each["people_only_here"] for each in items]


def warn(users, target=THREE, **ends):
    """`ends` says of each station whether it was heard, played without a sensor, or failed."""
    order = orders.fire(users, target=target, **WORDS)
    states = {
        "heard": {"state": "completed", "sounding_at": timezone.now()},
        "played": {"state": "completed", "reason": "unverified"},
        "failed": {"state": "failed"},
    }
    for code, end in ends.items():
        Delivery.objects.filter(order=order, code=code).update(current=False, **states[end])
    count_people()
    return order


def test_there_is_no_figure_without_a_population_or_before_the_count(api, visit):
    order = api().arm(target=THREE, **WORDS)
    count_people()
    assert figures(api(), order) == (None, [None] * 3)
    assert "earshot" not in visit().get("/console/orders/").text
    valley.settle()
    assert figures(api(), order) == (None, [None] * 3)
    assert "not been counted yet" in visit().get("/console/orders/").text
    count_people()
    assert figures(api(), order) == (4420, [100, 300, 4000])
    panel = visit().get("/console/orders/").text
    assert "About 4,420 people within earshot" in panel and "by point · 2021-03" in panel


def test_a_skipped_station_reaches_nobody_whenever_it_was_skipped(api):
    valley.settle()
    Station.objects.filter(code="V3").update(out_of_service=True)
    order = api().arm(target=THREE, **WORDS)
    count_people()
    assert figures(api(), order) == (420, [100, 300, 0])
    Delivery.objects.filter(code="V2").update(state="skipped")
    assert figures(api(), order) == (120, [120, 0, 0])


def test_an_order_keeps_its_figure_and_the_next_takes_the_new_radius(api):
    valley.settle()
    first = api().arm(target=THREE, **WORDS)
    for radius in (200, 210, 220, 230, 240):
        Station.objects.filter(code="V3").update(radius=radius)
        count_people()
    second = api().arm(target=THREE, **WORDS)
    count_people()
    assert [figures(api(), order)[0] for order in (first, second)] == [4420, 4425]
    assert Survey.objects.count() == 3  # the first order's, and the last two


def test_a_damaged_count_stops_nothing(api, visit, users):
    valley.settle()
    fired = warn(users, V1="failed")
    order = api().arm(target=THREE, **WORDS)
    Survey.objects.update(key="damaged", content=b"")
    panel = visit("second").get("/console/orders/").text
    assert f"fire-button-{order['id']}" in panel and 'data-code="V1"' in panel
    assert visit().get(f"/incidents/{fired.incident_id}/").status_code == 200
    assert api().fire(order)["people"] is None


def test_an_incident_says_who_was_not_reached_and_where(users, visit):
    valley.settle()
    incident = warn(users, V1="heard", V2="played", V3="failed").incident
    reached = people.of_incident(incident)
    counts = (reached.within, reached.heard, reached.unverified, reached.not_heard)
    assert counts == (4420, 120, 300, 4000)
    assert reached.villages == [
        (DAFU, 4005, 4000, 0, 4005),
        (DAMA, 300, 0, 300, 420),
        (DAFENG, 60, 0, 0, 60),
    ]
    assert "About 4,365 people not reached" in visit().get("/console/orders/").text
    assert "4,005 people" in visit().get(f"/incidents/{incident}/").text
    assert "大豐村" in visit().get(f"/incidents/{incident}/villages/").text
    exported = visit(language="zh-hant").get(f"/incidents/{incident}/villages.csv").text
    assert exported.splitlines()[1].startswith(f"花蓮縣光復鄉大富村,{DAFU},4005,4000,0,5,4005,")


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ({"villages": [DAMA]}, [DAMA]),
        ({"stations": ["V3"]}, [DAFU]),
        ({"towns": ["光復鄉"]}, [DAFU, DAMA, DAFENG]),
        (
            {"circle": dict(zip(("lat", "lon", "km"), (*valley.centre(DAFU), 3), strict=True))},
            [DAFU, DAFENG],
        ),
    ],
)
def test_cars_go_only_where_the_warning_was_meant(users, target, expected):
    valley.settle()
    villages = people.of_incident(warn(users, target).incident).villages
    assert [village.code for village in villages] == expected


def test_a_tsunami_warning_for_a_county_sends_no_car_where_it_has_no_siren(users):
    valley.settle()
    order = orders.fire(users, target={"counties": ["花蓮縣"]})
    count_people()
    assert [village.code for village in people.of_incident(order.incident).villages] == [DAFU, DAMA]


@pytest.mark.parametrize("target", [{"zones": ["east"]}, {"counties": ["花蓮縣"]}, {"all": True}])
def test_a_tsunami_warns_the_coastal_villages_with_or_without_a_siren(users, register, api, target):
    """靜浦村 is on the sea and far from E3. 大豐村 lies inland."""
    register([row for row in fleet.rows() if row["code"] == "E3"])
    by_the_sea, inland = find_village("豐濱鄉靜浦村"), DAFENG
    points = [(*valley.centre(by_the_sea), 700), (*valley.centre(inland), 30)]
    valley.settle("lat,lon,people\n" + "".join("{},{},{}\n".format(*each) for each in points))
    order = orders.fire(users, target=target)
    count_people()
    incident = api().get(f"/incidents/{order.incident_id}")
    assert (incident["people_not_reached"], incident["people_without_a_siren"]) == (700, 700)


def test_a_countys_order_for_a_zone_warns_none_of_the_next_countys_coast(users, register, api):
    register([row for row in fleet.rows() if row["code"] == "E3"])
    points = [(*valley.centre(find_village(name)), 700) for name in ("靜浦村", "長濱鄉樟原村")]
    valley.settle("lat,lon,people\n" + "".join("{},{},{}\n".format(*each) for each in points))
    order = orders.fire(users, by="hualien")
    count_people()
    assert api().get(f"/incidents/{order.incident_id}")["people_not_reached"] == 700


def test_an_incident_has_no_figure_without_a_population(users, api):
    assert api().get(f"/incidents/{warn(users).incident_id}")["people_not_reached"] is None


def test_the_review_names_an_ordered_township_without_a_siren(api, visit):
    api().arm(target={"towns": ["光復鄉", "鳳林鎮"]}, **WORDS)
    (review,) = visit().get("/console/orders/").context["reviews"]
    assert review.cautions == ["No siren of this order stands in Fenglin Township, Hualien County."]


def test_the_radius_of_a_station_without_one_is_a_setting(api, visit, settings):
    Station.objects.filter(code="V3").update(radius=None)
    valley.settle()
    reached = []
    for settings.ASSUMED_RADIUS in (100, 1500):
        order = api().arm(target={"stations": ["V3"]}, **WORDS)
        count_people()
        reached.append(figures(api(), order)[0])
    assert reached == [4000, 4005]
    page = visit("admin").get("/maintenance/cover/").text
    assert "1 of these 3 stations have no registered radius" in page and "the 1500 m" in page


def test_those_who_missed_it_outside_the_warned_villages_are_told_apart(users, visit):
    Station.objects.filter(code="V3").update(radius=5000)
    valley.settle()
    incident = warn(users, {"villages": [DAFENG]}, V3="failed").incident
    assert people.of_incident(incident).villages == [(DAFENG, 60, 60, 0, 60)]
    assert "were not heard: 4,005 people" in visit().get(f"/incidents/{incident}/villages/").text


def test_the_call_list_begins_with_the_most_people(users, visit):
    valley.settle()
    warn(users, V1="failed", V2="failed", V3="failed")
    panel = visit().get("/console/orders/").text
    listed = re.findall(r'class="phoning"\s+data-code="(\w+)".*?data-people>([\d,]+)', panel, re.S)
    assert listed == [("V3", "4,000"), ("V2", "320"), ("V1", "120")]


def test_the_report_gives_the_people_of_each_outcome_and_of_each_silent_siren(users, visit):
    valley.settle()
    at = f"/incidents/{warn(users, V1='heard', V2='failed', V3='failed').incident_id}"
    page = visit("auditor").get(f"{at}/report/").text
    assert re.findall(r"about ([\d,]+) people", page) == ["120", "4,300"]
    assert re.findall(r"<td data-people>([\d,]+)", page) == ["4,000", "300"]
    assert page.count("no terrain or wind") == 1 and "大豐村" in page
    sheets = text_of(visit().get(f"{at}/report.pdf").content)
    assert "警報臺3102人數4,42012004,300" in sheets and "依人口點位資料·2021-03" in sheets
    assert re.findall(r"(V\d)臺花蓮縣光復鄉([\d,]+)", sheets)[:2] == [
        ("V3", "4,000"),
        ("V2", "300"),
    ]
    assert "花蓮縣光復鄉大富村4,0054,000054,005" in sheets


def test_a_report_without_a_population_has_no_people(users, visit):
    at = f"/incidents/{warn(users, V1='heard', V3='failed').incident_id}"
    assert "data-people" not in visit().get(f"{at}/report/").text
    assert "人數" not in text_of(visit().get(f"{at}/report.pdf").content)


def test_counted_orders_add_no_queries_to_the_panel(users, visit):
    def queries(*codes):
        for code in codes:
            warn(users, {"stations": [code]}, **{code: "failed"})
        with CaptureQueriesContext(connection) as captured:
            client.get("/console/orders/")
        return len(captured)

    valley.settle()
    client = visit()
    assert queries("V1", "V2") == queries("V3", "V1")
