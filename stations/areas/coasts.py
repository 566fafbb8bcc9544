"""How far a place is from a tsunami zone's coast, by the atlas's simplified outlines."""

from collections.abc import Collection, Sequence
from functools import cache, lru_cache

import numpy as np
import shapely

from stations.areas import editions, shapes, village_shapes, villages
from stations.areas.places import towns, towns_of
from stations.areas.zones import Zone

_KM_PER_DEGREE = (101.8, 110.75)  # of longitude and of latitude, in the middle of Taiwan
_OUTLINES_DIFFER_KM = 0.3  # the townships' and the villages' are simplified separately


@cache
def _coast(zone: Zone) -> shapely.STRtree:
    """As short straight pieces, in km."""
    own = shapely.coverage_union_all([shapes.outlines()[code] for code in towns_of(zone)])
    shapely.prepare(own)
    pieces = []
    for island in shapely.get_parts(shapes.land()):
        corners = shapely.get_coordinates(island.exterior)
        inside = shapely.intersects_xy(own, corners)
        ends = np.stack([corners[:-1], corners[1:]], axis=1)[inside[:-1] & inside[1:]]
        pieces.append(ends * _KM_PER_DEGREE)
    return shapely.STRtree(np.asarray(shapely.linestrings(np.concatenate(pieces))))


def villages_by_the_sea(town: str) -> list[str]:
    """Returns the township's villages that lie on its zone's coast. An inland one has none.

    Where a harbour lies between, they are those that come nearest to the sea.
    """
    return _villages_by_the_sea(editions.in_force().key, town)


@lru_cache(maxsize=400)
def _villages_by_the_sea(edition_key: str, town: str) -> list[str]:
    """The key is unused but for the cache, which must not answer from an earlier map."""
    zone = towns()[town].zone
    if zone is None:
        return []
    km = {}
    for code in villages.within(town):
        in_km = shapely.transform(village_shapes.shape_of(code), lambda xy: xy * _KM_PER_DEGREE)
        km[code] = _coast(zone).query_nearest(in_km, return_distance=True)[1][0]
    return [code for code in km if km[code] <= min(km.values()) + _OUTLINES_DIFFER_KM]


def km_from(zones: Collection[Zone], points: Sequence[shapes.Point]) -> list[float]:
    """From each point to the nearest coast of these zones."""
    places = np.ravel(shapely.points(np.array(points)[:, ::-1] * _KM_PER_DEGREE))
    each = [
        _coast(zone).query_nearest(places, return_distance=True, all_matches=False)[1]
        for zone in zones
    ]
    return [float(km) for km in np.min(each, axis=0)]
