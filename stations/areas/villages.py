"""Villages (村里) by name or code, and roughly where they are. `village_shapes` has their shapes.

The atlas is read a township at a time, so that arming an order does not wait for all of it.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from stations.areas import geocodes
from stations.areas.codes import AreaCode
from stations.areas.geocodes import villages
from stations.areas.places import ATLAS, area_label, folded, town_in_address, towns
from stations.base.language import gettext as _
from stations.base.language import is_chinese, listing
from stations.base.refusals import Invalid

_MOST_CANDIDATES = 40


class Outline(NamedTuple):
    box: tuple[float, float, float, float]  # west, south, east, north
    centre: tuple[float, float]  # latitude, longitude


def full_name(code: str) -> str:
    return towns()[AreaCode(code).town].full_name + villages()[code]


def label(code: str) -> str:
    if is_chinese():
        return full_name(code)
    return f"{villages()[code]}, {area_label(AreaCode(code).town)}"


def labels(codes: Iterable[str]) -> list[str]:
    """For a sentence: neighbours share their township's name."""
    by_town = defaultdict(list)
    for code in codes:
        by_town[AreaCode(code).town].append(villages()[code])
    form = "{town}{names}" if is_chinese() else "{names} ({town})"
    return [form.format(town=area_label(t), names=listing(names)) for t, names in by_town.items()]


def within(area: str) -> list[str]:
    return [code for code in villages() if code.startswith(area)]


def _key(name: str) -> str:
    return re.sub(r"[\[\]]", "", folded(name))  # the atlas brackets a stand-in for a rare character


@cache
def _by_name() -> dict[str, list[str]]:
    index = defaultdict(list)
    for code, name in sorted(villages().items()):
        index[_key(name)].append(code)
    return dict(index)


def find_village(name: str) -> str:
    """Its code. The county and the township may be left out where that leaves one village."""
    if code := geocodes.village_of(name):
        return code
    text = _key(name)
    found = [
        code
        for cut in range(max(0, len(text) - 6), len(text))
        for code in _by_name().get(text[cut:], ())
        if _is_called(AreaCode(code).town, text[:cut])
    ]
    if len(found) == 1:
        return found[0]
    if found:
        candidates = listing(list(map(full_name, found)), _MOST_CANDIDATES)
        raise Invalid(
            "ambiguous_village",
            _("“%(name)s” could be %(candidates)s. Put the county and township in front.")
            % {"name": name, "candidates": candidates},
        )
    raise Invalid(
        "unknown_village", _("There is no village “%s”. Write it like 花蓮縣光復鄉大馬村.") % name
    )


def _is_called(code: str, words: str) -> bool:
    town = towns()[code]
    if words in ("", *map(folded, (town.name, town.county.name, town.full_name))):
        return True
    return words[:-1].endswith(folded(town.name)[:-1]) and town_in_address(words) == town


def features_in(town: str) -> list[dict[str, Any]]:
    """As GeoJSON, each with its code as `id`."""
    path = ATLAS / "villages" / f"{town}.json"
    features: list[dict[str, Any]] = json.loads(path.read_bytes())["features"]
    return features


@cache
def _outlines(town: str) -> dict[str, Outline]:
    return {
        each["id"]: Outline(tuple(each["bbox"]), tuple(each["properties"]["centre"]))
        for each in features_in(town)
    }


def outline(code: str) -> Outline:
    return _outlines(AreaCode(code).town)[code]


def metres_per_degree(lat: float) -> tuple[float, float]:
    """East and north, on the GRS80 ellipsoid."""
    angle = math.radians(lat)
    east = 111_412.84 * math.cos(angle) - 93.5 * math.cos(3 * angle)
    return east, 111_132.92 - 559.82 * math.cos(2 * angle)


def metres_between(one: tuple[float, float], other: tuple[float, float]) -> float:
    east, north = metres_per_degree((one[0] + other[0]) / 2)
    return math.hypot((one[1] - other[1]) * east, (one[0] - other[0]) * north)


def at_least_metres_to(code: str, lat: float, lon: float) -> float:
    """A quick lower bound of `village_shapes.metres_to`."""
    (west, south, east, north), (across, up) = outline(code).box, metres_per_degree(lat)
    return math.hypot(
        max(west - lon, 0, lon - east) * across, max(south - lat, 0, lat - north) * up
    )
