"""What the link asks of any station, and the driver for those that speak the station protocol."""

import math
from collections.abc import Callable
from typing import Protocol

from stations.plc import protocol
from stations.plc.connection import Connection, LinkError, Trouble
from stations.plc.protocol import BadStatus, Command, Status


class Driver(Protocol):
    serial: int

    async def send(self, command: Command, still_wanted: Callable[[], bool]) -> None:
        """Proves nothing: only `status` does. `still_wanted` is asked at the last moment."""

    async def status(self) -> Status: ...

    def attention_in(self) -> float:
        """Seconds until this driver must be asked for status, whatever the link's own pace."""


class StationDriver:
    def __init__(self, connection: Connection, unit: int, serial: int, key: bytes = b"") -> None:
        self.connection, self.unit, self.serial, self._key = connection, unit, serial, key

    async def send(self, command: Command, still_wanted: Callable[[], bool]) -> None:
        if text := command.text_block:
            await self.connection.write_registers(self.unit, protocol.TEXT_ADDRESS, text)
        if still_wanted():
            block = command.block(self.serial, self._key)
            await self.connection.write_registers(self.unit, protocol.COMMAND_ADDRESS, block)

    async def status(self) -> Status:
        data = await self.connection.read_inputs(
            self.unit, protocol.STATUS_ADDRESS, protocol.STATUS_LENGTH
        )
        try:
            return Status.read(data)
        except BadStatus as error:
            raise LinkError(Trouble.GARBLED, str(error)) from error

    def attention_in(self) -> float:
        return math.inf  # the station times its own pattern
