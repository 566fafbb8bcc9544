"""Where to send a car: an incident's villages with people who heard no siren."""

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, Request, page
from stations.core.web import download_table
from stations.dispatch import incidents, people
from stations.dispatch.states import Hearing
from stations.registry.models import Station

_MOST_SHOWN = 100
_LOOKS = {Hearing.HEARD: "ready", Hearing.UNVERIFIED: "unknown", Hearing.NOT_HEARD: "down"}


@page(*EVERYONE)
def unreached(request: Request, id: int) -> HttpResponse:
    incident, area = incidents.incident_for(request.user, id), request.user.area
    reached = people.of_incident(incident, area)
    villages = reached.villages if reached else []
    outcomes = {each.station: each.outcome for each in incidents.outcomes(incident, area)}
    circles = [
        [s.lat, s.lon, s.radius or settings.ASSUMED_RADIUS, _LOOKS[outcomes[s.pk]], str(s)]
        for s in Station.objects.filter(pk__in=outcomes)
    ]
    shaded = {village.code: village.people for village in villages[:_MOST_SHOWN]}
    context = {
        "incident": incident,
        "reached": reached,
        "villages": villages[:_MOST_SHOWN],
        "unlisted": len(villages[_MOST_SHOWN:]),
        "layer": {"circles": circles, "lost": [], "villages": shaded, "frame": True},
    }
    return render(request, "people/unreached.html", context)


@page(*EVERYONE)
def export_unreached(request: Request, id: int, extension: str) -> HttpResponse:
    reached = people.of_incident(incidents.incident_for(request.user, id), request.user.area)
    heading = [_("Village"), _("Code"), _("Beyond every heard siren"), _("Siren not heard")]
    heading += [_("Siren unverified"), _("No siren"), _("Residents"), _("Basis")]
    villages, source = (reached.villages, reached.source) if reached else ([], "")
    rows = [
        (v.label, v.code, v.people, v.by_failure, v.unverified, v.no_siren, v.residents, source)
        for v in villages
    ]
    return download_table([heading, *rows], f"incident-{id}-villages", extension)
