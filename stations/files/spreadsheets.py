"""Tables out, as CSV and xlsx. A user's text stays text: it never becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

Cell = str | int | float | None
Rows = Iterable[Sequence[Cell]]

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guard(cell: Cell) -> Cell:
    """CSV has no cell types, so an apostrophe in front marks the text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_lines(rows: Rows) -> Iterator[str]:
    line = io.StringIO()
    writer = csv.writer(line, lineterminator="\n")
    for row in rows:
        writer.writerow(map(guard, row))
        yield line.getvalue()
        line.seek(0)
        line.truncate()


def csv_bytes(rows: Rows) -> bytes:
    """With a byte-order mark, without which Excel reads Chinese as Big5."""
    return "".join(csv_lines(rows)).encode("utf-8-sig")


def write_xlsx(rows: Rows, file: IO[bytes]) -> None:
    from openpyxl import Workbook  # slow to import, and few processes need it
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet()

    def as_text(text: str) -> object:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
        cell.data_type = "s"
        return cell

    for row in rows:
        sheet.append([as_text(cell) if isinstance(cell, str) and cell else cell for cell in row])
    book.save(file)


def xlsx_bytes(rows: Rows) -> bytes:
    file = io.BytesIO()
    write_xlsx(rows, file)
    return file.getvalue()
