"""Any supported file as rows of text. What it is follows from its content, not from its name."""

import codecs
import csv
import io
import json
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from stations.refusals import Invalid, TooLarge
from stations.registry.importing import columns
from stations.spreadsheets import unguard

MOST_BYTES = 20 * 2**20
MOST_ROWS = 50_000
HEADER_WITHIN = 30  # rows
WORKBOOK_SECONDS = 20
SEPARATORS = ",\t;|，；"
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

Row = tuple[int, list[str]]  # its number as the user's program shows it, and its cells


@dataclass(frozen=True)
class Table:
    headers: list[str]
    rows: list[Row]
    unread_sheets: tuple[str, ...] = ()


def read_file(path: Path) -> Table:
    with path.open("rb") as file:
        return read_table(file.read(MOST_BYTES + 1))


def read_table(data: bytes) -> Table:
    if len(data) > MOST_BYTES:
        raise _too_large()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        table = _from_workbook(data)
    elif (text := _decode(data)).lstrip().startswith("{"):
        table = _from_geojson(text)
    else:
        table = _from_text(text)
    if len(table.rows) > MOST_ROWS:
        raise _too_large()
    if not table.rows:
        raise Invalid("no_stations", _("The file has no stations in it."))
    return table


def _too_large() -> TooLarge:
    return TooLarge(
        "too_large", _("A list can have 20 MB, also once unpacked, and 50,000 rows. Split it.")
    )


def _decode(data: bytes) -> str:
    encodings = [name for mark, name in MARKS if data.startswith(mark)][:1]
    if not encodings and (start := data[:400]).count(0) > len(start) / 16:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    failures = []
    for encoding in encodings or ("utf-8", "cp950", "big5hkscs"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            failures.append(error.start)
            continue
        if "\0" in text.rstrip("\0"):
            raise Invalid("not_a_list", _("The file is not CSV, xlsx, xls, ods or GeoJSON."))
        return text.lstrip("\ufeff").rstrip("\0\x1a")
    raise Invalid(
        "bad_encoding",
        _("Line %d is not UTF-8, UTF-16 or Big5 text. Save the file as “CSV UTF-8” or xlsx.")
        % (data.count(b"\n", 0, max(failures)) + 1),
    )


def _header_score(cells: list[str]) -> tuple[int, int]:
    known = len({field for cell in cells if (field := columns.recognise(cell))})
    return (known, 0) if known > 1 else (0, sum(bool(cell.strip()) for cell in cells))


def _split(rows: list[Row]) -> Table:
    """The header is the first row that looks most like one; what stands above it is a title."""
    filled = [row for row in rows if any(cell.strip() for cell in row[1])]
    if not filled:
        return Table([], [])
    top = max(range(len(filled[:HEADER_WITHIN])), key=lambda at: _header_score(filled[at][1]))
    headers = filled[top][1]
    # A list printed over several pages repeats its header.
    return Table(headers, [row for row in filled[top + 1 :] if row[1] != headers])


def _from_text(text: str) -> Table:
    lines = list(islice(filter(str.strip, text[:100_000].splitlines()), HEADER_WITHIN))

    def fit(separator: str) -> tuple[int, int]:
        return max((_header_score(line.split(separator)) for line in lines), default=(0, 0))

    source = io.StringIO(text, newline="")
    reader = csv.reader(source, delimiter=max(SEPARATORS, key=fit), skipinitialspace=True)
    rows: list[Row] = []
    try:
        for number, cells in enumerate(reader, 1):
            if any(cells):
                rows.append((number, [unguard(cell) for cell in cells]))
            if len(rows) > MOST_ROWS + HEADER_WITHIN:
                raise _too_large()
    except csv.Error as error:
        message = _("The file cannot be read after row %d. Is a quotation mark left open?")
        raise Invalid("bad_csv", message % (rows[-1][0] if rows else 0)) from error
    return _split(rows)


def _from_workbook(data: bytes) -> Table:
    damaged = Invalid("bad_workbook", _("The file is damaged, or is not a spreadsheet."))
    try:
        if data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                    raise _too_large()
        reader = [sys.executable, "-P", "-m", "stations.registry.importing.workbook"]
        done = subprocess.run(reader, input=data, capture_output=True, timeout=WORKBOOK_SECONDS)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise damaged from error
    except subprocess.TimeoutExpired as error:
        raise _too_large() from error
    if done.returncode and b"memory" in done.stderr.lower():
        raise _too_large()
    match json.loads(done.stdout) if done.returncode == 0 else "damaged":
        case "too_large":
            raise _too_large()
        case "locked":
            raise Invalid("locked_workbook", _("The workbook has a password. Save it without."))
        case list(sheets) if sheets:
            tables = {name: _split(list(enumerate(rows, 1))) for name, rows in sheets}
            best = max(tables, key=lambda name: _header_score(tables[name].headers))
            others = tuple(name for name in tables if name != best and tables[name].rows)
            return Table(tables[best].headers, tables[best].rows, others)
    raise damaged


def _from_geojson(text: str) -> Table:
    try:
        document = json.loads(text)
        features = [document] if document.get("type") == "Feature" else document["features"]
        if len(features) > MOST_ROWS:
            raise _too_large()
        records = [_record(feature) for feature in features]
    except json.JSONDecodeError as error:
        raise Invalid("bad_json", _("The JSON is broken at line %d.") % error.lineno) from error
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise Invalid(
            "bad_geojson", _("The file is not a GeoJSON collection of points.")
        ) from error
    headers = list(dict.fromkeys(name for record in records for name in record))
    if len(headers) > columns.MOST_COLUMNS:
        raise _too_large()
    rows = [[record.get(name, "") for name in headers] for record in records]
    return Table(headers, list(enumerate(rows, 1)))


def _record(feature: dict[str, Any]) -> dict[str, str]:
    record = dict(feature.get("properties") or {})
    if geometry := feature.get("geometry"):
        point = geometry["coordinates"]
        if geometry["type"] == "MultiPoint":
            (point,) = point
        elif geometry["type"] != "Point":
            raise ValueError(geometry["type"])
        # The geometry wins over any copy of it among the properties.
        record = {k: v for k, v in record.items() if columns.recognise(k) not in ("lat", "lon")}
        record["lon"], record["lat"] = point[:2]
    return {name: "" if value is None else str(value) for name, value in record.items()}
