from collections.abc import Iterable

from django.db.models import Max, Q, QuerySet
from django.utils.translation import gettext as _

from stations.accounts.access import require_area
from stations.accounts.models import User
from stations.areas.places import official, towns_of
from stations.areas.zones import Zone
from stations.base.language import listing
from stations.base.refusals import Invalid, NotFound
from stations.registry.models import Group, Station


def active_stations(area: str = "") -> QuerySet[Station]:
    return Station.objects.filter(retired=False, town__startswith=area)


def remote_stations(area: str = "") -> QuerySet[Station]:
    return active_stations(area).exclude(host="")


def station_for(user: User, code: str) -> Station:
    station = Station.objects.select_related("profile").filter(code=code).first()
    if station is None:
        raise NotFound("unknown_station", _("There is no station “%s”.") % code)
    require_area(user, station.town)
    return station


def stations_named(codes: list[str]) -> list[Station]:
    found = active_stations().filter(code__in=codes)
    if unknown := set(codes) - {station.code for station in found}:
        raise Invalid("unknown_station", _("There is no station “%s”.") % listing(sorted(unknown)))
    return list(found)


def in_zones(zones: Iterable[Zone]) -> Q:
    zones = list(zones)
    coastal = [code for zone in zones for code in towns_of(zone)]
    return Q(zone__in=zones) | Q(zone="", town__in=coastal)


def matching(words: str) -> Q:
    """Stations whose code, name, address or department holds every word, with 台 or 臺."""
    found = Q()
    for word in words.split():
        either = Q()
        for spelling in {word, official(word), official(word).replace("臺", "台")}:
            for field in ("code", "name", "address", "department"):
                either |= Q(**{f"{field}__icontains": spelling})
        found &= either
    return found


def groups_for(user: User) -> QuerySet[Group]:
    """Those that lie wholly within the user's jurisdiction."""
    outside = active_stations().exclude(town__startswith=user.area)
    inside = Group.objects.filter(stations__town__startswith=user.area)
    return Group.objects.filter(pk__in=inside).exclude(stations__in=outside)


def revision() -> int:
    return Station.objects.aggregate(latest=Max("revision"))["latest"] or 0
