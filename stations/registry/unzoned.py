"""Stations in no tsunami zone. Inland that is right; near the sea it may be a siren not warned."""

from collections.abc import Collection, Sequence

from django.db.models import QuerySet

from stations.areas.places import towns
from stations.areas.zones import Zone
from stations.registry.models import Station

NEAR_KM = 10


def among(stations: QuerySet[Station]) -> QuerySet[Station]:
    return stations.filter(zone="").exclude(town__in=[c for c, t in towns().items() if t.zone])


def near_coast(stations: QuerySet[Station], zones: Collection[Zone]) -> list[Station]:
    """Those in service within `NEAR_KM` of these zones' coast, the nearest first."""
    return nearest(in_service(stations), zones)


def in_service(stations: QuerySet[Station]) -> list[Station]:
    return list(among(stations).filter(out_of_service=""))


def nearest(found: Sequence[Station], zones: Collection[Zone]) -> list[Station]:
    if not (found and zones):
        return []
    from stations.areas import coasts  # brings shapely, which the link never needs

    km = coasts.km_from(zones, [(station.lat, station.lon) for station in found])
    ranked = sorted(zip(km, found, strict=True), key=lambda pair: pair[0])
    return [station for distance, station in ranked if distance <= NEAR_KM]
