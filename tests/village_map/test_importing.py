"""Stories: something is stored, a newer village map is imported, and then it is used."""

import io
import json
import threading

import pytest
import shapely
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from lxml import html

from stations.areas import coasts, editions, villages
from stations.base.refusals import Conflict, Forbidden
from stations.broadcasts.reach import Reach, find_place
from stations.dispatch import people
from stations.dispatch.actions.counting import count_people
from stations.dispatch.actions.presets import save_preset
from stations.dispatch.models import Order
from stations.dispatch.targets import Target, resolve
from stations.journal import actions as journal
from stations.journal.models import Entry
from stations.journal.selectors import last_id
from stations.maintenance.models import Run, RunPlan
from stations.people.actions import survey
from stations.people.earshot import people_by_village
from stations.people.selectors import earshot_of
from stations.tones.signals import EVACUATION
from stations.village_map import _reading, actions, following, selectors
from stations.village_map._preview import Preview
from stations.village_map.models import VillageMap
from tests.people import valley
from tests.people.valley import DAFENG, DAFU, DAMA, DAPING
from tests.support import orders
from tests.support.fleet import GUANGFU
from tests.village_map.files import Area, bundled, geojson, shapefile_parts, zipped

VALLEY = bundled(GUANGFU)
NEW = "10015070099"


@pytest.fixture(autouse=True)
def sirens(register):
    register(valley.rows())


def preview_of(areas):
    return Preview(_reading.read("map.geojson", geojson(areas.values())))


def take(areas):
    preview = preview_of(areas)
    actions.replace_village_map(preview, actor=None)
    return preview


def renamed(areas, code, name):
    return areas | {code: areas[code]._replace(name=name)}


def merged(areas, code, into):
    both = areas[into]._replace(outline=areas[into].outline.union(areas[code].outline))
    return {own: area for own, area in areas.items() if own != code} | {into: both}


def split(areas):
    """The ground within 400 m of 大富村's only siren becomes 新富村."""
    around = shapely.Point(valley.SIRENS["V3"][::-1]).buffer(0.004)
    whole = areas[DAFU].outline
    rest = areas[DAFU]._replace(outline=whole.difference(around))
    return areas | {DAFU: rest, NEW: Area(NEW, "新富村", whole.intersection(around))}


def changed():
    return renamed(merged(split(VALLEY), DAMA, DAPING), DAFENG, "豐收村")


def stations_of(holder, users):
    holder.refresh_from_db()
    return [station.code for station in resolve(Target(**holder.target), users["dispatcher"])]


def preset_for(users, *names):
    return save_preset("撤離", EVACUATION, Target(villages=list(names)), {}, actor=users["guangfu"])


def evacuate(users, *names):
    return orders.fire(users, "evacuation", target={"villages": list(names)}, text="往南")


def composer_says(visit, *names):
    sent = {"target": json.dumps({"villages": names})}
    return visit().post("/console/preview/", sent).json().get("problem", "")


def test_the_command_says_what_changes_and_journals_it(tmp_path):
    for name, content in shapefile_parts(changed().values()).items():
        (tmp_path / name).write_bytes(content)
    before = last_id()
    call_command("import_villages", tmp_path, dry_run=True, stdout=io.StringIO())
    assert last_id() == before and not VillageMap.objects.exists()
    call_command("import_villages", tmp_path / "VILLAGE_NLSC.shp", stdout=(told := io.StringIO()))
    assert told.getvalue().replace(", Guangfu Township, Hualien County", "").splitlines() == [
        f"Added: {NEW} 新富村 (from 大富村)",
        f"Gone: {DAMA} 大馬村 (now in 大平村)",
        f"Renamed: {DAFENG} 豐收村 (was 大豐村)",
        "7,701 villages: 1 added, 1 gone, 1 renamed. "
        "The 367 townships that the file lacks stay as they are.",
    ]
    assert Entry.objects.latest("id").details == "VILLAGE_NLSC.shp · 1 added, 1 gone, 1 renamed"
    assert villages.find_village("光復鄉新富村") == NEW
    assert DAMA not in villages.within(GUANGFU)
    again = preview_of(changed())
    assert again.added == again.gone == again.renamed == []


