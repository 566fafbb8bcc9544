"""Turns an xlsx, xls or ods on stdin into JSON on stdout.

It runs as a process of its own, with little memory: a few bytes of workbook can describe billions
of cells, and the web process that asks also serves the consoles.
"""

import io
import json
import sys
from typing import Any
from zipfile import ZipFile

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from stations.files.tables.table import MOST_CELLS, Sheet
from stations.files.tables.workbooks._looks import Looks, shown


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def _looks(content: bytes, archive: ZipFile | None) -> dict[str, Looks]:
    # Each reader is imported only for its own format: the process starts anew for every file.
    if archive is None:
        from stations.files.tables.workbooks import _xls

        return _xls.looks(content)
    if "content.xml" in archive.namelist():
        from stations.files.tables.workbooks import _ods

        return _ods.looks(archive)
    from stations.files.tables.workbooks import _xlsx

    return _xlsx.looks(archive)


def _sheet(source: CalamineSheet, looks: Looks, hidden: bool) -> Sheet:
    values: list[list[Any]] = source.to_python(skip_empty_area=False) if source.end else []
    rows = [[cell if type(cell) is str else _text(cell) for cell in row] for row in values]
    for (y, x), number_format in looks.formats.items():
        if y < len(rows) and x < len(rows[y]) and type(values[y][x]) in (int, float):
            rows[y][x] = shown(float(values[y][x]), number_format)
    for (y, x), text in looks.texts.items():
        rows += [[] for _missing in range(y + 1 - len(rows))]
        rows[y] += [""] * (x + 1 - len(rows[y]))
        rows[y][x] = text
    merges = [(*first, *last) for first, last in source.merged_cell_ranges or ()]
    struck = {y + 1 for y, x in looks.struck if y < len(rows) and any(rows[y][x : x + 1])}
    return Sheet(
        source.name,
        [(number, row) for number, row in enumerate(rows, 1) if any(row)],
        merges or looks.merges,
        hidden,
        [y + 1 for y in looks.hidden_rows if y < len(rows)],
        sorted(struck),
    )


def _sheets(content: bytes) -> object:
    archive = ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
    if archive and "xl/workbook.bin" in archive.namelist():
        return "binary"
    sources = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                source = book.get_sheet_by_name(about.name)
                last_row, last_column = source.end or (0, 0)
                if (last_row + 1) * (last_column + 1) > MOST_CELLS:
                    return "too_large"
                sources.append((source, about.visible != SheetVisibleEnum.Visible))
    except PasswordError:
        return "locked"
    except CalamineError as error:
        return "too_large" if "limit exceeded" in str(error) else "damaged"
    looks = _looks(content, archive)
    return [vars(_sheet(source, looks[source.name], hidden)) for source, hidden in sources]


if __name__ == "__main__":
    sys.stdout.write(json.dumps(_sheets(sys.stdin.buffer.read())))
