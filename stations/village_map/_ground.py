"""Which villages of two maps lie on the same ground.

It is judged by a grid of points in each. That is close enough, and far quicker than intersecting
outlines of thousands of corners.
"""

from collections.abc import Collection

import numpy as np
import shapely
from django.utils.functional import cached_property
from numpy.typing import NDArray

from stations.areas.editions import Feature

# Two villages share ground if this much of the smaller lies in the larger. Less can come from
# their being simplified differently.
_LEAST_SHARE = 0.3
_POINTS_ACROSS = 16
_STEPS = (np.arange(_POINTS_ACROSS) + 0.5) / _POINTS_ACROSS
_GRID = np.column_stack([np.repeat(_STEPS, _POINTS_ACROSS), np.tile(_STEPS, _POINTS_ACROSS)])


def sharing_ground(villages: list[Feature], others: Collection[Feature]) -> dict[str, list[str]]:
    """Returns, for each of the villages, the codes of the others that share ground with it."""
    if not (villages and others):
        return {}
    grounds = [_Ground(each) for each in others]
    tree = shapely.STRtree([each.outline for each in grounds])
    found = {}
    for own in map(_Ground, villages):
        near = [grounds[at] for at in sorted(tree.query(own.outline))]
        found[own.code] = [other.code for other in near if own.is_shared_with(other)]
    return found


class _Ground:
    def __init__(self, village: Feature) -> None:
        self.code: str = village["id"]
        geometry = village["geometry"]
        is_one = geometry["type"] == "Polygon"
        polygons = [geometry["coordinates"]] if is_one else geometry["coordinates"]
        parts = [shapely.Polygon(np.array(shell), holes) for shell, *holes in polygons]
        self.outline = shapely.multipolygons(parts)
        self._largest_part = max(parts, key=lambda part: part.area)
        self._area = self.outline.area
        shapely.prepare(self.outline)

    @cached_property
    def _points(self) -> NDArray[np.float64]:
        """Of its largest part only, since a far islet would leave the grid too coarse."""
        west, south, east, north = self._largest_part.bounds
        grid: NDArray[np.float64] = _GRID * (east - west, north - south) + (west, south)
        return grid[shapely.contains_xy(self.outline, grid)]

    def is_shared_with(self, other: "_Ground") -> bool:
        smaller, larger = (self, other) if self._area < other._area else (other, self)
        inside = np.count_nonzero(shapely.contains_xy(larger.outline, smaller._points))
        return bool(inside > _LEAST_SHARE * len(smaller._points))
