import pytest

from stations.areas.geocodes import area_of, geocode
from stations.areas.places import counties, find_area, towns


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("10015", "花蓮縣"),
        ("65", "新北市"),
        ("65000", "新北市"),
        ("6500000", "新北市"),
        ("10003", "桃園市"),
        ("1000305", "桃園市蘆竹區"),
        ("6800500", "桃園市蘆竹區"),
        ("68000050", "桃園市蘆竹區"),
        ("1001402", "臺東縣成功鎮"),
        ("１００１４０２", "臺東縣成功鎮"),
        ("902001", "金門縣金城鎮"),
        ("1000211-007", "宜蘭縣大同鄉"),
        ("10002110007", "宜蘭縣大同鄉"),
    ],
)
def test_every_generation_of_code(code, name):
    assert area_of(code) == find_area(name)


@pytest.mark.parametrize("code", ["", "1", "10", "1001599", "AKZ185", "99999"])
def test_an_unknown_code_is_no_area(code):
    assert area_of(code) is None


def test_the_code_that_we_write_names_the_same_area():
    areas = [*counties(), *towns()]
    assert [area_of(geocode(area)[1]) for area in areas] == areas


@pytest.mark.parametrize(
    ("code", "written"),
    [
        ("10015", "10015"),
        ("63000", "63"),
        ("10015070", "1001507"),
        ("09020060", "0902006"),
        ("68000050", "6800500"),
        ("10002110007", "1000211-007"),
    ],
)
def test_codes_are_written_as_in_year_103(code, written):
    assert geocode(code) == ("Taiwan_Geocode_103", written)
