import re
from typing import Any
from zipfile import ZipFile

from lxml import etree

from stations.files.tables.cells import NO_RESULT
from stations.files.tables.table import MOST_COLUMNS, MOST_ROWS
from stations.files.tables.workbooks._looks import Looks

_TABLE, _OFFICE, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "style")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def looks(archive: ZipFile) -> dict[str, Looks]:
    root = etree.fromstring(archive.read("content.xml"), etree.XMLParser(resolve_entities=False))
    struck = {
        style.get(_STYLE + "name", "")
        for style in root.iter(_STYLE + "style")
        if any(part.get(_STYLE + "text-line-through-style", "none") != "none" for part in style)
    }
    return {t.get(_TABLE + "name", ""): _look(t, struck) for t in root.iter(_TABLE + "table")}


def _look(table: Any, struck: set[str]) -> Looks:
    found, top = Looks(), 0
    for row in table.iter(_TABLE + "table-row"):
        repeats = int(row.get(_TABLE + "number-rows-repeated", 1))
        rows, left = range(top, top + min(repeats, MOST_ROWS)), 0
        if row.get(_TABLE + "visibility", "visible") != "visible":
            found.hidden_rows.update(rows)
        for cell in row:
            given = dict(cell.items())
            across = int(given.get(_TABLE + "number-columns-repeated", 1))
            if text := _text(cell, given):
                columns = range(left, left + min(across, MOST_COLUMNS))
                found.texts.update({(y, x): text for y in rows for x in columns})
            if struck and len(cell) and given.get(_TABLE + "style-name") in struck:
                found.struck.add((top, left))
            down = int(given.get(_TABLE + "number-rows-spanned", 1))
            wide = int(given.get(_TABLE + "number-columns-spanned", 1))
            if down * wide > 1:
                found.merges.append((top, left, top + down - 1, left + wide - 1))
            left += across
        top += repeats
    return found


def _text(cell: Any, given: dict[str, str]) -> str:
    """What the cell shows, where that says more than its value. The file has both."""
    value, formula = given.get(_OFFICE + "value", ""), _TABLE + "formula" in given
    if not (value or formula or given.get(_CALC_TYPE) == "error"):
        return ""
    text = "".join("".join(line.itertext()) for line in cell.iterchildren("{*}p")).strip()
    if given.get(_CALC_TYPE) == "error" or (formula and text.startswith(("#", "Err:"))):
        return text if text.startswith(("#", "Err:")) else "#ERROR!"
    if formula and not len(cell) and _OFFICE + "value-type" not in given:
        return NO_RESULT
    if text == value or not value:
        return ""
    if "." in value:
        return text if text.rstrip("0") == value else ""
    same = re.sub(r"\D", "", text).lstrip("0") == value and not re.search("[.,%]", text)
    return text if same or ("E+" in text and float(text) == float(value)) else ""
