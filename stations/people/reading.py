"""A population from a file: points with people, or the ministry's table of villages."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import shapely

from stations.areas import geocodes, village_shapes
from stations.areas.villages import find_village, full_name
from stations.base.language import gettext as _
from stations.base.refusals import Invalid, TooLarge
from stations.files import geofiles, texts
from stations.files.geofiles import GeoFile
from stations.files.geofiles.archives import ZIP
from stations.files.tables import coordinates, points, reading
from stations.files.tables.cells import plain, quoted, tidy
from stations.files.tables.table import MOST_BYTES as MOST_BYTES_AT_ONCE
from stations.files.tables.table import Table
from stations.people.counting import POINT, Points
from stations.people.models import Basis

MOST_BYTES = 100 * 2**20
MOST_ROWS = 2_000_000
_PIECE = 4 * 2**20  # characters of a long CSV that are read at a time
_MOST_IN_A_ROW = 1_000_000
# A village's total goes to about this many points, which are at most about 400 m apart.
_POINTS_IN_A_VILLAGE, _WIDEST_STEP = 30, 0.004

_COLUMNS = {
    "people": "people|peopletotal|pop|population|residents|pcnt|人口|人口數|總人口|總人口數|人數",
    "code": "villcode|villagecode|districtcode|vid|村里代碼|村里代號|區域別代碼",
    "county": "county|countyname|縣市|縣市名稱|縣市別",
    "town": "town|townname|township|siteid|區域|區域別|鄉鎮市區|鄉鎮市區名稱",
    "village": "village|villname|村里|村里名稱|村里別",
    "date": "date|asof|basis|statisticyyymm|infotime|年月|統計年月|資料時間|資料日期",
}


@dataclass
class Census:
    """What a file comes to, before anything is stored."""

    name: str
    sha256: str
    basis: Basis = Basis.POINTS
    date: str = ""
    rows: int = 0
    points: Points = field(default_factory=lambda: np.empty(0, POINT))
    left_out: list[str] = field(default_factory=list)
    people_left_out: int = 0

    @property
    def people(self) -> int:
        return round(float(self.points["people"].sum(dtype=float)))

    def by_county(self) -> dict[str, int]:
        codes, which = np.unique(self.points["village"] // 10**6, return_inverse=True)
        totals = np.bincount(which, self.points["people"])
        return {f"{code:05}": round(total) for code, total in zip(codes, totals, strict=True)}


def read(name: str, content: bytes, when: str = "") -> Census:
    """`when` is the date of the figures, where the file has none or a wrong one."""
    if len(content) > MOST_BYTES:
        raise _too_large()
    if when.strip() and not _date(when):
        raise Invalid("bad_date", _("Write the date of the figures like 2021-03."))
    census, dates = Census(name[:255], hashlib.sha256(content).hexdigest()), Counter[str]()
    if reading.holds_map(content):
        parts = [_from_features(geofiles.read(name, content), census, dates)]
    else:
        parts = [_from_table(table, census, dates) for table in _tables(content)]
    census.points = np.concatenate(parts)
    if not census.people:
        first = f" {census.left_out[0]}" if census.left_out else ""
        raise Invalid("no_people", _("The file places nobody in Taiwan.") + first)
    known = (found for text, _count in dates.most_common() if (found := _date(text)))
    census.date = _date(when) or next(known, "")
    return census


def _too_large() -> TooLarge:
    message = _("A population can have 2,000,000 rows and 100 MB as CSV, or 20 MB as a workbook.")
    return TooLarge("too_large", message)


def _meaning(header: str) -> str:
    """The ministry heads each column twice, in English and in Chinese."""
    text = plain(header).casefold()
    halves = re.fullmatch(r"([a-z_]+) ([^a-z]+)", text)
    for spelling in (re.sub(r"\(人\)", "", text), *(halves.groups() if halves else ())):
        for meaning, names in _COLUMNS.items():
            if re.fullmatch(names, re.sub(r"[\W_]", "", spelling)):
                return meaning
    return coordinates.axis(header)


def _tables(content: bytes) -> Iterator[Table]:
    """A long CSV comes in pieces, each under the header again, so that little is in memory."""
    is_workbook = content.startswith((ZIP, b"\xd0\xcf"))
    if len(content) <= (MOST_BYTES_AT_ONCE if is_workbook else _PIECE) or b"<" in content[:4]:
        yield reading.read(content, _meaning, MOST_ROWS)
        return
    if is_workbook:
        raise _too_large()
    text = re.sub("\r\n?", "\n", texts.decode(content))
    if text.count("\n") > MOST_ROWS + 100:
        raise _too_large()
    head, start, before = "", 0, 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        piece = head + text[start:end]
        table = reading.read(piece.encode("utf-8-sig"), _meaning, MOST_ROWS)
        yield replace(table, rows=[(before + number, cells) for number, cells in table.rows])
        if not head and table.rows:
            head = "".join(f"{line}\n" for line in piece.split("\n", table.rows[0][0] - 1)[:-1])
        start, before = end, before + piece.count("\n") - head.count("\n")


def _columns(headers: list[str]) -> dict[str, str]:
    """The header that has each meaning."""
    meanings = {header: _meaning(header) for header in headers}
    counting = [header for header in headers if meanings[header] == "people"]
    if len(counting) != 1:
        message = _("The file needs exactly one column named people or 人口數. It has: %s.")
        raise Invalid("no_people_column", message % quoted(", ".join(counting or headers)))
    return {meanings[header]: header for header in reversed(headers)}


def _from_table(table: Table, census: Census, dates: Counter[str]) -> Points:
    if not table.rows:
        return np.empty(0, POINT)
    columns = _columns(table.headers)
    if any(map(coordinates.axis, table.headers)) or not columns.keys() & {"code", "village"}:
        return _from_features(points.features(table), census, dates)
    census.basis = Basis.VILLAGES
    totals: dict[str, float] = {}
    for number, row in table.rows:
        named = dict(zip(table.headers, row, strict=False))
        cells = {meaning: tidy(named.get(header, "")) for meaning, header in columns.items()}
        name = "".join(cells.get(part, "") for part in ("county", "town", "village"))
        dates[cells.get("date", "")] += 1
        if not (code := _village(cells.get("code", ""), name)):
            where = f"{_('row %d') % number} {quoted(name or cells.get('code', ''))}"
            census.left_out.append(f"{where}: {_('The map does not have this village.')}")
            with suppress(Invalid):  # a note, or a row of units
                census.people_left_out += round(_people(cells["people"], number))
        elif code in totals:
            message = _("Row %(row)d has %(village)s again. Keep one row for each village.")
            raise Invalid("village_twice", message % {"row": number, "village": full_name(code)})
        else:
            totals[code] = _people(cells["people"], number)
    census.rows += len(totals)
    return np.concatenate([np.empty(0, POINT), *(_spread(*each) for each in totals.items())])


def _village(code: str, name: str) -> str | None:
    if found := geocodes.village_of(code):
        return found
    with suppress(Invalid):
        return find_village(name)
    return None


def _spread(code: str, people: float) -> Points:
    outline = village_shapes.outlines()[code]
    step = min(_WIDEST_STEP, math.sqrt(outline.area / _POINTS_IN_A_VILLAGE)) or _WIDEST_STEP
    spots = []
    for part in shapely.get_parts(outline):  # islets may be far apart
        west, south, east, north = part.bounds
        across, up = (np.arange(a + step / 2, b, step) for a, b in ((west, east), (south, north)))
        grid = np.column_stack([np.repeat(across, len(up)), np.tile(up, len(across))])
        shapely.prepare(part)
        spots.append(grid[shapely.contains_xy(part, grid)])
    if not len(inside := np.concatenate(spots)):
        inside = shapely.get_coordinates(outline.representative_point())
    found = np.empty(len(inside), POINT)
    found["lon"], found["lat"] = inside.T
    found["people"], found["village"] = people / len(inside), int(code)
    return found


def _from_features(file: GeoFile, census: Census, dates: Counter[str]) -> Points:
    """An area's people stand at one point inside it."""
    every = [each.properties for each in file.features] + [bad.properties for bad in file.left_out]
    if not every:
        return np.empty(0, POINT)
    columns = _columns(list({name: None for properties in every for name in properties}))
    counted, dated = columns["people"], columns.get("date", "")
    for bad in file.left_out:
        census.left_out.append(str(bad))
        with suppress(Invalid):
            census.people_left_out += round(_people(bad.properties.get(counted, ""), bad.row))
    dates.update(properties.get(dated, "") for properties in every)
    spots = shapely.point_on_surface(np.array([each.geometry for each in file.features], object))
    found = np.empty(len(spots), POINT)
    found["lon"], found["lat"] = shapely.get_coordinates(spots).T
    found["people"] = [_people(f.properties.get(counted, ""), f.row) for f in file.features]
    codes = np.array(list(map(int, village_shapes.outlines())))
    found["village"] = codes[village_shapes.under(spots)]
    census.rows += len(found)
    return found[found["people"] > 0]