def upload(client, content, **fields):
    file = SimpleUploadedFile("村里界.zip", content)
    return client.post("/village-map/import/", {"file": file, **fields}, HTTP_HX_REQUEST="true")


def test_the_page_previews_and_then_stores(visit):
    client, content = visit("maintainer"), zipped(shapefile_parts(changed().values()))
    shown = html.fromstring(upload(client, content).text)
    assert "1 added, 1 gone, 1 renamed" in shown.text_content()
    assert not VillageMap.objects.exists()
    upload(client, content, apply=shown.xpath("//button/@value")[0], seen=last_id())
    assert "村里界.zip" in client.get("/village-map/").text
    names = visit().get("/village-map/names.json").json()
    assert (names["present"][NEW], names["gone"]) == ("新富村", {DAMA: "大馬村"})
    drawn = visit().get(f"/village-map/outlines/{GUANGFU}.json").json()["features"]
    assert [each["id"] for each in drawn if each["properties"].get("gone")] == [DAMA]


def test_the_page_refuses_in_the_readers_language(visit):
    answer = upload(visit("admin", "zh-hant"), geojson([]))
    assert answer.status_code == 422 and "村里" in answer.json()["message"]


def test_an_import_needs_a_national_keeper_and_the_map_that_it_was_compared_with(users):
    preview = preview_of(changed())
    with pytest.raises(Forbidden):
        actions.replace_village_map(preview, actor=users["dispatcher"])
    take(split(VALLEY))
    with pytest.raises(Conflict):
        actions.replace_village_map(preview, actor=users["admin"])
    assert preview_of(changed()).digest != preview.digest


