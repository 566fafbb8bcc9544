"""Reading a population, and counting it."""

import random

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from alertnet.demo import people as demo_people
from stations.areas.shapes import EARTH
from stations.base.refusals import Refusal
from stations.people import counting, earshot, reading, selectors
from tests.people import valley
from tests.people.valley import DAMA, DAPING, POPULATION


def read(text, encoding="utf-8", when=""):
    return reading.read("people.csv", text.encode(encoding), when)


def test_any_set_of_sirens_reaches_what_a_plain_count_gives():
    chance = random.Random(1)

    def spot():
        return chance.uniform(23.6, 23.66), chance.uniform(121.4, 121.46)

    rows = [
        (*spot(), chance.randint(1, 99), int(chance.choice([DAMA, DAPING]))) for _ in range(900)
    ]
    points = counting.unpacked(counting.packed(np.array(rows, counting.POINT)))
    circles = [counting.Circle(n, *spot(), chance.randint(300, 2000)) for n in range(12)]
    counted = earshot.Earshot(
        earshot.pack_groups(range(12), counting.resident_groups(points, circles))
    )
    hears = [
        ({c.station for c in circles if EARTH.inv(c.lon, c.lat, lon, lat)[2] <= c.metres}, people)
        for lat, lon, people, _village in rows
    ]
    for size in range(13):
        some = set(chance.sample(range(12), size))
        assert counted.within(some) == sum(people for own, people in hears if own & some)
        alone = counted.alone(range(12), some)
        for station in range(12):
            only = (people for own, people in hears if own & (some | {station}) == {station})
            assert alone[station] == sum(only)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "年月,村里代碼,區域,村里,戶數,人口,男性人口\n2021-03,10015070-004,光復,大馬,1,1200,7\n",
            "utf-8",
        ),
        (
            '統計年月,區域別,村里,人口數,人口數-男\r\n11003,花蓮縣光復鄉,大馬村,"1,200",7\r\n',
            "cp950",
        ),
        (
            "statistic_yyymm,district_code,site_id,village,people_total,people_total_m\n"
            "統計年月,區域別代碼,區域別,村里,人口數,人口數-男\n"
            "11003,10015070004,花蓮縣光復鄉,大馬村,1200,7\n",
            "utf-8-sig",
        ),
    ],
)
def test_the_village_table_is_taken_as_it_is_published(text, encoding):
    census = read(text, encoding)
    assert (census.basis, census.date, census.people) == ("villages", "2021-03", 1200)
    assert set(census.points["village"]) == {int(DAMA)} and len(census.points) > 10


def test_what_cannot_be_placed_is_named_with_its_people():
    census = read(POPULATION + "0,0,7,\n")
    assert (census.people, census.people_left_out) == (4485, 7)
    assert census.left_out == ["row 8: It has no coordinates."]
    census = read("村里代碼,村里,人口\n10015070004,大馬村,9\n99999999999,無此村,5\n")
    assert (census.people, census.people_left_out) == (9, 5)
    assert "無此村" in census.left_out[0]
    census = read("村里代碼,村里,人口\n-,-,單位\n10015070004,大馬村,9\n")
    assert (census.people, census.people_left_out, len(census.left_out)) == (9, 0, 1)


def test_a_long_list_is_read_in_pieces_with_the_same_result(monkeypatch):
    text = "A title\n\n" + POPULATION + POPULATION.partition("\n")[2] * 3 + "0,0,7,\n"
    whole = read(text)
    monkeypatch.setattr(reading, "_PIECE", 150)
    pieces = read(text)
    assert (pieces.people, pieces.left_out) == (4 * 4485, whole.left_out)
    assert (pieces.points == whole.points).all()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("lon,lat,homes\n121.4,23.6,5\n", "no_people_column"),
        ("lon,lat,people,人口\n121.4,23.6,5,6\n", "no_people_column"),
        ("lon,lat,people\n121.4,23.6,-5\n", "bad_people"),
        ("lon,lat,people\n121.4,23.6,\n", "bad_people"),
        ("lon,lat,people\n121.4,23.6,1.234\n", "bad_people"),
        ("lon,lat,people\n2.3,48.8,5\n", "no_people"),
        ("lon,lat,people\n", "no_people"),
        ("村里代碼,人口\n10015070004,5\n10015070-004,6\n", "village_twice"),
    ],
)
def test_a_file_that_cannot_be_believed_is_refused(text, code):
    with pytest.raises(Refusal) as refused:
        read(text)
    assert refused.value.code == code


def test_the_page_stores_only_what_it_has_shown(visit):
    def send(**more):
        file = SimpleUploadedFile("<b>.csv", POPULATION.encode())
        return client.post("/people/import/", {"file": file, **more}, follow=True).text

    client = visit("maintainer")
    assert "4,485 people" in send(apply="another file's") and not selectors.population()
    stored = send(apply=read(POPULATION).sha256, date="110年4月")
    assert "Residents by point · 2021-04" in stored and "&lt;b&gt;.csv" in stored


def test_the_command_replaces_the_population(db, tmp_path, capsys):
    valley.settle()
    (tmp_path / "new.csv").write_text("lon,lat,people\n121.4,23.6,5\n")
    call_command("import_people", tmp_path / "new.csv", "--dry-run")
    assert selectors.population().people == 4485
    call_command("import_people", tmp_path / "new.csv")
    assert selectors.population().people == 5
    assert "undated" in capsys.readouterr().out and "undated" in selectors.population().source


def test_the_demo_s_people_are_marked_as_simulated(stations, visit):
    demo_people.prepare()
    for path in ("/people/", "/maintenance/cover/"):
        assert "Simulated residents, not real figures" in visit("maintainer").get(path).text
