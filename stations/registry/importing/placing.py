"""Where a row's station stands, from whichever of county, township, address and point it gives."""

from typing import Any

from django.utils.translation import gettext as _

from stations.areas import shapes
from stations.areas.places import County, Town, find_county, find_town, town_in_address
from stations.refusals import Invalid
from stations.registry.checks import point_flaw
from stations.registry.models import Station

ISLAND_COUNTIES = ("澎湖縣", "金門縣", "連江縣")  # TM2 zone 119
LEAST_METRES = 1000  # a coordinate above this is not in degrees


class Misplaced(Exception):
    def __init__(self, field: str, message: str) -> None:
        self.field, self.message = field, message


def place(station: Station, given: dict[str, Any]) -> str | None:
    """Sets the station's township and point. Returns a doubt that the user should hear of."""
    county, stated = _stated(station, given)
    moved = _set_point(station, given, stated.county if stated else county)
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


def _stated(station: Station, given: dict[str, Any]) -> tuple[County | None, Town | None]:
    try:
        county = find_county(given["county"]) if given.get("county") else None
    except Invalid as refusal:
        raise Misplaced("county", refusal.message) from refusal
    addressed = town_in_address(given.get("address") or "", county)
    if not given.get("town"):
        # A file without the township does not move a station unless it moves its point too.
        unmoved = (given.get("lat", station.lat), given.get("lon", station.lon))
        return county, None if station.town and unmoved == (station.lat, station.lon) else addressed
    try:
        return county, find_town(given["town"], county)
    except Invalid as refusal:
        town = addressed or _under_point(given)
        if refusal.code == "ambiguous_town" and town and town.name == given["town"]:
            return town.county, town
        raise Misplaced("town", refusal.message) from refusal


def _under_point(given: dict[str, Any]) -> Town | None:
    lat, lon = given.get("lat"), given.get("lon")
    return shapes.town_at(lat, lon) if lat and lon else None


def _set_point(station: Station, given: dict[str, Any], county: County | None) -> bool:
    lat, lon = given.get("lat", station.lat), given.get("lon", station.lon)
    if lat is None or lon is None:
        raise Misplaced("lat" if lat is None else "lon", _("A station needs its coordinates."))
    if min(lat, lon) > LEAST_METRES:
        lat, lon = _from_metres(lon, lat, county)
    if (lat, lon) == (station.lat, station.lon):
        return False
    if flaw := point_flaw(lat, lon):
        raise Misplaced("lat", flaw)
    station.lat, station.lon = lat, lon
    return True


def _from_metres(east: float, north: float, county: County | None) -> shapes.Point:
    if east > north:
        raise Misplaced("lat", _("X and Y are swapped."))
    points = {meridian: shapes.from_tm2(east, north, meridian) for meridian in (121, 119)}
    landed = {meridian: town for meridian, at in points.items() if (town := shapes.town_at(*at))}
    if county:
        usual = 119 if county.name in ISLAND_COUNTIES else 121
        return points[next((m for m, town in landed.items() if town.county == county), usual)]
    if len(landed) > 1:
        message = _("These metres fit both %(one)s and %(other)s. Name the county.")
        raise Misplaced(
            "lat", message % {"one": landed[121].full_name, "other": landed[119].full_name}
        )
    return points[next(iter(landed), 121)]
