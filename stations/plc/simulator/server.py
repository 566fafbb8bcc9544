"""A Modbus/TCP server in front of one simulated unit, or several as a gateway is.

pymodbus frames and decodes; the socket is ours, because the faults happen on it.
"""

import asyncio
import random
import ssl
from typing import cast

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU, bit_message, register_message

from stations.plc.framing import Framing
from stations.plc.simulator.device import AWAY, Device, Failure, Fault, IllegalAddress

SLOW_SECONDS = 2.0
BUS_WAIT_SECONDS = 3.0
BUS_SECONDS = 0.06  # a request and its reply at 9600 baud
PAUSE_SECONDS = 0.05
IDLE_SECONDS = 3.0
WRITES = (5, 6, 16)
_DECODER = DecodePDU(is_server=True)
_FRAMERS = {Framing.TCP: FramerSocket(_DECODER), Framing.RTU: FramerRTU(_DECODER)}


class Server:
    def __init__(self, host: str, port: int, units: dict[int, Device], delay: float = 0) -> None:
        self.host, self.port, self.units, self.delay = host, port, units, delay
        self.tls: ssl.SSLContext | None = None
        self.framing = Framing.TCP
        self.path_down = Fault.FIRST_PATH_DOWN  # the fault that cuts this way to its units
        self.clients: set[asyncio.Transport] = set()
        self.bus_free_at = 0.0
        self._listener: asyncio.Server | None = None
        self._written: dict[tuple[int, int, int], object] = {}

    def has(self, fault: Fault) -> bool:
        """For those of a gateway or a modem, which may be given to any of its units."""
        return any(fault in unit.faults for unit in self.units.values())

    def is_new_write(self, request: ModbusPDU) -> bool:
        """Only a write's first reply gets lost, as on a real line."""
        if request.function_code not in WRITES:
            return False
        place = (request.dev_id, request.function_code, request.address)
        previous = self._written.get(place)
        self._written[place] = (request.registers, request.bits)
        return self._written[place] != previous

    async def apply_faults(self) -> None:
        """Listens unless every unit is offline. Starts the server too."""
        if all(AWAY & unit.faults for unit in self.units.values()):
            self.close()
        elif self._listener is None:
            loop = asyncio.get_running_loop()
            self._listener = await loop.create_server(
                lambda: _Client(self), self.host, self.port, ssl=self.tls
            )
            self.port = self._listener.sockets[0].getsockname()[1]

    def close(self) -> None:
        if self._listener:
            self._listener.close()
            self._listener = None
        for transport in list(self.clients):
            transport.abort()


