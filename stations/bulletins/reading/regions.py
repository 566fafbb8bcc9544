"""Where an alert applies: its codes and names as today's areas, its shapes as outlines."""

from contextlib import suppress
from datetime import datetime

from stations.areas import geocodes
from stations.areas.codes import AreaCode
from stations.areas.places import find_area, town_in_address
from stations.base.language import gettext as _
from stations.base.refusals import Invalid, TooLarge
from stations.bulletins.reports import Part
from stations.cap.alerts import Alert, Area, Info, Polygon

MOST_SHAPES = 500
MOST_CORNERS = 50_000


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


def part_of(info: Info, expires: datetime) -> Part:
    areas: list[str] = []
    outlines: list[Polygon] = []
    touched: set[str] = set()
    unread: list[str] = []
    for area in info.areas:
        named, unknown = _named(area)
        areas += named
        unread += [*unknown, *area.unread]
        for outline, towns in _drawn(area):
            if towns is None:
                unread.append(area.description)
            elif towns:
                outlines.append(outline)
                touched |= towns
    wide = tuple(code for code in areas if not AreaCode(code).is_village)
    return Part(
        headline=info.headline or info.event,
        description=info.description,
        instruction=info.instruction,
        expires=expires,
        places=tuple(dict.fromkeys(area.description for area in info.areas)),
        areas=tuple(dict.fromkeys(AreaCode(code).town for code in areas)),
        villages=tuple(dict.fromkeys(code for code in areas if not code.startswith(wide))),
        outlines=tuple(outlines),
        under_outlines=tuple(sorted(touched)),
        unread=tuple(dict.fromkeys(text[:100] for text in unread)),
    )


def _named(area: Area) -> tuple[list[str], list[str]]:
    """Its places, and what is unknown. The name serves where nothing else does.

    A village that the map does not have stands for its township.
    """
    codes = [code for scheme, code in area.geocodes if geocodes.is_taiwanese(scheme)]
    known = [found for c in codes if (found := geocodes.village_of(c) or geocodes.area_of(c))]
    unknown = [f"{area.description} {code}" for code in codes if not geocodes.area_of(code)]
    if known or area.polygons or area.circles or area.unread:
        return known, unknown
    with suppress(Invalid):
        return [find_area(area.description)], []
    if town := town_in_address(area.description):
        return [town.code], []
    is_abroad = area.geocodes and not codes
    return [], [] if is_abroad else unknown or [area.description]


def _drawn(area: Area) -> list[tuple[Polygon, set[str] | None]]:
    if not area.polygons and not area.circles:
        return []
    from stations.areas import outlines  # brings shapely and the atlas, which few alerts need

    circles = [outlines.around(circle.centre, circle.km) for circle in area.circles]
    return [(outline, outlines.towns_under(outline)) for outline in (*area.polygons, *circles)]
