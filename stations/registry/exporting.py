"""The registry as a list that imports again unchanged. Never with a key."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import QuerySet

from stations.files.spreadsheets import Cell
from stations.registry.models import Station

COLUMNS = (
    *("code", "name", "county", "town", "address", "lat", "lon", "voice", "power", "siren"),
    *("host", "port", "unit", "serial", "key", "zone"),
)
ALL_COLUMNS = (
    *COLUMNS,
    "department",
    "phone",
    "out_of_service",
    "sensor",
    "radius",
    "profile",
    "tls",
    *("backup_host", "backup_port", "framing", "pause", "base", "status"),
)


def record(station: Station) -> dict[str, Any]:
    return {name: getattr(station, name, "") for name in ALL_COLUMNS if name != "key"} | {
        "county": station.place.county.name,
        "town": station.place.name,
        "profile": station.profile.name if station.profile else "",
    }


def _by_code(stations: QuerySet[Station]) -> list[Station]:
    """Sorted here, because databases disagree on the order of text."""
    return sorted(stations.select_related("profile"), key=lambda station: station.code)


def rows(
    stations: QuerySet[Station], columns: Sequence[str] = ALL_COLUMNS
) -> Iterator[Sequence[Cell]]:
    yield columns
    for station in _by_code(stations):
        cells = record(station)
        cells |= {
            name: {True: "yes", False: "no", None: ""}[cells[name]] for name in ("sensor", "tls")
        }
        yield [cells.get(name, "") for name in columns]


def geojson(stations: QuerySet[Station]) -> bytes:
    features = []
    for properties in map(record, _by_code(stations)):
        point = {"type": "Point", "coordinates": [properties.pop("lon"), properties.pop("lat")]}
        features.append({"type": "Feature", "geometry": point, "properties": properties})
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False).encode()
