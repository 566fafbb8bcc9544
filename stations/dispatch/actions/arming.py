"""Arming fixes the stations and the words. Nothing reaches a station yet."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from celery import signature
from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.areas.zones import Zone
from stations.base.refusals import Conflict, Forbidden, Invalid, storable
from stations.core.web import iso
from stations.dispatch.incidents import (
    REMEMBERED,
    answered_for_by,
    fired_warnings,
    retractable,
    standing_warnings,
)
from stations.dispatch.models import Delivery, Incident, Order, town_list, variant_name
from stations.dispatch.selectors import (
    last_number,
    may_decide_on,
    may_order,
    needing_retry,
    sequels_for,
)
from stations.dispatch.staleness import overtaking_of
from stations.dispatch.states import (
    CalledOff,
    DispatchEvent,
    Mode,
    OrderState,
    Reason,
    Sequel,
    State,
)
from stations.dispatch.targets import Target, resolve
from stations.journal import actions as journal
from stations.journal.doorbell import ring
from stations.journal.rows import among, insert_many
from stations.plc.protocol import Source
from stations.registry.models import Station
from stations.registry.selectors import active_stations
from stations.tones import signals
from stations.tones.compiler import Sound, steps_for

LONGEST_AUTHORITY = 100
ENDING_OF = {Sequel.ALL_CLEAR: signals.ALL_CLEAR, Sequel.FALSE_ALARM: signals.FALSE_ALARM}


@dataclass(frozen=True)
class Draft:
    sound: Sound
    mode: Mode
    target: Target
    authority: str = ""
    zone_arrivals: Mapping[Zone, datetime] = field(default_factory=dict)
    source: Source = Source.ANY
    even_out_of_service: bool = False  # for the test that comes before a return to service
    local_texts: Mapping[int, str] = field(default_factory=dict)  # by station, where it differs
    done_at: datetime | None = None  # for one that the last resort has carried out already


def require_signal(actor: User, signal: signals.Signal) -> None:
    require_role(actor, Role.DISPATCHER)
    if not may_order(actor, signal):
        raise Forbidden(
            "signal_not_allowed",
            _("A township office may order an evacuation, or correct one, and nothing else."),
        )


def require_may_end(
    actor: User, ending: Order, ends: Iterable[Incident], stations: Iterable[int]
) -> None:
    require_evacuations(actor, ends)
    if not (ending.follows and ending.follows.incident_id):
        require_own_correction(actor, ending.sound, ending.mode, stations)


def require_evacuations(actor: User, ended: Iterable[Incident]) -> None:
    if not all(may_decide_on(actor, incident) for incident in ended):
        raise _not_your_warning()


def require_own_correction(actor: User, sound: Sound, mode: Mode, stations: Iterable[int]) -> None:
    """Refuses a township's false alarm where the last warning was no evacuation.

    A township's false alarm for a bare area must not be taken as that of another warning.
    """
    if actor.is_township and sound.signal is signals.FALSE_ALARM:
        here = Delivery.objects.filter(station__in=stations, order__mode=mode)
        meant = Order.objects.filter(pk__in=(standing_warnings() & here).values("order"))
        recent = fired_warnings().filter(
            pk__in=here.values("order"), fired_at__gt=timezone.now() - REMEMBERED
        )
        if any(
            o.signal != signals.EVACUATION.name for o in meant or recent.order_by("-number")[:1]
        ):
            raise _not_your_warning()


def _not_your_warning() -> Forbidden:
    return Forbidden(
        "not_your_warning",
        _("A township office may end an evacuation or call it false, but no other warning."),
    )


def arm(draft: Draft, *, actor: User) -> Order:
    signal = draft.sound.signal
    require_signal(actor, signal)
    if draft.mode.is_test:
        raise Invalid("bad_mode", _("A test is started as a test run, not armed as an order."))
    if signal.vehicle and not draft.target.only_names_stations:
        raise Invalid(
            "vehicle_signal", _("%s is for named stations only, never an area.") % signal.label
        )
    require_authority(draft)
    return prepare(draft, resolve(draft.target, actor), actor)


def require_authority(draft: Draft) -> None:
    if draft.sound.signal.needs_authority and not draft.authority.strip():
        raise Invalid("authority_needed", _("Name the authority responsible for the lake."))
    if len(draft.authority) > LONGEST_AUTHORITY:
        raise Invalid("bad_authority", _("The authority's name is too long."))


def arm_sequel(original: Order, sequel: Sequel, *, actor: User) -> Order:
    """Arms a sequel for those of the original's stations, in the jurisdiction, where it is true."""
    sound = Sound(ENDING_OF[sequel]) if sequel in ENDING_OF else original.sound
    require_signal(actor, sound.signal)
    with journal.change():  # so that no ending comes between the choice and the arming
        deliveries = _where_still_true(original, sequel, actor.area)
        towns = dict(deliveries.values_list("station", "town"))
        stations = within_reach(towns, actor.area, sound.signal)
        if sequel not in sequels_for(original, actor) or not stations:
            raise Conflict("no_sequel", _("Order %s has no station for this to go to.") % original)
        target = _sequels_target(original, sequel, stations, actor.area)
        draft = Draft(sound, original.mode, target, original.authority)
        draft = with_local_words(draft, original, deliveries)
        return prepare(draft, stations, actor, original, sequel)


