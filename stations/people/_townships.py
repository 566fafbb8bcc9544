"""Which townships the county and township cells of a table of villages may mean."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

from stations.areas.places import find_county, find_town, folded, towns
from stations.base.refusals import Invalid

# A large district may have two registry offices, and the ministry's table then has 三民一, 三民二.
_REGISTRY_OFFICE = re.compile("(第?[一二三])?(戶政(事務)?所|戶所)?$")


@lru_cache(maxsize=1024)
def townships_meant(county_cell: str, town_cell: str) -> Sequence[str]:
    """Their codes: one for 花蓮縣光復鄉, two for 中正區, all for empty cells, none for nonsense."""
    county = ""
    with suppress(Invalid):
        county = find_county(county_cell).code
    if county_cell and not county:
        town_cell = county_cell + town_cell  # the county's column may hold both
    elif not county:
        with suppress(Invalid):
            county, town_cell = find_county(town_cell).code, ""
    possible = [town for code, town in towns().items() if code.startswith(county)]
    if not town_cell:
        return [town.code for town in possible]
    for spellings in _spellings(folded(town_cell)):
        found = {town.code for town in possible if folded(town.name) in spellings}
        for spelling in () if found else spellings:
            with suppress(Invalid):
                found.add(find_town(spelling, possible[0].county if county else None).code)
        if found:
            return sorted(found)
    return []


def _spellings(name: str) -> Iterator[list[str]]:
    """The name as it is written, then without a registry office's words, then with each rank."""
    yield [name]
    stem = _REGISTRY_OFFICE.sub("", name, count=1)
    yield [stem]
    yield [stem + rank for rank in "區鄉鎮市"]
