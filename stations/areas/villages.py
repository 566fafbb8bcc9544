"""Villages (村里) by name or code, and roughly where they are. `village_shapes` has their shapes.

The atlas is read a township at a time, so that arming an order does not wait for all of it.
A village that an import has taken off the map keeps its code, its name and its last outline.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

from stations.areas import editions, geocodes
from stations.areas.codes import AreaCode
from stations.areas.editions import Edition
from stations.areas.geocodes import villages
from stations.areas.places import area_label, folded, town_in_address, towns
from stations.base.language import gettext as _
from stations.base.language import is_chinese, listing
from stations.base.refusals import Invalid

_MOST_CANDIDATES = 40
_LONGEST_NAME = 20
# Each character as the map has it, then the rare ones that the household registers write for it.
# The map puts a stand-in in brackets: its 石[曹]里 is 石𥕢里. The escapes are the private code
# points of the ministry's own font.
_WRITTEN_FOR = (
    "曹𥕢 那𦰡 欍𣐤 濂濓 壳売 磘\U000fffa8 獇\U000fffb5 塭\U000fb56f 萡\U000fffc0 嵵\U000fcc79"
)
_FOLDED = {ord(other): group[0] for group in _WRITTEN_FOR.split() for other in group[1:]}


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


def split_off_since(code: str, moment: datetime) -> list[str]:
    """Returns today's villages on ground that this one has lost to them by a later import."""
    edition = editions.in_force()
    parts = edition.history.split_off.get(code, {})
    later = [part for part, at in parts.items() if datetime.fromisoformat(at) > moment]
    ground = (own for part in later for own in (part, *split_off_since(part, moment)))
    return [own for own in ground if own in edition.names]


def within(area: str) -> list[str]:
    return [code for code in villages() if code.startswith(area)]


def name_key(name: str) -> str:
    """For comparing, never for showing: the same for every way of writing a village's name."""
    return re.sub(r"[\[\]]", "", folded(name)).translate(_FOLDED)


_Index = dict[str, list[str]]  # codes, by the key of a name


def _index(names: Iterable[tuple[str, str]]) -> _Index:
    index = defaultdict(list)
    for code, key in sorted({(code, name_key(name)) for code, name in names}):
        index[key].append(code)
    return dict(index)


@lru_cache(maxsize=2)
def _by_name(edition: Edition) -> _Index:
    return _index(edition.names.items())


@lru_cache(maxsize=2)
def _by_former_name(edition: Edition) -> _Index:
    history = edition.history
    earlier = [(code, name) for code, names in history.earlier_names.items() for name in names]
    return _index([*history.gone.items(), *earlier])


def _called(name: str, index: _Index) -> list[str]:
    text = name_key(name)
    return [
        code
        for cut in range(max(0, len(text) - _LONGEST_NAME), len(text))
        for code in index.get(text[cut:], ())
        if _is_called(AreaCode(code).town, text[:cut])
    ]


def find_village(name: str) -> str:
    """Its code. The county and the township may be left out where that leaves one village.

    A name that no village has any longer finds the village that had it.
    """
    if code := geocodes.village_of(name):
        return code
    edition = editions.in_force()
    found = _called(name, _by_name(edition)) or _called(name, _by_former_name(edition))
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
    """Today's villages as GeoJSON, each with its code as `id`."""
    edition = editions.in_force()
    return [each for each in edition.features_in(town) if each["id"] in edition.names]


@lru_cache(maxsize=400)  # every township of one edition
def _outlines(edition: Edition, town: str) -> dict[str, Outline]:
    return {
        each["id"]: Outline(tuple(each["bbox"]), tuple(each["properties"]["centre"]))
        for each in edition.features_in(town)
    }


def outline(code: str) -> Outline:
    return _outlines(editions.in_force(), AreaCode(code).town)[code]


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
