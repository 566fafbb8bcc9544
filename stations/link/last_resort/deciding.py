"""Decides who may use the last resort, when, and on which stations, by an order's rules."""

import secrets
import time
from contextlib import suppress

from django import db
from django.utils import timezone

from stations.accounts.access import require_area
from stations.accounts.models import User
from stations.accounts.second_person import reason_to_act_alone
from stations.areas.places import find_zone
from stations.base.refusals import Conflict, Forbidden, storable
from stations.base.waiting import within
from stations.dispatch.actions import Draft
from stations.dispatch.actions.arming import require_authority, require_signal
from stations.dispatch.actions.ledger import last_resorts_number
from stations.dispatch.given_orders import LastResortOrder, Words
from stations.dispatch.targets import Target, require_within
from stations.journal import lock
from stations.link.last_resort import logbook
from stations.link.last_resort.reserve import Reserve, is_missing_file
from stations.registry.models import Station
from stations.tones import signals
from stations.tones.compiler import steps_for

TRY_SECONDS = 3
# How far a busy moment may have run the counter past the clock, or past the copy's number.
NUMBER_MARGIN = 20


def require_database_away() -> None:
    def write() -> None:
        try:
            lock.try_locking(TRY_SECONDS, write=True)
        finally:
            db.connection.close()

    if is_missing_file():
        return  # trying would make an empty one, and find that it works
    with suppress(db.Error, TimeoutError):
        within(TRY_SECONDS + 2, write)
        raise Conflict(
            "database_works",
            "the database works, so this is not needed. Use: alertnet order --help",
        )


def sounding(reserve: Reserve, draft: Draft, reason: str, actor: User) -> LastResortOrder:
    sound = draft.sound
    require_signal(actor, sound.signal)
    if actor.is_township and sound.signal is not signals.EVACUATION:
        message = "Without the database nothing shows which warning this would call false."
        raise Forbidden("not_your_warning", message)
    require_authority(draft)
    reason = reason_to_act_alone(reason, "Write why you act alone, with --alone.")
    words = Words(
        signal=sound.signal.name, arrival=sound.arrival, text=sound.text, repeat=sound.repeat,
        authority=storable(draft.authority), target=draft.target, reason=reason,
    )  # fmt: skip
    return _given_order(reserve, _resolve(reserve, draft.target, actor), actor, words)


def stopping(reserve: Reserve, actor: User) -> LastResortOrder:
    own = [station for station in reserve.stations if station.host and actor.covers(station.town)]
    return _given_order(reserve, own, actor, None)


def _resolve(reserve: Reserve, target: Target, actor: User) -> list[Station]:
    zones, areas, limit = set(map(find_zone, target.zones)), tuple(target.areas), target.limit
    for area in areas:
        require_area(actor, limit if limit.startswith(area) else area)
    chosen = [
        station
        for station in reserve.stations
        if (station.tsunami_zone in zones or station.town.startswith(areas))
        and station.town.startswith(limit)
    ]
    require_within(chosen, actor)
    return chosen


def _is_commanded(station: Station, words: Words | None) -> bool:
    """Says whether a station is sent anything.

    As on the console, one that cannot speak a false alarm is stopped instead.
    """
    if words is None or not station.host or station.out_of_service:
        return words is None
    return words.signal in signals.ENDINGS or bool(steps_for(words.sound.signal, station.kind))


def _given_order(
    reserve: Reserve, stations: list[Station], actor: User, words: Words | None
) -> LastResortOrder:
    counted = max(reserve.number, int(time.time())) + NUMBER_MARGIN
    return LastResortOrder(
        key=secrets.token_hex(8),
        at=timezone.now(),
        number=last_resorts_number(max(counted, logbook.last_number() + 1)),
        actor=actor.pk,
        area=actor.area,
        stations=[station.pk for station in stations],
        commanded=[station.pk for station in stations if _is_commanded(station, words)],
        words=words,
    )
