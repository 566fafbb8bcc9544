"""Which coast loses cover while a station is down.

An estimate: each siren is heard in a circle, whatever the hills, buildings and wind, and the
coastline is the atlas's simplified one.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import shapely
from django.conf import settings
from shapely.affinity import scale
from shapely.geometry.base import BaseGeometry

from stations.areas.shapes import EARTH, outlines
from stations.health.standing import Standing
from stations.maintenance.readiness import Assessment
from stations.registry.models import Station

METRES_PER_DEGREE = 110_750  # of latitude, in Taiwan


class Gap(NamedTuple):
    assessment: Assessment
    km: float
    lines: list[list[tuple[float, float]]]  # latitude, longitude


def radius_of(station: Station) -> int:
    return station.radius or settings.ASSUMED_RADIUS


@cache
def _coast() -> BaseGeometry:
    land = shapely.get_parts(shapely.union_all(list(outlines().values())))
    return shapely.MultiLineString([part.exterior.coords for part in land])


def _earshot(station: Station) -> BaseGeometry:
    circle = shapely.Point(station.lon, station.lat).buffer(radius_of(station) / METRES_PER_DEGREE)
    return scale(circle, xfact=1 / math.cos(math.radians(station.lat)))


def gaps(assessments: Sequence[Assessment], area: str) -> list[Gap]:
    """For the area's stations that are down, the longest first. Cover may come from beyond it."""
    heard = shapely.STRtree([_earshot(a.station) for a in assessments if a.available])
    found = []
    for assessment in assessments:
        if assessment.standing is Standing.DOWN and assessment.station.town.startswith(area):
            earshot = _earshot(assessment.station)
            others = shapely.union_all(heard.geometries.take(heard.query(earshot)))
            lost = _coast().intersection(earshot.difference(others))
            lines = [part for part in shapely.get_parts(lost) if part.length]
            km = sum(EARTH.geometry_length(line) for line in lines) / 1000
            points = [[(round(y, 5), round(x, 5)) for x, y in line.coords] for line in lines]
            found.append(Gap(assessment, km, points))
    return sorted(found, key=lambda gap: -gap.km)
