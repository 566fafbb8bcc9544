"""Gives stored residents to the villages of an imported map. Nobody is moved, added or lost."""

import numpy as np
import shapely
from numpy.typing import NDArray

from stations.areas import editions, geocodes, village_shapes
from stations.people.counting import Points

_NEAR_ENOUGH = 0.0003  # degrees, about 30 m: two maps draw the same border a little differently


def in_todays_villages(points: Points) -> Points:
    """A point keeps its village, unless that is gone or no longer lies under it."""
    if editions.in_force() is editions.bundled():
        return points
    order = np.argsort(points["village"], kind="stable")
    numbers, starts = np.unique(points["village"][order], return_index=True)
    is_astray = np.zeros(len(points), dtype=bool)
    for number, own in zip(numbers.tolist(), np.split(order, starts[1:]), strict=True):
        is_astray[own] = _are_astray(f"{number:011}", points[own])
    astray, regrouped = points[is_astray], points.copy()
    codes = np.array(list(map(int, village_shapes.outlines())))
    regrouped["village"][is_astray] = codes[village_shapes.under(_spots(astray))]
    return regrouped


def _are_astray(code: str, points: Points) -> NDArray[np.bool_]:
    if code not in geocodes.villages():
        is_gone = code in editions.in_force().history.gone
        return np.full(len(points), is_gone)
    outline = village_shapes.shape_of(code)
    shapely.prepare(outline)
    return ~np.asarray(shapely.dwithin(outline, _spots(points), _NEAR_ENOUGH))


def _spots(points: Points) -> NDArray[np.object_]:
    return np.asarray(shapely.points(points["lon"], points["lat"]))
