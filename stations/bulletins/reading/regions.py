"""Where an alert applies: its codes and names as today's areas, its shapes as outlines."""

import re
import unicodedata
from collections.abc import Set
from datetime import datetime

from stations.areas import geocodes, villages
from stations.areas.codes import TOWN_DIGITS, AreaCode, overlap
from stations.areas.places import counties, towns
from stations.base.language import gettext as _
from stations.base.refusals import TooLarge
from stations.bulletins.reading._place_names import Places, places_in
from stations.bulletins.reports import Part
from stations.cap.alerts import Alert, Area, Info, Polygon

MOST_SHAPES = 500
MOST_CORNERS = 50_000
MOST_NAMING = 200_000  # characters; every village of the nation, each in full, takes 80,000


def check_detail(alert: Alert) -> None:
    areas = [area for info in alert.infos for area in info.areas]
    polygons = [polygon for area in areas for polygon in area.polygons]
    shapes = len(polygons) + sum(len(area.circles) for area in areas)
    if shapes > MOST_SHAPES or sum(map(len, polygons)) > MOST_CORNERS:
        raise TooLarge(
            "too_large",
            _("An alert has at most %(shapes)d shapes, with %(corners)d corners in all.")
            % {"shapes": MOST_SHAPES, "corners": MOST_CORNERS},
        )
    if sum(len(area.description) for area in areas) > MOST_NAMING:
        told = _("An alert names its areas in at most %d characters.") % MOST_NAMING
        raise TooLarge("too_large", told)


def part_of(info: Info, expires: datetime) -> Part:
    areas: list[str] = []
    outlines: list[Polygon] = []
    touched: set[str] = set()
    unread: list[str] = []
    for area in info.areas:
        drawn = _drawn(area)
        under_it = {town for _outline, own in drawn for town in own or ()}
        named, unknown = _named(area, under_it, info.language.lower().startswith("zh"))
        areas += named
        unread += [*unknown, *area.unread, *(area.description for _o, own in drawn if own is None)]
        outlines += [outline for outline, own in drawn if own]
        touched |= under_it
    if not areas:
        unread += _bare_points(info)
    return Part(
        headline=info.headline or info.event,
        description=info.description,
        instruction=info.instruction,
        expires=expires,
        places=tuple(dict.fromkeys(area.description for area in info.areas)),
        areas=tuple(dict.fromkeys(AreaCode(code).town for code in areas)),
        villages=_villages_among(areas),
        outlines=tuple(outlines),
        under_outlines=tuple(sorted(touched)),
        unread=tuple(dict.fromkeys(text[:100] for text in unread)),
    )


def _villages_among(codes: list[str]) -> tuple[str, ...]:
    """Leaves out those whose whole township is named too."""
    whole_towns = tuple(code for code in codes if AreaCode(code).is_town)
    named = (code for code in codes if AreaCode(code).is_village)
    return tuple(dict.fromkeys(code for code in named if not code.startswith(whole_towns)))


def _has_extent(area: Area) -> bool:
    """Says whether it has a shape other than a point, which CAP writes as a circle of radius 0."""
    return bool(area.polygons or area.unread) or any(circle.km for circle in area.circles)


def _bare_points(info: Info) -> list[str]:
    """Names its areas if all are mere points, on which no siren stands. An epicentre is one."""
    are_points = all(area.circles and not _has_extent(area) for area in info.areas)
    if not are_points or info.values("EventLatLon"):
        return []
    return [area.description for area in info.areas]


def _named(area: Area, drawn: Set[str], is_chinese: bool) -> Places:
    """Returns its places, and what was not understood. `drawn` are the townships under its shapes.

    The name serves where no code or shape says where. Beside them, it is only checked.
    """
    coded, written = _coded(area), places_in(area.description)
    if covered := {*coded.codes, *(drawn if _has_extent(area) else ())}:
        return Places(coded.codes, [*coded.unread, *_left_out(written, covered)])
    if written.codes:
        return Places(written.codes, [*_beside_its_name(area, coded, written), *written.unread])
    if area.circles or _has_extent(area):
        return coded
    return Places([], [] if _is_abroad(area, is_chinese) else coded.unread or written.unread)


def _left_out(written: Places, covered: Set[str]) -> list[str]:
    """Returns what a list of names has and the codes and shapes may have missed."""
    strangers = [text for text in written.unread if written.codes and not places_in(text).codes]
    return [*(_name_of(code) for code in written.codes if not _meets(code, covered)), *strangers]


def _beside_its_name(area: Area, coded: Places, written: Places) -> list[str]:
    """Returns what is unread of an area that is known by its name alone."""
    if _has_extent(area) and not area.unread:  # its shape lies somewhere else
        return [*coded.unread, area.description]
    # The name of one place stands in for its one code, which may be of an older generation.
    is_one_place = len(written.codes) == len(coded.unread) == 1
    return [] if is_one_place and geocodes.is_taiwanese(area.geocodes[0][0]) else coded.unread


def _coded(area: Area) -> Places:
    """A village that the map does not have stands for its township, and is shown as unread."""
    places = Places([], [])
    for scheme, value in area.geocodes:
        is_known = geocodes.is_taiwanese(scheme)
        for code in _codes_in(value):
            found = (geocodes.village_of(code) or geocodes.area_of(code)) if is_known else None
            if found:
                places.codes.append(found)
            if not found or (_is_a_villages(code) and not AreaCode(found).is_village):
                places.unread.append(f"{area.description[:70]} {code}")
    return places


def _codes_in(value: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", value)
    return re.findall(r"[^\s、,;/|及與和]+", re.sub(r"\s*-\s*", "-", plain)) or [""]


def _is_a_villages(code: str) -> bool:
    return "-" in code or len(code) > TOWN_DIGITS


def _meets(code: str, others: Set[str]) -> bool:
    return any(overlap(code, other) for other in others)


def _name_of(code: str) -> str:
    if AreaCode(code).is_village:
        return villages.full_name(code)
    return towns()[code].full_name if code in towns() else counties()[code].name


def _is_abroad(area: Area, is_chinese: bool) -> bool:
    """Says whether it has codes, and nothing about it or them speaks of Taiwan."""
    words = " ".join([area.description, *(scheme for scheme, _value in area.geocodes)])
    is_ours = is_chinese or re.search(r"(?i)[\u4e00-\u9fff]|taiwan|\btwp?\b", words)
    return bool(area.geocodes) and not is_ours


def _drawn(area: Area) -> list[tuple[Polygon, set[str] | None]]:
    if not area.polygons and not area.circles:
        return []
    from stations.areas import outlines  # brings shapely and the atlas, which few alerts need

    circles = [outlines.around(circle.centre, circle.km) for circle in area.circles]
    return [(outline, outlines.towns_under(outline)) for outline in (*area.polygons, *circles)]
