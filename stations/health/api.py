from typing import Any

from ninja import Query, Router
from pydantic import BaseModel

from stations.accounts.access import Request
from stations.core.web import Listing, Time, Window
from stations.health.selectors import conditions_of
from stations.health.standing import Standing, readiness_of
from stations.journal.models import Entry
from stations.journal.selectors import station_log
from stations.registry import exporting
from stations.registry.models import Station
from stations.registry.selectors import active_stations, station_for

router = Router(tags=["stations"])


class StationOut(BaseModel):
    code: str
    name: str
    county: str
    town: str
    address: str
    lat: float
    lon: float
    voice: str
    power: str
    siren: str
    host: str
    port: int | None
    unit: int | None
    serial: int | None
    zone: str
    tsunami_zone: str | None
    department: str
    phone: str
    out_of_service: str
    sensor: bool | None
    radius: int | None
    profile: str
    tls: bool
    backup_host: str
    backup_port: int | None
    framing: str
    pause: int | None
    base: int | None
    status: str
    retired: bool
    link: str
    faults: list[str]
    standing: str = Standing.UNKNOWN


class EntryOut(BaseModel):
    id: int
    at: Time
    kind: str
    order: int | None
    mode: str
    actor: str
    data: dict[str, Any]


def _stations(stations: list[Station]) -> list[StationOut]:
    conditions = conditions_of(stations)
    readiness = readiness_of(Station.objects.filter(pk__in=conditions))
    return [
        StationOut(
            **exporting.record(station),
            **conditions[station.pk]._asdict(),
            tsunami_zone=station.tsunami_zone,
            retired=station.retired,
            standing=readiness[station.pk].standing,
        )
        for station in stations
    ]


def _entries(entries: list[Entry]) -> list[EntryOut]:
    return [EntryOut.model_validate(vars(entry) | {"data": entry.facts}) for entry in entries]


@router.get("/stations", response=Listing[StationOut])
def list_stations(request: Request, window: Query[Window]) -> dict[str, Any]:
    return window.of(active_stations(request.user.area).select_related("profile"), _stations)


@router.get("/stations/{code}", response=StationOut)
def get_station(request: Request, code: str) -> StationOut:
    return _stations([station_for(request.user, code)])[0]


@router.get("/stations/{code}/log", response=Listing[EntryOut])
def get_station_log(request: Request, code: str, window: Query[Window]) -> dict[str, Any]:
    """Newest first."""
    return window.of(station_log(station_for(request.user, code).code), _entries)
