"""A simulated PLC for each station of a list."""

from collections.abc import Iterable

from stations.core.sealing import unseal
from stations.plc.framing import Framing
from stations.plc.simulator.device import Device
from stations.plc.simulator.fleet import Member
from stations.plc.simulator.relay import SimulatedRelay
from stations.plc.simulator.station import SimulatedStation
from stations.registry.models import Station
from stations.registry.reaching import layout_of
from stations.tones.equipment import Supply


def members(stations: Iterable[Station], speed: float = 1) -> list[Member]:
    return [
        Member(
            s.code,
            s.host,
            s.port or 0,
            s.unit or 0,
            _device(s, speed),
            Framing(s.framing or Framing.TCP),
            (s.backup_host, s.backup_port or 0) if s.backup_host else None,
        )
        for s in stations
        if s.host
    ]


def _device(station: Station, speed: float) -> Device:
    if station.profile:
        return SimulatedRelay(station.profile.wiring)
    supply, key = Supply(station.power or Supply.BOTH), unseal(station.sealed_key)
    return SimulatedStation(
        station.serial or 0, station.kind, supply, key, speed=speed, layout=layout_of(station)
    )
