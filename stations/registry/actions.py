import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.db.models import Q
from django.dispatch import Signal
from django.utils.translation import gettext as _

from stations.accounts.access import REGISTRARS, require_area, require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict, Invalid
from stations.core.sealing import UnreadableKey, seal, unseal
from stations.journal import actions as journal
from stations.journal.actions import Note
from stations.journal.rows import insert_many, update_many
from stations.plc.protocol import KEY_BYTES
from stations.registry import checks, selectors
from stations.registry.models import (
    FormerKey,
    Group,
    RegistryEvent,
    RelayProfile,
    Station,
    describe_change,
)

_STORED = [field.attname for field in Station._meta.concrete_fields if not field.primary_key]
_SHOWN = [name for name in _STORED if name not in ("sealed_key", "retired", "revision")]
_ADDRESS = ("host", "port", "unit", "serial", "tls", "framing", "base", "status")
_PLAYING = ("accepted", "sounding")
LONGEST_GROUP_NAME = 60

# Sent with `group` and `actor` under the journal's lock. A package that needs the group refuses.
deleting_group = Signal()


@dataclass(frozen=True)
class Revision:
    """A station as it is to be, beside what is stored, if anything."""

    station: Station
    before: Station | None = None

    @property
    def changes(self) -> dict[str, tuple[Any, Any]]:
        """Old and new values. Never the key."""
        pairs = {name: (getattr(self.before, name), getattr(self.station, name)) for name in _SHOWN}
        return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}

    @property
    def rekeyed(self) -> bool:
        return self.station.sealed_key != (self.before.sealed_key if self.before else "")

    @property
    def unhooked(self) -> bool:
        """Whether the link would lose the PLC that it has now."""
        if self.before is None:
            return False
        moved = self.changes.keys() & {*_ADDRESS, "profile_id"}
        return bool(moved) or self.station.retired

    @property
    def summary(self) -> list[str]:
        lines = [describe_change(name, *pair) for name, pair in self.changes.items()]
        return lines + [RegistryEvent.KEY_CHANGED.label] * self.rekeyed

    def notes(self, actor: User | None) -> list[Note]:
        station, events = self.station, list[tuple[RegistryEvent, Any]]()
        if self.before is None:
            events.append((RegistryEvent.ADDED, {name: getattr(station, name) for name in _SHOWN}))
        elif changes := self.changes:
            events.append((RegistryEvent.CHANGED, changes))
        if self.before and self.rekeyed:
            events.append((RegistryEvent.KEY_CHANGED, {}))
        if self.before and self.before.retired != station.retired:
            events.append(
                (RegistryEvent.RETIRED if station.retired else RegistryEvent.RESTORED, {})
            )
        return [Note(event, actor, station.code, area=station.town, data=d) for event, d in events]


def store(revisions: Sequence[Revision], based_on: int, *, actor: User | None) -> None:
    """Writes checked revisions, all or none. `based_on` is the registry that was checked against.

    Without an actor it is somebody at the server's command line.
    """
    if actor:
        _require_registrar(actor, *(s for r in revisions for s in (r.station, r.before)))
    notes = [note for revision in revisions for note in revision.notes(actor)]
    added = [revision.station for revision in revisions if revision.before is None]
    changed = [revision.station for revision in revisions if revision.before]
    for revision in revisions:
        revision.station.revision = based_on + 1
    with journal.change():
        if selectors.revision() != based_on:
            raise Conflict("registry_changed", _("The registry changed meanwhile. Try again."))
        _require_silent([revision for revision in revisions if revision.unhooked])
        # Out of each other's way first: two stations may be swapping addresses.
        Station.objects.filter(pk__in=[s.pk for s in changed]).update(host="", serial=None)
        update_many(Station, _STORED, changed)
        insert_many(Station, _STORED, ([getattr(s, name) for name in _STORED] for s in added))
        FormerKey.objects.bulk_create(
            FormerKey(station=r.station, sealed_key=r.before.sealed_key)
            for r in revisions
            if r.before and r.before.sealed_key and r.rekeyed
        )
        journal.record_many(notes)


def forget_former_keys(accepted: Mapping[int, bytes]) -> None:
    """For stations that have accepted a command under these keys, if each is still the newest."""
    with journal.change():
        for station in Station.objects.filter(pk__in=accepted):
            with suppress(UnreadableKey):
                is_newest = unseal(station.sealed_key) == accepted[station.pk]
                if is_newest and station.former_keys.all().delete()[0]:
                    event = RegistryEvent.KEY_ACCEPTED
                    journal.record(event, station=station.code, area=station.town)


