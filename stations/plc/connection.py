"""One Modbus/TCP connection, and the only client of pymodbus.

pymodbus neither retries nor reconnects here. After any failure the socket is dropped, so a late
reply can never be taken for the next request's.
"""

import asyncio

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU, bit_message, register_message

from stations.language import Labelled, gettext_noop

GATEWAY_EXCEPTIONS = (10, 11)  # no path to the unit; the unit does not answer


class Trouble(Labelled):
    NO_CONNECTION = (
        "no_connection",
        gettext_noop(
            "Nothing takes a connection at this host and port. Check address, power and cable."
        ),
    )
    NO_ANSWER = (
        "no_answer",
        gettext_noop(
            "It takes the connection but does not answer. Check the Modbus unit and its program."
        ),
    )
    NO_UNIT = (
        "no_unit",
        gettext_noop(
            "The gateway answers, but not this Modbus unit. Check the unit number and its wiring."
        ),
    )
    REFUSED = (
        "refused",
        gettext_noop(
            "It refuses the registers that we ask for. Check its program, or the relay profile."
        ),
    )
    GARBLED = (
        "garbled",
        gettext_noop(
            "Its answer is not a status of the station protocol. Is another device at this address?"
        ),
    )


class LinkError(Exception):
    def __init__(self, trouble: Trouble, detail: str = "") -> None:
        super().__init__(f"{trouble}: {detail}" if detail else trouble)
        self.trouble = trouble


class Connection:
    """Carries one request at a time; its owner sees to that."""

    def __init__(self, host: str, port: int, *, timeout: float) -> None:
        self.host, self.port, self.timeout = host, port, timeout
        self._client: AsyncModbusTcpClient | None = None

    @property
    def is_open(self) -> bool:
        return self._client is not None and self._client.connected

    async def open(self) -> None:
        self.close()

        def on_change(connected: bool) -> None:
            # pymodbus would sit out the timeout on a socket that is already gone.
            reply = client.ctx.response_future
            if not connected and not reply.done():
                reply.set_exception(ConnectionResetError())
                reply.exception()  # nobody may be waiting for it

        client = AsyncModbusTcpClient(
            self.host,
            port=self.port,
            timeout=self.timeout,
            retries=0,
            reconnect_delay=0,
            trace_connect=on_change,
        )
        if not await client.connect():
            raise LinkError(Trouble.NO_CONNECTION)
        self._client = client

    def close(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    async def _ask(self, request: ModbusPDU) -> ModbusPDU:
        # Never connects by itself: a command must not wait in here past its deadline.
        if self._client is None or not self._client.connected:
            raise LinkError(Trouble.NO_CONNECTION)
        self._client.ctx.comm_params.timeout_connect = self.timeout
        try:
            reply: ModbusPDU = await self._client.execute(False, request)
        except (ModbusException, OSError) as error:
            self.close()
            raise LinkError(Trouble.NO_ANSWER) from error
        except asyncio.CancelledError:
            self.close()
            raise
        if reply.isError():
            absent = reply.exception_code in GATEWAY_EXCEPTIONS
            trouble = Trouble.NO_UNIT if absent else Trouble.REFUSED
            raise LinkError(trouble, f"Modbus exception {reply.exception_code}")
        return reply

    async def read_inputs(self, unit: int, address: int, count: int) -> list[int]:
        kind = register_message.ReadInputRegistersRequest
        return list((await self._ask(kind(dev_id=unit, address=address, count=count))).registers)

    async def write_registers(self, unit: int, address: int, registers: list[int]) -> None:
        kind = register_message.WriteMultipleRegistersRequest
        await self._ask(kind(dev_id=unit, address=address, registers=registers))

    async def write_register(self, unit: int, address: int, value: int) -> None:
        kind = register_message.WriteSingleRegisterRequest
        await self._ask(kind(dev_id=unit, address=address, registers=[value]))

    async def _read_bit(self, request: ModbusPDU) -> bool:
        if bits := (await self._ask(request)).bits:
            return bits[0]
        raise LinkError(Trouble.GARBLED, "an answer without bits")

    async def read_contact(self, unit: int, address: int) -> bool:
        kind = bit_message.ReadDiscreteInputsRequest
        return await self._read_bit(kind(dev_id=unit, address=address, count=1))

    async def read_coil(self, unit: int, address: int) -> bool:
        kind = bit_message.ReadCoilsRequest
        return await self._read_bit(kind(dev_id=unit, address=address, count=1))

    async def write_coil(self, unit: int, address: int, closed: bool) -> None:
        kind = bit_message.WriteSingleCoilRequest
        await self._ask(kind(dev_id=unit, address=address, bits=[closed]))