class _Client(asyncio.Protocol):
    def __init__(self, server: Server) -> None:
        self.server = server
        self.buffer = b""
        self._quiet_since = asyncio.get_running_loop().time()
        self._requests = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        if self.server.has(Fault.ONE_CONNECTION) and self.server.clients:
            self.transport.abort()
        else:
            self.server.clients.add(self.transport)
            self._beat()

    def _beat(self) -> None:
        if self.server.has(Fault.HEARTBEAT) and not self.transport.is_closing():
            self._write(b"\xfe")
            asyncio.get_running_loop().call_later(0.7, self._beat)

    def connection_lost(self, exc: Exception | None) -> None:
        self.server.clients.discard(self.transport)

    def data_received(self, data: bytes) -> None:
        self.buffer += data
        while self.buffer and not self.server.has(self.server.path_down):
            try:
                used, request = _FRAMERS[self.server.framing].handleFrame(self.buffer, 0, 0)
            except ModbusException:
                self.transport.abort()
                return
            body = self.buffer[7:used] if self.server.framing is Framing.TCP else self.buffer[1:]
            self.buffer = self.buffer[used:]
            if request is None:
                return
            if request.function_code == 5:
                request.registers = [int.from_bytes(body[3:5], "big")]  # it may be a pulse's length
            if self.server.has(Fault.NEEDS_PAUSE) and self._quiet_for() < PAUSE_SECONDS:
                continue
            if self.server.has(Fault.SERIAL_BUS):
                self._queue(request)
            else:
                self._serve(request)
        self.buffer = b""

    def _quiet_for(self) -> float:
        return asyncio.get_running_loop().time() - self._quiet_since

    def _close_if_idle(self) -> None:
        if self._quiet_for() >= IDLE_SECONDS:
            self.transport.close()

    def _queue(self, request: ModbusPDU) -> None:
        """The bus stays busy even if the client hangs up."""
        loop, unit = asyncio.get_running_loop(), self.server.units.get(request.dev_id)
        is_dead = unit is None or bool(unit.faults & {*AWAY, Fault.SILENT})
        busy = BUS_WAIT_SECONDS if is_dead else BUS_SECONDS
        self.server.bus_free_at = max(self.server.bus_free_at, loop.time()) + busy
        if not is_dead:
            loop.call_at(self.server.bus_free_at, self._serve, request)
        elif not self.server.has(Fault.NO_EXCUSES):
            excuse = _answer(None, request)
            loop.call_at(self.server.bus_free_at, self._reply, request, excuse, set[Fault]())

    def _serve(self, request: ModbusPDU) -> None:
        unit = self.server.units.get(request.dev_id)
        faults = unit.faults if unit else set()
        if faults & AWAY or Fault.SILENT in faults:
            return
        if Fault.GARBAGE in faults:
            self._write(random.Random(request.transaction_id).randbytes(24))
            return
        self._requests += 1
        if Fault.BUSY in faults and self._requests % 5 == 0:
            reply: ModbusPDU = ExceptionResponse(request.function_code, ExcCodes.DEVICE_BUSY)
        else:
            reply = _answer(unit, request)
        if faults & {Fault.LOST_REPLY, Fault.RESETTING} and self.server.is_new_write(request):
            if Fault.RESETTING in faults:
                self.transport.abort()
            return
        delay = SLOW_SECONDS if Fault.SLOW in faults else self.server.delay
        asyncio.get_running_loop().call_later(delay, self._reply, request, reply, faults)

    def _reply(self, request: ModbusPDU, reply: ModbusPDU, faults: set[Fault]) -> None:
        unit = 0 if Fault.UNIT_0 in faults else 255 if Fault.UNIT_255 in faults else request.dev_id
        body = bytes([reply.function_code]) + _DECODER.encode(reply)
        if reply.function_code == 5:
            word = request.registers[0]
            echo = 1 if word == 0xFF00 and Fault.ECHOES_ONE in faults else word
            body = body[:3] + echo.to_bytes(2, "big")
        transaction = 0 if Fault.NO_ECHO in faults else request.transaction_id
        heartbeat = b"\xfe" * (Fault.HEARTBEAT in faults)
        self._write(heartbeat + _FRAMERS[self.server.framing].encode(body, unit, transaction))
        loop = asyncio.get_running_loop()
        self._quiet_since = loop.time()
        if Fault.CLOSES_IDLE in faults:
            loop.call_later(IDLE_SECONDS + 0.01, self._close_if_idle)
        if Fault.TRAILING in faults:
            loop.call_later(0.02, self._write, b"\0\r\n")
        if Fault.HANGS_UP in faults:
            self.transport.close()

    def _write(self, frame: bytes) -> None:
        if not self.transport.is_closing():
            self.transport.write(frame)


def _answer(unit: Device | None, request: ModbusPDU) -> ModbusPDU:
    function, address = request.function_code, request.address
    if unit is None:
        return ExceptionResponse(function, ExcCodes.GATEWAY_NO_RESPONSE)
    try:
        match function:
            case 1:
                return bit_message.ReadCoilsResponse(bits=unit.read_coils(address, request.count))
            case 2:
                bits = unit.read_contacts(address, request.count)
                return bit_message.ReadDiscreteInputsResponse(bits=bits)
            case 3:
                registers = unit.read_registers(address, request.count)
                return register_message.ReadHoldingRegistersResponse(registers=registers)
            case 4:
                registers = unit.read_inputs(address, request.count)
                return register_message.ReadInputRegistersResponse(registers=registers)
            case 5:
                unit.write_coil_word(address, request.registers[0])
                return bit_message.WriteSingleCoilResponse(address=address, bits=request.bits)
            case 6:
                unit.write_registers(address, list(request.registers))
                return register_message.WriteSingleRegisterResponse(
                    address=address, registers=request.registers
                )
            case 16 if Fault.SHORT_WRITES in unit.faults and request.count > 64:
                return ExceptionResponse(function, ExcCodes.ILLEGAL_VALUE)
            case 16 if request.registers:
                unit.write_registers(address, list(request.registers))
                return register_message.WriteMultipleRegistersResponse(
                    address=address, count=request.count
                )
    except Failure:
        return ExceptionResponse(function, ExcCodes.DEVICE_FAILURE)
    except IllegalAddress:
        return ExceptionResponse(function, ExcCodes.ILLEGAL_ADDRESS)
    return ExceptionResponse(function, ExcCodes.ILLEGAL_FUNCTION)
