from collections import Counter

import pytest

from stations.areas import places, shapes
from stations.base.refusals import Invalid


def test_the_whole_country_is_there():
    assert (len(places.counties()), len(places.towns())) == (22, 368)
    zones = Counter(town.zone for town in places.towns().values() if town.zone)
    assert zones == {
        "north": 13,
        "northeast": 4,
        "east": 8,
        "southeast": 11,
        "southwest": 28,
        "strait": 46,
    }
    assert not [town for town in places.towns().values() if "台" in town.full_name]


@pytest.mark.parametrize(
    "name", ["臺東縣台東市", " 台東市", "10014010", "１００１４０１０", "taitung city"]
)
def test_a_township_by_any_spelling(name):
    assert places.find_town(name).full_name == "臺東縣臺東市"


def test_every_township_by_its_full_name_and_at_the_start_of_an_address():
    for town in places.towns().values():
        assert places.find_town(town.full_name) == town
        assert places.town_in_address(f"950{town.full_name}市場路1號") == town


def test_former_names_and_codes_that_lost_their_zero():
    assert places.find_town("桃園縣蘆竹鄉").full_name == "桃園市蘆竹區"
    assert places.find_town("彰化縣員林鎮").name == "員林市"
    assert places.find_county("9020").name == "金門縣"


def test_an_ambiguous_township_lists_its_candidates():
    with pytest.raises(Invalid, match="基隆市中正區, 臺北市中正區"):
        places.find_town("中正區")


@pytest.mark.parametrize("find", [places.find_town, places.find_county, places.find_zone])
@pytest.mark.parametrize("name", ["", "0", "東京"])
def test_an_empty_or_unknown_name_is_nothing(find, name):
    with pytest.raises(Invalid):
        find(name)


def test_a_zone_by_its_chinese_name():
    assert {places.find_zone(name) for name in ("East", "東部", "東部沿海地區")} == {"east"}


def test_the_township_under_a_point():
    assert shapes.town_at(25.034, 121.5645).full_name == "臺北市信義區"
    assert shapes.town_at(26.15, 119.94).full_name == "連江縣南竿鄉"
    assert shapes.town_at(24.0, 119.5) is None


def test_a_circle_is_measured_on_the_earth():
    # A degree of latitude is about 110.76 km here.
    assert shapes.inside_circle((24, 121), 11.1, [(24.1, 121), (24.101, 121)]) == [True, False]
