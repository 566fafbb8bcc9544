"""A table with points gives what a map file gives."""

import pytest
from shapely import Point

from stations.base.refusals import Invalid
from stations.files.geofiles import Cause
from stations.files.tables import points
from tests.geofiles import files

SHELTERS = """\
避難收容處所一覽
縣市及鄉鎮市區,經度,緯度,避難收容處所名稱,預計收容人數
花蓮縣花蓮市,121.6,23.985,甲國小,110
花蓮縣,,,乙國小,30
花蓮縣,23.985,121.6,丙國小,30
花蓮縣,#N/A,23.985,丁國小,30
澎湖縣,305000,2607000,戊國小,30
合計,,,,230
"""


def test_rows_with_a_bad_point_are_named_and_the_rest_is_taken():
    found = points.read("a.csv", SHELTERS.encode("cp950"))
    assert [(f.row, f.name, round(f.geometry.x, 1)) for f in found.features] == [
        (3, "甲國小", 121.6),
        (7, "戊國小", 119.5),
    ]
    assert found.features[0].properties["預計收容人數"] == "110"
    assert [(out.row, out.cause) for out in found.left_out] == [
        (4, Cause.NO_SHAPE),
        (5, Cause.SWAPPED),
        (6, Cause.BAD_SHAPE),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "名稱,TWD67座標\n甲,310224 2653699".encode(),
        files.kml([(Point(121.6, 23.985), {"name": "甲"})]),
    ],
    ids=["twd67 in one column", "kml"],
)
def test_any_kind_of_file_is_taken(content):
    (feature,) = points.read("a", content).features
    assert feature.name == "甲" and feature.geometry.distance(Point(121.6, 23.985)) < 3e-5


def test_a_table_without_coordinates_is_refused():
    with pytest.raises(Invalid, match="X"):
        points.read("a.csv", b"name,people\na,1")
