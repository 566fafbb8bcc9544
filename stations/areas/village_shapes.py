"""Villages as shapes: how far a point is from one, and which lie under points or an area."""

from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from stations.areas import editions, shapes
from stations.areas.codes import AreaCode
from stations.areas.editions import Edition, WithGone
from stations.areas.places import towns
from stations.areas.villages import metres_per_degree


@lru_cache(maxsize=400)  # every township of one edition
def _in_town(edition: Edition, town: str) -> dict[str, BaseGeometry]:
    features = edition.features_in(town)
    return {each["id"]: shapely.make_valid(shape(each["geometry"])) for each in features}


def _shape_of(edition: Edition, code: str) -> BaseGeometry:
    return _in_town(edition, AreaCode(code).town)[code]


def shape_of(code: str) -> BaseGeometry:
    """For a village that is gone, its last shape."""
    return _shape_of(editions.in_force(), code)


def metres_to(code: str, lat: float, lon: float) -> float:
    """Nought inside the village."""
    return _metres_to(editions.in_force(), code, lat, lon)


@lru_cache(maxsize=20_000)  # a review asks again every few seconds
def _metres_to(edition: Edition, code: str, lat: float, lon: float) -> float:
    own = _shape_of(edition, code)
    flat = shapely.transform(own, lambda xy: (xy - (lon, lat)) * metres_per_degree(lat))
    return flat.distance(shapely.Point(0, 0))


def outlines() -> dict[str, BaseGeometry]:
    """Today's villages. One that is gone is not listed, but `[code]` still gives its shape."""
    return _outlines(editions.in_force())


@lru_cache(maxsize=1)
def _outlines(edition: Edition) -> dict[str, BaseGeometry]:
    every = {code: own for town in towns() for code, own in _in_town(edition, town).items()}
    present = {code: own for code, own in every.items() if code in edition.names}
    return WithGone(present, every.__getitem__)


@lru_cache(maxsize=1)
def _tree(edition: Edition) -> shapely.STRtree:
    return shapely.STRtree(list(_outlines(edition).values()))


def meeting(drawn: BaseGeometry) -> list[str]:
    edition = editions.in_force()
    codes = list(_outlines(edition))
    return [codes[at] for at in shapes.met_by(_tree(edition), drawn)]


def under(points: NDArray[np.object_]) -> NDArray[np.int64]:
    """Each point's village as its position in `outlines`. One on a pier takes the nearest."""
    tree, found = _tree(editions.in_force()), np.full(len(points), -1)
    village, point = shapely.STRtree(points).query(tree.geometries, predicate="intersects")
    found[point] = village
    rest = np.flatnonzero(found < 0)
    point, village = tree.query_nearest(points[rest], all_matches=False)
    found[rest[point]] = village
    return found
