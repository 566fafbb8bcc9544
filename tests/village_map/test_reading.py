"""The ministry's file in the forms in which it comes."""

import json

import pytest
import shapely
from shapely.geometry import shape

from stations.areas.villages import find_village
from stations.base.refusals import Invalid, TooLarge
from stations.broadcasts.reach import find_place
from stations.files.geofiles import large
from stations.village_map import _reading
from tests.people.valley import DAMA
from tests.support.fleet import GUANGFU
from tests.village_map.files import Area, bundled, geojson, on_grid, shapefile_parts, zipped

VALLEY = bundled(GUANGFU)
PENGHU, KINMEN, MATSU = "10016060", "09020050", "09007040"


def villages_in(content):
    file = _reading.read("map", content)
    assert file.left_out == []
    return {each["id"]: each for own in file.townships.values() for each in json.loads(own)}


def assert_same(content, areas):
    found = villages_in(content)
    assert {code: each["properties"]["name"] for code, each in found.items()} == {
        area.code: area.name for area in areas
    }
    for area in areas:
        assert shape(found[area.code]["geometry"]).hausdorff_distance(area.outline) < 0.0001


FORMS = {
    "geojson": geojson,
    "geojson with a mark": lambda areas: b"\xef\xbb\xbf" + geojson(areas),
    "geojson in UTF-16": lambda areas: geojson(areas).decode().encode("utf-16"),
    "geojson in Big5": lambda areas: geojson(areas, name="成功").decode().encode("cp950"),
    "geojson in metres": lambda areas: geojson(on_grid(areas, 3826), crs="EPSG:3826"),
    "small letters": lambda areas: geojson(areas).replace(b"VILLCODE", b"villcode"),
    "zipped json": lambda areas: zipped({"map.json": geojson(areas)}),
    "shapefile": lambda areas: zipped(shapefile_parts(areas, "村里界/VILLAGE")),
    "shapefile in Big5": lambda areas: zipped(shapefile_parts(areas, encoding="cp950")),
    "TM2": lambda areas: zipped(shapefile_parts(on_grid(areas, 3826), epsg=3826)),
    "zip in a zip": lambda areas: zipped({"inner.zip": zipped(shapefile_parts(areas))}),
    "one village apart": lambda areas: zipped(
        shapefile_parts(areas[1:])
        | shapefile_parts(areas[:1], "Village_Sanhe")
        | {"a.xml": b"<a/>"}
    ),
}


@pytest.mark.parametrize("in_pieces", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_villages(form, in_pieces, monkeypatch):
    if in_pieces:
        monkeypatch.setattr(large, "_BYTES_IN_A_PIECE", 3000)
        monkeypatch.setattr(large, "_CORNERS_IN_A_PIECE", 100)
    areas = list(VALLEY.values())
    assert_same(FORMS[form](areas), areas)


@pytest.mark.parametrize("epsg", [3825, None])
def test_the_outlying_islands_are_placed_with_or_without_their_grid(epsg):
    areas = list(bundled(PENGHU, KINMEN, MATSU).values())
    assert_same(zipped(shapefile_parts(on_grid(areas, 3825), epsg=epsg)), areas)


def test_a_code_stored_as_a_number_gets_its_zero_back():
    area = next(iter(bundled(KINMEN).values()))
    content = geojson([area]).replace(f'"{area.code}"'.encode(), area.code[1:].encode())
    assert list(villages_in(content)) == [area.code]


def test_unnamed_areas_and_far_islands_are_passed_over():
    far = shapely.box(123.4, 25.7, 123.5, 25.8)
    dama = VALLEY[DAMA]
    areas = [
        dama._replace(outline=dama.outline.union(far)),
        Area("10015070S01", "", dama.outline),
        Area("64000100I01", "", shapely.box(116.7, 20.6, 116.8, 20.7)),
    ]
    assert_same(geojson(areas), [dama])
    assert _reading.read("map", geojson(areas)).unnamed == 2


def test_a_village_in_two_rows_has_both_parts():
    one, other, *_rest = VALLEY.values()
    found = villages_in(geojson([one, one._replace(outline=other.outline)]))
    expected = one.outline.area + other.outline.area
    assert shape(found[one.code]["geometry"]).area == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"code": "1.00151E+10"}, "not eleven digits"),
        ({"code": "99999990001"}, "no known township"),
        ({"town": "10015010"}, "belongs to Guangfu"),
        ({"name": "村" * 21}, "not a village's name"),
        ({"outline": None}, "no coordinates"),
        ({"outline": shapely.Point(121.42, 23.67)}, "not an area"),
        ({"outline": shapely.box(120.2, 23, 120.21, 23.01)}, "far from Guangfu"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(change, cause, monkeypatch):
    monkeypatch.setattr(large, "_BYTES_IN_A_PIECE", 3000)
    good = [area for area in VALLEY.values() if area.code != DAMA]
    (told,) = _reading.read("map", geojson([*good, VALLEY[DAMA]._replace(**change)])).left_out
    assert told.startswith(f"row {len(VALLEY)} ") and cause in told


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "not_a_map"),
        (b"VILLCODE,VILLNAME\n", "not_a_map"),
        (zipped({"a.txt": b""}), "not_a_map"),
        (geojson([]), "no_villages"),
        (geojson(VALLEY.values())[:-900], "bad_json"),
        (geojson(VALLEY.values()).replace(b"}, {", b"} {"), "bad_json"),
        (geojson(VALLEY.values()).replace(b"VILLCODE", b"TOWNCODE"), "no_village_columns"),
        (geojson([VALLEY[DAMA], VALLEY[DAMA]._replace(name="別村")]), "village_twice"),
        (shapefile_parts(VALLEY.values())["VILLAGE_NLSC.shp"], "bad_shapefile"),
        (zipped(shapefile_parts(VALLEY.values()))[:-50], "bad_zip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(content, code, monkeypatch):
    monkeypatch.setattr(large, "_BYTES_IN_A_PIECE", 3000)
    with pytest.raises(Invalid) as refusal:
        _reading.read("map", content)
    assert refusal.value.code == code


def test_too_large_a_file_is_refused_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(_reading, "MOST_BYTES", 10_000)
    for content in (b"{" * 10_001, zipped({"map.shp": bytes(10_001)})):
        with pytest.raises(TooLarge, match="512 MB"):
            _reading.read("map", content)


def test_too_many_areas_are_refused(monkeypatch):
    monkeypatch.setattr(_reading, "MOST_AREAS", len(VALLEY) - 1)
    with pytest.raises(TooLarge, match="100,000 areas"):
        _reading.read("map", geojson(VALLEY.values()))


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("新北市坪林區石𥕢里", "65000200004"),
        ("臺南市龍崎區石𥕢里", "67000300008"),
        ("臺南市新化區𦰡拔里", "67000180018"),
        ("新北市瑞芳區濓洞里", "65000120028"),
        ("新北市中和區瓦\U000fffa8里", "65000030017"),
    ],
)
def test_a_rare_character_finds_its_village(name, code):
    assert find_village(name) == find_place(name) == code
