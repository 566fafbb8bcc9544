"""A plan's stations, while the registry changes around it."""

import json

import pytest
from lxml import html

from stations.dispatch.models import Order
from stations.maintenance import tasks
from stations.maintenance.actions import plans, runs
from stations.maintenance.models import RunPlan
from stations.registry.actions import save_group
from stations.registry.models import Group, Station
from tests.maintenance.planning import approve, fall_due, plan, tomorrow_at

pytestmark = pytest.mark.usefixtures("stations")
FORM = {"kind": "silent", "power": "ac", "repeat": "daily", "time": "12:00"}


def daily(users, target, kind="silent", **fields):
    return plan(users, kind, target, "ac", repeat="daily", starts_at=tomorrow_at(12), **fields)


def save(client, url="/maintenance/plans/new/", **fields):
    return client.post(url, FORM | {"date": tomorrow_at(12).date()} | fields)


@pytest.fixture
def river(users):
    return save_group("河", list(Station.objects.filter(code="G1")), actor=users["hualien"])


def test_a_group_is_not_deleted_while_a_plan_needs_it(users, visit, river):
    run, url = daily(users, {"groups": ["河"]}, name="每日"), f"/registry/groups/{river.pk}/delete/"
    refused = visit("hualien").post(url)
    assert refused.status_code == 409 and "每日" in refused.text
    plans.end_plan(run.plan, actor=users["maintainer"])
    visit("hualien").post(url)
    assert not Group.objects.exists()


def test_the_refusal_does_not_name_a_wider_plan_to_a_county(users, visit, river):
    daily(users, {"groups": ["河"], "stations": ["T1"]}, name="每日")
    refused = visit("hualien").post(f"/registry/groups/{river.pk}/delete/")
    assert refused.status_code == 409 and "每日" not in refused.text


def test_a_group_that_is_gone_already_is_named_and_the_rest_is_tested(users, visit, river):
    run = daily(users, {"groups": ["河"], "stations": ["T1"]})
    Group.objects.all().delete()
    for url in (run.plan.get_absolute_url(), "/maintenance/runs/"):
        assert "Retired or deleted, and so left out: 河" in visit().get(url).text
    fall_due(run)
    runs.advance_all()
    assert Order.objects.get().deliveries.get().code == "T1"


def test_a_retired_station_does_not_keep_its_plan_from_being_saved(users, visit):
    url = daily(users, {"stations": ["E1", "E2"]}).plan.get_absolute_url() + "edit/"
    Station.objects.filter(code__in=["E2", "E3"]).update(retired=True)
    client = visit("maintainer")
    assert "so left out: E2" in save(client, f"{url}preview/", stations="E1, E2").text
    save(client, url, stations="E1, E2", name="新名")
    assert RunPlan.objects.get().name == "新名"
    assert save(client, url, stations="E1, E3").status_code == 422


@pytest.mark.parametrize("code", ["HL 01", "HL,01", "HL、01 甲"])
def test_any_code_can_be_picked_and_survives_an_edit(visit, code):
    Station.objects.filter(code="E1").update(code=code)
    client = visit("maintainer")
    save(client, stations=f"{code}\ne2 E3, T1")
    saved = RunPlan.objects.get()
    assert saved.target == {"stations": [code, "E2", "E3", "T1"]}
    url = f"{saved.get_absolute_url()}edit/"
    (shown,) = html.fromstring(client.get(url).text).cssselect("[name=stations]")
    assert save(client, url, stations=shown.text).status_code < 400
    assert RunPlan.objects.get().target == saved.target


def test_a_group_takes_codes_as_the_plan_does(visit):
    Station.objects.filter(code="E1").update(code="HL,01")
    visit().post("/registry/groups/", {"name": "河", "codes": "HL,01\ne2，Ｅ３"})
    assert {each.code for each in Group.objects.get().stations.all()} == {"HL,01", "E2", "E3"}


def test_a_county_sees_a_national_plan_that_covers_its_first_station(users, visit, api):
    Station.objects.filter(code="T1").update(retired=True)
    run = daily(users, {"all": True})
    url = run.plan.get_absolute_url()
    assert visit("taipei").get(url).status_code == 403
    Station.objects.filter(code="T1").update(retired=False)
    tasks.tick()
    assert url in visit("taipei").get("/maintenance/runs/").text
    assert visit("taipei").get(url).status_code == 200
    assert api("taipei").post(f"/test-runs/{run.pk}/cancel").status_code == 200


def shown_stations(client, run):
    page = html.fromstring(client.get(run.plan.get_absolute_url()).text)
    rows = [" ".join(row.text_content().split()) for row in page.cssselect("#plan-stations li")]
    return rows, json.loads(page.get_element_by_id("plan-places").get("data-places"))


def test_the_approver_sees_which_stations_in_a_list_and_on_a_map(users, visit):
    run = daily(users, {"stations": ["E1", "E2", "E5", "T1"]}, "audible")
    rows, places = shown_stations(visit(), run)
    assert [row[:2] for row in rows] == ["E1", "E2", "E5", "T1"]
    assert "No remote control" in rows[2]
    assert places[0] == [23.99, 121.62, "E1 花蓮港", True] and places[2][3] is False
    rows, places = shown_stations(visit("taipei"), run)
    assert len(rows) == len(places) == 1


def test_a_station_that_joined_since_the_approval_comes_first(users, visit):
    run = approve(users, daily(users, {"zones": ["east"]}, "audible"))
    Station.objects.filter(code="G1").update(zone="east")
    rows, _places = shown_stations(visit(), run)
    assert rows[0].startswith("G1") and "after the approval" in rows[0]
