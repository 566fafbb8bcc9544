"""Arms one order for a whole incident: its repeat, retry, all clear or false alarm."""

from collections.abc import Collection, Mapping
from datetime import datetime

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.zones import Zone
from stations.base.refusals import Conflict
from stations.dispatch import incidents
from stations.dispatch.actions.arming import (
    ENDING_OF,
    Draft,
    prepare,
    require_signal,
    within_reach,
)
from stations.dispatch.models import Delivery, Incident, Order
from stations.dispatch.states import Hearing, Reason, Sequel
from stations.dispatch.targets import Target, union
from stations.journal import actions as journal
from stations.journal.rows import among
from stations.registry.models import Station
from stations.tones import signals
from stations.tones.compiler import Sound

LatestWarnings = Mapping[Station, Order]


def follow(
    incident: Incident,
    sequel: Sequel,
    *,
    actor: User,
    only: Collection[Order] | None = None,
    zones: Collection[str] = (),
) -> Order:
    """Arms it for wherever the incident stands in the actor's jurisdiction.

    Where it stands no longer, a false alarm can still follow. `only` keeps it to the stations of
    these warnings, and `zones` to those of these tsunami zones.
    """
    with journal.change():
        warned = incidents.standing_in(incident)
        stands_here = warned.filter(incidents.answered_for_by(actor.area)).exists()
        if sequel is Sequel.FALSE_ALARM and not stands_here:
            warned = incidents.retractable().filter(order__incident=incident)
        if only is not None:
            warned = warned.filter(order__in=only)
        if zones:
            warned = warned.filter(zone__in=zones)
        return _follow(incident, sequel, warned, actor)


def _follow(incident: Incident, sequel: Sequel, warned: QuerySet[Delivery], actor: User) -> Order:
    first = incidents.fired_warnings().filter(incident=incident).earliest("number")
    signal = ENDING_OF.get(sequel, first.sound.signal)
    require_signal(actor, signal)
    if sequel is Sequel.RETRY:
        warned = warned.filter(station__in=among(_not_heard(incident)))
    latest = _latest_warnings(warned, actor.area, signal)
    if not latest:
        raise Conflict("no_sequel", _("Incident %s has no station for this to go to.") % incident)
    warnings = sorted(set(latest.values()), key=lambda order: order.number or 0)
    if sequel is Sequel.RETRY:
        target = Target(stations=[station.code for station in latest])
    else:
        target = _target(incident, latest, actor.area)
    if sequel in ENDING_OF:
        draft = Draft(Sound(signal), first.mode, target, warnings[-1].authority)
    else:
        draft = _again(warnings, latest, target)
    return prepare(draft, list(latest), actor, warnings[0], sequel)


def _not_heard(incident: Incident) -> list[int]:
    """Returns the stations that a retry is for.

    A station that has passed a silent drill's check needs no retry.
    """
    return [
        station
        for station, verdict in incidents.verdicts(incidents.warnings_of(incident)).items()
        if verdict.outcome is Hearing.NOT_HEARD and verdict.reason != Reason.SILENT
    ]


def _latest_warnings(
    warned: QuerySet[Delivery], area: str, signal: signals.Signal
) -> LatestWarnings:
    rows = list(warned.order_by("order__number").values_list("station", "order", "town"))
    latest = {station: order for station, order, _town in rows}
    orders = Order.objects.in_bulk(set(latest.values()))
    # A station that was moved may have been warned in two counties, and either may end it.
    towns = {station: town for station, _order, town in rows}
    towns |= {station: town for station, _order, town in rows if town.startswith(area)}
    stations = within_reach(towns, area, signal)
    return {station: orders[latest[station.pk]] for station in stations}


def _target(incident: Incident, latest: LatestWarnings, area: str) -> Target:
    """Returns the target as its warnings named it while that is still true, and else by
    township.
    """
    towns = {station.town for station in latest}
    # A retry names only stations, so the warning that it repeats speaks for it.
    standing = incidents.standing_in(incident, area).filter(station__in=among(s.pk for s in latest))
    first_hand = standing.exclude(order__sequel=Sequel.RETRY).order_by("order__number")
    naming = dict(first_hand.values_list("station", "order")).values()
    warnings = list(Order.objects.filter(pk__in=set(naming)).order_by("number"))
    named = {town for order in warnings for town in order.towns.split() if town.startswith(area)}
    target = union([Target.model_validate(order.target) for order in warnings])
    if target is None or towns != named:
        return Target(towns=sorted(towns))
    if all(order.lies_within(area) for order in warnings):
        return target
    return target.part_in(area, towns)


def _again(warnings: list[Order], latest: LatestWarnings, target: Target) -> Draft:
    """Drafts a repeat or a retry.

    Each station says what it last said: its zone's arrival time, or its own route.
    """
    last = warnings[-1]
    # Where a near-sea tsunami is among them, nobody is told that there is time.
    signal = min((order.sound.signal for order in warnings), key=lambda own: own.needs_arrival)
    said = _words_at(latest) if signal.needs_arrival or signal.needs_text else {}
    arrivals = _soonest_by_zone(said) if signal.needs_arrival else {}
    texts = [sound.text for sound in said.values()]
    text = last.text if last.text in texts or not texts else texts[0]
    differ = len(set(arrivals.values())) > 1
    return Draft(
        Sound(signal, min(arrivals.values(), default=None), text, incidents.repeat_of(warnings)),
        last.mode,
        target,
        last.authority,
        zone_arrivals={zone: at for zone, at in arrivals.items() if zone and differ},
        local_texts={station.pk: s.text for station, s in said.items() if s.text != text},
    )


def _soonest_by_zone(said: Mapping[Station, Sound]) -> dict[Zone | None, datetime]:
    arrivals: dict[Zone | None, datetime] = {}
    for station, sound in said.items():
        if sound.arrival:
            zone = station.tsunami_zone
            arrivals[zone] = min(sound.arrival, arrivals.get(zone, sound.arrival))
    return arrivals


def _words_at(latest: LatestWarnings) -> dict[Station, Sound]:
    said: dict[Station, Sound] = {}
    for order in set(latest.values()):
        sounds = {variant: order.sound_in(variant.partition("@")[2]) for variant in order.variants}
        variants = dict(order.deliveries.values_list("station", "variant"))
        said |= {s: sounds[variants[s.pk]] for s, own in latest.items() if own is order}
    return said
