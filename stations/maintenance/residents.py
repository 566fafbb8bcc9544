"""The people who have no siren, for good or while one is down."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from stations.areas import villages
from stations.areas.codes import AreaCode
from stations.areas.places import NATION, area_label
from stations.maintenance.readiness import Assessment, assess
from stations.people.earshot import Earshot, people_by_village
from stations.people.selectors import earshot_of, latest_survey
from stations.registry.selectors import active_stations


class Stakes(NamedTuple):
    people: dict[int, int]  # by station, those who have no other siren that would sound
    source: str


def stakes(everywhere: Sequence[Assessment] | None = None) -> Stakes | None:
    """Cover may come from beyond a jurisdiction, so it takes the whole nation's assessments."""
    if not (survey := latest_survey()):
        return None
    earshot = earshot_of(survey)
    assessments = assess(active_stations(NATION)) if everywhere is None else everywhere
    alone = earshot.alone(earshot.stations, (a.station.pk for a in assessments if a.available))
    return Stakes({station: alone[station] for station in earshot.stations}, survey.source)


class Uncovered(NamedTuple):
    """A township or a village."""

    code: str
    people: int  # beyond the earshot of every siren that would sound
    no_siren: int  # of them, those whom no registered siren reaches at all
    residents: int

    @property
    def label(self) -> str:
        return (villages.label if AreaCode(self.code).is_village else area_label)(self.code)


def uncovered(
    earshot: Earshot, everywhere: Sequence[Assessment], towns: Collection[str]
) -> list[Uncovered]:
    """By village, the most people first."""
    registered = {each.station.pk for each in everywhere}
    working = {each.station.pk for each in everywhere if each.available}
    own = [group for group in earshot.groups if AreaCode(group.village).town in towns]
    now = people_by_village(group for group in own if group.stations.isdisjoint(working))
    always = people_by_village(group for group in own if group.stations.isdisjoint(registered))
    residents = people_by_village(own)
    found = (Uncovered(code, now[code], always[code], all_) for code, all_ in residents.items())
    return sorted(found, key=lambda each: (-each.people, each.code))


def by_township(listed: Iterable[Uncovered]) -> list[Uncovered]:
    people, no_siren, residents = Counter[str](), Counter[str](), Counter[str]()
    for village in listed:
        town = AreaCode(village.code).town
        people[town] += village.people
        no_siren[town] += village.no_siren
        residents[town] += village.residents
    return [Uncovered(t, count, no_siren[t], residents[t]) for t, count in people.most_common()]
