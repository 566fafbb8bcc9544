"""Every format and grid gives the same shapes, and what has no place is named."""

import pytest
import shapely
from shapely import LineString, MultiPolygon, Point, box

from stations.base.refusals import Refusal, TooLarge
from stations.files import geofiles
from stations.files.geofiles import Cause, features
from tests.geofiles.files import geojson, kml, projected, shapefile_parts, shp, zipped

POND = box(121.4, 23.6, 121.5, 23.7).difference(box(121.42, 23.62, 121.44, 23.64))
SHAPES = {
    "points": [Point(121.6, 23.985), Point(120.2, 23)],
    "lines": [LineString([(121.4, 23.7), (121.45, 23.68)]), LineString([(121, 23), (121, 24)])],
    "areas": [POND, MultiPolygon([box(120.2, 23, 120.3, 23.1), box(120.4, 23, 120.5, 23.1)])],
}
PROPERTIES = [{"name": "許功蓋<b>", "人數": "12"}, {"name": "乙 & 丙", "人數": ""}]
LINK = b"<kml><NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink></kml>"
FORMS = {
    "geojson": geojson,
    "geojson in big5": lambda f: geojson(f).decode().encode("cp950"),
    "geojson with a crs": lambda f: geojson(projected(f, 3826), "urn:ogc:def:crs:EPSG::3826"),
    "geojson with a wrong crs": lambda f: geojson(f, "EPSG:3826"),
    "geojson in bare metres": lambda f: geojson(projected(f, 3826)),
    "kml": kml,
    "old kml": lambda f: kml(f, "http://earth.google.com/kml/2.1").replace(b",", b", "),
    "kmz": lambda f: zipped({"doc.kml": kml(f), "__MACOSX/._doc.kml": b"\0", "a.png": b""}),
    "kmz that links to its layer": lambda f: zipped({"doc.kml": LINK, "layers/a.kml": kml(f)}),
    "shapefile": lambda f: shp(f, 4326),
    "shapefile in big5 and zone 121": lambda f: shp(projected(f, 3826), 3826, "cp950"),
    "shapefile in zone 119": lambda f: shp(projected(f, 3825), 3825),
    "shapefile without a prj": lambda f: shp(projected(f, 3826)),
}


def read(content):
    return geofiles.read("a", content)


def points(content):
    return [(round(f.geometry.x, 4), round(f.geometry.y, 4)) for f in read(content).features]


@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_features(form, kind):
    found = read(FORMS[form](list(zip(SHAPES[kind], PROPERTIES, strict=True))))
    assert not found.left_out
    assert [(f.row, f.name, f.properties) for f in found.features] == [
        (row, properties["name"], properties) for row, properties in enumerate(PROPERTIES, 1)
    ]
    for feature, shape in zip(found.features, SHAPES[kind], strict=True):
        assert shapely.equals_exact(feature.geometry, shape, 2e-6, normalize=True)


def test_twd67_is_shifted_on_the_main_island_and_named_elsewhere():
    found = shp([(Point(310224, 2653699), {"a": ""}), (Point(-22600, 2705800), {"a": ""})], 3828)
    assert points(found) == [(121.6, 23.985)]
    assert "TWD67" in str(read(found).left_out[0])


def test_the_zone_of_bare_metres_follows_from_the_land_the_county_or_the_other_rows():
    kinmen, penghu = (Point(118.32, 24.433), {}), (Point(119.58, 23.57), {})
    assert points(geojson(projected([kinmen], 3826))) == [(118.32, 24.433)]
    assert points(geojson(projected([kinmen, penghu], 3825)))[1] == (119.58, 23.57)
    either = Point(305000, 2607000)
    assert read(geojson([(either, {})])).left_out[0].cause is Cause.EITHER_ZONE
    named = [(either, {"縣市": "澎湖縣"}), (either, {"地址": "花蓮縣豐濱鄉"})]
    assert [round(lon, 1) for lon, _lat in points(geojson(named))] == [119.5, 121.5]


def test_a_bad_row_is_named_with_its_cause_and_the_rest_is_taken():
    shapes = [None, Point(0, 0), Point(23.9, 121.6), Point(139, 35), Point(7, 7), Point(1e30, 1)]
    shapes += [Point(2653699, 310224), Point(121.6, 23.9, 50)]
    content = geojson([(shape, {"避難收容處所名稱": "甲"}) for shape in shapes])
    found = read(content.replace(b"7.0, 7.0", b'"x", 7'))
    causes = "no_shape no_shape swapped outside bad_shape outside swapped"
    assert [(out.row, out.cause) for out in found.left_out] == list(enumerate(causes.split(), 1))
    assert str(found.left_out[3]).endswith("甲: " + Cause.OUTSIDE.label)
    assert [(f.row, f.geometry.wkt) for f in found.features] == [(8, "POINT (121.6 23.9)")]


def test_a_polygon_that_crosses_itself_is_mended():
    bow = shapely.Polygon([(121, 23), (121.2, 23.2), (121.2, 23), (121, 23.2)])
    (feature,) = read(geojson([(bow, {})])).features
    assert feature.geometry.is_valid and feature.geometry.area == pytest.approx(0.02)


def test_attributes_in_a_kml_description_are_properties():
    table = "<![CDATA[<table><tr><td>語音</td><td>有</td></tr></table>]]>"
    content = kml([(Point(121, 23), {"name": "甲"})]).decode()
    content = content.replace("</name>", f"</name><description>{table}</description>")
    assert read(content.encode()).features[0].properties == {"name": "甲", "語音": "有"}


def test_a_deleted_record_and_a_character_cut_in_two_spoil_nothing_else():
    parts = shapefile_parts([(Point(121, 23), {"name": "甲"}), (Point(121, 24), {"name": "乙丙"})])
    dbf = parts["圖層/a.dbf"].replace(" 甲".encode(), "*甲".encode())
    parts["圖層/a.dbf"] = dbf.replace("丙".encode(), "丙".encode()[:2] + b" ")
    assert [(f.row, f.name, f.geometry.y) for f in read(zipped(parts)).features] == [(2, "乙", 24)]


ONE = [(Point(121, 23), {"name": "甲"})]
PARTS = shapefile_parts(ONE)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "not_a_map"),
        (b"%PDF\0\xff\xfe", "not_a_map"),
        (b'{"a": 1}', "bad_geojson"),
        (b'{"features": []}', "no_features"),
        (geojson(ONE)[:-5], "bad_json"),
        (geojson(ONE, "EPSG:4236"), "unknown_crs"),
        (kml(ONE)[:-5], "bad_xml"),
        (b'<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "bad_xml"),
        (LINK, "linked_kml"),
        (shp(ONE)[:-30], "bad_zip"),
        (PARTS["圖層/a.shp"], "bad_shapefile"),
        (zipped({"a.shp": PARTS["圖層/a.shp"]}), "bad_shapefile"),
        (zipped(PARTS | {"圖層/a.shp": PARTS["圖層/a.shp"][:110]}), "bad_shapefile"),
        (zipped(PARTS | {"b.shp": b""}), "several_maps"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_for_what_it_is(content, code):
    with pytest.raises(Refusal) as refusal:
        read(content)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    "make",
    [
        lambda: b" " * (features.MOST_BYTES + 1),
        lambda: zipped({"doc.kml": b" " * (features.MOST_BYTES + 1)}),
        lambda: b'{"features": [%s{}]}' % (b"{}," * features.MOST_FEATURES),
    ],
)
def test_past_the_limits_is_refused(make):
    with pytest.raises(TooLarge):
        read(make())
