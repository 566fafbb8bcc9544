"""A table with points as features, so that its users need not care what kind of file it was."""

import re

import numpy as np
import shapely

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files import geofiles
from stations.files.geofiles.features import MOST_FEATURES, Cause, Found, GeoFile, distinct
from stations.files.geofiles.grids import Grid
from stations.files.geofiles.locating import locate
from stations.files.tables import coordinates, reading
from stations.files.tables.cells import Unreadable, tidy
from stations.files.tables.coordinates import LAT, LON, POINT
from stations.files.tables.table import Table


def read(name: str, content: bytes) -> GeoFile:
    """A map file or a table. Of a workbook's several sheets, rows are counted through them all."""
    if reading.holds_map(content):
        return geofiles.read(name, content)
    return features(reading.read(content, _recognise, MOST_FEATURES))


def features(table: Table) -> GeoFile:
    axes = [coordinates.axis(header) for header in table.headers]
    for at in coordinates.spare(table.headers, axes):
        axes[at] = ""
    if sorted(filter(None, axes)) not in ([LAT, LON], [POINT]):
        message = _(
            "The table needs one column each for 經度 and 緯度, or X and Y, or one for both."
        )
        raise Invalid("no_coordinates", message)
    holding = [axes.index(name) for name in (LAT, LON, POINT) if name in axes]
    headers = distinct(map(tidy, table.headers))
    rows = [[c.strip() for c in row] + [""] * (len(headers) - len(row)) for _n, row in table.rows]
    pairs = [_pair([tidy(cells[at]) for at in holding]) for cells in rows]
    corners = np.array([(0, 0) if isinstance(pair, Cause) else pair for pair in pairs], float)
    shapes = np.asarray(shapely.points(corners.reshape(-1, 2)))
    found = [
        Found(
            pair if isinstance(pair, Cause) else shape,
            dict(zip(headers, cells, strict=False)),
            row[0],
        )
        for pair, shape, cells, row in zip(pairs, shapes, rows, table.rows, strict=True)
    ]
    return locate(found, Grid(twd67=coordinates.is_twd67(table, axes)))


def _recognise(header: str) -> str:
    return coordinates.axis(header) or ("name" if re.search("(?i)名稱|name", header) else "")


def _pair(cells: list[str]) -> tuple[float, float] | Cause:
    if not all(cells):
        return Cause.NO_SHAPE
    try:
        both = len(cells) == 1
        north, east = coordinates.pair(cells[0]) if both else map(coordinates.coordinate, cells)
    except Unreadable:
        return Cause.BAD_SHAPE
    return east, north
