"""A population from a file: points with people, or the ministry's table of villages."""

import hashlib
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from itertools import chain

import numpy as np
import shapely

from stations.areas import village_shapes
from stations.areas.codes import AreaCode
from stations.areas.villages import full_name, within
from stations.base.language import gettext as _
from stations.base.language import listing
from stations.base.refusals import Invalid, TooLarge
from stations.files import geofiles, texts
from stations.files.columns.choices import AS_RECOGNISED, Choices
from stations.files.columns.overview import Overview
from stations.files.geofiles import GeoFile
from stations.files.geofiles.archives import ZIP
from stations.files.tables import coordinates, reading, remarks
from stations.files.tables.cells import plain, quoted, tidy
from stations.files.tables.points import MapSource, Source, TableSource
from stations.files.tables.table import MOST_BYTES as MOST_BYTES_AT_ONCE
from stations.files.tables.table import Table
from stations.people import _columns, _village_rows
from stations.people._village_rows import VillageRow
from stations.people.counting import POINT, Points
from stations.people.models import Basis

MOST_BYTES = 100 * 2**20
MOST_ROWS = 2_000_000
_PIECE = 4 * 2**20  # characters of a long CSV that are read at a time
_MOST_IN_A_ROW = 1_000_000
# A village's total goes to about this many points, which are at most about 400 m apart.
_POINTS_IN_A_VILLAGE, _WIDEST_STEP = 30, 0.004

