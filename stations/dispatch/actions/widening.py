"""Widens an incident, so that its warning goes to the stations where it does not stand yet."""

from collections.abc import Sequence
from dataclasses import replace

from django.db.models import Q
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.codes import AreaCode
from stations.areas.places import find_county, find_town, find_zone
from stations.base.refusals import Conflict, Invalid
from stations.dispatch import incidents
from stations.dispatch.actions.arming import Draft, prepare, require_authority, require_signal
from stations.dispatch.models import Incident, Order
from stations.dispatch.targets import Target, resolve
from stations.dispatch.villages import serving
from stations.journal import actions as journal
from stations.registry.models import Station


def widen(incident: Incident, draft: Draft, *, actor: User) -> Order:
    require_signal(actor, draft.sound.signal)
    require_authority(draft)
    if (draft.sound.signal.hazard, draft.mode) != (incident.hazard, incident.mode):
        raise Invalid(
            "another_incident",
            _("A widening keeps the incident's hazard and mode. For another, cancel the widening."),
        )
    with journal.change():
        require_standing(incident)
        stations = not_yet_warned(incident, draft.target, actor)
        first = incidents.fired_warnings().filter(incident=incident).earliest("number")
        draft = replace(draft, target=_parts_with(stations, draft.target))
        return prepare(draft, stations, actor, first)


def require_standing(incident: Incident) -> None:
    if not incidents.standing_in(incident).exists():
        raise Conflict("incident_over", _("Incident %s has ended meanwhile.") % incident)


def not_yet_warned(incident: Incident, target: Target, user: User) -> list[Station]:
    warned = warned_already(incident)
    if rest := [station for station in resolve(target, user) if station.pk not in warned]:
        return rest
    raise Invalid("already_warned", _("The warning already stands in all of this area."))


def warned_already(incident: Incident) -> set[int]:
    """Returns the stations where it stands.

    An old tsunami is not widened over a later one, either.
    """
    own = Q(order__incident=incident)
    if incident.hazard in Incident.SINGULAR:
        alike = Incident.objects.filter(hazard=incident.hazard, mode=incident.mode)
        own = Q(order__incident__in=alike.filter(pk__gte=incident.pk))
    return set(incidents.standing_warnings().filter(own).values_list("station", flat=True))


def _parts_with(stations: Sequence[Station], target: Target) -> Target:
    """Trims the target, so that the order does not name a place to which it sends nothing."""
    towns, zones = {s.town for s in stations}, {s.tsunami_zone for s in stations}
    counties, codes = {AreaCode(town).county for town in towns}, {s.code for s in stations}
    kept = {
        "villages": _villages_with(codes, target),
        "zones": [name for name in target.zones if find_zone(name) in zones],
        "counties": [name for name in target.counties if find_county(name).code in counties],
        "towns": [name for name in target.towns if find_town(name).code in towns],
        "stations": [code for code in target.stations if code in codes],
    }
    return target.model_copy(update=kept)


def _villages_with(codes: set[str], target: Target) -> list[str]:
    """Returns the target's villages that these stations serve.

    A village without any siren stays, so that the review and the list for cars have it.
    """
    return [
        village
        for village, sirens in serving(target.village_codes).items()
        if not sirens or any(siren.code in codes for siren in sirens)
    ]
