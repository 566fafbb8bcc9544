"""Where things are: the township under a point, and the points inside a drawn shape."""

import json
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import Geod, Transformer
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from stations.areas.places import ATLAS, Town, towns
from stations.areas.zones import Zone
from stations.base.language import gettext as _
from stations.base.refusals import Invalid

# The atlas is simplified and sirens stand on piers, so a point this near to land (about 2 km,
# in degrees) is on it; and one this near to a township (about 300 m) does not contradict it.
SHORE_MARGIN = 0.02
BORDER_MARGIN = 0.003
SEA_MARGIN = 0.15  # about 15 km; further out, a point is not in Taiwan
MOST_CORNERS = 20_000
LARGEST_RADIUS_KM = 500

EARTH = Geod(ellps="GRS80")

Point = tuple[float, float]  # latitude, longitude


@cache
def outlines() -> dict[str, BaseGeometry]:
    stored = json.loads((ATLAS / "shapes.json").read_text(encoding="utf-8"))
    return {code: shapely.make_valid(shape(stored[code])) for code in towns()}


@cache
def _tree() -> tuple[shapely.STRtree, list[Town]]:
    shapely.prepare(list(outlines().values()))
    return shapely.STRtree(list(outlines().values())), list(towns().values())


@cache
def land() -> BaseGeometry:
    """All townships as one shape, prepared for many questions."""
    whole = shapely.coverage_union_all(list(outlines().values()))
    shapely.prepare(whole)
    return whole


@lru_cache(maxsize=16)  # placing one station asks several times
def town_at(lat: float, lon: float) -> Town | None:
    tree, listed = _tree()
    point = shapely.Point(lon, lat)
    for index in tree.query(point):
        if shapely.intersects_xy(tree.geometries[index], lon, lat):
            return listed[int(index)]
    nearest = tree.query_nearest(point, max_distance=SHORE_MARGIN)
    return listed[int(nearest[0])] if len(nearest) else None


def towns_meeting(drawn: BaseGeometry) -> set[str]:
    tree, listed = _tree()
    return {listed[index].code for index in met_by(tree, drawn)}


def is_near_taiwan(lat: float, lon: float) -> bool:
    if town_at(lat, lon):
        return True
    return bool(len(_tree()[0].query_nearest(shapely.Point(lon, lat), max_distance=SEA_MARGIN)))


def is_in(town: Town, lat: float, lon: float) -> bool:
    if town_at(lat, lon) == town:
        return True
    return outlines()[town.code].distance(shapely.Point(lon, lat)) <= BORDER_MARGIN


def nearest_zone(lat: float, lon: float) -> Zone:
    point = shapely.Point(lon, lat)
    coastal = ((code, town.zone) for code, town in towns().items() if town.zone)
    return min(coastal, key=lambda entry: outlines()[entry[0]].distance(point))[1]


@cache
def _tm2(meridian: int) -> Transformer:
    return Transformer.from_crs({121: "EPSG:3826", 119: "EPSG:3825"}[meridian], "EPSG:4326")


def from_tm2(east: float, north: float, meridian: int) -> Point:
    """TWD97 TM2 metres as degrees. Penghu, Kinmen and Matsu count from 119° E."""
    lat, lon = _tm2(meridian).transform(east, north)
    return round(lat, 6), round(lon, 6)


def looks_swapped(lat: float, lon: float) -> bool:
    return 110 <= lat <= 130 and 15 <= lon <= 30


def read_polygon(geometry: dict[str, Any]) -> BaseGeometry:
    """A GeoJSON Polygon or MultiPolygon, or a refusal that says what is wrong with it.

    Several parts come back as a collection, since they may overlap. They are never merged: the
    union of strips that cross has corners by the square of their number.
    """
    unreadable = Invalid("bad_polygon", _("The polygon is not a GeoJSON Polygon or MultiPolygon."))
    if geometry.get("type") not in ("Polygon", "MultiPolygon"):
        raise unreadable
    try:
        polygon = shape(geometry)
    except (ShapelyError, ValueError, TypeError, LookupError, OverflowError) as error:
        raise unreadable from error
    corners = shapely.get_coordinates(polygon)
    if polygon.is_empty or not np.isfinite(corners).all():
        raise unreadable
    if len(corners) > MOST_CORNERS:
        raise Invalid("bad_polygon", _("A polygon has at most %d corners.") % MOST_CORNERS)
    if any(looks_swapped(lat, lon) for lon, lat in corners):
        raise Invalid(
            "swapped_coordinates",
            _("Latitude and longitude are swapped: GeoJSON puts longitude first, as [121.6, 24]."),
        )
    if (np.abs(corners) > (180, 90)).any():
        raise Invalid("bad_polygon", _("A corner of the polygon is not a place on Earth."))
    parts = shapely.get_parts(polygon)
    if not shapely.is_valid(parts).all():
        raise Invalid(
            "self_crossing_polygon",
            _("The polygon crosses itself or has no area. Draw it again in one loop."),
        )
    return parts[0] if len(parts) == 1 else shapely.GeometryCollection(list(parts))


def inside_polygon(polygon: BaseGeometry, points: Sequence[Point]) -> list[bool]:
    lats, lons = np.array(points, dtype=float).reshape(-1, 2).T
    inside = np.zeros(len(lats), dtype=bool)
    for part in shapely.get_parts(polygon):
        west, south, east, north = part.bounds
        near = ~inside & (west <= lons) & (lons <= east) & (south <= lats) & (lats <= north)
        if near.any():
            shapely.prepare(part)
            inside[near] = shapely.intersects_xy(part, lons[near], lats[near])
    return [bool(each) for each in inside]


def met_by(tree: shapely.STRtree, drawn: BaseGeometry) -> list[int]:
    """The places in the tree of the shapes that any part of `drawn` touches."""
    parts = shapely.STRtree(shapely.get_parts(drawn))
    met = []
    for place in tree.query(drawn):
        outline = tree.geometries[place]
        shapely.prepare(outline)
        near = parts.geometries[parts.query(outline)]
        if any(
            shapely.intersects(outline, near[at : at + 64]).any() for at in range(0, len(near), 64)
        ):
            met.append(int(place))
    return met


def check_circle(centre: Point, km: float) -> None:
    lat, lon = centre
    if looks_swapped(lat, lon):
        raise Invalid("swapped_coordinates", _("The circle's latitude and longitude are swapped."))
    if not (abs(lat) <= 90 and abs(lon) <= 180 and 0 < km <= LARGEST_RADIUS_KM):
        raise Invalid(
            "bad_circle",
            _("A circle needs a centre on Earth and a radius above 0 and up to %d km.")
            % LARGEST_RADIUS_KM,
        )


def inside_circle(centre: Point, km: float, points: Sequence[Point]) -> list[bool]:
    check_circle(centre, km)
    lat, lon = centre
    lats, lons = [point[0] for point in points], [point[1] for point in points]
    metres = EARTH.inv([lon] * len(points), [lat] * len(points), lons, lats)[2]
    return [distance <= km * 1000 for distance in metres]
