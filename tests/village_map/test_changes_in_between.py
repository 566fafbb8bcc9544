"""A map is imported between one step and the next."""

import pytest
import shapely
from lxml import html

from stations.broadcasts.reach import Reach
from stations.dispatch import actions as dispatch
from stations.dispatch import people
from stations.dispatch.actions.counting import count_people
from stations.dispatch.models import Order
from stations.dispatch.states import Sequel
from stations.journal.selectors import last_id
from stations.people import reading as population
from stations.village_map.models import VillageMap
from tests.bulletins.documents import area, lake
from tests.people import valley
from tests.people.valley import DAFU, DAMA
from tests.support import orders
from tests.village_map.files import Area, shapefile_parts, zipped
from tests.village_map.test_importing import (
    NEW,
    VALLEY,
    evacuate,
    merged,
    preset_for,
    split,
    stations_of,
    take,
    upload,
)


@pytest.fixture(autouse=True)
def sirens(register):
    register(valley.rows())


@pytest.mark.parametrize("comes_first", [True, False])
def test_an_alert_that_came_before_a_split_means_all_the_ground(api, visit, comes_first):
    if not comes_first:
        take(split(VALLEY))
    alert = lake(area("花蓮縣光復鄉大富村", "1001507-009"), area("大馬村", "1001507-004"))
    bulletin = api().post("/bulletins", alert, content_type="application/xml").json()
    if comes_first:
        take(split(VALLEY))
    form = {"parts": 0, "signal": "evacuation", "text": "往南", "mode": "live"}
    visit().post(f"/bulletins/{bulletin['id']}/order/", form)
    assert Order.objects.get().deliveries.filter(code="V3").exists() is comes_first


def test_an_older_table_names_the_new_village_that_it_lacks():
    whole = VALLEY[DAFU].outline
    west = shapely.box(*whole.bounds[:2], whole.centroid.x, 90)
    halves = {
        DAFU: VALLEY[DAFU]._replace(outline=whole - west),
        NEW: Area(NEW, "新富村", whole & west),
    }
    take(VALLEY | halves)
    table = "村里代碼,人口\n" + "".join(f"{code},4000\n" for code in VALLEY)
    (notice,) = population.read("a.csv", table.encode()).notices
    assert "no row for 花蓮縣光復鄉新富村" in notice


def test_importing_the_earlier_file_undoes_a_merger(users):
    preset = preset_for(users, DAMA)
    take(merged(VALLEY, DAFU, DAMA))
    take(VALLEY)
    assert stations_of(preset, users) == ["V1", "V2"]


def test_an_order_counted_after_the_import_keeps_its_unreached(users):
    valley.settle()
    order = evacuate(users, DAFU)
    take(split(VALLEY))
    count_people()
    assert sum(v.people for v in people.of_incident(order.incident).villages) == 4005


def test_an_order_armed_before_the_import_keeps_its_unreached_after_a_repeat(users):
    valley.settle()
    order = orders.arm(users, "evacuation", target={"villages": [DAFU]}, text="往南")
    count_people()
    take(split(VALLEY))
    order = dispatch.fire(order, order.digest, actor=users["second"])
    assert sum(v.people for v in people.of_incident(order.incident).villages) == 4005
    again = dispatch.follow(order.incident, Sequel.REPEAT, actor=users["dispatcher"])
    dispatch.fire(again, again.digest, actor=users["second"])
    count_people()
    assert sum(v.people for v in people.of_incident(order.incident).villages) == 4005


def test_a_repeat_names_the_ground_that_it_sounds_on(users):
    order = evacuate(users, DAFU)
    take(split(VALLEY))
    again = dispatch.follow(order.incident, Sequel.REPEAT, actor=users["dispatcher"])
    assert NEW in Reach.of_order(again).codes


def test_a_preset_saved_after_the_preview_is_shown_before_it_is_changed(users, visit):
    client, content = (
        visit("maintainer"),
        zipped(shapefile_parts(merged(VALLEY, DAFU, DAMA).values())),
    )
    seen, digest = (
        last_id(),
        html.fromstring(upload(client, content).text).xpath("//button/@value")[0],
    )
    preset_for(users, DAMA)
    upload(client, content, apply=digest, seen=seen)
    assert not VillageMap.objects.exists()
