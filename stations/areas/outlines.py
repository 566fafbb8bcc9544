"""Outlines as alerts give them: closed rings of (latitude, longitude)."""

from functools import lru_cache
from typing import Any

import shapely

from stations.areas import shapes
from stations.areas.shapes import Point
from stations.base.language import gettext as _
from stations.base.refusals import Invalid

Outline = tuple[Point, ...]

SMALLEST_RADIUS_KM = 0.01  # CAP writes a point as a circle of radius 0
BEARINGS = range(0, 360, 5)


def around(centre: Point, km: float) -> Outline:
    metres = max(km, SMALLEST_RADIUS_KM) * 1000
    corners = (shapes.EARTH.fwd(centre[1], centre[0], bearing, metres) for bearing in BEARINGS)
    ring = [(round(lat, 6), round(lon, 6)) for lon, lat, _back in corners]
    return (*ring, ring[0])


def rings_of(geometry: dict[str, Any]) -> tuple[Outline, ...]:
    """Of a GeoJSON Polygon or MultiPolygon."""
    parts = shapely.get_parts(shapes.read_polygon(geometry))
    if any(part.interiors for part in parts):
        raise Invalid("bad_polygon", _("A message's polygon cannot have a hole."))
    return tuple(tuple((lat, lon) for lon, lat, *_z in part.exterior.coords) for part in parts)


def towns_under(outline: Outline) -> set[str] | None:
    """The townships that it touches. None if it crosses itself, and so has no one inside."""
    polygon = _polygon(outline)
    return shapes.towns_meeting(polygon) if polygon.is_valid else None


@lru_cache(maxsize=32)  # an order's card asks again every few seconds
def towns_touched(
    outlines: tuple[Outline, ...], circle: tuple[float, float, float] | None
) -> tuple[str, ...]:
    if circle:
        shapes.check_circle(circle[:2], circle[2])
        outlines = (*outlines, around(circle[:2], circle[2]))
    drawn = shapely.GeometryCollection([shapely.make_valid(_polygon(each)) for each in outlines])
    return tuple(sorted(shapes.towns_meeting(drawn)))


def _polygon(outline: Outline) -> shapely.Polygon:
    return shapely.Polygon([(lon, lat) for lat, lon in outline])
