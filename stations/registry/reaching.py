"""From a station's record to the driver that reaches it."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field

from django.conf import settings

from stations.core.sealing import UnreadableKey, unseal
from stations.plc.connection import Connection
from stations.plc.driver import Driver, Layout, StationDriver
from stations.plc.framing import Framing
from stations.plc.relay import RelayDriver
from stations.plc.tls import client_context
from stations.plc.wiring import Wiring
from stations.registry.models import Station, StatusIn
from stations.tones.equipment import Supply

logger = logging.getLogger(__name__)


class Unaddressable(Exception):
    pass


@dataclass(frozen=True)
class Reach:
    host: str
    port: int
    unit: int
    serial: int
    supply: Supply | None
    wiring: Wiring | None
    tls: bool
    key: bytes = field(repr=False)
    former_keys: tuple[bytes, ...] = field(default=(), repr=False, compare=False)
    backup: tuple[str, int] | None = None
    framing: Framing = Framing.TCP
    pause: float = 0  # seconds
    layout: Layout = field(default_factory=Layout)
    key_unreadable: bool = False  # it has a key, which was stored under another secret

    @property
    def place(self) -> tuple[str, int, bool]:
        return self.host, self.port, self.tls

    @property
    def way(self) -> tuple[object, ...]:
        """Stations that are reached the same way share a connection."""
        return *self.place, self.backup, self.framing

    def connection(self) -> Connection:
        tls = client_context(settings.PLC_CA, settings.PLC_CERTIFICATE) if self.tls else None
        return Connection(
            self.host,
            self.port,
            timeout=settings.PLC_TIMEOUT,
            tls=tls,
            framing=self.framing,
            pause=self.pause,
        )

    def driver(self, connection: Connection) -> Driver:
        if self.wiring:
            return RelayDriver(connection, self.unit, self.wiring)
        return StationDriver(
            connection, self.unit, self.serial, self.key, self.former_keys, self.layout
        )


def may_address(host: str, port: int | None) -> bool:
    """The demo addresses nothing but its own simulator."""
    return not settings.DEMO or (host == "127.0.0.1" and port in settings.DEMO_PORTS)


def reach(station: Station, former_keys: Iterable[str] = ()) -> Reach:
    """`former_keys` are sealed, oldest first."""
    if not station.host or not may_address(station.host, station.port):
        raise Unaddressable(station.code)
    backup = station.backup_host, station.backup_port or 0
    key = _key(station, station.sealed_key)
    return Reach(
        host=station.host,
        port=station.port or 0,
        unit=station.unit or 0,
        serial=station.serial or 0,
        supply=Supply(station.power) if station.power else None,
        wiring=station.profile.wiring if station.profile else None,
        tls=station.tls,
        key=key,
        former_keys=tuple(_key(station, sealed) for sealed in former_keys),
        backup=backup if backup[0] and may_address(*backup) else None,
        framing=Framing(station.framing or Framing.TCP),
        pause=(station.pause or 0) / 1000,
        layout=layout_of(station),
        key_unreadable=bool(station.sealed_key and not key and not station.profile),
    )


def layout_of(station: Station) -> Layout:
    return Layout(station.base or 0, station.status == StatusIn.HOLDING)


def _key(station: Station, sealed: str) -> bytes:
    try:
        return unseal(sealed)
    except UnreadableKey:
        # Sent without, the command is rejected at once, and the console says why.
        logger.error("The key of station %s was stored under another secret key", station.code)
        return b""
