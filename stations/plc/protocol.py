"""The station protocol, version 1, as registers. docs/protocol.md is the specification."""

import hmac
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum, IntFlag
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

from stations.tones.program import Program

VERSION = 1
COMMAND_ADDRESS = 0
TEXT_ADDRESS = 200
STATUS_ADDRESS = 0
STATUS_LENGTH = 16
HEADER_LENGTH = 20
TAG = slice(12, 20)
KEY_BYTES = 32
NUMBER_LIMIT = 2**32  # above every command number
# Not on the wire: plus a Modbus exception, it is the rejection of a write that was refused.
WRITE_REFUSED = 100


class Action(IntEnum):
    PLAY = 1
    STOP = 2
    CHECK = 3


class Source(IntEnum):
    ANY = 0
    AC = 1
    DC = 2


class State(IntEnum):
    IDLE = 0
    PLAYING = 1
    CHECKING = 2


class Outcome(IntEnum):
    RUNNING = 0
    COMPLETED = 1
    CUT_SHORT = 2
    FAILED = 3


class Flag(IntFlag):
    AC_PRESENT = 1
    BATTERY_GOOD = 2
    SOUND = 4
    DRIVER_FAULT = 8
    DOOR_OPEN = 16
    LOCKED_OUT = 32
    ON_DC = 64
    BY_HAND = 128


class Rejection(IntEnum):
    UNKNOWN_VERSION = 1
    WRONG_SERIAL = 2
    MALFORMED = 3
    WRONG_TEXT = 4
    WRONG_TAG = 5
    OLD_NUMBER = 6
    LOCKED_OUT = 7
    CANNOT_PLAY = 8
    NO_POWER = 9
    BUSY = 10


class BadStatus(ValueError):
    """Sixteen registers that are not a status of this protocol."""


def split(value: int) -> tuple[int, int]:
    return divmod(value, 0x10000)


def join(high: int, low: int) -> int:
    return high << 16 | low


def to_bytes(registers: Sequence[int]) -> bytes:
    return struct.pack(f">{len(registers)}H", *registers)


def to_registers(data: bytes) -> list[int]:
    return list(struct.unpack(f">{len(data) // 2}H", data))


def tag(key: bytes, command: Sequence[int], text: Sequence[int]) -> list[int]:
    untagged = [*command[: TAG.start], *[0] * 8, *command[TAG.stop :], *text]
    return to_registers(_sign(key, to_bytes(untagged)))


@lru_cache(maxsize=2**16)
def keyed_hash(key: bytes) -> hmac.HMAC:
    """Made ahead of an order, it leaves half the work of a signature."""
    return hmac.new(key, digestmod="sha256")


def _sign(key: bytes, data: bytes) -> bytes:
    own = keyed_hash(key).copy()
    own.update(data)
    return own.digest()[:16]


@dataclass(frozen=True)
class Command:
    """What is asked of any number of stations; each gets it under its own serial and key."""

    number: int
    action: Action
    program: Program = field(default_factory=Program)
    source: Source = Source.ANY

    @cached_property
    def text_block(self) -> bytes:
        """Empty unless a step speaks it."""
        if not self.program.speaks_text:
            return b""
        units = self.program.text.encode("utf-16-be")
        return struct.pack(">IH", self.number, len(units) // 2) + units

    @cached_property
    def _around_tag(self) -> tuple[bytes, bytes]:
        """What lies between the serial and the tag, and the steps: the same for every station."""
        program = self.program
        fields = (
            *(*split(self.number), self.action, program.signal, self.source, program.volume),
            *(program.plays, program.pause_ticks, len(program.steps)),
        )
        return to_bytes(fields), to_bytes([part for step in program.steps for part in step])

    def block(self, serial: int, key: bytes = b"") -> bytes:
        fields, steps = self._around_tag
        head, signature = struct.pack(">HI", VERSION, serial) + fields, bytes(16)
        if key:
            signature = _sign(key, head + signature + steps + self.text_block)
        return head + signature + steps

    def registers(self, serial: int, key: bytes = b"") -> list[int]:
        return to_registers(self.block(serial, key))


_STATUS = struct.Struct(">HIIHHHHHIIHxx")
_STATES, _OUTCOMES, _FLAGS = tuple(State), tuple(Outcome), tuple(map(Flag, range(256)))


class Status(NamedTuple):
    serial: int
    number: int = 0  # of the last command accepted
    state: State = State.IDLE
    outcome: Outcome = Outcome.RUNNING
    flags: Flag = Flag(0)
    decivolts: int = 0
    sensed_tenths: int = 0
    uptime: int = 0
    rejected_number: int = 0
    rejection: int = 0

    def registers(self) -> list[int]:
        return to_registers(_STATUS.pack(VERSION, *self))

    @classmethod
    def read(cls, data: bytes) -> Self:
        if len(data) != _STATUS.size:
            raise BadStatus(f"{len(data)} bytes in place of {_STATUS.size}")
        version, serial, number, state, outcome, flags, *rest = _STATUS.unpack(data)
        if version != VERSION or state >= len(_STATES) or outcome >= len(_OUTCOMES):
            raise BadStatus(f"version {version}, state {state}, outcome {outcome}")
        return cls(serial, number, _STATES[state], _OUTCOMES[outcome], _FLAGS[flags & 0xFF], *rest)
