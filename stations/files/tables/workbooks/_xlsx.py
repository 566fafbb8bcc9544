"""Not with openpyxl, which is slower and shows either a formula or its value, never both."""

import posixpath
import re
from typing import Any
from zipfile import ZipFile

from lxml import etree

from stations.files.tables.cells import NO_RESULT
from stations.files.tables.workbooks._looks import Cell, Looks, matters

_BUILT_IN = {"2": "0.00", "11": "0.00E+00"}  # of those that matter
_TRUE = ("1", "true")
_WORTH_A_LOOK = re.compile(rb"""t=["']e["']|[<:]f[ >/]|hidden=["'][1t]""")


def _parse(content: bytes) -> Any:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False))


def looks(archive: ZipFile) -> dict[str, Looks]:
    book = next(path for kind, path in _links(archive, "").values() if kind == "officeDocument")
    links = _links(archive, book)
    styles = next((path for kind, path in links.values() if kind == "styles"), None)
    formats, struck = _styles(_parse(archive.read(styles))) if styles else ({}, set())
    found = {}
    for sheet in _parse(archive.read(book)).iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        if link in links:
            content = archive.read(links[link][1])
            special = formats or struck or _WORTH_A_LOOK.search(content)
            found[sheet.get("name")] = (
                _look(_parse(content), formats, struck) if special else Looks()
            )
    return found


def _links(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    folder, name = posixpath.split(part)
    return {
        link.get("Id"): (
            link.get("Type").rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/"),
        )
        for link in _parse(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    }


def _styles(root: Any) -> tuple[dict[str, str], set[str]]:
    own = root.iterfind("{*}numFmts/{*}numFmt")
    codes = _BUILT_IN | {each.get("numFmtId"): each.get("formatCode", "") for each in own}
    fonts = [font.find("{*}strike") for font in root.iterfind("{*}fonts/{*}font")]
    striking = {str(n) for n, s in enumerate(fonts) if s is not None and s.get("val", "1") in _TRUE}
    styles = {str(n): style for n, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))}
    formats = {n: codes.get(style.get("numFmtId"), "") for n, style in styles.items()}
    return (
        {n: code for n, code in formats.items() if matters(code)},
        {n for n, style in styles.items() if style.get("fontId") in striking},
    )


def _look(root: Any, formats: dict[str, str], struck: set[str]) -> Looks:
    found = Looks()

    def cells(test: str) -> list[Any]:
        names = {"x": etree.QName(root).namespace or ""}
        return list(root.xpath(f"x:sheetData/x:row/x:c[{test}]", namespaces=names))

    if styled := " ".join({*formats, *struck}):
        for cell in cells(f"@s and contains(' {styled} ', concat(' ', @s, ' '))"):
            if (style := cell.get("s")) in formats:
                found.formats[_place(cell)] = formats[style]
            if style in struck:
                found.struck.add(_place(cell))
    for cell in cells("@t='e' or (x:f and not(x:v/text() or x:is or @t='str'))"):
        found.texts[_place(cell)] = cell.findtext("{*}v") or NO_RESULT
    rows = root.iterfind("{*}sheetData/{*}row[@hidden]")
    found.hidden_rows = {_row(row) for row in rows if row.get("hidden") in _TRUE}
    return found


def _place(cell: Any) -> Cell:
    """A cell or row without its address follows the one before it."""
    if address := cell.get("r"):
        letters, column = address.rstrip("0123456789"), 0
        for letter in letters.upper():
            column = column * 26 + ord(letter) - 64
        return int(address[len(letters) :]) - 1, column - 1
    before = cell.getprevious()
    return _row(cell.getparent()), 0 if before is None else _place(before)[1] + 1


def _row(row: Any) -> int:
    for steps, earlier in enumerate(_backwards(row)):
        if number := earlier.get("r"):
            return int(number) - 1 + steps
    return steps


def _backwards(row: Any) -> Any:
    yield row
    yield from row.itersiblings(preceding=True)
