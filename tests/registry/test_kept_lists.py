"""Lists that have lived in Excel, or come from other offices: the clean result, or the cause."""

from datetime import datetime

import pytest
from shapely import LineString, Point

from stations.areas import places
from stations.base.refusals import Refusal
from stations.registry.importing.columns import recognise
from stations.registry.models import Station
from tests.geofiles import files
from tests.registry import books
from tests.registry.books import Formatted, Sheet
from tests.registry.test_import import load, plan

pytestmark = pytest.mark.django_db

HEAD = ["編號", "名稱", "縣市", "鄉鎮市區", "緯度", "經度", "語音"]
T1 = ["T1", "丙站", "臺東縣", "臺東市", 22.75, 121.14, "無"]
H1 = ["H1", "甲站", "花蓮縣", "花蓮市", 23.977, 121.615, "有"]
WORKBOOKS = [books.xlsx, books.xls, books.ods]


def csv(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def read(data, *fields):
    made = plan(data)
    assert not made.problems
    return [tuple(getattr(s, field) for field in fields) for s in made.stations.values()]


def said(remarks):
    return "\n".join(map(str, remarks))


@pytest.mark.parametrize("book", [*WORKBOOKS, books.html])
def test_a_workbook_as_it_is_kept_is_read_as_it_is_seen(book):
    head = [
        ["警報臺清冊", *[""] * 9],
        ["編號", "基本資料", "", "", "座標", "", "語音", "警戒區", "單位", "電話"],
        ["", *HEAD[1:6], "", "", "", ""],
    ]
    groups = [(0, 0, 0, 9), (1, 1, 1, 3), (1, 4, 1, 5), *((1, x, 2, x) for x in (0, 6, 7, 8, 9))]
    mobile = Formatted(912345678, r"[>99999999]0000\-000\-000;000\-000\-000", "0912-345-678")
    yilan = [
        [Formatted(1, "000", "001"), "庚站", "宜蘭縣", "羅東鎮", 24.677, 121.767],
        [Formatted(3, '"Y"0', "Y3"), "辛站", "", "", 24.67, 121.77, "", "", "", 900000000],
        ["合計", "2臺"],
    ]
    yilan[0] += ["有", "東北", "某分局", mobile]
    merges = (*groups, *((3, x, 4, x) for x in (2, 3, 6, 7, 8)))
    made = plan(
        book(
            Sheet([HEAD, ["Z9", *T1[1:]]], "去年", hidden=True),
            Sheet([*head, *yilan], "宜蘭縣", merges, hidden_rows=(4,), struck_rows=(3,)),
            Sheet([*head, [*T1, "", "", ""]], "臺東縣", tuple(groups)),
            Sheet([["縣市", "臺數"], ["宜蘭縣", 2]], "統計"),
        )
    )
    assert not made.problems and not made.ignored
    assert [(s.code, s.voice, s.zone, s.department, s.phone) for s in made.stations.values()] == [
        ("001", "clips", "northeast", "某分局", "0912-345-678"),
        ("Y3", "clips", "northeast", "某分局", "0900000000"),
        ("T1", "none", "", "", ""),
    ]
    notices = said(made.notices)
    assert "row 6: Skipped as a total" in notices and "row 5, column 電話" in notices
    if book is not books.html:
        assert "“去年” was not read" in notices and "“統計” was not read" in notices
        assert "Hidden rows were read too: sheet “宜蘭縣”, row 5." in notices
        assert "struck out were read too: sheet “宜蘭縣”, row 4." in notices


@pytest.mark.parametrize(
    "book", [*WORKBOOKS, lambda sheet: csv(*([books.shown(c) for c in r] for r in sheet.rows))]
)
def test_an_error_or_a_date_in_a_cell_is_refused_by_row_and_column(book):
    date = Formatted(datetime(2026, 1, 2), 'm"月"d"日"', "1月2日")  # noqa: DTZ001
    big = Formatted(1000, "0.00E+00", "1.00E+03")
    rows = [
        [*HEAD, "單位", "主機"],
        [*H1[:6], "#N/A", "#N/A", "#N/A"],
        [date, *T1[1:]],
        [big, *T1[1:]],
    ]
    problems = plan(book(Sheet(rows))).problems
    assert [(p.row, p.column) for p in problems] == [
        *[(2, "語音"), (2, "單位"), (2, "主機"), (3, "編號"), (4, "編號")]
    ]
    assert "#N/A" in problems[2].text and "date" in problems[3].text


def test_a_formula_without_its_result_is_not_an_empty_cell():
    (problem,) = plan(books.xlsx(Sheet([HEAD, [*H1[:6], "=Z1"]]))).problems
    assert str(problem).startswith("row 2, column 語音: The formula was saved without")


def test_sheets_are_joined_by_their_columns_meaning_and_a_problem_names_its_sheet():
    turned = Sheet([["voice", *HEAD[5::-1]], T1[::-1], H1[::-1], ["?", *T1[5:0:-1], "T2"]])
    made = plan(books.html(Sheet([HEAD, H1]), turned))
    assert [station.code for station in made.stations.values()] == ["H1", "T1", "T2"]
    assert said(made.problems).startswith("sheet “#2”, row 4, column 語音")
    with pytest.raises(Refusal, match="differ in these columns: 語音"):
        plan(books.html(Sheet([HEAD, H1]), Sheet([HEAD[:6], T1[:6]])))


@pytest.mark.parametrize(
    "head",
    [
        "編號,基本資料,,,座標,,語音\n,名稱,縣市,鄉鎮市區,緯度,經度,",
        "編號,名稱,縣市,鄉鎮市區,座標,,語音\n,,,,緯度,經度,",
        "編號,名稱,縣市,鄉鎮市區,緯度,經度,設備\n,,,,,,語音",
        "編號,名稱,縣市,鄉鎮市區,緯度,經度,語音\ncode,name,county,town,lat,lon,voice",
        "編號,名稱,縣市,鄉鎮市區,緯度,經度,語音\n,,,,(度),(度),（有／無）",
        "code,name,county,town,lat,lon,voice\n編號,名稱,縣市,鄉鎮市區,緯度,經度,語音",
        "編號 ID,Name 名稱,縣市/County,鄉鎮市區(Town),緯度 Latitude,經度Longitude,語音 Voices",
        "編號,中文單位名稱,所在縣市,鄉鎮,Y座標_TWD97TM121,X座標_TWD97TM121,有無語音",
    ],
)
def test_headers_of_two_rows_two_languages_or_another_office(head):
    assert read(f"{head}\n{csv(T1)}", "code", "name", "lat", "lon", "voice") == [
        ("T1", "丙站", 22.75, 121.14, "none")
    ]


@pytest.mark.parametrize(
    "header", ["英文單位名稱", "SIM序號", "負責人 name", "郵遞區號", "UPS電源"]
)
def test_a_header_that_only_resembles_ours_is_not_read(header):
    assert recognise(header) == ""


def test_an_upper_header_tells_like_columns_apart():
    data = "編號,名稱,TWD67,,PLC,,備援\n,,X,Y,主機,序號,主機\n"
    data += "A,甲,310224,2653699,a.example,7,b.example"
    assert read(data, "host", "serial", "backup_host", "town") == [
        ("a.example", 7, "b.example", "10015010")
    ]


def test_totals_notes_and_headings_are_named_but_a_station_without_a_point_is_refused():
    rest = "合計,,,,45.5,242.28\n臺東縣小計,1\n,合 計,1臺\n"
    rest += "備註：座標為WGS84\n如有異動請通報\n製表人：,某甲,,主管："
    made = plan(csv(HEAD, ["臺東縣"], T1) + rest)
    assert not made.problems and len(made.added) == 1
    assert [notice.row for notice in made.notices] == [2, 4, 5, 6, 7, 8, 9]
    assert [p.row for p in plan(csv(HEAD, T1, ["", "丁站"], ["T3", "合計山站"])).problems] == [3, 4]
    assert read(csv(HEAD, ["註1", "合計", *T1[2:]]), "code") == [("註1",)]


def test_a_station_that_lacks_its_point_is_never_taken_for_a_header_or_a_total():
    assert plan("編號,名稱,緯度,經度,\n,甲,,,待查\nA,乙,23.985,121.6,").problems[0].row == 2
    assert plan(csv(HEAD, T1, ["T2", "合計3站", *T1[2:4], "", "", "無"])).problems[0].row == 3


def test_a_ditto_is_the_cell_above():
    data = csv(
        [*HEAD, "單位"],
        [*T1, "某分局"],
        ["T2", "丁站", "〃", "同上", 22.76, 121.14, "同上", "同上"],
    )
    assert read(data, "voice", "department") == [("none", "某分局")] * 2


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("POINT_X,POINT_Y", "311052.8,2653491.9"),
        ("X座標_TWD97TM121,Y座標_TWD97TM121", "311052.8,2653491.9"),
        ("X座標(TWD67),Y座標(TWD67)", "310224,2653699"),
        ("67X,67Y,經度,緯度", "310224,2653699,121.6,23.985"),
        ("經度(TWD67),緯度(TWD67)", "121.59187,23.98679"),
        ("緯經度", '"23.985, 121.6"'),
        ("經緯度", "121.6/23.985"),
        ("座標", "N23°59′06″ E121°36′00″"),
        ("座標", "23 59 06 121 36 00"),
        ("GPS座標", "（23.985，121.6）"),
        ("WKT", "POINT (121.6 23.985)"),
        ("TWD67坐標", '"X:310224, Y:2653699"'),
    ],
)
def test_coordinates_in_any_grid_and_in_one_column(head, cells):
    ((lat, lon, town),) = read(f"名稱,{head}\n壬站,{cells}", "lat", "lon", "town")
    assert (lat, lon, town) == (
        pytest.approx(23.985, abs=5e-5),
        pytest.approx(121.6, abs=5e-5),
        "10015010",
    )


