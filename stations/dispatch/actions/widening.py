"""Widening an incident: its warning goes to the stations where it does not stand yet."""

from collections.abc import Sequence
from dataclasses import replace

from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.places import find_county, find_town, find_zone
from stations.dispatch import incidents
from stations.dispatch.actions.arming import Draft, prepare, require_authority, require_signal
from stations.dispatch.models import Delivery, Incident, Order, town_list
from stations.dispatch.targets import Target, resolve
from stations.dispatch.villages import serving
from stations.journal import actions as journal
from stations.refusals import Conflict, Invalid
from stations.registry.models import Station
from stations.registry.selectors import active_stations


def widen(incident: Incident, draft: Draft, *, actor: User) -> Order:
    require_signal(actor, draft.sound.signal)
    require_authority(draft)
    if (draft.sound.signal.hazard, draft.mode) != (incident.hazard, incident.mode):
        raise Invalid(
            "another_incident",
            _("A widening keeps the incident's hazard and mode. For another, cancel the widening."),
        )
    with journal.change():
        _require_standing(incident)
        return _prepare(incident, draft, not_yet_warned(incident, draft.target, actor), actor)


def widen_afresh(incident: Incident, stale: Order, actor: User) -> Order:
    """Arms an overtaken widening again, without the stations that have since had an ending."""
    _require_standing(incident)
    endings = incident.endings.filter(number__gt=stale.armed_after)
    cleared = Delivery.objects.filter(order__in=endings.values("pk"))
    lifted = incidents.warnings_of(incident).filter(ending_number__gt=stale.armed_after)
    rest = active_stations(actor.area).filter(pk__in=stale.deliveries.values("station"))
    for settled in (cleared, lifted, incidents.standing_in(incident)):
        rest = rest.exclude(pk__in=settled.values("station"))
    if not (stations := list(rest.select_related("profile"))):
        raise Conflict("no_sequel", _("Order %s has no station for this to go to.") % stale)
    target = Target(towns=sorted({station.town for station in stations}))
    if town_list(station.town for station in stations) == stale.towns:
        target = Target.model_validate(stale.target)
    draft = Draft(stale.sound, stale.manner, target, stale.authority)
    return _prepare(incident, draft, stations, actor)


def _require_standing(incident: Incident) -> None:
    if not incidents.standing_in(incident).exists():
        raise Conflict("incident_over", _("Incident %s has ended meanwhile.") % incident)


def _prepare(incident: Incident, draft: Draft, stations: Sequence[Station], actor: User) -> Order:
    first = incidents.fired_warnings().filter(incident=incident).earliest("number")
    draft = replace(draft, target=_parts_with(stations, draft.target))
    return prepare(draft, stations, actor, first)


def not_yet_warned(incident: Incident, target: Target, user: User) -> list[Station]:
    warned = set(incidents.standing_in(incident).values_list("station", flat=True))
    if rest := [station for station in resolve(target, user) if station.pk not in warned]:
        return rest
    raise Invalid("already_warned", _("The warning already stands in all of this area."))


def _parts_with(stations: Sequence[Station], target: Target) -> Target:
    """So that the order does not name a place to which it sends nothing."""
    towns, zones = {s.town for s in stations}, {s.tsunami_zone for s in stations}
    counties, codes = {town[:5] for town in towns}, {s.code for s in stations}
    kept = {
        "villages": _villages_with(codes, target),
        "zones": [name for name in target.zones if find_zone(name) in zones],
        "counties": [name for name in target.counties if find_county(name).code in counties],
        "towns": [name for name in target.towns if find_town(name).code in towns],
        "stations": [code for code in target.stations if code in codes],
    }
    return target.model_copy(update=kept)


def _villages_with(codes: set[str], target: Target) -> list[str]:
    """A village without any siren stays, so that the review and the list for cars have it."""
    return [
        village
        for village, sirens in serving(target.village_codes).items()
        if not sirens or any(siren.code in codes for siren in sirens)
    ]
