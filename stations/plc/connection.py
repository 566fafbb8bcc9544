"""One Modbus connection, with one request at a time.

pymodbus's own client resends, reconnects and sits out a timeout on a socket that has gone, none of
which may happen here. After a timeout the socket is dropped, so a late reply can never be taken for
the next request's.
"""

import asyncio
import math
import ssl
import struct
from typing import cast

from stations.base.language import Labelled, gettext_noop
from stations.plc.framing import Framing, Request
from stations.plc.names import Name

GATEWAY_EXCEPTIONS = (10, 11)  # no path to the unit; the unit does not answer
READ_COILS, READ_CONTACTS, READ_REGISTERS, READ_INPUTS = 1, 2, 3, 4
WRITE_COIL, WRITE_REGISTER, WRITE_REGISTERS = 5, 6, 16
DEVICE_BUSY, BUSY_SECONDS = 6, 0.05
LONGEST_BUFFER = 1024
HANGS_UP_WITHIN = 1.0  # seconds after its reply, if a device takes one request for each connection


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
    NO_NAME = (
        "no_name",
        gettext_noop("Its host name cannot be looked up. Check the name, or give its IP address."),
    )
    HALTED = (
        "halted",
        gettext_noop(
            "Its Modbus server answers, but its program is not running. Set the PLC to RUN."
        ),
    )


class LinkError(Exception):
    def __init__(self, trouble: Trouble, detail: str = "", exception: int | None = None) -> None:
        super().__init__(f"{trouble}: {detail}" if detail else trouble)
        self.trouble, self.exception = trouble, exception


class _HungUp(LinkError):
    pass


class _Socket(asyncio.Protocol):
    def __init__(self) -> None:
        self.request: Request | None = None
        self.reply: asyncio.Future[tuple[bytes, bool]] | None = None
        self.received = b""
        self.replies = self.echoes = 0
        self.replied_at, self.hung_up_at = 0.0, math.inf
        self._dropped = False
        self._due = self._alarm_at = math.inf
        self._alarm: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        if not self._dropped:
            self.hung_up_at = asyncio.get_running_loop().time()
            self.drop(_HungUp(Trouble.NO_ANSWER, "it closed the connection"))

    def data_received(self, data: bytes) -> None:
        """What comes while nothing is asked, such as a modem's heartbeat, is ignored."""
        if self.request and self.reply and not self.reply.done():
            self.received += data
            if found := self.request.find_reply(self.received):
                self.reply.set_result(found)
            elif len(self.received) > LONGEST_BUFFER:
                self.drop()

    def give_up_at(self, due: float) -> None:
        """One timer serves a run of requests: setting one for each costs as much as the write."""
        self._due = due
        if due < self._alarm_at:
            if self._alarm:
                self._alarm.cancel()
            self._alarm_at, self._alarm = due, asyncio.get_running_loop().call_at(due, self._ring)

    def _ring(self) -> None:
        set_for, self._alarm_at, self._alarm = self._alarm_at, math.inf, None
        if self.reply and not self.reply.done():
            if self._due > set_for:
                self.give_up_at(self._due)
            else:
                self.drop()

    def drop(self, error: LinkError | None = None) -> None:
        self._dropped = True
        self.transport.abort()
        if self.reply and not self.reply.done():
            said_something = len(self.received) > 4  # more than a heartbeat
            self.echoes = 0 if said_something else self.echoes  # it may be another device now
            trouble = Trouble.GARBLED if said_something else Trouble.NO_ANSWER
            self.reply.set_exception(error or LinkError(trouble))