@pytest.mark.parametrize(
    "data",
    [
        "清冊（TWD67）\n\n名稱,X,Y\n壬站,310224,2653699",
        "名稱,X,Y\n壬站,310224,2653699\n備註：TWD-67二度分帶",
        "名稱,X,Y,座標系統\n壬站,310224,2653699,TWD67",
        "名稱,X(TWD67),Y(TWD97)\n壬站,310224,2653699",
        "名稱,縣市,X(TWD67),Y(TWD67)\n壬站,澎湖縣,308000,2607500",
    ],
)
def test_twd67_that_cannot_be_shifted_for_sure_is_refused_by_name(data):
    assert "TWD67" in plan(data).problems[0].text


@pytest.mark.parametrize("epsg", [3825, 3826])
def test_the_outlying_islands_in_either_zone(epsg):
    islands = {
        "金門縣金城鎮某路": (118.32, 24.433),
        "澎湖縣某路": (119.58, 23.57),
        "": (119.95, 26.157),
    }
    metres = files.projected([(Point(at), address) for address, at in islands.items()], epsg)
    data = "名稱,地址,X,Y\n" + "".join(f'甲,{to},"{at.x:,.2f}",{at.y:.2f}\n' for at, to in metres)
    assert read(data, "lon", "lat") == list(islands.values())