def _require_silent(revisions: list[Revision]) -> None:
    """A siren that we can no longer reach is one that we can no longer stop.

    But where it has ceased to answer at its address, a new one is the only way to stop it.
    """
    readdressed = [r.station.pk for r in revisions if r.station.host and not r.station.retired]
    # Of the packages above this one, which know a station's condition, so named by hand.
    lost = Q(reading__link="down") | Q(reading__stranger__isnull=False)
    lost |= Q(
        deliveries__state__in=_PLAYING, deliveries__cause__in=("unreachable", "wrong_station")
    )
    busy = Station.objects.filter(
        pk__in=[revision.station.pk for revision in revisions], deliveries__state__in=_PLAYING
    ).exclude(pk__in=Station.objects.filter(lost, pk__in=readdressed).values("pk"))
    if sounding := busy.first():
        raise Conflict("sounding", _("%s is sounding. Change it when it has stopped.") % sounding)


def save_station(station: Station, *, actor: User) -> None:
    with journal.change():
        before = Station.objects.filter(pk=station.pk).first()
        _require_registrar(actor, station, before)
        if before and before.revision != station.revision:
            raise Conflict("registry_changed", _("The registry changed meanwhile. Try again."))
        checks.complete_address(station)
        for _field, flaw in (*checks.flaws(station), *clashes(station)):
            raise Invalid("bad_station", flaw)
        revision = Revision(station, before)
        if revision.notes(actor):  # or a Save that changes nothing would make other pages stale
            store([revision], selectors.revision(), actor=actor)


def clashes(station: Station) -> list[checks.Flaw]:
    own = set(checks.claims(station))
    others = selectors.active_stations().exclude(pk=station.pk)
    hosts = {station.host, station.backup_host} - {""}
    near = others.filter(
        Q(host__in=hosts) | Q(backup_host__in=hosts), unit=station.unit or 0
    ) | others.filter(serial=station.serial or 0)
    return [
        (field, checks.clash(field, other.code))
        for other in near
        for field, _value in own.intersection(checks.claims(other))
    ]


def set_retired(station: Station, retired: bool, *, actor: User) -> None:
    station.retired = retired
    save_station(station, actor=actor)


def replace_key(station: Station, *, actor: User, remove: bool = False) -> str:
    """The new key in hex, to be shown this once."""
    key = b"" if remove else secrets.token_bytes(KEY_BYTES)
    station.sealed_key = seal(key)
    save_station(station, actor=actor)
    return key.hex()


def _require_registrar(actor: User, *versions: Station | None) -> None:
    require_role(actor, *REGISTRARS)
    for station in filter(None, versions):
        require_area(actor, station.town)


def save_group(
    name: str, stations: Sequence[Station], *, actor: User, replace: bool = False
) -> Group:
    require_role(actor, Role.DISPATCHER, *REGISTRARS)
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_GROUP_NAME:
        raise Invalid("bad_name", _("Give it a name of up to %d characters.") % LONGEST_GROUP_NAME)
    if not stations:
        raise Invalid("empty_group", _("A group needs at least one station."))
    for station in stations:
        require_area(actor, station.town)
    with journal.change():
        group, new = Group.objects.get_or_create(name=name, defaults={"area": actor.area})
        if not new and not replace:
            raise Invalid("name_taken", _("The name “%s” is taken.") % name)
        require_area(actor, group.area)
        group.stations.set(stations)
        codes = [station.code for station in stations]
        journal.record(
            RegistryEvent.GROUP_SAVED, actor=actor, area=group.area, name=name, codes=codes
        )
    return group


def delete_group(group: Group, *, actor: User) -> None:
    require_role(actor, Role.DISPATCHER, *REGISTRARS)
    require_area(actor, group.area)
    with journal.change():
        deleting_group.send(None, group=group, actor=actor)
        group.delete()
        journal.record(RegistryEvent.GROUP_DELETED, actor=actor, area=group.area, name=group.name)


def save_profile(profile: RelayProfile, *, actor: User) -> None:
    require_role(actor, *REGISTRARS)
    with journal.change():
        users = Station.objects.filter(profile=profile.pk or 0)
        for town in set(users.values_list("town", flat=True)):
            require_area(actor, town)
        profile.save()
        users.update(revision=selectors.revision() + 1)
        wiring = profile.wiring._asdict()
        journal.record(RegistryEvent.PROFILE_SAVED, actor=actor, name=profile.name, **wiring)