class Connection:
    """Carries one request at a time; its owner sees to that."""

    def __init__(
        self,
        host: str,
        port: int,
        *,
        timeout: float,
        tls: ssl.SSLContext | None = None,
        framing: Framing = Framing.TCP,
        pause: float = 0,
    ) -> None:
        """`pause` is the seconds to wait after connecting and between requests."""
        self.host, self.port, self.timeout, self.tls = host, port, timeout, tls
        self.framing, self.pause = framing, pause
        self.round_trip = 0.0  # in seconds, smoothed, with the pause; 0 until measured
        self.last_trip = 0.0
        self._names: dict[str, Name] = {}
        self._socket: _Socket | None = None
        self._last: _Socket | None = None  # that carried a request
        self._transaction = 0
        self._hangs_up = False  # after each reply
        # A gateway may pass a late reply into the next connection, so what is known of it is kept.
        self._before: dict[tuple[str, int], _Socket] = {}

    @property
    def is_open(self) -> bool:
        if (socket := self._socket) is None:
            return False
        if socket.replies == 1:
            ended = min(socket.hung_up_at, self._loop.time()) - socket.replied_at
            if ended > HANGS_UP_WITHIN or socket.hung_up_at < math.inf:
                self._hangs_up = ended <= HANGS_UP_WITHIN
        return not (socket.transport.is_closing() or (self._hangs_up and socket.replies))

    @property
    def frames(self) -> str:
        """The last request and what came back, for somebody who is looking for a cause."""
        if self._last is None or self._last.request is None:
            return ""
        sent, received = self._last.request.frame(), self._last.received
        return f"→ {sent[:48].hex(' ')}{' …' * (len(sent) > 48)}\n← {received[:48].hex(' ') or '–'}"

    async def open(self) -> None:
        self.close()
        self._loop, self._last = asyncio.get_running_loop(), None
        trouble = Trouble.NO_NAME
        try:
            async with asyncio.timeout(self.timeout):
                if self.host not in self._names:
                    self._names[self.host] = Name(self.host)
                if addresses := await self._names[self.host].addresses():
                    trouble = Trouble.NO_CONNECTION
                    self._socket = await self._connect(addresses)
        except ssl.SSLError as error:
            raise LinkError(Trouble.UNTRUSTED, str(error)) from error
        except OSError as error:
            raise LinkError(trouble) from error
        if self._socket is None:
            raise LinkError(trouble)
        self._socket.replied_at = self._loop.time()
        if before := self._before.get((self.host, self.port)):
            self._socket.echoes = before.echoes
        self._before[self.host, self.port] = self._socket

    async def _connect(self, addresses: list[str]) -> _Socket:
        named = self.host if self.tls else None
        try:
            async with asyncio.timeout(self.timeout / len(addresses)):
                made = await self._loop.create_connection(
                    _Socket, addresses[0], self.port, ssl=self.tls, server_hostname=named
                )
        except OSError as error:
            if len(addresses) == 1 or isinstance(error, ssl.SSLError):
                raise
            return await self._connect(addresses[1:])
        return made[1]

    def close(self) -> None:
        if self._socket:
            self._socket.drop(LinkError(Trouble.NO_ANSWER))
            self._socket = None

    async def _exchange(self, unit: int, body: bytes, *, again: bool = True) -> bytes:
        """Every order goes through here for every station, so the usual way calls little else."""
        socket = self._socket
        try:
            if socket is None or self.pause or not self.is_open:
                socket = await self._ready()
            loop, self._transaction = self._loop, self._transaction % 255 + 1  # some echo one byte
            request = Request(self.framing, unit, self._transaction, body, socket.echoes > 2)
            socket.request, socket.reply, socket.received = request, loop.create_future(), b""
            self._last, asked_at = socket, loop.time()
            socket.transport.write(request.frame())
            socket.give_up_at(asked_at + self.timeout)
            reply, echoed = await socket.reply
        except asyncio.CancelledError:
            self.close()
            raise
        except _HungUp:
            # Its closing crossed our request. A command is never repeated before a status is read.
            if self.is_open or not (again and self._hangs_up) or body[0] == WRITE_REGISTERS:
                raise
            return await self._exchange(unit, body, again=False)
        socket.replied_at, socket.replies = loop.time(), socket.replies + 1
        socket.echoes = socket.echoes + 1 if echoed else 0
        self.last_trip = trip = socket.replied_at - asked_at + self.pause
        if reply[0] & 0x80:  # no round trip: a gateway's excuse takes as long as it waited
            return await self._after_exception(reply[1], unit, body, again=again)
        # It rises slowly, since one request may have waited behind another unit's.
        weight = 1 if not self.round_trip else 0.5 if trip < self.round_trip else 0.125
        self.round_trip += weight * (trip - self.round_trip)
        return reply

    async def _ready(self) -> _Socket:
        """It connects by itself only where the device hangs up between two requests."""
        if not self.is_open:
            if self._socket is None or not self._hangs_up:
                raise LinkError(Trouble.NO_CONNECTION)
            await self.open()
        socket = self._socket
        assert socket is not None
        if self.pause:
            await asyncio.sleep(socket.replied_at + self.pause - self._loop.time())
            if socket.transport.is_closing():
                raise _HungUp(Trouble.NO_ANSWER, "it closed the connection")
        return socket

    async def _after_exception(self, code: int, unit: int, body: bytes, *, again: bool) -> bytes:
        if code == DEVICE_BUSY and again:  # it has done nothing, and says to retry
            await asyncio.sleep(BUSY_SECONDS)
            return await self._exchange(unit, body, again=False)
        trouble = Trouble.NO_UNIT if code in GATEWAY_EXCEPTIONS else Trouble.REFUSED
        raise LinkError(trouble, f"Modbus exception {code}", code)

    async def _read(self, function: int, unit: int, address: int, count: int) -> bytes:
        return (await self._exchange(unit, struct.pack(">BHH", function, address, count)))[2:]

    async def read_inputs(self, unit: int, address: int, count: int) -> bytes:
        return (await self._exchange(unit, struct.pack(">BHH", READ_INPUTS, address, count)))[2:]

    async def read_registers(self, unit: int, address: int, count: int) -> bytes:
        return await self._read(READ_REGISTERS, unit, address, count)

    async def read_contact(self, unit: int, address: int) -> bool:
        return bool((await self._read(READ_CONTACTS, unit, address, 1))[0] & 1)

    async def read_coil(self, unit: int, address: int) -> bool:
        return bool((await self._read(READ_COILS, unit, address, 1))[0] & 1)

    async def write_registers(self, unit: int, address: int, data: bytes) -> None:
        head = struct.pack(">BHHB", WRITE_REGISTERS, address, len(data) // 2, len(data))
        await self._exchange(unit, head + data)

    async def write_register(self, unit: int, address: int, value: int) -> None:
        await self._exchange(unit, struct.pack(">BHH", WRITE_REGISTER, address, value))

    async def write_coil(self, unit: int, address: int, closed: bool) -> None:
        await self.write_coil_word(unit, address, 0xFF00 if closed else 0)

    async def write_coil_word(self, unit: int, address: int, word: int) -> None:
        """Some modules take a pulse's length in place of on or off."""
        await self._exchange(unit, struct.pack(">BHH", WRITE_COIL, address, word))
