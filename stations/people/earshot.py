"""Adding up people for any set of sirens, each person once.

The sirens' circles and the villages' borders divide the residents into groups, in each of which
everybody hears the same sirens. There are few enough to add up while a page is rendered.
"""

import json
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple


class ResidentGroup(NamedTuple):
    village: str
    people: float  # a village's total is spread in fractions
    stations: frozenset[int]  # empty where no siren reaches


def pack_groups(stations: Iterable[int], groups: Iterable[ResidentGroup]) -> bytes:
    rows = [[group.village, group.people, *sorted(group.stations)] for group in groups]
    return zlib.compress(json.dumps({"stations": list(stations), "patches": rows}).encode())


class Earshot:
    def __init__(self, packed: bytes) -> None:
        stored = json.loads(zlib.decompress(packed))
        self.stations = frozenset[int](stored["stations"])
        self.groups: Sequence[ResidentGroup] = [
            ResidentGroup(village, people, frozenset(stations))
            for village, people, *stations in stored["patches"]
        ]
        shared: defaultdict[frozenset[int], float] = defaultdict(float)
        for group in self.groups:
            shared[group.stations] += group.people
        self._shared = list(shared.items())
        # Every console asks the same every two seconds.
        self._within = lru_cache(maxsize=64)(self._add_up)
        self._alone = lru_cache(maxsize=16)(self._add_up_alone)

    def within(self, stations: Iterable[int]) -> int:
        """Those whom at least one of the stations reaches."""
        return self._within(frozenset(stations))

    def alone(self, stations: Iterable[int], working: Iterable[int]) -> Counter[int]:
        """For each of `stations`, those whom it reaches and no other of `working` does."""
        return self._alone(frozenset(stations), frozenset(working))

    def _add_up(self, stations: frozenset[int]) -> int:
        return round(sum(people for own, people in self._shared if not own.isdisjoint(stations)))

    def _add_up_alone(self, stations: frozenset[int], working: frozenset[int]) -> Counter[int]:
        found: defaultdict[int, float] = defaultdict(float)
        for own, people in self._shared:
            if len(heard := own & working) < 2:
                for station in (heard or own) & stations:
                    found[station] += people
        return Counter({station: round(people) for station, people in found.items()})


def people_by_village(groups: Iterable[ResidentGroup]) -> Counter[str]:
    found: defaultdict[str, float] = defaultdict(float)
    for group in groups:
        found[group.village] += group.people
    return +Counter({village: round(people) for village, people in found.items()})