def _people(cell: str, row: int) -> float:
    text = plain(tidy(cell)).removesuffix("人").strip()
    if re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?", text):
        text = re.sub("[, ]", "", text)
    # 1.234 is a thousand to some spreadsheets and a fraction to others.
    is_clear = re.fullmatch(r"\d+(\.\d+)?", text) and not re.fullmatch(r"[1-9]\d?\.\d{3}", text)
    if is_clear and float(text) <= _MOST_IN_A_ROW:
        return float(text)
    message = _("Row %(row)d: “%(cell)s” is not a number of people. Write it like 1234.")
    raise Invalid("bad_people", message % {"row": row, "cell": quoted(cell)})


def _date(text: str) -> str:
    """From 2021-03, 2021/3/31, 11003, 110Y03M or 110年3月. Empty if it is none."""
    text = plain(text).strip().removeprefix("民國")
    if re.fullmatch(r"\d{5,6}", text):
        text = f"{text[:-2]}-{text[-2:]}"
    found = re.fullmatch(
        r"(\d{3,4})年?(?:[-/.Y]?(\d\d?)[M月]?(?:[-/.]?(\d\d?)日?)?)?( [\d:]+)?", text
    )
    if not found:
        return ""
    year, month, day = (int(part or 1) for part in found.groups()[:3])
    with suppress(ValueError):
        whole = date(year + 1911 if year < 1000 else year, month, day)
        if 1990 <= whole.year <= 2100:
            return whole.isoformat()[: 10 if found[3] else 7 if found[2] else 4]
    return ""
