"""How many of a jurisdiction's sirens are ready, for the screens at rest."""

from collections import Counter
from typing import NamedTuple

from stations.areas.codes import AreaCode
from stations.areas.places import area_label
from stations.base.language import listing
from stations.health.standing import Standing, readiness_of
from stations.registry.selectors import active_stations

_AREAS_NAMED = 6


class FleetCount(NamedTuple):
    stations: int
    ready: int
    by_hand: int
    down: int
    unknown: int
    down_by_area: str  # the counties or townships with most


def count_fleet(area: str) -> FleetCount:
    stations = active_stations(area)
    readiness = readiness_of(stations)
    counts = Counter(each.standing for each in readiness.values())
    towns = (town for pk, town in stations.values_list("pk", "town") if readiness[pk].is_down)
    down = Counter(town if area else AreaCode(town).county for town in towns)
    named = [f"{area_label(code)} {count}" for code, count in down.most_common()]
    return FleetCount(
        stations=len(readiness),
        ready=counts[Standing.READY],
        by_hand=counts[Standing.BY_HAND],
        down=counts[Standing.DOWN],
        unknown=counts[Standing.UNKNOWN],
        down_by_area=listing(named, _AREAS_NAMED),
    )
