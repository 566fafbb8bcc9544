"""Each form in which a list really comes gives the same registry as the clean file."""

import io
import json
import zipfile

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text

from stations.base.refusals import Conflict, Refusal, TooLarge
from stations.core.sealing import unseal
from stations.files import spreadsheets
from stations.journal.models import Entry
from stations.registry import exporting
from stations.registry.importing.plan import ImportPreview
from stations.registry.importing.tables import read_table
from stations.registry.models import Station
from tests.support import fleet

pytestmark = pytest.mark.django_db

CLEAN = fleet.STATIONS
GRID = [line.split(",") for line in CLEAN.splitlines()]
CHINESE = (
    "編號,警報台名稱,縣市,鄉鎮市區,地址,緯度,經度,語音,電源,型式,"
    "主機,連接埠,單元,序號,金鑰,警戒區,電話"
)
WORDS = {
    "clips": "有",
    "none": "無",
    "ac+dc": "交直流",
    "ac": "交流",
    "dc": "直流",
    "electronic": "電子式",
    "transistor": "電晶體",
    "motor": "馬達",
}
WIDE = {code: code + 0xFEE0 for code in range(ord("0"), ord("9") + 1)}


def plan(data, **options):
    return ImportPreview(read_table(data.encode() if isinstance(data, str) else data), **options)


def load(data, **options):
    made = plan(data, **options)
    made.apply()
    return made


def registry():
    return [exporting.record(s) | {"key": unseal(s.sealed_key)} for s in Station.objects.all()]


def joined(grid, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in grid)


def changed(change, *columns):
    at = [GRID[0].index(name) for name in columns]
    return [
        GRID[0],
        *([change(c) if i in at and c else c for i, c in enumerate(row)] for row in GRID[1:]),
    ]


def without(*columns):
    return [
        [cell for name, cell in zip(GRID[0], row, strict=True) if name not in columns]
        for row in GRID
    ]


def dms(degrees, marks):
    seconds = round(float(degrees) * 3600)
    return "".join(
        f"{part}{mark}"
        for part, mark in zip(
            (seconds // 3600, seconds // 60 % 60, seconds % 60), marks, strict=True
        )
    )


def typed(cell):
    return float(cell) if cell.replace(".", "", 1).isdigit() else cell


def xlsx(grid):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["說明"])
    sheet = book.create_sheet("清冊")
    for row in [["警報臺清冊"], [], *grid]:
        sheet.append(list(map(typed, row)))
    book.save(file)
    return file.getvalue()


def xls(grid):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("清冊")
    for y, row in enumerate(grid):
        for x, cell in enumerate(row):
            sheet.write(y, x, typed(cell))
    book.save(file)
    return file.getvalue()


def ods(grid):
    book, sheet, file = (
        opendocument.OpenDocumentSpreadsheet(),
        table.Table(name="清冊"),
        io.BytesIO(),
    )
    for row in grid:
        sheet.addElement(line := table.TableRow())
        for cell in row:
            number = (
                {"valuetype": "float", "value": cell}
                if typed(cell) != cell
                else {"valuetype": "string"}
            )
            line.addElement(box := table.TableCell(**number))
            box.addElement(text.P(text=cell))
    book.spreadsheet.addElement(sheet)
    book.write(file)
    return file.getvalue()