def test_ticks_crosses_and_other_units():
    marks = dict.fromkeys(["√", "◯", "✔️", "〇", "O", "●"], "clips") | dict.fromkeys("×✘Ｘ", "none")
    rows = [[f"A{n}", *T1[1:6], mark, 1.5] for n, mark in enumerate([*marks, "－"])]
    found = read(csv([*HEAD, "半徑(公里)"], *rows), "voice", "radius")
    assert found == [(voice, 1500) for voice in [*marks.values(), ""]]


def test_look_alike_characters_name_the_same_place_and_never_another():
    written = {
        "臺中巿霧峯區": "臺中市霧峰區",
        "屏東県恒春鎭": "屏東縣恆春鎮",
        "雲林縣台⻄鄕": "雲林縣臺西鄉",
    }
    assert {name: places.find_town(name).full_name for name in written} == written
    assert places.town_in_address("(358)苗栗縣苑里鎮某路").name == "苑裡鎮"
    assert read(csv(HEAD, ["T3", "卯站", "臺中巿", "大安區", 24.346, 120.587, ""]), "town") == [
        ("66000220",)
    ]
    towns = places.towns().values()
    assert len({places.folded(t.name) for t in towns}) == len({t.name for t in towns})


@pytest.mark.parametrize("pair", [b"\xfa\x40", b"\x8e\x40", b"\x81\x40", b"\xc6\xe7", b"?"])
def test_a_home_made_character_is_named_and_never_replaces_the_stored_one(pair):
    data = csv(HEAD, ["T4", "辰@站", *T1[2:]]).encode("cp950").replace(b"@\xaf", pair + b"\xaf")
    assert said(plan(data).notices).startswith("row 2, column 名稱: “辰□站” has a home-made")
    load(csv(HEAD, ["T4", "辰𥕢站", *T1[2:]]))
    assert plan(data).unchanged == 1


