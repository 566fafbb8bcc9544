"""From points and circles to groups of residents. Time and memory grow in step with the points."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stations.areas.villages import metres_per_degree
from stations.people.earshot import ResidentGroup

# As a population is stored, from south to north. `village` is its code as a number.
POINT = np.dtype([("lat", "<f8"), ("lon", "<f8"), ("people", "<f4"), ("village", "<i8")])
Points = NDArray[Any]


class Circle(NamedTuple):
    station: int
    lat: float
    lon: float
    metres: int


def packed(points: Points) -> bytes:
    return points[np.argsort(points["lat"], kind="stable")].tobytes()


def unpacked(stored: bytes | memoryview) -> Points:
    return np.frombuffer(stored, POINT)


class Finder:
    """The points around a place, among points that run from south to north."""

    def __init__(self, points: Points) -> None:
        self._lats, self._lons = points["lat"].copy(), points["lon"].copy()

    def around(self, lat: float, lon: float, metres: float) -> NDArray[np.int64]:
        east, north = metres_per_degree(lat)
        first, last = np.searchsorted(self._lats, [lat - metres / north, lat + metres / north])
        across, up = (self._lons[first:last] - lon) * east, (self._lats[first:last] - lat) * north
        found: NDArray[np.int64] = first + np.flatnonzero(across**2 + up**2 <= metres**2)
        return found


def resident_groups(points: Points, circles: Iterable[Circle]) -> list[ResidentGroup]:
    """Each village begins as one group, and each circle splits those that it touches."""
    codes, group_of = np.unique(points["village"], return_inverse=True)
    made: list[tuple[str, tuple[int, ...]]] = [(f"{code:011}", ()) for code in codes.tolist()]
    finder = Finder(points)
    for circle in circles:
        inside = finder.around(circle.lat, circle.lon, circle.metres)
        split, part = np.unique(group_of[inside], return_inverse=True)
        group_of[inside] = len(made) + part
        made += [(made[at][0], (*made[at][1], circle.station)) for at in split.tolist()]
    totals = np.bincount(group_of, points["people"], len(made)).round(2).tolist()
    return [
        ResidentGroup(village, people, frozenset(stations))
        for (village, stations), people in zip(made, totals, strict=True)
        if people
    ]