def geojson(rows):
    points = [
        {"type": "Point", "coordinates": [float(row.pop("lon")), float(row.pop("lat"))]}
        for row in rows
    ]
    features = [
        {"type": "Feature", "geometry": at, "properties": row}
        for at, row in zip(points, rows, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": joined(GRID, "\t", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "big5": joined([CHINESE.split(","), *GRID[1:]]).encode("cp950"),
    "semicolons and decimal commas": "sep=;\n"
    + joined(changed(lambda c: c.replace(".", ","), "lat", "lon"), ";"),
    "bars and old line ends": joined(GRID, "|", "\r"),
    "a title and empty rows": "警報臺清冊,,\n製表,115年\n\n" + joined(GRID, end="\n,,,\n\n"),
    "order, case and spacing": joined(
        [[f" {h.upper()} " for h in GRID[0][::-1]], *(r[::-1] for r in GRID[1:])], ", "
    ),
    "full-width digits": joined(
        changed(lambda c: c.translate(WIDE), "code", "lat", "host", "port", "serial", "phone")
    ),
    "exponents": joined(changed(lambda c: f"{float(c):.6E}", "lat", "lon")),
    "numbers from excel": joined(changed(lambda c: c + ".0", "port", "unit", "serial")),
    "chinese values": joined(changed(lambda c: WORDS.get(c, c), "voice", "power", "siren")),
    "台 and an old county": CLEAN.replace("臺", "台").replace("新北市,淡水區", "台北縣,淡水鎮"),
    "degrees, minutes, seconds": joined(changed(lambda c: dms(c, "°′″"), "lat", "lon")),
    "度分秒": joined(changed(lambda c: dms(c, "度分秒"), "lat", "lon")),
    "no county or township": joined(without("county", "town")),
    "no county": joined(without("county")),
    "xlsx": xlsx(GRID),
    "xls": xls(GRID),
    "ods": ods(GRID),
    "geojson": geojson(fleet.rows()),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_gives_the_clean_registry(form):
    load(FORMS[form])
    seen = registry()
    assert plan(CLEAN).unchanged == 8
    Station.objects.all().delete()
    load(CLEAN)
    assert seen == registry()


def test_tm2_metres_on_the_main_island_and_the_outer_ones():
    # On a zone's central meridian the easting is 250,000 m; 24° N lies 2,655,023 m north.
    load("名稱,縣市,X,Y\n甲,南投縣,250000,2655023\n乙,,180000,2704000\n")
    first, second = Station.objects.order_by("-town")
    assert (first.lat, first.lon) == pytest.approx((24, 121), abs=2e-5)
    assert (second.place.county.name, round(second.lon, 1)) == ("金門縣", 118.3)
    assert "Name the county" in str(plan("名稱,X,Y\n丙,305000,2607000\n").problems[0])


POLICE_LIST = [
    {
        "name": "港口派出所",
        "unit": "花蓮縣警察局",
        "address": "花蓮縣花蓮市港口路1號",
        "voice": "有",
        "mode": "遙控",
        "lat": 23.99,
        "lon": 121.62,
    },
    {
        "name": "停用-山邊分駐所",
        "unit": "花蓮縣警察局",
        "address": "花蓮縣光復鄉中山路2號",
        "voice": "無",
        "mode": "人工",
        "lat": 23.67,
        "lon": 121.42,
    },
]


def test_a_list_like_the_police_agencys_has_no_codes_and_imports_again_unchanged():
    load(geojson([dict(row) for row in POLICE_LIST]), tsunami=True)
    port, inland = Station.objects.order_by("town")
    assert (port.department, port.voice, port.power, port.host, port.zone) == (
        "花蓮縣警察局",
        "clips",
        "",
        "",
        "",
    )
    assert (inland.out_of_service, inland.zone) == ("停用", "east")
    assert plan(geojson([dict(row) for row in POLICE_LIST[::-1]])).unchanged == 2
    load(geojson([POLICE_LIST[1] | {"name": "山邊分駐所"}]))
    assert Station.objects.get(code=inland.code).out_of_service == ""


def test_a_missing_column_or_an_empty_key_leaves_what_is_stored():
    load(CLEAN)
    before = registry()
    assert len(load("code,phone,key,備註\nE1,03-999,,新\n").changed) == 1
    assert registry() == [before[0] | {"phone": "03-999"}, *before[1:]]
    assert plan("code,備註\nE1,新\n").ignored == ["備註"]


def test_two_stations_can_swap_their_plcs():
    load(CLEAN)
    load("code,port,serial\nE1,20002,70002\nE2,20001,70001\n")
    assert Station.objects.get(code="E1").port == 20002


def test_every_problem_is_listed_with_its_row_and_column_and_nothing_is_stored():
    rows = fleet.rows()
    rows[1] |= {"code": "E1"}
    rows[2] |= {"serial": "70001", "port": "20001", "key": "f" * 63}
    rows[3] |= {"lat": "121.44", "lon": "23.31", "voice": "clips"}
    rows[5] |= {"lat": "35.6", "lon": "139.7", "power": "solar"}
    rows[6] |= {"town": "光復鄉", "port": "70000"}
    rows[7] |= {"serial": "", "host": "300.1.1.1"}
    made = plan(fleet.as_csv(rows))
    assert {(p.row, p.column) for p in made.problems} == {
        *[(3, "code"), (4, "serial"), (4, "host"), (4, "key"), (5, "lat"), (5, "voice")],
        *[(7, "lat"), (7, "power"), (8, "town"), (8, "port"), (9, "serial"), (9, "host")],
    }
    with pytest.raises(
        Refusal, match=r"row 5, column lat: Latitude and longitude are swapped"
    ) as refusal:
        made.apply()
    assert "ffff" not in refusal.value.message
    assert not Station.objects.exists()


def test_a_township_that_contradicts_the_point_is_reported():
    made = plan(CLEAN.replace("23.96,121.58", "23.67,121.42"))
    assert not made.problems
    assert "lies in 花蓮縣光復鄉, not in 花蓮縣吉安鄉" in str(made.notices[0])


def test_a_county_imports_only_its_own(users):
    users["maintainer"].area = fleet.HUALIEN
    assert [problem.row for problem in plan(CLEAN, actor=users["maintainer"]).problems] == [5, 8, 9]


def test_a_plan_is_not_applied_to_a_registry_that_has_changed():
    stale = plan(CLEAN)
    load(joined(GRID[:2]))
    with pytest.raises(Conflict):
        stale.apply()


def far_corner():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "code"
    book.save(file)
    return file.getvalue()


def swelling():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", b" " * (20 * 2**20 + 1))
    return file.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: b"x" * (20 * 2**20 + 1),
        lambda: b"code,name\n" + b"a,b\n" * 50_001,
        swelling,
        far_corner,
    ],
)
def test_past_the_limits_is_refused(make):
    with pytest.raises(TooLarge):
        read_table(make())


