"""A shapefile or GeoJSON that is too large for `reading.read`, a piece at a time.

Only one piece is held as shapes at once, so the memory needed is about the size of the file.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

from stations.base.language import gettext as _
from stations.base.refusals import Invalid, TooLarge
from stations.files import texts
from stations.files.geofiles import _geojson, _shapefile
from stations.files.geofiles.archives import ZIP, Archive
from stations.files.geofiles.features import Found, GeoFile
from stations.files.geofiles.grids import Grid
from stations.files.geofiles.locating import locate
from stations.files.geofiles.reading import SHP

_CORNERS_IN_A_PIECE = 100_000
_BYTES_IN_A_PIECE = 2**21
_STRING_OR_BRACE = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|\{|\}')
_LIST_BEGINS = re.compile(rb"\s*:\s*\[\s*")
_COMMA = re.compile(rb"\s*,\s*")

_Pieces = Iterator[tuple[list[Found], Grid]]


def read(name: str, content: bytes, most_bytes: int, too_large: TooLarge) -> Iterator[GeoFile]:
    """Yields the pieces of every map in the file. `most_bytes` also holds once it is unpacked."""
    if len(content) > most_bytes:
        raise too_large
    if content.startswith(ZIP):
        pieces = _unpacked(name, _innermost(content, most_bytes, too_large))
    else:
        pieces = _of_geojson(name, content)
    try:
        yield from (locate(found, grid) for found, grid in pieces if found)
    except TooLarge as error:
        raise too_large from error


def _innermost(content: bytes, most_bytes: int, too_large: TooLarge) -> Archive:
    """A download portal may wrap the publisher's zip in a zip of its own."""
    archive = Archive(content, most_bytes, too_large)
    inner = archive.ending_in([".zip"])
    if len(inner) == 1 and not archive.ending_in([".shp", ".geojson"]):
        return Archive(archive.read(inner[0]), most_bytes, too_large)
    return archive


def _unpacked(name: str, archive: Archive) -> _Pieces:
    if shapefiles := archive.ending_in([".shp"]):
        for member in shapefiles:
            yield from _shapefile.pieces(archive, member, _CORNERS_IN_A_PIECE)
    elif documents := archive.ending_in([".geojson"]) or archive.ending_in([".json"]):
        for member in documents:
            yield from _of_geojson(PurePosixPath(archive.label(member)).name, archive.read(member))
    else:
        raise _not_a_map(name)


def _of_geojson(name: str, content: bytes) -> _Pieces:
    """Each piece is the document with only some of its features, so it keeps its `crs`."""
    if content.startswith(SHP):
        message = _("A shapefile is several files. Put the .shp, .shx, .dbf and .prj in one zip.")
        raise Invalid("bad_shapefile", message)
    if not content[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        raise _not_a_map(name)
    if not _is_utf8(content):
        content = texts.decode(content).encode()
    spans = _spans_of_pieces(content)
    if not spans:
        yield _geojson.read(_as_text(content))
        return
    before, after, rows = content[: spans[0][0]], content[spans[-1][1] :], 0
    if len(spans) > 1 and len(before) + len(after) > _BYTES_IN_A_PIECE:
        raise _broken(content, spans[-1][1])
    for start, end in spans:
        try:
            found, grid = _geojson.read(_as_text(before + content[start:end] + after))
        except Invalid as refusal:
            if refusal.code == "bad_json" and len(spans) > 1:  # its line is that of the piece
                raise _broken(content, start) from refusal
            raise
        yield [replace(each, row=rows + each.row) for each in found], grid
        rows += len(found)


def _as_text(content: bytes) -> str:
    return content.decode("utf-8-sig").rstrip("\0\x1a")


def _is_utf8(content: bytes) -> bool:
    """Asks without keeping the text, which could take four times the memory of the file."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _BYTES_IN_A_PIECE):
            decoder.decode(content[start : start + _BYTES_IN_A_PIECE])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return b"\0" not in content[:4]  # as UTF-16 has


def _spans_of_pieces(content: bytes) -> list[tuple[int, int]]:
    """Returns where each run of whole features starts and ends in the list `features`."""
    spans: list[tuple[int, int]] = []
    depth, next_feature, start = 0, -1, None
    for token in _STRING_OR_BRACE.finditer(content):
        if token[0] == b"{":
            depth += 1
            if token.start() == next_feature:
                start = token.start()
        elif token[0] == b"}":
            depth -= 1
            if depth == 1 and start is not None:
                if spans and token.end() - spans[-1][0] <= _BYTES_IN_A_PIECE:
                    start = spans.pop()[0]
                spans.append((start, token.end()))
                if not (comma := _COMMA.match(content, token.end())):
                    break
                next_feature, start = comma.end(), None
        elif depth == 1 and token[0] == b'"features"':
            begins = _LIST_BEGINS.match(content, token.end())
            next_feature = begins.end() if begins else -1
    return spans


def _broken(content: bytes, at: int) -> Invalid:
    message = _("The JSON is broken or cut off, at line %d or later.")
    return Invalid("bad_json", message % (content.count(b"\n", 0, at) + 1))


def _not_a_map(name: str) -> Invalid:
    return Invalid("not_a_map", _("“%s” is not GeoJSON or a zipped shapefile.") % name)
