"""Arming fixes the stations and the words. Nothing reaches a station yet."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.areas.zones import Zone
from stations.dispatch.models import Delivery, Order, town_list, variant_name
from stations.dispatch.selectors import deliveries_in, may_order, needing_retry, sequels_for
from stations.dispatch.states import DispatchEvent, Mode, OrderState, Reason, Sequel, State
from stations.dispatch.targets import Target, resolve
from stations.dispatch.tasks import compile_programs
from stations.journal import actions as journal
from stations.journal.doorbell import ring
from stations.journal.rows import insert_many
from stations.plc.protocol import Source
from stations.refusals import Conflict, Forbidden, Invalid
from stations.registry.models import Station
from stations.registry.selectors import active_stations
from stations.tones import signals
from stations.tones.compiler import Sound, steps_for
from stations.web import iso

LONGEST_AUTHORITY = 100


@dataclass(frozen=True)
class Draft:
    sound: Sound
    mode: Mode
    target: Target
    authority: str = ""
    zone_arrivals: Mapping[Zone, datetime] = field(default_factory=dict)
    source: Source = Source.ANY
    even_out_of_service: bool = False  # for the test that comes before a return to service


def require_signal(actor: User, signal: signals.Signal) -> None:
    require_role(actor, Role.DISPATCHER)
    if not may_order(actor, signal):
        raise Forbidden(
            "signal_not_allowed",
            _("A township office may order an evacuation, or correct one, and nothing else."),
        )


def require_own_correction(actor: User, sound: Sound, mode: Mode, stations: Iterable[int]) -> None:
    """A township may correct an evacuation. It may not call any other warning false."""
    if actor.is_township and mode is Mode.LIVE and sound.signal is signals.FALSE_ALARM:
        standing = Delivery.objects.filter(standing=True, station__in=stations)
        if standing.exclude(order__signal=signals.EVACUATION.name).exists():
            raise Forbidden(
                "not_your_warning",
                _("Another warning stands here, which a township office cannot call false."),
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
    if signal.needs_authority and not draft.authority.strip():
        raise Invalid("authority_needed", _("Name the authority responsible for the lake."))
    if len(draft.authority) > LONGEST_AUTHORITY:
        raise Invalid("bad_authority", _("The authority's name is too long."))
    return prepare(draft, resolve(draft.target, actor), actor)


def arm_sequel(original: Order, sequel: Sequel, *, actor: User) -> Order:
    """A new order in the same mode, for the original's stations in the actor's jurisdiction."""
    sound = {
        Sequel.ALL_CLEAR: Sound(signals.ALL_CLEAR),
        Sequel.FALSE_ALARM: Sound(signals.FALSE_ALARM),
    }.get(sequel, original.sound)
    require_signal(actor, sound.signal)
    deliveries = deliveries_in(original, actor.area)
    if sequel is Sequel.RETRY:
        deliveries = needing_retry(deliveries)
    stations = active_stations(actor.area).filter(pk__in=deliveries.values("station"))
    if sequel not in sequels_for(original, actor) or not stations.exists():
        raise Conflict("no_sequel", _("Order %s has no station for this to go to.") % original)
    target = Target.model_validate(original.target)
    if sequel is Sequel.RETRY:
        target = Target(stations=[station.code for station in stations])
    elif not original.lies_within(actor.area):
        target.within = actor.area
    draft = Draft(sound, original.manner, target, original.authority)
    if sound.signal.needs_arrival:
        arrivals = {Zone(z): datetime.fromisoformat(at) for z, at in original.zone_arrivals.items()}
        draft = replace(draft, zone_arrivals=arrivals)
    with journal.change():
        # Two dispatchers who click at once should meet at one order.
        twins = original.sequels.filter(sequel=sequel, state=OrderState.ARMED)
        for twin in twins.filter(expires_at__gt=timezone.now(), target=target.to_json()):
            return twin
        return prepare(draft, list(stations.select_related("profile")), actor, original, sequel)


def prepare(
    draft: Draft,
    stations: Sequence[Station],
    actor: User,
    follows: Order | None = None,
    sequel: Sequel | None = None,
) -> Order:
    """Writes the order and all its deliveries. The caller has checked who may."""
    require_own_correction(actor, draft.sound, draft.mode, [station.pk for station in stations])
    rows = [_delivery(draft, station) for station in stations]
    sound, now = draft.sound, timezone.now()
    order = Order(
        signal=sound.signal.name,
        mode=draft.mode,
        arrival=sound.arrival,
        zone_arrivals={zone: iso(at) for zone, at in draft.zone_arrivals.items()},
        text=sound.text,
        repeat=sound.repeat,
        volume=sound.volume,
        source=draft.source,
        authority=draft.authority.strip(),
        target=draft.target.to_json(),
        towns=town_list(station.town for station in stations),
        variants=dict(sorted(Counter(row["variant"] for row in rows).items())),
        follows=follows,
        sequel=sequel or "",
        state=OrderState.ARMED,
        armed_by=actor,
        armed_at=now,
        expires_at=now + timedelta(seconds=settings.ARMED_SECONDS),
    )
    words = _words(order)
    covered = [words, order.mode, [(row["code"], row["variant"]) for row in rows]]
    order.digest = hashlib.sha256(json.dumps(covered).encode()).hexdigest()
    with journal.change():
        order.save()
        insert_many(Delivery, ("order_id", *rows[0]), ((order.pk, *row.values()) for row in rows))
        facts = {"stations": len(rows), "target": order.target, "digest": order.digest}
        journal.record_many([order.note(DispatchEvent.ARMED, actor, **words, **facts)])
        ring(compile_programs.delay, order.pk)
    return order


def _words(order: Order) -> dict[str, object]:
    return {
        "signal": order.signal,
        "arrival": iso(order.arrival) if order.arrival else None,
        "zone_arrivals": order.zone_arrivals,
        "text": order.text,
        "repeat": order.repeat,
        "volume": order.volume,
        "authority": order.authority,
    }


def _delivery(draft: Draft, station: Station) -> dict[str, object]:
    kind, zone = station.kind, station.tsunami_zone or ""
    reason = "" if steps_for(draft.sound.signal, kind) else Reason.CANNOT_PLAY.value
    if station.out_of_service and not draft.even_out_of_service:
        state, reason = State.SKIPPED, Reason.OUT_OF_SERVICE.value
    elif not station.host:
        state = State.MANUAL
    else:
        state = State.SKIPPED if reason else State.PENDING
    return {
        "station_id": station.pk,
        "code": station.code,
        "name": station.name,
        "town": station.town,
        "zone": str(zone),
        "variant": variant_name(kind, zone if zone in draft.zone_arrivals else ""),
        "sensor": station.senses_sound,
        "state": state.value,
        "reason": reason,
    }
