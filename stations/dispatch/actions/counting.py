"""Counts an order's people, in the worker. No order waits for that or depends on it."""

import logging
from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from stations.areas.codes import AreaCode
from stations.areas.places import find_zone, towns_in, towns_of
from stations.dispatch.models import Headcount, Order
from stations.dispatch.states import State
from stations.dispatch.targets import Target
from stations.people import actions as people
from stations.people.earshot import Earshot
from stations.people.models import Survey
from stations.people.selectors import earshot_of

_LATEST = timedelta(hours=1)  # after that, today's stations may not be those of the order

logger = logging.getLogger(__name__)


def count_people() -> None:
    """Counts the people of each recent order that has no count yet, so a lost message costs only
    time.
    """
    if not (survey := people.survey()):
        return
    is_open = Q(incident__isnull=False, incident__closed_at=None)
    recent = Order.objects.filter(Q(armed_at__gt=timezone.now() - _LATEST) | is_open)
    for order in recent.filter(headcount=None):
        try:
            _count(order, survey)
        except Exception:
            logger.exception("The people of order %s cannot be counted", order)
    stale = Survey.objects.filter(pk__lt=survey.pk - 1, headcounts=None)
    if ids := list(stale.values_list("id", flat=True)):
        Survey.objects.filter(pk__in=ids).delete()


def _count(order: Order, survey: Survey) -> None:
    earshot, states = earshot_of(survey), dict(order.deliveries.values_list("station", "state"))
    if not earshot.stations.issuperset(states):
        return  # a station that was added a moment ago: the next survey has it
    sounding = [station for station, state in states.items() if state != State.SKIPPED]
    count = Headcount(
        order=order, survey=survey, people=earshot.within(sounding), stations=len(sounding),
        places=_places(order, set(states), earshot),
    )  # fmt: skip
    Headcount.objects.bulk_create([count], ignore_conflicts=True)


def _places(order: Order, stations: set[int], earshot: Earshot) -> list[str]:
    """Returns the places that it was meant for.

    A tsunami warning to a zone or county is for its coastal villages, with or without a siren, and
    for any other in which its sirens are heard. Groups and stations have only their earshot.
    """
    target = Target.model_validate(order.target)
    areas = target.areas
    hazard = order.sound.signal.hazard
    along_the_coast = [town for name in target.zones for town in towns_of(find_zone(name))]
    if hazard and hazard.facts.is_coastal:  # a county's inland is in no danger
        areas = [code for code in areas if AreaCode(code).is_town]
        along_the_coast += [town.code for area in target.areas for town in towns_in(area)]
    found = {*areas, *target.village_codes, *_drawn(target), *_coastal_villages(along_the_coast)}
    if target.zones or target.groups or target.stations or areas != target.areas:
        found |= {p.village for p in earshot.groups if not p.stations.isdisjoint(stations)}
    return _cut_down_to(max(target.limit, order.armed_by.area, key=len), found)


def _cut_down_to(limit: str, places: set[str]) -> list[str]:
    """Keeps the places inside the limit. One that contains the limit becomes the limit."""
    inside = (limit if limit.startswith(code) else code for code in places)
    return sorted({code for code in inside if code.startswith(limit)})


def _coastal_villages(towns: list[str]) -> list[str]:
    if not towns:
        return []
    from stations.areas import coasts  # brings shapely

    return [village for town in towns for village in coasts.villages_by_the_sea(town)]


def _drawn(target: Target) -> list[str]:
    if target.polygon is None and target.circle is None:
        return []
    import shapely

    from stations.areas import outlines, shapes, village_shapes

    drawn = [] if target.polygon is None else [shapes.read_polygon(target.polygon)]
    if circle := target.circle:
        ring = outlines.around((circle.lat, circle.lon), circle.km)
        drawn.append(shapely.Polygon([(lon, lat) for lat, lon in ring]))
    return [code for shape in drawn for code in village_shapes.meeting(shape)]
