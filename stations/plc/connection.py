"""One Modbus/TCP connection. pymodbus builds and reads the frames; the socket is ours.

Its own client resends, reconnects and sits out a timeout on a socket that has gone, none of which
may happen here. After any failure the socket is dropped, so a late reply can never be taken for
the next request's.
"""

import asyncio
import ssl
import struct
from typing import cast

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from stations.language import Labelled, gettext_noop

GATEWAY_EXCEPTIONS = (10, 11)  # no path to the unit; the unit does not answer
READ_INPUTS, WRITE_REGISTERS = 4, 16
_DECODER = DecodePDU(is_server=False)
_FRAMER = FramerSocket(_DECODER)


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
    UNTRUSTED = (
        "untrusted",
        gettext_noop(
            "TLS failed. Check that its certificate is from our authority and names this host."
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


_Frame = tuple[int, int, bytes]  # unit, transaction, and the function code with its data


class _Socket(asyncio.Protocol):
    def __init__(self) -> None:
        self.reply: asyncio.Future[_Frame] | None = None
        self._buffer = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self.fail(Trouble.NO_ANSWER)

    def data_received(self, data: bytes) -> None:
        self._buffer += data
        used, unit, transaction, reply = _FRAMER.decode(self._buffer)
        if reply and self.reply and not self.reply.done():
            self._buffer = b""
            self.reply.set_result((unit, transaction, reply))
        elif used or len(self._buffer) > _FRAMER.MAX_SIZE:
            self.fail(Trouble.GARBLED)

    def fail(self, trouble: Trouble) -> None:
        self.transport.abort()
        if self.reply and not self.reply.done():
            self.reply.set_exception(LinkError(trouble))


class Connection:
    """Carries one request at a time; its owner sees to that."""

    def __init__(
        self, host: str, port: int, *, timeout: float, tls: ssl.SSLContext | None = None
    ) -> None:
        self.host, self.port, self.timeout, self.tls = host, port, timeout, tls
        self._socket: _Socket | None = None
        self._transaction = 0

    @property
    def is_open(self) -> bool:
        return self._socket is not None and not self._socket.transport.is_closing()

    async def open(self) -> None:
        self.close()
        self._loop = asyncio.get_running_loop()
        try:
            async with asyncio.timeout(self.timeout):
                _, self._socket = await self._loop.create_connection(
                    _Socket, self.host, self.port, ssl=self.tls
                )
        except ssl.SSLError as error:
            raise LinkError(Trouble.UNTRUSTED, str(error)) from error
        except OSError as error:
            raise LinkError(Trouble.NO_CONNECTION) from error

    def close(self) -> None:
        if self._socket:
            self._socket.fail(Trouble.NO_ANSWER)
            self._socket = None

    async def _exchange(self, unit: int, request: bytes) -> bytes:
        # Never connects by itself: a command must not wait in here past its deadline.
        socket = self._socket
        if socket is None or socket.transport.is_closing():
            raise LinkError(Trouble.NO_CONNECTION)
        self._transaction = _FRAMER.next_transaction_id(self._transaction)
        socket.reply = self._loop.create_future()
        socket.transport.write(_FRAMER.encode(request, unit, self._transaction))
        timer = self._loop.call_later(self.timeout, socket.fail, Trouble.NO_ANSWER)
        try:
            answering, transaction, reply = await socket.reply
        except asyncio.CancelledError:
            self.close()
            raise
        finally:
            timer.cancel()
        answered = (answering, transaction, reply[0] & 0x7F)
        if answered != (unit, self._transaction, request[0]) or len(reply) < 2:
            self.close()
            raise LinkError(Trouble.GARBLED, "the answer to another request")
        if reply[0] & 0x80:
            trouble = Trouble.NO_UNIT if reply[1] in GATEWAY_EXCEPTIONS else Trouble.REFUSED
            raise LinkError(trouble, f"Modbus exception {reply[1]}")
        return reply

    # The next two carry every order, so they stay in bytes: pymodbus packs a register at a time.

    async def read_inputs(self, unit: int, address: int, count: int) -> bytes:
        return (await self._exchange(unit, struct.pack(">BHH", READ_INPUTS, address, count)))[2:]

    async def write_registers(self, unit: int, address: int, data: bytes) -> None:
        head = struct.pack(">BHHB", WRITE_REGISTERS, address, len(data) // 2, len(data))
        await self._exchange(unit, head + data)

    async def _ask(self, request: ModbusPDU) -> ModbusPDU:
        encoded = bytes([request.function_code]) + _DECODER.encode(request)
        try:
            return _DECODER.decode(await self._exchange(request.dev_id, encoded))
        except ModbusException as error:
            raise LinkError(Trouble.GARBLED) from error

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
