import pytest

from stations.areas.geocodes import villages
from stations.base.refusals import Invalid
from stations.broadcasts.reach import Reach, find_places, place_name
from stations.dispatch.targets import Target
from tests.support import orders
from tests.support.fleet import GUANGFU, HUALIEN


def square(lat, lon, side=0.01):
    corners = [(0, 0), (side, 0), (side, side), (0, side), (0, 0)]
    return {"type": "Polygon", "coordinates": [[[lon + x, lat + y] for x, y in corners]]}


@pytest.mark.parametrize(
    ("typed", "codes"),
    [
        ("宜蘭縣蘇澳鎮蘇北里", ["10002030011"]),
        ("蘇澳鎮 蘇北里", ["10002030011"]),
        ("１０００２０３００１１", ["10002030011"]),
        ("9007010006", ["09007010006"]),  # as a spreadsheet leaves it
        ("台北市，花蓮縣光復鄉\r\n\r\n", [GUANGFU, "63000"]),
        ("花蓮縣、花蓮縣光復鄉、花蓮縣光復鄉大安村", [HUALIEN]),
        ("全區, 花蓮縣", [""]),
        (" 、 ", []),
    ],
)
def test_places_as_people_type_them(typed, codes):
    assert find_places(typed) == codes


@pytest.mark.parametrize("typed", ["花蓮縣光復鄉蘇北里", "蘇北里", "10002030999", "中正區", "0"])
def test_an_unknown_or_ambiguous_place_is_never_guessed(typed):
    with pytest.raises(Invalid, match=typed):
        find_places(typed)


def test_a_village_is_found_by_the_name_that_is_shown():
    for code in sorted(villages())[::40]:
        assert find_places(place_name(code)) == [code]


def test_a_polygon_has_its_latitude_first():
    reach = Reach.of_target(Target(polygon=square(23.66, 121.42)))
    assert (23.66, 121.42) in reach.as_cap().polygons[0]
    assert reach.towns == [GUANGFU]


def test_a_circle_reaches_every_township_that_it_touches():
    assert Reach(circle=(23.66, 121.42, 1)).lies_within([GUANGFU])
    assert not Reach(circle=(23.66, 121.42, 15)).lies_within([GUANGFU])


@pytest.mark.parametrize(
    ("target", "label"),
    [
        ({"zones": ["east"]}, "East zone"),
        ({"all": True}, "All of Taiwan"),
        ({"all": True, "within": HUALIEN}, "Hualien County"),
        ({"stations": ["G1"]}, "Guangfu Township, Hualien County"),
        ({"polygon": square(23.665, 121.415)}, "a drawn area (Guangfu Township)"),
        (
            {"circle": {"lat": 23.67, "lon": 121.42, "km": 1}},
            "1 km around 23.670, 121.420 (Guangfu Township)",
        ),
        (
            {"circle": {"lat": 23.67, "lon": 121.42, "km": 50}, "within": GUANGFU},
            "Guangfu Township, Hualien County",
        ),
    ],
)
def test_an_orders_area(users, stations, target, label):
    assert Reach.of_order(orders.arm(users, target=target)).label == label


def test_a_countys_part_of_a_zone_ends_at_its_border(users, stations):
    order = orders.arm(users, target={"zones": ["east"], "within": HUALIEN}, by="hualien")
    assert sorted(place_name(code)[3:] for code in Reach.of_order(order).codes) == sorted(
        ["花蓮市", "新城鄉", "吉安鄉", "壽豐鄉", "豐濱鄉", "秀林鄉"]
    )
