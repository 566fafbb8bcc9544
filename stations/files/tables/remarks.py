"""What is said about a list, and where in it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stations.base.language import gettext as _
from stations.base.language import listing
from stations.files.tables.cells import quoted
from stations.files.tables.table import Table


class Remark(NamedTuple):
    row: int | None
    column: str
    text: str

    def __str__(self) -> str:
        where = [self.row_label()] if self.row else []
        where += [_("column %s") % self.column] if self.column else []
        return f"{', '.join(where)}: {self.text}" if where else self.text

    def row_label(self) -> str:
        return _("row %d") % (self.row or 0)


class _RemarkInSheet(Remark):
    sheet: str

    def row_label(self) -> str:
        return _("sheet “%(sheet)s”, row %(row)d") % {"sheet": self.sheet, "row": self.row}


def remark(table: Table, number: int | None, column: str, text: str) -> Remark:
    """With the row as its own sheet numbers it."""
    if not (number and table.sheets):
        return Remark(number, column, text)
    sheet, row = table.locate(number)
    made = _RemarkInSheet(row, column, text)
    made.sheet = quoted(sheet)
    return made


def row_label(table: Table, number: int) -> str:
    return remark(table, number, "", "").row_label()


def why_broken(row: Sequence[str], width: int) -> str:
    """Empty, unless a comma or a quotation mark has put the row's cells out of place."""
    if any(cell.strip() for cell in row[width:]):
        return _("It has more cells than the header. Is a comma unquoted?")
    if any(cell.count("\n") > 1 and cell.count(",") >= width - 1 > 1 for cell in row):
        return _("A quotation mark is left open, and swallows the next rows.")
    return ""


def on_broken_rows(table: Table) -> Iterator[Remark]:
    for number, row in table.rows:
        if cause := why_broken(row, len(table.headers)):
            yield remark(table, number, "", cause)


def on_layout(table: Table) -> Iterator[Remark]:
    """Whatever was read or passed over that the user may not expect."""

    def rows(numbers: Sequence[int]) -> str:
        return listing([row_label(table, number) for number in numbers], 20)

    for name in table.unread_sheets:
        yield Remark(None, "", _("Sheet “%s” was not read.") % quoted(name))
    if table.sheets:
        names = listing([quoted(name) for _before, name in table.sheets], 30)
        yield Remark(None, "", _("These sheets were read as one list: %s.") % names)
    if table.hidden_rows:
        yield Remark(None, "", _("Hidden rows were read too: %s.") % rows(table.hidden_rows))
    if table.struck_rows:
        told = _("Rows with text struck out were read too: %s.")
        yield Remark(None, "", told % rows(table.struck_rows))
    for number, text in table.asides:
        told = _("Skipped as a total, a note or a heading: “%s”")
        yield remark(table, number, "", told % quoted(text))
