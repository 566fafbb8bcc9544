"""One of a layer's features, and what lies within a distance of it, as an order's polygon."""

import gzip
import json
from typing import Any

import shapely
from django.utils.translation import gettext as _
from shapely.affinity import scale
from shapely.geometry import mapping, shape
from shapely.geometry.base import BaseGeometry

from stations.areas.shapes import MOST_CORNERS
from stations.areas.villages import metres_per_degree
from stations.base.refusals import Invalid, NotFound
from stations.layers.models import Layer

FURTHEST_METRES = 20_000


def polygon_of(layer: Layer, feature: int, metres: int) -> dict[str, Any]:
    features = json.loads(gzip.decompress(layer.geojson))["features"]
    if feature >= len(features):
        raise NotFound("not_found", _("There is no such page."))
    if not 0 <= metres <= FURTHEST_METRES:
        raise bad_distance()
    drawn = shapely.make_valid(shape(features[feature]["geometry"]))
    east, north = metres_per_degree(drawn.centroid.y)
    area: BaseGeometry = scale(drawn, east, north, origin=(0, 0)).buffer(metres)
    if area.is_empty:
        raise Invalid("bad_distance", _("A line or a point needs a distance around it."))
    for tolerance in (1, 5, 20, 100):  # metres; it grows first, so that nothing is lost
        if shapely.get_num_coordinates(area) > MOST_CORNERS:
            area = area.buffer(tolerance, quad_segs=1).simplify(tolerance)
    area = shapely.set_precision(scale(area, 1 / east, 1 / north, origin=(0, 0)), 1e-6)
    if shapely.get_num_coordinates(area) > MOST_CORNERS:
        raise Invalid("bad_polygon", _("A polygon has at most %d corners.") % MOST_CORNERS)
    return dict(mapping(area))


def bad_distance() -> Invalid:
    return Invalid("bad_distance", _("The distance is in whole metres, from 0 to 20,000."))