@settings(max_examples=150)
@given(st.sampled_from([CLEAN.encode(), FORMS["geojson"].encode(), FORMS["big5"]]), st.data())
def test_a_damaged_file_gets_a_refusal_or_a_plan_never_a_crash(original, data):
    at = data.draw(st.integers(0, len(original)))
    piece = data.draw(
        st.sampled_from(
            [b'"', b",", b"\n", b"[", b"1e999", b"\xff", b"\0", b"null", b"\\ud800", b""]
        )
    )
    try:
        made = plan(original[:at] + piece + original[at + data.draw(st.integers(0, 30)) :])
    except Refusal as refusal:
        assert refusal.message
    else:
        assert made.problems or made.added


EXPORTS = {
    "csv": lambda stations: spreadsheets.csv_bytes(exporting.rows(stations)),
    "xlsx": lambda stations: spreadsheets.xlsx_bytes(exporting.rows(stations)),
    "geojson": exporting.geojson,
}


@pytest.mark.parametrize("kind", EXPORTS)
def test_an_export_imports_again_unchanged_and_holds_no_key(kind):
    rows = fleet.rows()
    for row, name in zip(rows, ["=1+1", "+886", "-甲", "@乙", "''=丙", 'a,"b"'], strict=False):
        row |= {"name": name, "sensor": "否", "radius": "900", "out_of_service": "整修"}
    load(geojson(rows))
    before, exported = registry(), EXPORTS[kind](Station.objects.all())
    assert plan(exported).unchanged == 8
    assert all(
        fleet.KEY.hex() not in text
        for text in (str(exported), *Entry.objects.values_list("data", flat=True))
    )
    Station.objects.all().delete()
    load(exported)
    assert registry() == [record | {"key": b""} for record in before]
    assert kind != "csv" or "E1,'=1+1," in exported.decode()


@pytest.mark.parametrize("word", ["-", "—", "N/A", "否", "正常", "使用中"])
def test_a_dash_or_a_word_for_no_leaves_a_station_in_service(word):
    load(CLEAN)
    made = load(f"編號,停用\nE1,{word}\nE2,是\n")
    assert [station.code for station in Station.objects.exclude(out_of_service="")] == ["E2"]
    assert [notice.row for notice in made.notices] == [3]
