"""Where each row of a table of villages belongs: a village, a township, or nowhere.

A name alone is weak evidence. Many villages share theirs, and the map lacks some, so the only
新建里 on the map need not be the one that is meant. Such rows are placed by what they have in
common.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from stations.areas import geocodes
from stations.areas.codes import COUNTY_DIGITS, TOWN_DIGITS, AreaCode
from stations.areas.places import area_label, folded, town_in_address, towns
from stations.areas.villages import find_village, full_name, within
from stations.base.language import gettext as _
from stations.base.language import listing
from stations.base.refusals import Invalid
from stations.files.tables.cells import quoted
from stations.people._townships import townships_meant

_MOST_ROWS = 0.8  # the share of rows that an area must hold, to be the one that the table is about
_LEAST_ROWS_FOR_A_COUNTY = 5  # fewer names may well be found in the wrong county by chance
_LONGEST_BARE_NAME = 4
_VILLAGE_NAME = re.compile(r"(?![全各][村里]$).+[村里]")


@dataclass
class VillageRow:
    number: int
    label: str  # the row as the user's program shows it
    code: str
    county: str
    town: str
    village: str
    people: str
    place: str = ""  # the code of its village, or of its township if the map lacks the village
    remark: str = ""  # why it has no place, or what is doubtful about the one that it has

    @property
    def name(self) -> str:
        return self.county + self.town + self.village or self.code

    def __str__(self) -> str:
        return f"{self.label} {quoted(self.name)}: {self.remark}"


def place(rows: Sequence[VillageRow]) -> list[str]:
    """Sets each row's `place` or `remark`, and returns what had to be assumed."""
    without_township: defaultdict[tuple[str, str], list[VillageRow]] = defaultdict(list)
    assumed = []
    if _fill_down(rows):
        assumed.append(_("An empty county or township was taken to be that of the row above."))
    for row in rows:
        possible = townships_meant(row.county, row.town)
        if code := geocodes.village_of(row.code) or geocodes.village_of(row.village):
            _place_by_code(row, code)
        elif town := _township_of(row, possible):
            _place_in_township(row, town)
        else:
            without_township[row.county, row.town].append(row)
    for cells, group in without_township.items():
        is_bare = cells == ("", "")
        placed = [row.place for row in rows if row.place] if is_bare else []
        if area := _place_together(group, townships_meant(*cells), placed):
            told = _("Villages without a township were taken to be in %s. Check that this is so.")
            assumed.append(told % area_label(area))
    return assumed


def _fill_down(rows: Sequence[VillageRow]) -> bool:
    """A CSV that was saved from merged cells names each county and township on its first row only.

    Where rows do repeat them, an empty cell is merely empty. Returns whether any was filled.
    """
    pairs = list(pairwise(rows))
    counties_merged = not any(row.county and row.county == above.county for above, row in pairs)
    towns_merged = not any(row.town and row.town == above.town for above, row in pairs)
    has_filled = False
    for above, row in pairs:
        if geocodes.area_of(row.code):
            continue
        before = row.county, row.town
        if counties_merged and not row.county and townships_meant(above.county, row.town):
            row.county = above.county
        if towns_merged and not row.town and row.county == above.county:
            row.town = above.town
        has_filled |= before != (row.county, row.town)
    return has_filled


def _township_of(row: VillageRow, possible: Sequence[str]) -> str:
    if len(possible) == 1:
        return possible[0]
    if AreaCode(area := geocodes.area_of(row.code) or "").is_town:
        return area
    if len(row.village) > _LONGEST_BARE_NAME and (town := town_in_address(row.name)):
        return town.code
    return ""


def _village_in(town: str, name: str) -> str:
    """A 村 becomes a 里 when its township becomes a district, and some tables write neither."""
    stem = re.sub("(?<=..)[村里]$", "", name)
    own = towns()[town].full_name
    spellings = [own + name, own + stem + "里", own + stem + "村"]
    if len(name) > _LONGEST_BARE_NAME:  # the cell may begin with the township
        spellings += [name, towns()[town].county.name + name]
    for spelling in spellings:
        with suppress(Invalid):
            if AreaCode(code := find_village(spelling)).town == town:
                return code
    return ""


