"""The shelters that the composer offers for an evacuation's words."""

from collections.abc import Sequence
from statistics import fmean

import shapely

from stations.areas import shapes, village_shapes, villages
from stations.dispatch.people import dispensable
from stations.dispatch.targets import Target
from stations.layers.selectors import shelters_near
from stations.registry.models import Station


@dispensable
def offered(target: Target, stations: Sequence[Station]) -> list[dict[str, object]]:
    """Never one inside the villages or the shapes that people are to leave."""
    left = [village_shapes.shape_of(code) for code in target.village_codes]
    left += [shapes.read_polygon(target.polygon)] if target.polygon else []
    parts = [part for area in left for part in shapely.get_parts(area)]
    places = [villages.outline(code).centre for code in target.village_codes]
    places = places or [(station.lat, station.lon) for station in stations]

    def is_safe(lat: float, lon: float) -> bool:
        circle = target.circle
        if (
            circle
            and villages.metres_between((lat, lon), (circle.lat, circle.lon)) <= circle.km * 1000
        ):
            return False
        return not shapely.intersects_xy(parts, lon, lat).any()

    near = shelters_near(fmean(p[0] for p in places), fmean(p[1] for p in places), is_safe)
    return [{"name": each.name, "km": round(each.metres / 1000, 1)} for each in near]
