"""Puts a file's shapes on the map of Taiwan, and leaves out those that have no place there."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from stations.areas import shapes
from stations.areas.places import counties, official
from stations.files.columns import naming
from stations.files.geofiles.features import (
    MOST_CORNERS,
    Cause,
    Feature,
    Found,
    GeoFile,
    LeftOut,
    commonest_keys,
    too_large,
)
from stations.files.geofiles.grids import ISLAND_COUNTIES, LEAST_METRES, Grid, is_outlying

_Shapes = NDArray[np.object_]


def locate(found: Sequence[Found], grid: Grid) -> GeoFile:
    causes = {at: each.shape for at, each in enumerate(found) if isinstance(each.shape, Cause)}
    given = np.array([None if at in causes else f.shape for at, f in enumerate(found)], object)
    if shapely.get_num_coordinates(given).sum() > MOST_CORNERS:
        raise too_large()
    corners, owners = shapely.get_coordinates(given, return_index=True)
    for at in set(owners[~np.isfinite(corners).all(axis=1)].tolist()):
        causes[at], given[at] = Cause.BAD_SHAPE, None
    placed, unsure = _in_degrees(given, grid, found)
    causes |= dict.fromkeys(unsure, Cause.EITHER_ZONE)
    broken = ~shapely.is_valid(placed) & ~shapely.is_missing(placed)
    placed[broken] = shapely.make_valid(placed[broken], method="structure", keep_collapsed=False)
    near = _near(placed, shapes.SEA_MARGIN)
    names = _naming_keys(found)
    features, left_out = [], []
    for at, each in enumerate(found):
        name = naming.name_of(each.properties, names)
        if cause := causes.get(at) or _flaw(given[at], placed[at], near[at], grid):
            left_out.append(LeftOut(cause, name, each.properties, each.row))
        else:
            features.append(Feature(placed[at], name, each.properties, each.row))
    return GeoFile(tuple(features), tuple(left_out))


def is_swapped(x: float, y: float) -> bool:
    """Whether the degrees or metres would be Taiwan's if they changed places."""
    return shapes.looks_swapped(y, x) or (2e6 < x < 3e6 and abs(y) < 5e5)


def _naming_keys(found: Sequence[Found]) -> list[str]:
    keys = commonest_keys(each.properties for each in found)
    fields = naming.assign(keys, lambda at: (each.properties.get(keys[at], "") for each in found))
    return naming.naming_headers(keys, fields)


def _flaw(given: Any, placed: Any, near: bool, grid: Grid) -> Cause | None:
    if near:
        outlying = grid.twd67 and is_outlying(*placed.bounds[:2])
        return Cause.TWD67_ISLAND if outlying else None
    x, y = given.bounds[:2]
    if given.is_empty or x == y == 0:
        return Cause.NO_SHAPE
    if is_swapped(x, y):
        return Cause.SWAPPED
    return Cause.BAD_SHAPE if placed is not None and placed.is_empty else Cause.OUTSIDE


def _in_degrees(given: _Shapes, grid: Grid, found: Sequence[Found]) -> tuple[_Shapes, list[int]]:
    """Also gives those whose TM2 zone cannot be told."""
    metres = (np.abs(shapely.bounds(given)) > LEAST_METRES).any(axis=1)
    placed = given.copy()
    placed[~metres] = _moved(given[~metres], grid.from_degrees)
    if grid.projection:
        placed[metres] = _moved(given[metres], grid.from_metres)
    if grid.projection or not metres.any():
        return placed, []
    rows = np.flatnonzero(metres)
    main, outer = (_moved(given[rows], grid.in_zone(zone).from_metres) for zone in (121, 119))
    on_main = _near(main, shapes.SHORE_MARGIN)
    on_outer = _near(outer, shapes.SHORE_MARGIN)
    placed[rows] = np.where(on_outer & ~on_main, outer, main)
    # Penghu in zone 119 has the metres of Hualien in zone 121. Its county tells, or the other rows.
    only_main, only_outer = (on_main & ~on_outer).any(), (on_outer & ~on_main).any()
    usual = None if only_main == only_outer else bool(only_outer)
    unsure = []
    for at in np.flatnonzero(on_main & on_outer):
        named = _names_island(found[rows[at]].properties)
        if (island := usual if named is None else named) is None:
            unsure.append(int(rows[at]))
        elif island:
            placed[rows[at]] = outer[at]
    return placed, unsure


def _names_island(properties: Mapping[str, str]) -> bool | None:
    text = official(" ".join(properties.values()))
    named = {c.name in ISLAND_COUNTIES for c in counties().values() if c.name in text}
    return named.pop() if len(named) == 1 else None


def _moved(given: _Shapes, convert: Callable[[Any, Any], tuple[Any, Any]]) -> _Shapes:
    def move(corners: NDArray[np.float64]) -> NDArray[np.float64]:
        moved: NDArray[np.float64] = np.column_stack(convert(*corners.T))
        # PROJ answers infinity for what is nowhere, and GEOS cannot work with that.
        return moved.clip(-LEAST_METRES, LEAST_METRES)

    return shapely.transform(given, move)


def _near(placed: _Shapes, margin: float) -> NDArray[np.bool_]:
    near: NDArray[np.bool_] = shapely.intersects(shapes.land(), placed)
    rest = ~near & ~shapely.is_missing(placed) & ~shapely.is_empty(placed)
    near[rest] = shapely.dwithin(shapes.land(), placed[rest], margin)
    return near