def _place_by_code(row: VillageRow, code: str) -> None:
    row.place = code
    town, townships_named = AreaCode(code).town, townships_meant(row.county, row.town)
    names_another_township = townships_named and town not in townships_named
    if names_another_township or (row.village and _village_in(town, row.village) not in ("", code)):
        row.remark = _("Its code is that of %s, where its people were counted.") % full_name(code)


def _place_in_township(row: VillageRow, town: str) -> None:
    if code := _village_in(town, row.village):
        row.place = code
    elif _is_a_village(row) and not within(town):
        row.remark = _why_not_placed([])
    elif _is_a_village(row):
        row.place = town
        row.remark = _("Counted in %s.") % area_label(town)
    else:
        row.remark = _("It names no village. A total would count its people twice.")


def _is_a_village(row: VillageRow) -> bool:
    if row.village:
        return bool(_VILLAGE_NAME.fullmatch(folded(row.village)))
    return bool(re.fullmatch(r"(\d{7,8}-|\d{7,8})(?!000)\d{3}", row.code))


def _place_together(rows: Sequence[VillageRow], possible: Sequence[str], placed: list[str]) -> str:
    """Places rows that may lie in several townships. Returns the area, if it had to assume one."""
    namesakes = _villages_by_name(possible)
    candidates = [_candidates(row, namesakes, possible) for row in rows]
    evidence = [codes for codes in candidates if codes] + [[code] for code in placed]
    area = _area_of_most(evidence, TOWN_DIGITS)
    if not area and len(evidence) >= _LEAST_ROWS_FOR_A_COUNTY:
        area = _area_of_most(evidence, COUNTY_DIGITS)
    counties = {AreaCode(town).county for town in possible}
    stated = counties.pop() if len(counties) == 1 else ""
    names_a_township = bool(rows[0].town)  # as 中正區, which Taipei and Keelung both have
    for row, codes in zip(rows, candidates, strict=True):
        inside = [code for code in codes if code.startswith(area or stated)]
        if len(inside) == 1 and (area or stated or names_a_township):
            row.place = inside[0]
        else:
            row.remark = _why_not_placed(inside or codes)
    return area if area != stated and any(row.place for row in rows) else ""


def _villages_by_name(possible: Sequence[str]) -> dict[str, list[str]]:
    found, wanted = defaultdict(list), set(possible)
    for code, name in geocodes.villages().items() if wanted else ():
        if AreaCode(code).town in wanted:
            found[folded(name)].append(code)
    return found


def _candidates(
    row: VillageRow, namesakes: dict[str, list[str]], possible: Sequence[str]
) -> list[str]:
    if found := namesakes.get(folded(row.village)):
        return sorted(found)
    with suppress(Invalid):  # it knows more ways to write a name
        code = find_village(row.name)
        if not possible or AreaCode(code).town in possible:
            return [code]
    return []


def _area_of_most(evidence: Sequence[Sequence[str]], digits: int) -> str:
    """The township or county that has a candidate for most rows, and for more than any other."""
    held = Counter(area for codes in evidence for area in {code[:digits] for code in codes})
    (area, most), (_other, second) = [*held.most_common(2), ("", 0), ("", 0)][:2]
    return area if most > second and most >= _MOST_ROWS * len(evidence) else ""


def _why_not_placed(codes: Sequence[str]) -> str:
    if not codes:
        return _("The map does not have this village.")
    if len(codes) > 1:
        told = _("Several villages have this name: %s. Give its county and township.")
    else:
        told = _("The map has %s, but the other rows lie elsewhere. Give its county and township.")
    return told % listing(list(map(full_name, codes)), 5)
