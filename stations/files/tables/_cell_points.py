"""Points that are written in cells: a table's, or those among a map file's properties."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from stations.files.columns.headers import IGNORED, PLACES
from stations.files.geofiles.features import Cause, Found, GeoFile, distinct
from stations.files.geofiles.grids import Grid
from stations.files.geofiles.locating import locate
from stations.files.tables import coordinates
from stations.files.tables.cells import Unreadable, tidy
from stations.files.tables.coordinates import AXES, LAT, LON, POINT
from stations.files.tables.table import Table


def axes_of(headers: Sequence[str]) -> list[str]:
    """For each column, which of `AXES` it holds. Of several ways to give a point, one is taken."""
    fields = PLACES.without_rivals(headers, PLACES.recognise_all(headers))
    return [field if field in AXES else IGNORED for field in fields]


def make_a_point(fields: Sequence[str]) -> bool:
    return sorted(field for field in fields if field in AXES) in ([LAT, LON], [POINT])


def of_table(table: Table, fields: Sequence[str]) -> GeoFile:
    holding = [fields.index(axis) for axis in AXES if axis in fields]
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
    axes = [field if field in AXES else IGNORED for field in fields]
    return locate(found, Grid(twd67=coordinates.is_twd67(table, axes)))


def filled_in(file: GeoFile, keys: Sequence[str], fields: Sequence[str]) -> GeoFile:
    """Gives each feature without a shape the point that its properties hold, if they hold one."""
    shapeless = {each.row: each for each in file.left_out if each.cause is Cause.NO_SHAPE}
    if not shapeless or not make_a_point(fields):
        return file
    rows = [(row, [e.properties.get(key, "") for key in keys]) for row, e in shapeless.items()]
    placed = of_table(Table(list(keys), rows), fields)
    features = [
        replace(each, name=shapeless[each.row].name, properties=shapeless[each.row].properties)
        for each in placed.features
    ]
    left_out = [replace(shapeless[each.row], cause=each.cause) for each in placed.left_out]
    left_out += [each for each in file.left_out if each.row not in shapeless]
    return GeoFile(
        tuple(sorted([*file.features, *features], key=lambda each: each.row)),
        tuple(sorted(left_out, key=lambda each: each.row)),
    )


def _pair(cells: list[str]) -> tuple[float, float] | Cause:
    if not all(cells):
        return Cause.NO_SHAPE
    try:
        both = len(cells) == 1
        north, east = coordinates.pair(cells[0]) if both else map(coordinates.coordinate, cells)
    except Unreadable:
        return Cause.BAD_SHAPE
    return east, north
