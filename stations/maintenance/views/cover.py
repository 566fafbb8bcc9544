"""Who and what has no siren, and where a new one would help most."""

from typing import TYPE_CHECKING, Any

from django import forms
from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, Request, page
from stations.areas.places import NATION, towns_in
from stations.base.refusals import Invalid
from stations.core.forms.queries import FlagField, Query
from stations.core.web import download_table
from stations.health.standing import Standing
from stations.maintenance import residents
from stations.maintenance.readiness import Assessment, assess
from stations.maintenance.views.scope import Scope
from stations.people import actions, selectors
from stations.registry.selectors import active_stations

if TYPE_CHECKING:
    from stations.people.siting import Site

_MOST_LISTED = 25
_MOST_SHADED = 60  # each of their townships is one more file to fetch
_SITES = 5


class _NewSites(Query):
    suggest = FlagField()
    drawn = forms.CharField()


def _towns(scope: Scope) -> set[str]:
    return {town.code for town in towns_in(scope.area) if scope.zone in (None, town.zone)}


def _uncovered(scope: Scope, everywhere: list[Assessment]) -> list[residents.Uncovered]:
    survey = actions.survey()
    if survey is None:
        return []
    return residents.uncovered(selectors.earshot_of(survey), everywhere, _towns(scope))


@page(*EVERYONE)
def cover(request: Request) -> HttpResponse:
    from stations.maintenance import coverage  # brings shapely and pyproj

    scope, everywhere = Scope(request), assess(active_stations(NATION))
    own = set(scope.stations.values_list("id", flat=True))
    gaps = [
        gap for gap in coverage.gaps(everywhere, scope.area) if gap.assessment.station.pk in own
    ]
    circles = [
        [a.station.lat, a.station.lon, coverage.radius_of(a.station), a.standing, str(a.station)]
        for a in everywhere
        if a.station.pk in own
    ]
    villages, stakes = _uncovered(scope, everywhere), residents.stakes(everywhere)
    people = stakes.people if stakes else {}
    gaps.sort(key=lambda gap: -people.get(gap.assessment.station.pk, 0))
    bare = [village for village in villages if village.people]
    asked = _NewSites(request)
    corners = _corners(asked.get("drawn"))
    sites = _sites(scope, everywhere, corners) if stakes and asked.get("suggest") else None
    layer: dict[str, Any] = {
        "circles": circles,
        "lost": [line for gap in gaps for line in gap.lines],
        "villages": {village.code: village.people for village in bare[:_MOST_SHADED]},
        "sites": [[site.lat, site.lon, settings.ASSUMED_RADIUS] for site in sites or ()],
        "drawn": [[lat, lon] for lon, lat in corners],
        "frame": bool(scope.zone),
    }
    context = {
        "scope": scope,
        "gaps": [(gap, people.get(gap.assessment.station.pk)) for gap in gaps],
        "unknown": any(circle[3] is Standing.UNKNOWN for circle in circles),
        "layer": layer,
        "assumed": settings.ASSUMED_RADIUS,
        "stakes": stakes,
        "beyond": sum(village.people for village in villages),
        "residents": sum(village.residents for village in villages),
        "towns": [town for town in residents.by_township(villages) if town.people],
        "villages": bare,
        "most_shaded": _MOST_SHADED,
        "most_listed": _MOST_LISTED,
        "stations": len(own),
        "without_a_radius": scope.stations.filter(radius=None).count(),
        "sites": sites,
    }
    return render(request, "maintenance/cover.html", context)


def _corners(drawn: str) -> list[tuple[float, float]]:
    """From “lon,lat lon,lat …”."""
    try:
        return [(float(x), float(y)) for x, y in (pair.split(",") for pair in drawn.split())]
    except ValueError as error:
        raise Invalid("bad_target", _("The area cannot be read. Choose it again.")) from error


def _sites(
    scope: Scope, everywhere: list[Assessment], corners: list[tuple[float, float]]
) -> list["Site"]:
    """A siren that is down wants repair, not a neighbour, so it counts as cover here."""
    from stations.areas.shapes import read_polygon
    from stations.people import counting, siting

    if not (population := selectors.population()):
        return []
    ring = {"type": "Polygon", "coordinates": [[*corners, *corners[:1]]]}
    drawn = read_polygon(ring) if corners else None
    points = siting.among(counting.unpacked(population.points), _towns(scope), drawn)
    circles = (
        counting.Circle(s.pk, s.lat, s.lon, s.radius or settings.ASSUMED_RADIUS)
        for s, _standing, _reasons in everywhere
    )
    return siting.suggest(siting.uncovered(points, circles), settings.ASSUMED_RADIUS, _SITES)


@page(*EVERYONE)
def export_uncovered(request: Request, extension: str) -> HttpResponse:
    villages = _uncovered(Scope(request), assess(active_stations(NATION)))
    source = survey.source if (survey := selectors.latest_survey()) else ""
    heading = [_("Village"), _("Code"), _("Beyond earshot now"), _("No siren"), _("Residents")]
    rows = [(v.label, v.code, v.people, v.no_siren, v.residents, source) for v in villages]
    return download_table([[*heading, _("Basis")], *rows], "uncovered", extension)