def _where_still_true(original: Order, sequel: Sequel, area: str) -> QuerySet[Delivery]:
    deliveries = original.deliveries.filter(answered_for_by(area))
    if sequel is Sequel.RETRY:
        deliveries = needing_retry(deliveries)
    if original.signal in signals.ENDINGS:
        return deliveries.exclude(station__in=_contradicted_since(original))
    standing = deliveries.exclude(called_off=CalledOff.ENDING)
    if sequel is Sequel.FALSE_ALARM and not standing.exists():
        # It is about all that ended together with this warning, a widening of it included.
        together = Q(ending_number__in=deliveries.values("ending_number"))
        return retractable().filter(
            together, answered_for_by(area), order__incident=original.incident_id
        )
    return standing


def _contradicted_since(ending: Order) -> QuerySet[Delivery, Any]:
    """Returns the stations that have had a warning since, or a false alarm after this all clear."""
    contrary = {*signals.WARNINGS, signals.FALSE_ALARM.name} - {ending.signal}
    since = Order.objects.filter(mode=ending.mode, number__gt=ending.number or 0)
    return Delivery.objects.filter(order__in=since.filter(signal__in=contrary)).values("station")


def within_reach(towns: Mapping[int, str], area: str, signal: signals.Signal) -> list[Station]:
    """Returns those of some stations to which a jurisdiction may send this.

    `towns` is where each was.

    An ending is for the township in which a station was warned, wherever it has been moved since.
    """
    stations = list(active_stations().filter(pk__in=among(towns)).select_related("profile"))
    if signal.name in signals.ENDINGS:
        for station in (each for each in stations if towns[each.pk].startswith(area)):
            station.town = towns[station.pk]  # in this order alone: it is never saved
    return [station for station in stations if station.town.startswith(area)]


def _sequels_target(
    original: Order, sequel: Sequel, stations: Sequence[Station], area: str
) -> Target:
    """Returns the original's target, unless that would name a township to which nothing is sent."""
    if sequel is Sequel.RETRY:
        return Target(stations=[station.code for station in stations])
    towns = {station.town for station in stations}
    if towns != {town for town in original.towns.split() if town.startswith(area)}:
        return Target(towns=sorted(towns))
    target = Target.model_validate(original.target)
    return target if original.lies_within(area) else target.model_copy(update={"within": area})


def with_local_words(draft: Draft, original: Order, deliveries: QuerySet[Delivery]) -> Draft:
    """Adds the original's local words to the draft.

    Each station says what it said in the original: its zone's time, or its own route.
    """
    sound = draft.sound
    if sound.signal.needs_arrival:
        arrivals = {Zone(z): datetime.fromisoformat(at) for z, at in original.zone_arrivals.items()}
        draft = replace(draft, zone_arrivals=arrivals)
    if sound.signal.needs_text and original.local_texts:
        texts = {own.station_id: own.text for own in deliveries}
        draft = replace(draft, local_texts={s: t for s, t in texts.items() if t != sound.text})
    return draft


