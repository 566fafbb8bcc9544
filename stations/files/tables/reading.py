"""Any supported file as a table. What it is follows from its content, not from its name."""

import json
import subprocess
from functools import cache

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files import confined, texts
from stations.files.geofiles import features, markup
from stations.files.geofiles import reading as maps
from stations.files.geofiles.archives import ZIP, Archive
from stations.files.tables import _delimited, _maps, _pages, layout
from stations.files.tables.table import MOST_BYTES, MOST_ROWS, Recognise, Sheet, Table, too_large

WORKBOOK_SECONDS = 20
_OLE = b"\xd0\xcf\x11\xe0"
_HTML = ("html", "head", "body", "table", "meta", "style", "div", "title", "form", "p", "h1", "h2")


def read(content: bytes, recognise: Recognise, most_rows: int = MOST_ROWS) -> Table:
    """`recognise` tells the header from titles, and which sheets hold the same columns."""
    if len(content) > MOST_BYTES:
        raise too_large(most_rows)
    table = _read(content, cache(recognise), most_rows)
    if len(table.rows) > most_rows:
        raise too_large(most_rows)
    return table


def holds_map(content: bytes) -> bool:
    """Whether it is for `geofiles`, as far as its start tells."""
    if content.startswith(ZIP):
        archive = Archive(content, features.MOST_BYTES, features.too_large())
        return bool(archive.ending_in(maps.PACKED))
    start = content[:4000].replace(b"\0", b"").decode("ascii", "ignore")
    return content.startswith(maps.SHP) or maps.is_map(start)


def _read(content: bytes, recognise: Recognise, most_rows: int) -> Table:
    packed = Archive(content, MOST_BYTES, too_large(most_rows)) if content.startswith(ZIP) else None
    if holds_map(content):
        is_kml = bool(packed.ending_in([".kml"])) if packed else b"<Placemark" in content
        return _maps.read("", content, recognise, is_kml=is_kml)
    if packed and {"[Content_Types].xml", "content.xml"}.isdisjoint(packed.names):
        raise Invalid("not_a_list", _("The file is a zip. Unpack it, and choose the list itself."))
    if packed or content.startswith(_OLE):
        return layout.arrange(_workbook(content, most_rows), recognise)
    return layout.arrange(_sheets_in_text(content, recognise, most_rows), recognise)


def _sheets_in_text(content: bytes, recognise: Recognise, most_rows: int) -> list[Sheet]:
    if content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"{\\rtf")) or "\0" in (
        text := texts.decode(content)
    ):
        message = _("The file is not CSV, xlsx, xls, ods, GeoJSON, KML or a zipped shapefile.")
        raise Invalid("not_a_list", message)
    if (root := markup.root_name(text)) in _HTML:
        return _pages.read(text)
    if root == "workbook" or text.startswith("MIME-Version:"):
        message = _("The file is XML or MHTML that Excel can open. Save it there as xlsx.")
        raise Invalid("not_a_list", message)
    if root or text.lstrip().startswith(("[{", "[\n", "[\r")):
        message = _("The file is XML or JSON, but no KML or GeoJSON. Save the list as CSV or xlsx.")
        raise Invalid("not_a_list", message)
    return [_delimited.read(text, recognise, most_rows)]


def _workbook(content: bytes, most_rows: int) -> list[Sheet]:
    reader = "stations.files.tables.workbooks.process"
    try:
        done = confined.run(reader, given=content, seconds=WORKBOOK_SECONDS)
    except subprocess.TimeoutExpired as error:
        raise too_large(most_rows) from error
    if done.returncode and b"memory" in done.stderr.lower():
        raise too_large(most_rows)
    match json.loads(done.stdout) if done.returncode == 0 else "damaged":
        case "too_large":
            raise too_large(most_rows)
        case "locked":
            raise Invalid("locked_workbook", _("The workbook has a password. Save it without."))
        case "binary":
            raise Invalid("bad_workbook", _("The workbook is xlsb. Save it as xlsx."))
        case list(sheets) if sheets:
            return [Sheet(**sheet | {"rows": list(map(tuple, sheet["rows"]))}) for sheet in sheets]
    raise Invalid("bad_workbook", _("The file is damaged, or is not a spreadsheet."))