FIELDS = _columns.FIELDS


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
    in_townships: list[str] = field(default_factory=list)  # rows of villages that the map lacks
    people_in_townships: int = 0
    notices: list[str] = field(default_factory=list)
    overview: Overview | None = None

    @property
    def fingerprint(self) -> str:
        """Tells this reading of the file from one with other columns."""
        return self.sha256 + (self.overview.fingerprint if self.overview else "")

    @property
    def people(self) -> int:
        return round(float(self.points["people"].sum(dtype=float)))

    def by_county(self) -> dict[str, int]:
        codes, which = np.unique(self.points["village"] // 10**6, return_inverse=True)
        totals = np.bincount(which, self.points["people"])
        return {f"{code:05}": round(total) for code, total in zip(codes, totals, strict=True)}


def read(name: str, content: bytes, when: str = "", choices: Choices = AS_RECOGNISED) -> Census:
    """`when` is the date of the figures, where the file has none or a wrong one."""
    if len(content) > MOST_BYTES:
        raise _too_large()
    if when.strip() and not _date(when):
        raise Invalid("bad_date", _("Write the date of the figures like 2021-03."))
    census, dates = Census(name[:255], hashlib.sha256(content).hexdigest()), Counter[str]()
    sources = _sources(name, content)
    first = next(sources)
    overview = census.overview = _columns.overview_of(first, choices)
    with overview.shown_with_refusals():
        if overview.columns:
            _columns.require_people(overview)
            overview.require_no_clash()
            census.points = _points(chain([first], sources), overview.fields, census, dates)
        if not census.people:
            cause = f" {census.left_out[0]}" if census.left_out else ""
            raise Invalid("no_people", _("The file places nobody in Taiwan.") + cause)
    known = list(dict.fromkeys(filter(None, (_date(text) for text, _rows in dates.most_common()))))
    census.date = _date(when) or next(iter(known), "")
    if len(known) > 1:
        told = _("Its rows are of several dates, and were all added up: %s. Keep one date.")
        census.notices.append(told % listing(sorted(known)))
    return census


def _too_large() -> TooLarge:
    message = _("A population can have 2,000,000 rows and 100 MB as CSV, or 20 MB as a workbook.")
    return TooLarge("too_large", message)


def _sources(name: str, content: bytes) -> Iterator[Source]:
    if reading.holds_map(content):
        yield MapSource(geofiles.read(name, content))
    else:
        yield from map(TableSource, _tables(content))


def _tables(content: bytes) -> Iterator[Table]:
    """A long CSV comes in pieces, each under the header again, so that little is in memory."""
    is_workbook = content.startswith((ZIP, b"\xd0\xcf"))
    if len(content) <= (MOST_BYTES_AT_ONCE if is_workbook else _PIECE) or b"<" in content[:4]:
        yield reading.read(content, _columns.recognise, MOST_ROWS)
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
        table = reading.read(piece.encode("utf-8-sig"), _columns.recognise, MOST_ROWS)
        yield replace(
            table,
            rows=[(before + number, cells) for number, cells in table.rows],
            asides=tuple((before + number, text) for number, text in table.asides),
        )
        if not head and table.rows:
            head = "".join(f"{line}\n" for line in piece.split("\n", table.rows[0][0] - 1)[:-1])
        start, before = end, before + piece.count("\n") - head.count("\n")


def _points(
    sources: Iterable[Source], fields: Sequence[str], census: Census, dates: Counter[str]
) -> Points:
    has_points = any(each in coordinates.AXES for each in fields)
    has_villages = "code" in fields or "village" in fields
    parts = [np.empty(0, POINT)]
    village_rows: list[VillageRow] = []
    for source in sources:
        if not source.headers:  # a long file may end with a piece that has no rows
            continue
        if isinstance(source, TableSource):
            # An unquoted 1,200 would be one person.
            if broken := next(remarks.on_broken_rows(source.table), None):
                raise Invalid("broken_row", str(broken))
            census.notices += map(str, remarks.on_layout(source.table))
        if "date" in fields:
            dates.update(map(tidy, source.values(fields.index("date"))))
        if isinstance(source, TableSource) and has_villages and not has_points:
            census.basis = Basis.VILLAGES
            village_rows += _rows_of_villages(source.table, fields)
        else:
            counted = source.headers[fields.index("people")]
            parts.append(_from_features(source.features(fields), counted, census))
    return np.concatenate([*parts, *_from_villages(village_rows, census)])


def _rows_of_villages(table: Table, fields: Sequence[str]) -> Iterator[VillageRow]:
    for number, row in table.rows:
        cells = defaultdict(str, zip(fields, map(tidy, row), strict=False))
        yield VillageRow(
            number, remarks.row_label(table, number), code=cells["code"], county=cells["county"],
            town=cells["town"], village=cells["village"], people=cells["people"],
        )  # fmt: skip


def _from_villages(rows: Sequence[VillageRow], census: Census) -> list[Points]:
    """The people of a village that the map lacks are shared among its township's villages."""
    census.notices += _village_rows.place(rows)
    totals: defaultdict[str, float] = defaultdict(float)
    seen = set()
    villages_of = cache(within)
    for row in rows:
        is_village = AreaCode(row.place).is_village
        if not row.place:
            census.left_out.append(str(row))
            with suppress(Invalid):  # a note, or a row of units
                census.people_left_out += round(_people(row.people, row.number))
            continue
        identity = row.place if is_village else (row.place, row.code, row.village)
        if identity in seen:
            message = _("Row %(row)d has %(village)s again. Keep one row for each village.")
            village = full_name(row.place) if is_village else quoted(row.name)
            raise Invalid("village_twice", message % {"row": row.number, "village": village})
        seen.add(identity)
        people = _people(row.people, row.number)
        sharing = [row.place] if is_village else villages_of(row.place)
        for code in sharing:
            totals[code] += people / len(sharing)
        if not is_village:
            census.in_townships.append(str(row))
            census.people_in_townships += round(people)
        elif row.remark:
            census.notices.append(str(row))
    census.rows += len(seen)
    if empty := _without_a_row(totals.keys()):
        told = _("The table has no row for %s, so nobody is counted there.")
        census.notices.append(told % listing(list(map(full_name, empty))))
    return [_spread(code, people) for code, people in totals.items()]


def _without_a_row(counted: Set[str]) -> list[str]:
    """Returns the villages that a table lacks, in the townships of which it has most."""
    found = []
    for town, rows in Counter(AreaCode(code).town for code in counted).items():
        if 2 * rows > len(on_the_map := within(town)):
            found += [code for code in on_the_map if code not in counted]
    return found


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


def _from_features(file: GeoFile, counted: str, census: Census) -> Points:
    """An area's people stand at one point inside it."""
    for bad in file.left_out:
        census.left_out.append(str(bad))
        with suppress(Invalid):
            census.people_left_out += round(_people(bad.properties.get(counted, ""), bad.row))
    if not file.features:
        return np.empty(0, POINT)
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
    # A spreadsheet takes 11003 for a number, and may write it as 11,003 or 11003.0.
    if number := re.fullmatch(r"(\d{2,3})[, ]?(\d)(\d\d)(\.0+)?", text):
        text = f"{number[1]}{number[2]}-{number[3]}"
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
