"""Would this siren sound? Every screen, route and record asks here."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from stations.base.language import Labelled
from stations.health.causes import OF_THE_LINK, OF_THE_SIREN, Cause, cause_of
from stations.health.models import Fault, Link
from stations.health.selectors import conditions
from stations.journal.rows import among
from stations.registry.models import Station
from stations.tones.equipment import Supply

_OF_THE_SUPPLY = {
    Supply.AC: (Cause.MAINS_LOST,),
    Supply.DC: (Cause.BATTERY_LOW,),
    Supply.BOTH: (Cause.MAINS_LOST, Cause.BATTERY_LOW),
}
_UNSEEN_BY_A_POLL = (*OF_THE_SIREN, Cause.REJECTED)


class Standing(Labelled):
    READY = "ready", gettext_noop("Would sound")
    BY_HAND = "by_hand", gettext_noop("Needs a phone call")
    DOWN = "down", gettext_noop("Would not sound")
    UNKNOWN = "unknown", gettext_noop("Unknown")


_BY_LINK = {Link.UP: Standing.READY, Link.MANUAL: Standing.BY_HAND}


class Readiness(NamedTuple):
    standing: Standing
    causes: list[Cause]  # none where it is down only because it is out of service or retired

    @property
    def is_down(self) -> bool:
        return self.standing is Standing.DOWN


def readiness_of(stations: QuerySet[Station]) -> dict[int, Readiness]:
    """Says by station id whether each would sound if it were ordered to now, and if not, why."""
    silenced = silencing_causes(stations)
    in_service = set(stations.filter(out_of_service="", retired=False).values_list("pk", flat=True))
    found = {}
    for station, condition in conditions(stations).items():
        if station in silenced or station not in in_service:
            found[station] = Readiness(Standing.DOWN, silenced.get(station, []))
        else:
            found[station] = Readiness(_BY_LINK.get(condition.link, Standing.UNKNOWN), [])
    return found


def silencing_causes(stations: QuerySet[Station]) -> dict[int, list[Cause]]:
    """Returns, for each station that a fault keeps from sounding, what those faults are.

    It reads only the stations with an alarm or a ticket, so a firing can afford to ask.
    """
    causes = defaultdict[int, set[Cause]](set)
    alarms = Fault.objects.filter(cleared_at=None, station__in=stations)
    for station, kind in alarms.values_list("station", "kind"):
        causes[station].add(cause_of(kind))
    with_tickets = stations.filter(tickets__isnull=False, tickets__closed_at=None).order_by()
    for station, host, cause in with_tickets.values_list("pk", "host", "tickets__cause"):
        # What the link sees outranks a ticket: mains that are back need no retest to work.
        if cause in _UNSEEN_BY_A_POLL or not host:
            causes[station].add(Cause(cause))
    troubled = Station.objects.filter(pk__in=among(causes)).only("host", "power")
    found = {station.pk: silencing(station, causes[station.pk]) for station in troubled}
    return {station: fatal for station, fatal in found.items() if fatal}


def silencing(station: Station, causes: Collection[Cause]) -> list[Cause]:
    """Returns those of `causes` that keep the station from sounding.

    One dead power source of two does not.
    """
    fatal = [*(OF_THE_LINK if station.host else ()), Cause.LOCKED_OUT, *OF_THE_SIREN]
    power = _OF_THE_SUPPLY[station.supply]
    if all(cause in causes for cause in power):
        fatal += power
    return [cause for cause in fatal if cause in causes]
