"""The station protocol, version 1, as registers. docs/protocol.md is the specification."""

import hmac
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum, IntFlag
from typing import NamedTuple, Self

from stations.program import Program

VERSION = 1
COMMAND_ADDRESS = 0
TEXT_ADDRESS = 200
STATUS_ADDRESS = 0
STATUS_LENGTH = 16
HEADER_LENGTH = 20
TAG = slice(12, 20)
KEY_BYTES = 32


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
    return to_registers(hmac.digest(key, to_bytes(untagged), "sha256")[:16])


@dataclass(frozen=True)
class Command:
    """What is asked of any number of stations; each gets it under its own serial and key."""

    number: int
    action: Action
    program: Program = field(default_factory=Program)
    source: Source = Source.ANY

    def text_block(self) -> list[int]:
        """Empty unless a step speaks it."""
        if not self.program.speaks_text:
            return []
        units = to_registers(self.program.text.encode("utf-16-be"))
        return [*split(self.number), len(units), *units]

    def registers(self, serial: int, key: bytes = b"") -> list[int]:
        program = self.program
        block = [
            *(VERSION, *split(serial), *split(self.number), self.action, program.signal),
            *(self.source, program.volume, program.plays, program.pause_ticks, len(program.steps)),
            *[0] * 8,
            *(register for step in program.steps for register in step),
        ]
        if key:
            block[TAG] = tag(key, block, self.text_block())
        return block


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
        return [
            *(VERSION, *split(self.serial), *split(self.number), self.state, self.outcome),
            *(self.flags, self.decivolts, self.sensed_tenths, *split(self.uptime)),
            *(*split(self.rejected_number), self.rejection, 0),
        ]

    @classmethod
    def read(cls, registers: Sequence[int]) -> Self:
        if len(registers) != STATUS_LENGTH:
            raise BadStatus(f"{len(registers)} registers in place of {STATUS_LENGTH}")
        if registers[0] != VERSION:
            raise BadStatus(f"protocol version {registers[0]}")
        if registers[5] > State.CHECKING or registers[6] > Outcome.FAILED:
            raise BadStatus(f"state {registers[5]}, outcome {registers[6]}")
        return cls(
            serial=join(*registers[1:3]),
            number=join(*registers[3:5]),
            state=State(registers[5]),
            outcome=Outcome(registers[6]),
            flags=Flag(registers[7] & 0xFF),
            decivolts=registers[8],
            sensed_tenths=registers[9],
            uptime=join(*registers[10:12]),
            rejected_number=join(*registers[12:14]),
            rejection=registers[14],
        )
