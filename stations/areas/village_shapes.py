"""Villages as shapes: how far a point is from one, and which lie under points or an area."""

from functools import cache, lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from stations.areas import shapes
from stations.areas.codes import AreaCode
from stations.areas.places import towns
from stations.areas.villages import features_in, metres_per_degree


@cache
def _in_town(town: str) -> dict[str, BaseGeometry]:
    return {each["id"]: shapely.make_valid(shape(each["geometry"])) for each in features_in(town)}


def shape_of(code: str) -> BaseGeometry:
    return _in_town(AreaCode(code).town)[code]


@lru_cache(maxsize=20_000)  # a review asks again every few seconds
def metres_to(code: str, lat: float, lon: float) -> float:
    """Nought inside the village."""
    flat = shapely.transform(shape_of(code), lambda xy: (xy - (lon, lat)) * metres_per_degree(lat))
    return flat.distance(shapely.Point(0, 0))


@cache
def outlines() -> dict[str, BaseGeometry]:
    return {code: own for town in towns() for code, own in _in_town(town).items()}


@cache
def _tree() -> shapely.STRtree:
    return shapely.STRtree(list(outlines().values()))


def meeting(drawn: BaseGeometry) -> list[str]:
    codes = list(outlines())
    return [codes[at] for at in shapes.met_by(_tree(), drawn)]


def under(points: NDArray[np.object_]) -> NDArray[np.int64]:
    """Each point's village as its position in `outlines`. One on a pier takes the nearest."""
    found = np.full(len(points), -1)
    village, point = shapely.STRtree(points).query(_tree().geometries, predicate="intersects")
    found[point] = village
    rest = np.flatnonzero(found < 0)
    point, village = _tree().query_nearest(points[rest], all_matches=False)
    found[rest[point]] = village
    return found
