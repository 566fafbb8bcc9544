"""Adds up the people whom orders and incidents reach, from the worker's counts.

Without a population, before the count, or if anything here fails, there is no figure.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, wraps
from typing import NamedTuple, ParamSpec, TypeVar

from django.utils.functional import cached_property

from stations.areas import editions, villages
from stations.areas.codes import AreaCode
from stations.dispatch import incidents
from stations.dispatch.models import Headcount, Incident, Order
from stations.dispatch.selectors import deliveries_in
from stations.dispatch.states import Hearing, Mode, Sequel, State
from stations.people.earshot import Earshot, ResidentGroup, people_by_village
from stations.people.selectors import earshot_of

_Given = ParamSpec("_Given")
_Result = TypeVar("_Result")

logger = logging.getLogger(__name__)


def dispensable(read: Callable[_Given, _Result]) -> Callable[_Given, _Result | None]:
    """Makes a property give None if it fails.

    It is for what is shown beside Fire and Stop, and must never take them away.
    """

    @wraps(read)
    def guarded(*arguments: _Given.args, **keywords: _Given.kwargs) -> _Result | None:
        try:
            return read(*arguments, **keywords)
        except Exception:
            logger.exception("%s failed, and is left out", read.__qualname__)
            return None

    return guarded


@dispensable
def headcounts(orders: Iterable[Order]) -> dict[int, Headcount]:
    """Returns the orders' headcounts, in one query."""
    counted = Headcount.objects.filter(order__in=[order.pk for order in orders])
    rows = counted.select_related("survey").defer("survey__content")
    return {count.order_id: count for count in rows}


def _sounding(order: Order, area: str = "") -> list[int]:
    own = deliveries_in(order, area).exclude(state=State.SKIPPED)
    return list(own.values_list("station", flat=True))


@dispensable
def of_order(order: Order, count: Headcount, area: str, sounding: int | None = None) -> int:
    """Counts the people within earshot of an order's stations in the area that are not skipped.

    `sounding` is how many stations those are.
    """
    if sounding == count.stations and order.lies_within(area):
        return count.people
    return earshot_of(count.survey).within(_sounding(order, area))


@dispensable
def only_here(order: Order) -> Counter[int] | None:
    """Returns, by station, those whom no other station of the order reaches.

    A skipped one has nobody.
    """
    if not (count := (headcounts([order]) or {}).get(order.pk)):
        return None
    sounding = _sounding(order)
    return earshot_of(count.survey).alone(sounding, sounding)


class Unreached(NamedTuple):
    """A village with people outside the earshot of every siren that was heard."""

    code: str
    people: int
    by_failure: int  # of them, those whom only sirens that were not heard would have reached
    unverified: int  # of them, those near a siren that played and has no sensor
    residents: int

    @property
    def label(self) -> str:
        return villages.label(self.code)

    @property
    def no_siren(self) -> int:
        """Counts those of them whom no siren of the incident reaches."""
        return max(0, self.people - self.by_failure - self.unverified)


@dataclass(frozen=True)
class Reached:
    """An incident's people. `heard`, `unverified` and `not_heard` add up to `within`."""

    within: int  # earshot of any of its stations, skipped ones too: they were meant to sound
    heard: int
    unverified: int
    not_heard: int
    source: str  # the population's basis and date, in the reader's language
    _earshot: Earshot
    _stations: Mapping[Hearing, frozenset[int]]
    _places: frozenset[str]  # that were warned: the beginnings of their villages' codes
    _area: str

    def by(self, hearing: Hearing) -> int:
        figures = (self.heard, self.unverified, self.not_heard)
        return dict(zip(Hearing, figures, strict=True))[hearing]

    @cached_property
    def depending(self) -> Counter[int]:
        """Returns, by station, those whom it reaches and no other that was heard or has played."""
        played = self._stations[Hearing.HEARD] | self._stations[Hearing.UNVERIFIED]
        return self._earshot.alone(played | self._stations[Hearing.NOT_HEARD], played)

    @property
    def _warned(self) -> Sequence[ResidentGroup]:
        return _residents_of(self._earshot, self._places, self._area)

    @property
    def not_reached(self) -> int:
        """Counts the residents of the warned villages beyond every siren that was heard."""
        return sum(village.people for village in self.villages)

    @property
    def without_a_siren(self) -> int:
        """Counts those of `not_reached` whom no siren of the incident would have reached."""
        return sum(village.no_siren for village in self.villages)

    @property
    def perhaps_reached(self) -> int:
        """Counts those of `not_reached` near a siren that played and has no sensor."""
        return sum(village.unverified for village in self.villages)

    @property
    def elsewhere(self) -> int:
        """Counts those of `not_heard` who live outside the warned villages."""
        heard, played, failed = (self._stations[hearing] for hearing in Hearing)
        sounded = heard | played
        missed = {
            g for g in self._earshot.groups if g.stations & failed and not g.stations & sounded
        }
        return round(sum(group.people for group in missed.difference(self._warned)))

    @cached_property
    def villages(self) -> list[Unreached]:
        """Lists the villages of the places that were warned, the most people first."""
        heard, played, failed = (self._stations[hearing] for hearing in Hearing)
        return _unreached(self._earshot, self._places, self._area, heard, played, failed)


