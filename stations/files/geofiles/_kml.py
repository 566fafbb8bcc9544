"""KML of any version. fastkml finds nothing in the older namespaces, and says nothing of it."""

import re
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import unquote

import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files.geofiles.features import MOST_FEATURES, Cause, Found, too_large
from stations.files.geofiles.grids import Grid
from stations.files.geofiles.markup import Element, read_html, read_xml, text_of

_TOGETHER: dict[str, Callable[[Any], BaseGeometry]] = {
    "Point": shapely.MultiPoint,
    "LineString": shapely.MultiLineString,
    "Polygon": shapely.MultiPolygon,
}


def read(documents: Mapping[str, str]) -> tuple[list[Found], Grid]:
    """By name. Those of one KMZ may link to each other."""
    roots = [read_xml(text) for text in documents.values()]
    marks = [mark for root in roots for mark in root.iter("{*}Placemark")]
    if len(marks) > MOST_FEATURES:
        raise too_large()
    for link in (link for root in roots for link in root.iter("{*}NetworkLink")):
        if unquote(text_of(link.find(".//{*}href"))).removeprefix("./") not in documents:
            message = _("The KML links to other files, which are not read. Export the data itself.")
            raise Invalid("linked_kml", message)
    return [Found(_shape(m), _properties(m), row) for row, m in enumerate(marks, 1)], Grid()


def _properties(mark: Element) -> dict[str, str]:
    found = _described(text_of(mark.find("{*}description")))
    for tag, key in (("name", "name"), ("address", "address"), ("phoneNumber", "phone")):
        if text := text_of(mark.find("{*}" + tag)):
            found[key] = text
    for data in mark.iter("{*}Data", "{*}SimpleData"):
        value = data.find("{*}value") if len(data) else data
        found[data.get("name", "")] = text_of(value)
    return found


def _described(description: str) -> dict[str, str]:
    """ArcGIS writes a feature's attributes there, as an HTML table of two columns."""
    if not re.search("<[a-zA-Z]", description) or (page := read_html(description)) is None:
        return {"description": description} if description else {}
    rows = [row for row in page.iter("tr") if len(row) == 2 and row.find(".//tr") is None]
    pairs = {text_of(key): text_of(value).removeprefix("<Null>") for key, value in rows}
    return pairs or {"description": text_of(page)}


def _shape(mark: Element) -> BaseGeometry | Cause:
    try:
        kinds = ("{*}Point", "{*}LineString", "{*}Polygon", "{*}LinearRing", "{*}Track")
        parts = [_part(part) for part in mark.iter(*kinds) if not _is_boundary(part)]
    except (ValueError, IndexError, ShapelyError):
        return Cause.BAD_SHAPE
    if len(parts) < 2:
        return parts[0] if parts else Cause.NO_SHAPE
    alike = len({part.geom_type for part in parts}) == 1
    return _TOGETHER[parts[0].geom_type](parts) if alike else shapely.GeometryCollection(parts)


def _is_boundary(part: Element) -> bool:
    return next(part.iterancestors("{*}Polygon"), None) is not None


def _part(part: Element) -> BaseGeometry:
    kind = str(part.tag).rpartition("}")[2]
    if kind == "Polygon":
        holes = part.iterfind("{*}innerBoundaryIs/{*}LinearRing")
        outer = part.findall("{*}outerBoundaryIs/{*}LinearRing")[0]
        return shapely.Polygon(_corners(outer), [_corners(hole) for hole in holes])
    if kind == "Track":
        steps = [text_of(step).split() for step in part.iterfind("{*}coord")]
        return shapely.LineString([(float(step[0]), float(step[1])) for step in steps])
    if kind == "Point":
        return shapely.Point(corners) if (corners := _corners(part)) else shapely.Point()
    return shapely.LineString(_corners(part))


def _corners(part: Element) -> list[tuple[float, float]]:
    text = re.sub(" ?, ?", ",", " ".join(text_of(part.find("{*}coordinates")).split()))
    corners = [corner.split(",") for corner in text.split()]
    if any(len(corner) > 3 for corner in corners):
        raise ValueError(text)
    return [(float(corner[0]), float(corner[1])) for corner in corners]
