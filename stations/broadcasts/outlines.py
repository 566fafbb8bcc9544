"""Drawn shapes against the map of townships."""

from functools import lru_cache
from typing import Any

import shapely
from pyproj import Geod

from stations.areas import shapes
from stations.cap.alerts import Polygon
from stations.language import gettext as _
from stations.refusals import Invalid

BEARINGS = range(0, 360, 5)


def read_rings(geometry: dict[str, Any]) -> tuple[Polygon, ...]:
    parts = shapely.get_parts(shapes.read_polygon(geometry))
    if any(part.interiors for part in parts):
        raise Invalid("bad_polygon", _("A message's polygon cannot have a hole."))
    return tuple(tuple((lat, lon) for lon, lat, *_z in part.exterior.coords) for part in parts)


@lru_cache(maxsize=32)  # an order's card asks again every few seconds
def towns_touched(
    polygons: tuple[Polygon, ...], circle: tuple[float, float, float] | None
) -> tuple[str, ...]:
    rings = [[(lon, lat) for lat, lon in polygon] for polygon in polygons]
    if circle:
        lat, lon, km = circle
        shapes.inside_circle((lat, lon), km, [(lat, lon)])  # refuses what is no circle
        earth = Geod(ellps="GRS80")
        rings.append([earth.fwd(lon, lat, bearing, km * 1000)[:2] for bearing in BEARINGS])
    drawn = shapely.union_all([shapely.make_valid(shapely.Polygon(ring)) for ring in rings])
    return tuple(code for code, outline in shapes.outlines().items() if outline.intersects(drawn))