# Every console asks these two the same every two seconds.


@lru_cache(maxsize=32)
def _residents_of(earshot: Earshot, places: frozenset[str], area: str) -> Sequence[ResidentGroup]:
    places |= _successors(earshot, places)
    lengths = {len(place) for place in places}
    return [
        group
        for group in earshot.groups
        if group.village.startswith(area) and any(group.village[:n] in places for n in lengths)
    ]


def _successors(earshot: Earshot, places: frozenset[str]) -> set[str]:
    """Returns the villages in which this survey counts the people of warned ones that are gone."""
    uncounted = places.difference(group.village for group in earshot.groups)
    return {
        successor
        for code in uncounted
        if AreaCode(code).is_village
        for successor in editions.in_force().history.successors.get(code, [])
    }


@lru_cache(maxsize=32)
def _unreached(
    earshot: Earshot,
    places: frozenset[str],
    area: str,
    heard: frozenset[int],
    played: frozenset[int],
    failed: frozenset[int],
) -> list[Unreached]:
    warned = _residents_of(earshot, places, area)
    beyond = [group for group in warned if group.stations.isdisjoint(heard)]
    unverified = people_by_village(group for group in beyond if group.stations & played)
    by_failure = people_by_village(
        group for group in beyond if group.stations & failed and not group.stations & played
    )
    residents = people_by_village(warned)
    return [
        Unreached(code, people, by_failure[code], unverified[code], residents[code])
        for code, people in people_by_village(beyond).most_common()
    ]


@dispensable
def reached(
    warnings: Sequence[Order],
    stations: Mapping[Hearing, frozenset[int]],
    counts: Mapping[int, Headcount],
    area: str,
) -> Reached | None:
    """Works out who was reached, from what a console has read already.

    A silent drill reaches nobody, and has no figures.
    """
    counted = [counts[order.pk] for order in warnings if order.pk in counts]
    if not counted or not Mode(warnings[0].mode).audible:
        return None
    survey = max((count.survey for count in counted), key=lambda each: each.pk)
    earshot = earshot_of(survey)
    heard, played, failed = (stations[hearing] for hearing in Hearing)
    if not earshot.stations >= heard | played | failed:
        return None
    surely, perhaps = earshot.within(heard), earshot.within(heard | played)
    within = earshot.within(heard | played | failed)
    figures = (within, surely, perhaps - surely, within - perhaps)
    retries = {order.pk for order in warnings if order.sequel == Sequel.RETRY}
    first_hand = [count for count in counted if count.order_id not in retries]
    places = frozenset(code for count in first_hand or counted for code in count.places)
    return Reached(*figures, survey.source, earshot, stations, places, area)


def of_incident(incident: Incident, area: str = "") -> Reached | None:
    """Returns an incident's figures and villages, as far as it touches the area."""
    warnings = list(incidents.fired_warnings().filter(incident=incident))
    if not (counts := headcounts(warnings)):
        return None
    stations = incidents.stations_by_hearing(incidents.outcomes(incident, area))
    return reached(warnings, stations, counts, area)
