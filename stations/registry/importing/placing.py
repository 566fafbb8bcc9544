"""Where a row's station stands, from whichever of county, township, address and point it gives."""

from contextlib import suppress
from typing import Any

from django.utils.translation import gettext as _

from stations.areas import shapes
from stations.areas.places import (
    County,
    Town,
    county_in_address,
    find_county,
    find_town,
    folded,
    town_in_address,
)
from stations.base.refusals import Invalid
from stations.files.geofiles.features import Cause
from stations.files.geofiles.grids import ISLAND_COUNTIES, LEAST_METRES, Grid, is_outlying
from stations.registry.checks import point_flaw
from stations.registry.models import Station

_SAME = 2e-5  # degrees: a converted point this near to the stored one is that point


class Misplaced(Exception):
    def __init__(self, field: str, message: str) -> None:
        self.field, self.message = field, message


def place(station: Station, given: dict[str, Any]) -> str | None:
    """Sets the station's township and point. Returns a doubt that the user should hear of."""
    try:
        county = find_county(given["county"]) if given.get("county") else None
    except Invalid as refusal:
        raise Misplaced("county", refusal.message) from refusal
    point = _in_degrees(station, given, county)
    moved = point != (station.lat, station.lon)
    stated = _stated(station, given, county, point, moved)
    if moved and (flaw := point_flaw(*point)):
        raise Misplaced("lat", flaw)
    station.lat, station.lon = point
    if stated is None and station.town and not moved and county in (None, station.place.county):
        return None  # the file says nothing new about the place
    found = shapes.town_at(station.lat, station.lon)
    town = stated or found
    if town is None:
        raise Misplaced("lat", _("The point is in the sea. Correct it, or name the township."))
    if county and town.county != county:
        message = _("The point lies in %(found)s, not in %(stated)s.")
        raise Misplaced("county", message % {"found": town.full_name, "stated": county.name})
    station.town = town.code
    if town == found or shapes.is_in(town, station.lat, station.lon):
        return None
    where = found.full_name if found else _("the sea")
    message = _("The point lies in %(found)s, not in %(stated)s. The township was kept.")
    return message % {"found": where, "stated": town.full_name}


def _stated(
    station: Station, given: dict[str, Any], county: County | None, point: shapes.Point, moved: bool
) -> Town | None:
    address = given.get("address") or ""
    if not given.get("town"):
        # A file without the township does not move a station unless it moves its point too.
        return town_in_address(address, county) if address and (moved or not station.town) else None
    try:
        return find_town(given["town"], county)
    except Invalid as refusal:
        town = town_in_address(address, county) or shapes.town_at(*point)
        if refusal.code == "ambiguous_town" and town and folded(town.name) == folded(given["town"]):
            return town
        raise Misplaced("town", refusal.message) from refusal


def _in_degrees(station: Station, given: dict[str, Any], county: County | None) -> shapes.Point:
    lat, lon = given.get("lat", station.lat), given.get("lon", station.lon)
    if lat is None or lon is None:
        raise Misplaced("lat" if lat is None else "lon", _("A station needs its coordinates."))
    grid = Grid(twd67=bool(given.get("twd67")))
    if min(abs(lat), abs(lon)) > LEAST_METRES or lat > 2e6:
        lat, lon = _from_metres(lon, lat, grid, county or _county_named(given), station)
    elif grid.twd67 and not point_flaw(lat, lon):
        lon, lat = grid.from_degrees(lon, lat)
    else:
        return lat, lon
    if grid.twd67 and is_outlying(lon, lat) and not point_flaw(lat, lon):
        raise Misplaced("lat", Cause.TWD67_ISLAND.label)
    if station.town and abs(lat - station.lat) < _SAME and abs(lon - station.lon) < _SAME:
        return station.lat, station.lon
    return lat, lon


def _county_named(given: dict[str, Any]) -> County | None:
    with suppress(Invalid):
        return find_town(given.get("town") or "").county
    address = given.get("address") or ""
    return town.county if (town := town_in_address(address)) else county_in_address(address)


def _from_metres(
    east: float, north: float, grid: Grid, county: County | None, station: Station
) -> shapes.Point:
    """The outlying islands are given in their own TM2 zone, 119, or in the main island's."""
    if east > north:
        raise Misplaced("lat", _("X and Y are swapped."))
    points, landed = {}, {}
    for zone in (121, 119):
        lon, lat = grid.in_zone(zone).from_metres(east, north)
        points[zone] = lat, lon
        if town := shapes.town_at(lat, lon):
            if town.county == county:
                return lat, lon
            landed[zone] = town
    if county:
        usual = 119 if county.name in ISLAND_COUNTIES else 121
        return points[usual if shapes.is_near_taiwan(*points[usual]) else 121]
    if len(landed) > 1 and station.town:
        landed = {z: t for z, t in landed.items() if t.county == station.place.county} or landed
    if len(landed) > 1:
        message = _("These metres fit both %(one)s and %(other)s. Name the county.")
        raise Misplaced(
            "lat", message % {"one": landed[121].full_name, "other": landed[119].full_name}
        )
    return points[next(iter(landed), 121)]