def test_a_failure_leaves_the_map_and_the_presets_as_they_were(users, monkeypatch):
    preset = preset_for(users, DAFU)
    monkeypatch.setattr(journal, "record", lambda *event, **facts: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        take(changed())
    preset.refresh_from_db()
    assert preset.target == {"villages": [DAFU]}
    assert selectors.latest_edition() is editions.bundled()


@pytest.mark.parametrize("written", [DAMA, "花蓮縣光復鄉大馬村"])
def test_a_gone_village_keeps_its_name_and_its_stations(written, users, visit):
    preset, order = preset_for(users, written), evacuate(users, written)
    take(merged(merged(VALLEY, DAMA, DAPING), DAFU, DAPING))
    take(bundled("10015010"))  # a later import forgets nothing
    assert stations_of(preset, users) == stations_of(order, users) == ["V1", "V2"]
    assert "大馬村" in visit().get(f"/orders/{order.pk}/").text
    assert "大馬村" in Reach.of_order(order).label
    assert find_place(Reach((DAMA,)).chinese_names[0]) == DAMA
    assert "no longer on the village map" in composer_says(visit, written)


def test_two_villages_merged_under_a_new_code_do_not_widen_a_preset(users):
    preset, areas = preset_for(users, DAMA), merged(VALLEY, DAMA, DAFU)
    areas[NEW] = areas.pop(DAFU)._replace(code=NEW, name="馬富村")
    assert [change.other for change in take(areas).gone] == ["馬富村", "馬富村"]
    assert stations_of(preset, users) == ["V1", "V2"]


def test_a_gone_village_can_come_back():
    take(merged(VALLEY, DAMA, DAPING))
    assert [change.code for change in take(VALLEY).added] == [DAMA]
    assert editions.in_force().history.gone == {}


def test_a_renamed_village_is_found_by_either_name(users):
    preset = preset_for(users, "光復鄉大馬村")
    take(renamed(VALLEY, DAMA, "馬太鞍村"))
    assert stations_of(preset, users) == ["V1", "V2"]
    assert villages.find_village("光復鄉馬太鞍村") == DAMA


def test_a_name_that_passes_to_another_village_does_not_take_stored_targets_along(users):
    preset, order = preset_for(users, "光復鄉大馬村"), evacuate(users, "光復鄉大馬村")
    take(renamed(renamed(VALLEY, DAMA, "馬太鞍村"), DAFU, "大馬村"))
    assert stations_of(preset, users) == stations_of(order, users) == ["V1", "V2"]
    assert villages.find_village("光復鄉大馬村") == DAFU


def test_a_name_that_becomes_ambiguous_keeps_its_village(users):
    order, city = evacuate(users, "花蓮縣大馬村"), bundled("10015010")
    take(renamed(city, next(iter(city)), "大馬村"))
    assert stations_of(order, users) == ["V1", "V2"]


def test_a_preset_and_a_plan_keep_the_ground_of_a_village_that_is_split(users, visit):
    preset, order, now = preset_for(users, DAFU), evacuate(users, DAFU), timezone.now()
    plan = RunPlan.objects.create(target=preset.target, author=users["maintainer"], starts_at=now)
    run = Run(plan=plan, due_at=now, state="scheduled").copy_trial(plan)
    run.save()
    affected = take(split(VALLEY)).affected
    assert [each.consequences for each in affected] == 2 * [
        ["It also gets 新富村, split off from its villages."]
    ]
    assert [stations_of(each, users) for each in (preset, plan, run)] == 3 * [["V3"]]
    assert Order.objects.get(pk=order.pk).target == {"villages": [DAFU, NEW]}
    as_an_open_console_has_it = composer_says(visit, DAMA, DAFU)
    assert "changed which stations reach 大富村" in as_an_open_console_has_it


def test_borders_that_give_a_preset_other_stations_are_told_to_keeper_and_dispatcher(users, visit):
    preset_for(users, DAMA)
    (affected,) = take(merged(VALLEY, DAFU, DAMA)).affected
    assert affected == ("Preset “撤離”", ["Its villages gain the stations V3."])
    take(bundled("10015010"))
    assert "changed which stations reach 大馬村" in composer_says(visit, DAMA)


def test_neither_a_bad_row_nor_a_lost_character_changes_a_village():
    areas = renamed(VALLEY, DAFU, "大?村") | {DAMA: VALLEY[DAMA]._replace(outline=None)}
    areas = renamed(areas, DAFENG, "")
    preview = take(areas | renamed(bundled("65000200"), "65000200004", "石𥕢里"))
    assert preview.gone == preview.renamed == [] and len(preview.file.left_out) == 1
    assert villages.full_name(DAFU).endswith("大富村") and DAMA in villages.within(GUANGFU)


def test_residents_count_in_the_villages_that_now_lie_under_them(users):
    valley.settle()
    earlier = evacuate(users, DAMA, DAFU)
    count_people()
    figures = people.of_incident(earlier.incident).villages
    take(changed())
    residents = people_by_village(earshot_of(survey()).groups)
    assert residents == {DAPING: 420, NEW: 4005, DAFENG: 60}
    assert people.of_incident(earlier.incident).villages == figures
    assert evacuate(users, DAMA).incident == earlier.incident
    count_people()
    not_reached = {each.code: each.people for each in people.of_incident(earlier.incident).villages}
    assert not_reached == {DAPING: 420, NEW: 4005}


def test_an_older_table_of_villages_can_still_be_imported():
    take(changed())
    valley.settle(f"村里代碼,人口\n{DAMA},900\n")
    assert people_by_village(earshot_of(survey()).groups).most_common(1)[0][0] == DAPING


def test_the_coast_follows_the_map():
    city, coastal = bundled("10015010"), coasts.villages_by_the_sea("10015010")
    take(merged(city, coastal[0], coastal[1]))
    assert set(coasts.villages_by_the_sea("10015010")) == set(coastal[1:])


def test_another_process_has_the_map_at_its_next_request_and_firing_does_not_ask(
    users, api, monkeypatch
):
    take(changed())
    monkeypatch.setattr(selectors, "_last_read", editions.bundled())
    monkeypatch.setattr(following._thread, "trusted_until", float("inf"))
    order = api().arm(signal="evacuation", text="往南", target={"villages": [NEW]})
    assert list(api().deliveries(order)) == ["V3"]
    order = Order.objects.get(pk=order["id"])
    following.look_again()
    with CaptureQueriesContext(connection) as queries:
        orders.actions.fire(order, order.digest, actor=users["second"])
    assert not [query for query in queries if "village_map" in query["sql"]]


def test_without_the_database_the_last_map_stays_in_use(monkeypatch):
    take(changed())
    assert NEW in editions.in_force().names
    monkeypatch.setattr(selectors, "latest_edition", lambda: 1 / 0)
    found = []
    thread = threading.Thread(target=lambda: found.append(villages.find_village(NEW)))
    thread.start()
    thread.join()
    assert found == [NEW]