def test_a_name_says_disused_where_the_column_says_nothing():
    rows = [("停用-丑站", ""), ("丙站", "－"), ("寅站(停用)", "—"), ("停用-卯站", "否")]
    data = csv(
        [*HEAD, "停用原因"], *([f"T{n}", name, *T1[2:], why] for n, (name, why) in enumerate(rows))
    )
    assert "row 5, column 名稱" in said(load(data).notices)
    assert [s.out_of_service for s in Station.objects.all()] == ["停用", "", "停用", ""]
    assert plan(data).unchanged == 4


@pytest.mark.parametrize(("cell", "reason"), [("停用", "停用"), ("正常", ""), ("良好", "")])
def test_a_column_of_states_is_read_only_if_all_its_words_are_known(cell, reason):
    assert read(csv([*HEAD, "狀態"], [*T1, cell]), "out_of_service") == [(reason,)]


@pytest.mark.parametrize(
    "form", [files.kml, lambda f: files.zipped({"doc.kml": files.kml(f)}), files.shp]
)
def test_a_map_file_is_a_list(form):
    features = [(Point(121.14, 22.75), {"name": "巳站", "語音": "有"})]
    assert read(form(features), "name", "lat", "lon", "voice") == [("巳站", 22.75, 121.14, "clips")]


def test_a_placemark_that_is_no_point_in_taiwan_is_a_problem_of_its_row():
    shapes = [Point(121.14, 22.75), LineString([(121, 23), (121, 24)]), Point(22.75, 121.14)]
    problems = plan(files.kml([(shape, {"name": "巳站"}) for shape in shapes])).problems
    assert [p.row for p in problems] == [2, 3] and "swapped" in problems[1].text


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (
            '<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?><Workbook/>',
            "is XML or MHTML",
        ),
        ("MIME-Version: 1.0\nX-Document-Type: Workbook", "MHTML"),
        ("<html><frameset></frameset></html>", "web page"),
        ("<rows><row/></rows>", "is XML or JSON"),
        (files.zipped({"a.csv": csv(HEAD, T1)}), "is a zip"),
        (b"%PDF-1.7\n\xe2\xe3", "is not CSV"),
        (csv(HEAD, T1).encode().replace("丙".encode(), b"\xe4\xb8"), "Line 2"),
    ],
    ids=range(7),
)
def test_another_kind_of_file_is_refused_for_what_it_is(data, words):
    with pytest.raises(Refusal, match=words):
        plan(data)
