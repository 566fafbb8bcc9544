"""The tables of a web page, which is what many systems' “export to Excel” saves as .xls."""

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files.geofiles.markup import Element, read_html, text_of
from stations.files.tables.table import MOST_CELLS, MOST_COLUMNS, Sheet, too_large


def read(text: str) -> list[Sheet]:
    page = read_html(text)
    # A table with tables in it only lays out the page.
    tables = [] if page is None else [t for t in page.iter("table") if t.find(".//table") is None]
    if not tables:
        message = _("The file is a web page (HTML) without a table. Save the list as xlsx.")
        raise Invalid("not_a_list", message)
    if sum(1 for table in tables for _row in table.iter("tr")) * 25 > MOST_CELLS:
        raise too_large()
    return [_sheet(table, number) for number, table in enumerate(tables, 1)]


def _sheet(table: Element, number: int) -> Sheet:
    sheet = Sheet(text_of(table.find("caption")) or f"#{number}", [])
    covered_to: dict[int, int] = {}  # by column, the last row that a cell from above covers
    for top, row in enumerate(table.iter("tr")):
        cells: list[str] = []
        for cell in row.iterchildren("td", "th"):
            while covered_to.get(len(cells), -1) >= top:
                cells.append("")
            left, down, across = len(cells), _span(cell, "rowspan"), _span(cell, "colspan")
            if left + across > MOST_COLUMNS:
                raise too_large()
            cells += [text_of(cell)] + [""] * (across - 1)
            if down * across > 1:
                sheet.merges.append((top, left, top + down - 1, left + across - 1))
                covered_to |= dict.fromkeys(range(left, left + across), top + down - 1)
        cells += [""] * (max(covered_to, default=0) + 1 - len(cells))
        sheet.rows.append((top + 1, cells))
    return sheet


def _span(cell: Element, name: str) -> int:
    given = cell.get(name, "").strip()
    return max(1, int(given)) if given.isdecimal() and len(given) < 7 else 1
