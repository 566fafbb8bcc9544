"""Finds a target's stations. They are never none, never guessed and never trimmed in silence."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any

from django.db.models import Q
from django.utils.translation import gettext as _
from pydantic import Field, StrictBool

from stations.accounts.access import require_area
from stations.accounts.models import User
from stations.areas.codes import AreaCode
from stations.areas.places import NATION, area_label, find_area, find_county, find_town, find_zone
from stations.areas.villages import find_village, labels
from stations.base.language import Shortenable, listing
from stations.base.refusals import Forbidden, Invalid
from stations.core.web import Input
from stations.dispatch.villages import serving, unserved
from stations.registry.models import Group, Station
from stations.registry.selectors import active_stations, in_zones, stations_named

Names = Annotated[list[Annotated[str, Field(max_length=100)]], Field(max_length=20_000)]


class Circle(Input):
    lat: float
    lon: float
    km: float


class Target(Input):
    """A target is the union of its parts. `within` keeps only what lies in that area."""

    all: StrictBool = False
    zones: Names = []
    counties: Names = []
    towns: Names = []
    villages: Names = []
    stations: Names = []
    groups: Names = []
    polygon: dict[str, Any] | None = None
    circle: Circle | None = None
    within: str | None = Field(default=None, max_length=100)

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(exclude_defaults=True)

    @property
    def areas(self) -> list[str]:
        """Prefixes of township codes."""
        return [
            *([NATION] if self.all else []),
            *dict.fromkeys(find_county(name).code for name in self.counties),
            *dict.fromkeys(find_town(name).code for name in self.towns),
        ]

    @property
    def village_codes(self) -> list[str]:
        """Lists its villages, without those that `within` leaves out."""
        limit, codes = self.limit, dict.fromkeys(map(find_village, self.villages))
        return [code for code in codes if code.startswith(limit)]

    @property
    def limit(self) -> str:
        return NATION if self.within is None else find_area(self.within)

    @property
    def only_names_stations(self) -> bool:
        return self.to_json().keys() <= {"stations", "within"}

    def part_in(self, area: str, towns: Iterable[str]) -> "Target":
        """Returns what one jurisdiction may know of it, where its stations are in these
        townships.
        """
        if self.to_json().keys() <= {"all", "zones", "within"}:
            return self.model_copy(update={"within": area})
        return Target(towns=sorted(town for town in towns if town.startswith(area)))

    def describe(self) -> str:
        parts = [find_zone(name).label for name in self.zones]
        parts += [*map(area_label, self.areas), *labels(self.village_codes), *self.groups]
        if self.polygon is not None:
            parts.append(_("a drawn area"))
        if self.circle:
            parts.append(_("%(km).3g km around %(lat).3f, %(lon).3f") % self.circle.model_dump())
        parts += (
            self.stations
            if len(self.stations) <= 3
            else [_("%d picked stations") % len(self.stations)]
        )
        if not self.limit:
            return Shortenable.listing(parts)
        within, area = _("%(parts)s, within %(area)s"), area_label(self.limit)
        return Shortenable.listing(parts, lambda listed: within % {"parts": listed, "area": area})


def union(targets: Sequence[Target]) -> Target | None:
    """Returns one target for several, or None where one cannot say it."""
    merged: dict[str, Any] = {}
    if len({target.within for target in targets}) > 1:
        return None
    for name, part in (item for target in targets for item in target.to_json().items()):
        if isinstance(part, list):
            merged[name] = list(dict.fromkeys([*merged.get(name, ()), *part]))
        elif merged.setdefault(name, part) != part:
            return None
    return Target.model_validate(merged)


def resolve(target: Target, user: User) -> list[Station]:
    """Returns the target's stations, by code."""
    named = {station.pk for station in stations_named(target.stations)}
    chosen = named | _in_areas(target) | _grouped(target.groups) | _drawn(target)
    limit = target.limit
    for area in target.areas:
        require_area(user, limit if limit.startswith(area) else area)
    villages = target.village_codes
    for code in villages:
        require_area(user, AreaCode(code).town)
    # A neighbour's siren is not theirs to sound. The review names it.
    chosen |= {s.id for own in serving(villages).values() for s in own if user.covers(s.town)}
    stations = list(active_stations(limit).filter(pk__in=chosen).select_related("profile"))
    if villages and not stations:
        raise Invalid("empty_target", " ".join(unserved(villages, max(limit, user.area, key=len))))
    require_within(stations, user)
    return stations


def require_within(stations: Sequence[Station], user: User) -> None:
    if outside := [station for station in stations if not user.covers(station.town)]:
        places = sorted({station.place.label for station in outside})
        raise Forbidden(
            "outside_jurisdiction",
            _("The target reaches %(places)s, outside your jurisdiction, %(own)s.")
            % {"places": listing(places, 4), "own": user.area_label},
        )
    if not stations:
        raise Invalid("empty_target", _("There is no station in the target. Choose an area."))


def _in_areas(target: Target) -> set[int]:
    wanted = in_zones(map(find_zone, dict.fromkeys(target.zones)))
    for area in target.areas:
        wanted |= Q(town__startswith=area)
    return set(active_stations().filter(wanted).values_list("id", flat=True))


def _grouped(names: list[str]) -> set[int]:
    found = set(Group.objects.filter(name__in=names).values_list("name", flat=True))
    if unknown := [name for name in names if name not in found]:
        raise Invalid("unknown_group", _("There is no group “%s”.") % listing(unknown))
    return set(active_stations().filter(groups__name__in=names).values_list("id", flat=True))


def _drawn(target: Target) -> set[int]:
    if target.polygon is None and target.circle is None:
        return set()
    from stations.areas import shapes  # brings shapely and pyproj, which the link never needs

    rows = list(active_stations().values_list("id", "lat", "lon"))
    points = [(lat, lon) for _id, lat, lon in rows]
    tests = []
    if target.polygon is not None:
        tests.append(shapes.inside_polygon(shapes.read_polygon(target.polygon), points))
    if circle := target.circle:
        tests.append(shapes.inside_circle((circle.lat, circle.lon), circle.km, points))
    return {row[0] for row, *inside in zip(rows, *tests, strict=True) if any(inside)}
