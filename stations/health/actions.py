from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Invalid
from stations.core.web import iso
from stations.health.models import URGENT, Fault, FaultKind, HealthEvent, Link, Quality, Reading
from stations.journal import actions as journal
from stations.journal.actions import Note
from stations.registry.models import Station

LONGEST_SHELVING = timedelta(days=7)


@dataclass(frozen=True)
class Observation:
    """The link's whole view of one station, sent when any of it changes."""

    station: int
    at: datetime
    link: Link
    faults: frozenset[FaultKind] = frozenset()
    volts: float | None = None
    trouble: str = ""  # why it does not answer, as a plc.connection.Trouble
    stranger: int | None = None  # the serial that answers in its place
    stray_play: bool = False  # it plays a command that no order wants


def record_observations(observations: Sequence[Observation]) -> None:
    ids = {seen.station for seen in observations}
    with journal.change():
        stations = Station.objects.only("code", "town").in_bulk(ids)
        readings = Reading.objects.in_bulk(ids)
        standing: defaultdict[int, dict[str, Fault]] = defaultdict(dict)
        for fault in Fault.objects.filter(station__in=ids, cleared_at=None):
            standing[fault.station_id][fault.kind] = fault
        notes: list[Note] = []
        for seen in observations:
            reading = readings.setdefault(seen.station, Reading(station_id=seen.station))
            events = _read(reading, seen) + _compare(standing[seen.station], seen)
            station = stations[seen.station]
            notes += [
                Note(event, station=station.code, area=station.town, data=data, at=seen.at)
                for event, data in events
            ]
        Reading.objects.bulk_create(
            readings.values(),
            update_conflicts=True,
            unique_fields=["station"],
            update_fields=["link", "volts", "trouble", "stranger", "stray_play", "changed_at"],
        )
        journal.record_many(notes)


Events = list[tuple[HealthEvent, dict[str, str]]]


def _read(reading: Reading, seen: Observation) -> Events:
    reading.trouble, reading.stranger = seen.trouble, seen.stranger
    if seen.link is Link.UP:
        reading.volts, reading.stray_play = seen.volts, seen.stray_play
    if reading.link == seen.link:
        return []
    reading.link, reading.changed_at = seen.link, seen.at
    return [(HealthEvent.LINK_UP if seen.link is Link.UP else HealthEvent.LINK_DOWN, {})]


def _compare(standing: dict[str, Fault], seen: Observation) -> Events:
    events: Events = []
    for kind in sorted(seen.faults - standing.keys()):
        fault = Fault(station_id=seen.station, kind=kind, raised_at=seen.at)
        # A fault that comes and goes stays on its shelf.
        if shelved := Fault.objects.filter(
            station=seen.station, kind=kind, shelved_until__gt=seen.at
        ).last():
            fault.shelved_until = shelved.shelved_until
            fault.acknowledged_by_id = shelved.acknowledged_by_id
        fault.save()
        standing[kind] = fault
        events.append((HealthEvent.RAISED, {"fault": kind}))
    # Nothing is known to have cleared at a station that does not answer.
    for gone in sorted(standing.keys() - seen.faults) if seen.link is Link.UP else ():
        Fault.objects.filter(pk=standing.pop(gone).pk).update(cleared_at=seen.at)
        events.append((HealthEvent.CLEARED, {"fault": gone}))
    return events


def record_qualities(qualities: Sequence[Quality]) -> None:
    """They are measurements, not events, so the journal does not get them."""
    fields = [field.name for field in Quality._meta.concrete_fields if not field.primary_key]
    Quality.objects.bulk_create(
        {quality.station_id: quality for quality in qualities}.values(),
        update_conflicts=True,
        unique_fields=["station"],
        update_fields=fields,
    )


def forget_unwatched() -> None:
    """Ends the faults of stations that were retired or lost their remote control."""
    unwatched = Station.objects.filter(retired=True) | Station.objects.filter(host="")
    if Reading.objects.filter(station__in=unwatched).exists():
        with journal.change():
            faults = Fault.objects.filter(station__in=unwatched, cleared_at=None)
            _note(HealthEvent.CLEARED, list(faults.select_related("station")), None)
            faults.update(cleared_at=timezone.now())
            Reading.objects.filter(station__in=unwatched).delete()


def acknowledge(ids: Collection[int], *, actor: User) -> None:
    with journal.change():
        fresh = [fault for fault in _faults(ids, actor) if fault.acknowledged_by_id is None]
        Fault.objects.filter(pk__in=[fault.pk for fault in fresh]).update(acknowledged_by=actor)
        _note(HealthEvent.ACKNOWLEDGED, fresh, actor)


def shelve(ids: Collection[int], until: datetime, *, actor: User) -> None:
    if not timedelta(0) < until - timezone.now() <= LONGEST_SHELVING:
        raise Invalid("bad_time", _("An alarm is shelved until a time within the next 7 days."))
    with journal.change():
        faults = _faults(ids, actor)
        if any(fault.kind in URGENT for fault in faults):
            raise Invalid("urgent_alarm", _("This alarm is too urgent to be shelved."))
        Fault.objects.filter(pk__in=ids).update(shelved_until=until, acknowledged_by=actor)
        _note(HealthEvent.SHELVED, faults, actor, until=iso(until))


def _faults(ids: Collection[int], actor: User) -> list[Fault]:
    require_role(actor, Role.DISPATCHER, Role.MAINTAINER)
    faults = list(Fault.objects.filter(pk__in=ids).select_related("station"))
    for fault in faults:
        require_area(actor, fault.station.town)
    return faults


def _note(event: HealthEvent, faults: list[Fault], actor: User | None, **data: str) -> None:
    journal.record_many(
        Note(event, actor, f.station.code, area=f.station.town, data={"fault": f.kind, **data})
        for f in faults
    )
