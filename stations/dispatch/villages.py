"""Finds the stations that serve a village: those in it, or within their radius of it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from django.conf import settings
from django.utils.translation import gettext as _

from stations.areas import editions, villages
from stations.areas.codes import AreaCode
from stations.areas.places import towns
from stations.base.language import listing
from stations.registry.selectors import active_stations

_MOST_NAMED = 3
_LEAST_METRES_PER_DEGREE = 98_000  # in Taiwan


class Siren(NamedTuple):
    id: int
    code: str
    name: str
    town: str
    lat: float
    lon: float
    radius: int | None

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


Read = Callable[[], Sequence[Siren]]  # for a caller that asks often, and reads them once


def all_sirens() -> list[Siren]:
    return list(map(Siren._make, active_stations().order_by("code").values_list(*Siren._fields)))


def serving(codes: Collection[str], read: Read = all_sirens) -> dict[str, list[Siren]]:
    """Returns each village's sirens, whoever's jurisdiction they are in."""
    sirens = read() if codes else []
    found: dict[str, list[Siren]] = {}
    for town in dict.fromkeys(AreaCode(code).town for code in codes):
        own = [code for code in codes if code.startswith(town)]
        near = list(_around(own, sirens))
        found |= {code: [siren for siren in near if _reaches(siren, code)] for code in own}
    return found


def _around(codes: Iterable[str], sirens: Iterable[Siren]) -> Iterator[Siren]:
    wests, souths, easts, norths = zip(*(villages.outline(code).box for code in codes), strict=True)
    west, south, east, north = min(wests), min(souths), max(easts), max(norths)
    for siren in sirens:
        reach = (siren.radius or settings.ASSUMED_RADIUS) / _LEAST_METRES_PER_DEGREE
        if (
            south - reach <= siren.lat <= north + reach
            and west - reach <= siren.lon <= east + reach
        ):
            yield siren


def _reaches(siren: Siren, code: str) -> bool:
    place, radius = (code, siren.lat, siren.lon), siren.radius or settings.ASSUMED_RADIUS
    return villages.at_least_metres_to(*place) <= radius and _metres_to(*place) <= radius


def _metres_to(code: str, lat: float, lon: float) -> float:
    from stations.areas import village_shapes  # brings shapely, which the link does without

    return village_shapes.metres_to(code, lat, lon)


def unserved(codes: Collection[str], area: str, read: Read = all_sirens) -> list[str]:
    """Sentences about the villages that none of the area's stations serves."""
    found = serving(codes, read)
    bare = [code for code in codes if not any(s.town.startswith(area) for s in found[code])]
    sirens = read() if bare else []
    told = [_why_unserved(code, found[code], sirens) for code in bare[:_MOST_NAMED]]
    if rest := bare[_MOST_NAMED:]:
        told.append(
            _("Nor does any siren of this order reach %s.") % listing(villages.labels(rest))
        )
    return told


def _why_unserved(code: str, others: Sequence[Siren], sirens: Sequence[Siren]) -> str:
    village = villages.label(code)
    if others:
        message = _("Only a neighbour's siren reaches %(village)s: %(stations)s.")
        return message % {"village": village, "stations": _named(others)}
    nearest, metres = None, float("inf")
    for least, siren in sorted(
        (villages.at_least_metres_to(code, s.lat, s.lon), s) for s in sirens
    ):
        if least < metres and (own := _metres_to(code, siren.lat, siren.lon)) < metres:
            nearest, metres = siren, own
    if nearest is None:
        return _("No siren reaches %s.") % village
    message = _("No siren reaches %(village)s. The nearest is %(station)s, %(km).1f km away.")
    return message % {"village": village, "station": nearest, "km": metres / 1000}


def changed_on_the_map(codes: Collection[str]) -> list[str]:
    """Sentences about the villages that an imported map has taken away, or given other stations."""
    if not codes:
        return []
    history, told = editions.in_force().history, []
    if gone := [code for code in codes if code in history.gone]:
        message = _(
            "%s is no longer on the village map. The stations are those of its last borders."
        )
        told.append(message % listing(villages.labels(gone)))
    if redrawn := [code for code in codes if code in history.redrawn]:
        message = _(
            "The village map imported on %(date)s changed which stations reach %(villages)s."
        )
        date = max(history.redrawn[code] for code in redrawn)
        told.append(message % {"date": date, "villages": listing(villages.labels(redrawn))})
    return told


def neighbours(codes: Collection[str], area: str, read: Read = all_sirens) -> list[str]:
    """Returns a sentence if stations beyond the area would be heard in these villages."""
    every = {siren for sirens in serving(codes, read).values() for siren in sirens}
    if not (others := sorted(siren for siren in every if not siren.town.startswith(area))):
        return []
    message = _("A neighbour's siren would be heard here too. Ask its office to sound it: %s.")
    return [message % _named(others)]


def _named(sirens: Iterable[Siren]) -> str:
    return listing([f"{siren} ({towns()[siren.town].label})" for siren in sirens], 4)