def prepare(
    draft: Draft,
    stations: Sequence[Station],
    actor: User,
    follows: Order | None = None,
    sequel: Sequel | None = None,
) -> Order:
    """Writes the order and all its deliveries. The caller has checked who may."""
    texts = {text: f"text{n}" for n, text in enumerate(sorted({*draft.local_texts.values()}), 2)}
    rows = [_delivery(draft, station, texts) for station in stations]
    sound, now = draft.sound, draft.done_at or timezone.now()
    order = Order(
        signal=sound.signal.name,
        mode=draft.mode,
        arrival=sound.arrival,
        zone_arrivals={zone: iso(at) for zone, at in draft.zone_arrivals.items()},
        text=sound.text,
        local_texts={name: text for text, name in texts.items()},
        repeat=sound.repeat,
        volume=sound.volume,
        source=draft.source,
        authority=storable(draft.authority.strip()),
        target=draft.target.to_json(),
        towns=town_list(station.town for station in stations),
        variants=dict(sorted(Counter(row["variant"] for row in rows).items())),
        follows=follows,
        sequel=sequel or "",
        state=OrderState.ARMED,
        last_resort=draft.done_at is not None,
        armed_by=actor,
        armed_at=now,
        expires_at=now + timedelta(seconds=settings.ARMED_SECONDS),
    )
    words = _words(order)
    order.digest = _digest(words, order.mode, rows)
    with journal.change():
        if twin := _armed_already(order):
            return twin
        ids = [station.pk for station in stations]
        ends = _ended_by(order, ids)
        if not order.last_resort:
            require_may_end(actor, order, ends, ids)
        order.incident_id = ends[0].pk if ends else follows.incident_id if follows else None
        order.armed_after = last_number()
        order.save()
        order.ends.add(*ends)
        insert_many(Delivery, ("order_id", *rows[0]), ((order.pk, *row.values()) for row in rows))
        facts = {"stations": len(rows), "target": order.target, "digest": order.digest}
        journal.record_many([order.note(DispatchEvent.ARMED, actor, **words, **facts)])
        ring(_hand_over, "compile_programs", order.pk)
        ring(_hand_over, "count_people")
    return order


def _digest(words: Mapping[str, object], mode: str, rows: Sequence[Mapping[str, object]]) -> str:
    covered = [words, mode, [(row["code"], row["variant"]) for row in rows]]
    return hashlib.sha256(json.dumps(covered).encode()).hexdigest()


def _armed_already(order: Order) -> Order | None:
    """Returns the same sequel if it is armed already.

    Two dispatchers who click at once should meet at one order.
    """
    if order.follows is None:
        return None
    twins = order.follows.sequels.filter(
        sequel=order.sequel,
        digest=order.digest,
        state=OrderState.ARMED,
        expires_at__gt=order.armed_at,
    )
    return next((twin for twin in twins if not overtaking_of(twin)), None)


def _ended_by(order: Order, stations: Sequence[int]) -> list[Incident]:
    """Returns the incident that an ending follows; for a bare area, each that stands there.

    Where none stands, a false alarm is about the last one, as people will take it to be.
    """
    if order.signal not in signals.ENDINGS:
        return []
    if (followed := order.follows) and followed.incident:
        return list(followed.ends.order_by("id")) or [followed.incident]
    here = standing_warnings().filter(station__in=stations, order__mode=order.mode)
    ends = _incidents_of(here)
    if order.signal == signals.FALSE_ALARM.name:
        ended = retractable().filter(station__in=stations, order__mode=order.mode)
        ends += _incidents_of(ended.exclude(station__in=here.values("station")))
    return list(dict.fromkeys(ends))


def _incidents_of(warnings: QuerySet[Delivery]) -> list[Incident]:
    return list(Incident.objects.filter(pk__in=warnings.values("order__incident")).order_by("id"))


def _words(order: Order) -> dict[str, object]:
    return ({"local_texts": order.local_texts} if order.local_texts else {}) | {
        "signal": order.signal,
        "arrival": iso(order.arrival) if order.arrival else None,
        "zone_arrivals": order.zone_arrivals,
        "text": order.text,
        "repeat": order.repeat,
        "volume": order.volume,
        "authority": order.authority,
    }


def _delivery(draft: Draft, station: Station, texts: Mapping[str, str]) -> dict[str, object]:
    kind, zone = station.kind, station.tsunami_zone or ""
    reason = "" if steps_for(draft.sound.signal, kind) else Reason.CANNOT_PLAY.value
    if station.out_of_service and not draft.even_out_of_service:
        state, reason = State.SKIPPED, Reason.OUT_OF_SERVICE.value
    elif not station.host:
        state = State.MANUAL
    else:
        state = State.SKIPPED if reason else State.PENDING
    words = zone if zone in draft.zone_arrivals else ""
    if station.pk in draft.local_texts:
        words = texts[draft.local_texts[station.pk]]
    return {
        "station_id": station.pk,
        "code": station.code,
        "name": station.name,
        "town": station.town,
        "zone": str(zone),
        "variant": variant_name(kind, words),
        "sensor": station.senses_sound,
        "state": state.value,
        "reason": reason,
    }


def _hand_over(task: str, *arguments: int) -> None:
    """Starts a task. It goes by name, because the tasks call these actions."""
    signature(f"stations.dispatch.tasks.{task}").delay(*arguments)
