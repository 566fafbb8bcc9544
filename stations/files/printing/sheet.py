"""Documents as xlsx, a sheet each, laid out as on paper. Text never becomes a formula."""

import io
import math
import re
from collections.abc import Sequence
from itertools import accumulate

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from stations.files.printing.document import Cell, Document, Table

WIDTH = 110  # of a page, in digits
LINE = 16  # points
_RULE = Side("thin")
_RULED = Border(_RULE, _RULE, _RULE, _RULE)


def sheet_bytes(*documents: Document) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    for document in documents:
        name = re.sub(
            r"[\\/*?:\[\]'\x00-\x1f]", " ", document.tab or document.issuer or document.title
        )[:28]
        _Layout(book.create_sheet(name), document).write()
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _edges(widths: Sequence[float]) -> list[int]:
    return [round(WIDTH * edge / sum(widths)) for edge in accumulate(widths, initial=0.0)]


class _Layout:
    """A sheet has one set of columns, so it is cut wherever any of its tables has an edge."""

    def __init__(self, sheet: Worksheet, document: Document) -> None:
        self.sheet, self.document, self.row = sheet, document, 1
        tables = [block for block in document.blocks if isinstance(block, Table)]
        self.edges = sorted({0, WIDTH}.union(*(_edges(table.widths) for table in tables)))

    def write(self) -> None:
        for column, (left, right) in enumerate(zip(self.edges, self.edges[1:], strict=False), 1):
            self.sheet.column_dimensions[get_column_letter(column)].width = right - left
        self.sheet.page_setup.paperSize = self.sheet.PAPERSIZE_A4
        self.sheet.page_setup.fitToPage, self.sheet.page_setup.fitToHeight = True, 0
        for text in filter(None, (self.document.issuer, self.document.title)):
            self._line(Cell(text, centred=True), size=16)
        for block in self.document.blocks:
            if isinstance(block, Table):
                self._table(block)
            else:
                self._line(Cell(block.text))
        self._line(Cell(self.document.footer), size=8)

    def _line(self, cell: Cell, size: int = 11) -> None:
        self._put(cell, self.row, 0, WIDTH, Border(), size)
        self.row += 1

    def _table(self, table: Table) -> None:
        edges = _edges(table.widths)
        for row, column, cell in table.placed():
            self._put(cell, self.row + row, edges[column], edges[column + cell.columns], _RULED)
        self.row += len(table.rows)

    def _put(
        self, cell: Cell, row: int, left: int, right: int, border: Border, size: int = 10
    ) -> None:
        first, last = self.edges.index(left) + 1, self.edges.index(right)
        written = self.sheet.cell(row, first, ILLEGAL_CHARACTERS_RE.sub("", cell.text))
        written.data_type = "s"
        written.font, written.border = Font(size=size), border
        written.alignment = Alignment(
            "center" if cell.centred else "left", "center", wrap_text=True
        )
        if last > first or cell.rows > 1:
            self.sheet.merge_cells(None, row, first, row + cell.rows - 1, last)
        # Excel does not fit a row to merged cells. A Chinese character is two digits wide.
        lines = sum(
            math.ceil(2 * len(line) / (right - left)) or 1 for line in cell.text.split("\n")
        )
        height = lines / cell.rows * LINE * size / 10
        dimensions = self.sheet.row_dimensions[row]
        dimensions.height = min(max(dimensions.height or LINE, height), 409)
