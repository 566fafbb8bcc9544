"""Outlines as alerts give them: closed rings of (latitude, longitude)."""

from functools import cache

import shapely
from pyproj import Geod

from stations.areas.shapes import Point, outlines

Outline = tuple[Point, ...]

SMALLEST_RADIUS_KM = 0.01  # CAP writes a point as a circle of radius 0


def around(centre: Point, km: float, corners: int) -> Outline:
    bearings = [360 * corner / corners for corner in range(corners)]
    metres = max(km, SMALLEST_RADIUS_KM) * 1000
    lons, lats, _back = Geod(ellps="GRS80").fwd(
        [centre[1]] * corners, [centre[0]] * corners, bearings, [metres] * corners
    )
    ring = [(round(lat, 6), round(lon, 6)) for lat, lon in zip(lats, lons, strict=True)]
    return (*ring, ring[0])


def towns_under(outline: Outline) -> set[str] | None:
    """The townships that it touches. None if it crosses itself, and so has no one inside."""
    polygon = shapely.Polygon([(lon, lat) for lat, lon in outline])
    if not polygon.is_valid:
        return None
    codes = list(outlines())
    return {codes[index] for index in _tree().query(polygon, predicate="intersects")}


@cache
def _tree() -> shapely.STRtree:
    return shapely.STRtree(list(outlines().values()))
