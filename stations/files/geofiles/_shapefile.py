import io
import struct
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import shapefile
from shapely.geometry.base import BaseGeometry

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files import texts
from stations.files.geofiles._geojson import as_text, shape_of
from stations.files.geofiles.archives import Archive
from stations.files.geofiles.features import (
    MOST_CORNERS,
    MOST_FEATURES,
    Cause,
    Found,
    distinct,
    too_large,
)
from stations.files.geofiles.grids import Grid

_BROKEN = (shapefile.ShapefileException, struct.error, ValueError, LookupError, OverflowError)


def read(archive: Archive, name: str) -> tuple[list[Found], Grid]:
    ((found, grid),) = pieces(archive, name, None)
    return found, grid


def pieces(
    archive: Archive, name: str, corners_in_a_piece: int | None
) -> Iterator[tuple[list[Found], Grid]]:
    """Yields the features in pieces of about that many corners, or else all in one."""
    shp, dbf = archive.read(name), archive.beside(name, ".dbf")
    if dbf is None:
        raise Invalid("bad_shapefile", _("The zip lacks the shapefile's .dbf. Pack all its files."))
    prj = texts.decode(archive.beside(name, ".prj") or b"").strip()
    rest = _found(shp, archive.beside(name, ".shx"), dbf, corners_in_a_piece)
    while (found := _next_piece(rest)) is not None:
        yield found, Grid.named(prj) if prj else Grid()


def _next_piece(rest: Iterator[list[Found]]) -> list[Found] | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return next(rest, None)
    except _BROKEN as error:
        raise Invalid("bad_shapefile", _("The shapefile is damaged.")) from error


def _found(
    shp: bytes, shx: bytes | None, dbf: bytes, corners_in_a_piece: int | None
) -> Iterator[list[Found]]:
    # Latin-1 keeps the bytes as they are: a .cpg is often missing or wrong, so they decide.
    index = io.BytesIO(shx) if shx else None
    reader = shapefile.Reader(
        shp=io.BytesIO(shp), shx=index, dbf=io.BytesIO(dbf), encoding="latin-1"
    )
    if len(reader) > MOST_FEATURES:
        raise too_large()
    keys = [field.name for field in reader.fields[1:]]
    records = list(reader.iterRecords(deleted_as_None=True))
    words = {*keys, *(v for record in records for v in record or () if isinstance(v, str))}
    decode = _decoder([word.encode("latin-1") for word in words])
    text = {word: decode(word.encode("latin-1")).strip() for word in words}
    headers = distinct(text[key] for key in keys)  # cut to ten bytes, two may be the same
    found, corners = [], 0
    for row, (shape, record) in enumerate(zip(reader.iterShapes(), records, strict=True), 1):
        if shape is not None and record is not None:
            if (corners := corners + len(shape.points)) > MOST_CORNERS:
                raise too_large()
            values = [text[v] if isinstance(v, str) else as_text(v) for v in record]
            properties = dict(zip(headers, values, strict=True))
            found.append(Found(_geometry(shape), properties, row))
            if corners_in_a_piece and corners >= corners_in_a_piece:
                yield found
                found, corners = [], 0
    yield found


def _geometry(shape: Any) -> BaseGeometry | Cause:
    try:
        return shape_of(shape.__geo_interface__ if shape.points else None)
    except (shapefile.GeoJSON_Error, shapefile.RingSamplingError, *_BROKEN):
        return Cause.BAD_SHAPE


def _decoder(words: list[bytes]) -> Callable[[bytes], str]:
    """UTF-8 or Big5, whichever reads more of the words whole."""

    def failures(decode: Callable[[bytes], str]) -> int:
        return sum(_whole(decode, word) is None for word in words)

    decoders: list[Callable[[bytes], str]] = [bytes.decode, texts.from_big5]
    best = min(decoders, key=failures)

    def read_word(word: bytes) -> str:
        # A field's width may have cut its last character in two.
        for end in (None, -1, -2):
            if (text := _whole(best, word[:end])) is not None:
                return text
        message = _("The shapefile's attributes are neither UTF-8 nor Big5.")
        raise Invalid("bad_encoding", message)

    return read_word


def _whole(decode: Callable[[bytes], str], word: bytes) -> str | None:
    try:
        return decode(word)
    except UnicodeDecodeError:
        return None
