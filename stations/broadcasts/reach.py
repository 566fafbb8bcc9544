"""Where a message goes: administrative areas down to the village, polygons and a circle."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any, Self

from stations.areas import places
from stations.areas.codes import TOWN_DIGITS, AreaCode
from stations.areas.geocodes import geocode, village_of, villages
from stations.areas.places import NATION, counties, official, towns, towns_in, towns_of
from stations.areas.villages import find_village, full_name
from stations.areas.zones import CHINESE_NAMES, Zone
from stations.base.language import gettext as _
from stations.base.language import is_chinese, listing
from stations.base.refusals import Invalid
from stations.cap import alerts as cap
from stations.dispatch.models import Order
from stations.dispatch.targets import Target

MOST_CORNERS = 200
LONGEST_WORDS = 14
EVERYWHERE = ("全區", "全國", "全臺", "alloftaiwan")


def find_place(name: str) -> str:
    """The code of a county, township or village, given as such or by name."""
    wanted = official(name)
    if wanted.casefold() in EVERYWHERE:
        return NATION
    if village_of(code := wanted.zfill(TOWN_DIGITS + 3)) == code:
        return code
    if wanted.endswith(("村", "里")) and (town := places.town_in_address(wanted)):
        with suppress(Invalid):
            return find_village(wanted)  # which also knows rare characters and former names
        for code, village in villages().items():
            if code.startswith(town.code) and wanted.endswith(town.name + village):
                return code
    try:
        return places.find_area(name)
    except Invalid as refusal:
        if refusal.code != "unknown_town":
            raise
    raise Invalid(
        "unknown_place",
        _("There is no county, township or village “%s”. Write it like 花蓮縣光復鄉大安村.") % name,
    )


def find_places(names: str) -> list[str]:
    return _outermost(map(find_place, re.findall(r"[^\s,，、;；][^\n,，、;；]*", names)))


def place_name(code: str) -> str:
    """In Chinese, as `find_place` reads it."""
    if code in counties():
        return counties()[code].name
    if village_of(code):
        return full_name(code)
    return towns()[AreaCode(code).town].full_name if code else EVERYWHERE[0]


def place_label(code: str) -> str:
    if not AreaCode(code).is_village:
        return places.area_label(code)
    town = places.area_label(AreaCode(code).town)
    return place_name(code) if is_chinese() else f"{villages()[code]}, {town}"


def _outermost(codes: Iterable[str]) -> list[str]:
    kept: list[str] = []
    for code in sorted(set(codes)):
        if not (kept and code.startswith(kept[-1])):
            kept.append(code)
    return kept


@dataclass(frozen=True)
class Reach:
    """The union of its parts. Points are (latitude, longitude), as in CAP."""

    codes: tuple[str, ...] = ()
    polygons: tuple[cap.Polygon, ...] = ()
    circle: tuple[float, float, float] | None = None  # its centre, and its radius in km
    touched: tuple[str, ...] = ()  # the townships under its shapes, worked out once and stored

    def __post_init__(self) -> None:
        if (self.polygons or self.circle) and not self.touched:
            from stations.areas.outlines import towns_touched  # brings shapely and pyproj

            object.__setattr__(self, "touched", towns_touched(self.polygons, self.circle))

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        polygons = tuple(tuple((lat, lon) for lat, lon in ring) for ring in stored["polygons"])
        circle = stored["circle"] and tuple(stored["circle"])
        return cls(tuple(stored["codes"]), polygons, circle, tuple(stored["touched"]))

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def of_target(cls, target: Target, more: Iterable[str] = ()) -> Self:
        """A target's areas and shapes. Its stations and groups are no areas, and are left out."""
        zones = [code for name in target.zones for code in towns_of(places.find_zone(name))]
        limit = target.limit
        named = (limit if limit.startswith(code) else code for code in [*target.areas, *zones])
        codes = _outermost([*(code for code in named if code.startswith(limit)), *more])
        codes = _outermost([*codes, *target.village_codes])
        circle = (target.circle.lat, target.circle.lon, target.circle.km) if target.circle else None
        return cls(tuple(codes), _rings(target.polygon), circle)

    @classmethod
    def of_order(cls, order: Order) -> Self:
        """The order's area. Where that cannot be said in CAP, the townships of its stations."""
        target, own = Target.model_validate(order.target), order.towns.split()
        picked = target.stations or target.groups or target.zones
        try:
            reach = cls.of_target(target, own if picked else ())
            limits = (target.limit, order.armed_by.area)
            if reach.extent and all(reach.lies_within([limit]) for limit in limits):
                return reach
        except Invalid:
            pass
        undrawn = target.model_copy(update={"polygon": None, "circle": None})
        reach = cls.of_target(undrawn, own)
        return reach if reach.lies_within([order.armed_by.area]) else cls(tuple(own))

    @property
    def extent(self) -> list[str]:
        return _outermost([*self.codes, *self.touched])

    @property
    def towns(self) -> list[str]:
        return [town.code for code in self.extent for town in towns_in(AreaCode(code).town)]

    def outside(self, allowed: Iterable[str]) -> list[str]:
        prefixes = tuple(allowed)
        return [code for code in self.extent if not code.startswith(prefixes)]

    def lies_within(self, allowed: Iterable[str]) -> bool:
        return not self.outside(allowed)

    def _zones_and_rest(self) -> tuple[list[Zone], list[str]]:
        zones = [zone for zone in Zone if set(towns_of(zone)) <= set(self.codes)]
        zoned = {code for zone in zones for code in towns_of(zone)}
        return zones, [code for code in self.codes if code not in zoned]

    @property
    def label(self) -> str:
        zones, rest = self._zones_and_rest()
        parts = [*(zone.label for zone in zones), *map(place_label, rest)]
        if self.polygons:
            parts.append(_("a drawn area"))
        if self.circle:
            circle = dict(zip(("lat", "lon", "km"), self.circle, strict=True))
            parts.append(_("%(km).3g km around %(lat).3f, %(lon).3f") % circle)
        under = listing([towns()[code].short_label for code in self.touched])
        return listing(parts) + (f" ({under})" if under else "")

    @property
    def chinese_names(self) -> list[str]:
        zones, rest = self._zones_and_rest()
        coasts = ["、".join(CHINESE_NAMES[zone] for zone in zones) + "沿海"] if zones else []
        return [*coasts, *map(place_name, rest)]

    @property
    def words(self) -> str:
        """For a message: the names where they are short and say it all."""
        names = "全國" if self.codes == (NATION,) else "、".join(self.chinese_names)
        drawn = self.polygons or self.circle
        return "您所在地區" if drawn or len(names) > LONGEST_WORDS else names

    def as_cap(self) -> cap.Area:
        codes = sorted(counties()) if self.codes == (NATION,) else self.codes
        drawn = ["指定範圍"] if self.polygons or self.circle else []
        return cap.Area(
            "、".join([*self.chinese_names, *drawn]),
            self.polygons,
            (cap.Circle(self.circle[:2], self.circle[2]),) if self.circle else (),
            tuple(map(geocode, codes)),
        )


def _rings(geometry: dict[str, Any] | None) -> tuple[cap.Polygon, ...]:
    if geometry is None:
        return ()
    from stations.areas.outlines import rings_of  # brings shapely and pyproj

    rings = rings_of(geometry)
    if sum(len(ring) - 1 for ring in rings) > MOST_CORNERS:
        raise Invalid("bad_polygon", _("A polygon has at most %d corners.") % MOST_CORNERS)
    return rings
