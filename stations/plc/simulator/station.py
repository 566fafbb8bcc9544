"""A station's PLC as docs/protocol.md describes it. Its state follows from the clock."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from stations.plc import protocol
from stations.plc.driver import HOLDING_STATUS, Layout
from stations.plc.protocol import Action, Command, Flag, Outcome, Rejection, Source, State, Status
from stations.plc.simulator.device import Device, Fault, IllegalAddress
from stations.tones.equipment import Kind, Siren, Supply, Voice
from stations.tones.program import CLIPS, MOST_STEPS, MOST_TEXT_UNITS, Program, Step, StepKind

CHECK_SECONDS = 1.0
FLAGS = {
    Fault.DRIVER_FAULT: Flag.DRIVER_FAULT,
    Fault.DOOR_OPEN: Flag.DOOR_OPEN,
    Fault.LOCKED_OUT: Flag.LOCKED_OUT,
    Fault.BY_HAND: Flag.BY_HAND | Flag.SOUND,
}


@dataclass(frozen=True)
class Accepted:
    command: Command
    at: float


class Rejected(Exception):
    def __init__(self, reason: Rejection) -> None:
        self.reason = reason


class SimulatedStation(Device):
    def __init__(
        self,
        serial: int,
        kind: Kind,
        supply: Supply = Supply.BOTH,
        key: bytes = b"",
        *,
        speed: float = 1.0,
        clock: Callable[[], float] = time.monotonic,
        layout: Layout | None = None,
    ) -> None:
        super().__init__()
        self.serial, self.kind, self.supply, self.key = serial, kind, supply, key
        self.speed, self.clock, self.layout = speed, clock, layout or Layout()
        self._memory: list[int] = []  # the status as last served
        self._torn = False
        self.accepted: list[Accepted] = []
        self.rejected = (0, 0)
        self._booted = clock()
        self._text: list[int] = []
        self._sensed_before_stop = 0.0
        self._cut: tuple[int, Outcome, float] | None = None  # number, outcome, seconds of sound

    @property
    def plays(self) -> list[Command]:
        """Every sounding that this station has started."""
        return [entry.command for entry in self.accepted if entry.command.action is Action.PLAY]

    @property
    def number(self) -> int:
        return self.accepted[-1].command.number if self.accepted else 0

    def restart(self) -> None:
        self.cut_short(Outcome.RUNNING)
        self._booted, self._text, self.rejected = self.clock(), [], (0, 0)

    def cut_short(self, outcome: Outcome = Outcome.CUT_SHORT) -> None:
        """Ends what is running, as somebody on site would."""
        state, _outcome, _sound, sensed = self._progress()
        if state is not State.IDLE:
            self._cut = self.number, outcome, sensed

    def read_inputs(self, address: int, count: int) -> list[int]:
        if self.layout.status_in_holding:
            raise IllegalAddress
        return self._read(address - self.layout.base, count)

    def read_registers(self, address: int, count: int) -> list[int]:
        if not self.layout.status_in_holding:
            raise IllegalAddress
        return self._read(address - self.layout.base - HOLDING_STATUS, count)

    def _read(self, address: int, count: int) -> list[int]:
        if address < 0 or address + count > protocol.STATUS_LENGTH:
            raise IllegalAddress
        if self._torn:
            self._torn, self._memory[3:5] = False, protocol.split(self.number)
        elif Fault.HALTED not in self.faults or not self._memory:
            self._memory = self.status().registers()
        return self._memory[address : address + count]

    def write_registers(self, address: int, registers: list[int]) -> None:
        address -= self.layout.base
        if address == protocol.TEXT_ADDRESS:
            self._text = registers
        elif self._text and address == protocol.TEXT_ADDRESS + len(self._text):
            self._text = self._text + registers
        elif address == protocol.COMMAND_ADDRESS and Fault.HALTED in self.faults:
            if Fault.SHARED_MEMORY in self.faults:
                self._memory = registers[: protocol.STATUS_LENGTH]
        elif address == protocol.COMMAND_ADDRESS:
            if Fault.TORN in self.faults:
                self._torn, self._memory = True, self.status().registers()
            try:
                self._obey(registers)
            except Rejected as rejected:
                number = protocol.join(*registers[3:5]) if len(registers) >= 5 else 0
                self.rejected = (number, rejected.reason)
        else:
            raise IllegalAddress

    def status(self) -> Status:
        state, outcome, sound, sensed = self._progress()
        flags = Flag.SOUND if sound else Flag(0)
        for fault in self.faults & FLAGS.keys():
            flags |= FLAGS[fault]
        if self._has(Source.AC):
            flags |= Flag.AC_PRESENT
        elif self.supply.has_dc:
            flags |= Flag.ON_DC
        decivolts = 0
        if self._has(Source.DC):
            flags |= Flag.BATTERY_GOOD
            decivolts = 268 + self.serial % 7
        elif self.supply.has_dc:
            decivolts = 212
        uptime = int(self.clock() - self._booted)
        tenths = min(0xFFFF, round(sensed * 10))
        return Status(
            self.serial, self.number, state, outcome, flags, decivolts, tenths, uptime,
            *self.rejected,
        )  # fmt: skip

    def _progress(self) -> tuple[State, Outcome, bool, float]:
        """State, outcome, whether there is sound now, and the seconds of it so far."""
        if not self.accepted:
            return State.IDLE, Outcome.RUNNING, False, 0
        if self._cut and self._cut[0] == self.number:
            return State.IDLE, self._cut[1], False, self._cut[2]
        command = self.accepted[-1].command
        elapsed = (self.clock() - self.accepted[-1].at) * self.speed
        mute = bool(self.faults & {Fault.DEAD_HORN, Fault.DRIVER_FAULT})
        if command.action is Action.STOP:
            return State.IDLE, Outcome.COMPLETED, False, self._sensed_before_stop
        if command.action is Action.CHECK:
            if elapsed < CHECK_SECONDS:
                return State.CHECKING, Outcome.RUNNING, False, 0
            return State.IDLE, Outcome.FAILED if mute else Outcome.COMPLETED, False, 0
        program = command.program
        sensed = 0 if mute else program.sounded_by(min(elapsed, program.seconds))
        if Fault.DRIVER_FAULT in self.faults:
            self._cut = self.number, Outcome.FAILED, sensed  # a repair does not start it again
            return State.IDLE, Outcome.FAILED, False, sensed
        if elapsed >= program.seconds:
            return State.IDLE, Outcome.COMPLETED, False, sensed
        return State.PLAYING, Outcome.RUNNING, not mute and program.sound_at(elapsed)[0], sensed

    def _has(self, source: Source) -> bool:
        mains = self.supply.has_ac and Fault.MAINS_LOST not in self.faults
        battery = self.supply.has_dc and Fault.BATTERY_LOW not in self.faults
        return {Source.ANY: mains or battery, Source.AC: mains, Source.DC: battery}[source]

    def _obey(self, registers: list[int]) -> None:
        command = self._authenticate(registers)
        if command.number == self.number:
            return
        if command.number < self.number:
            raise Rejected(Rejection.OLD_NUMBER)
        state, _outcome, _sound, sensed = self._progress()
        if command.action is not Action.STOP:
            self._check_ability(command, playing=state is State.PLAYING)
        if command.action is not Action.CHECK:
            self.faults.discard(Fault.BY_HAND)
        self._sensed_before_stop = sensed
        self.accepted.append(Accepted(command, self.clock()))

    def _authenticate(self, registers: list[int]) -> Command:
        """Checks 1 to 5."""
        if registers[0] != protocol.VERSION:
            raise Rejected(Rejection.UNKNOWN_VERSION)
        if len(registers) >= 3 and protocol.join(*registers[1:3]) != self.serial:
            raise Rejected(Rejection.WRONG_SERIAL)
        command = _parse(registers, self._text)
        text: list[int] = []
        if command.program.speaks_text:
            if self._text[:2] != registers[3:5] or not command.program.text:
                raise Rejected(Rejection.WRONG_TEXT)
            text = self._text[: 3 + self._text[2]]
        if self.key and registers[protocol.TAG] != protocol.tag(self.key, registers, text):
            raise Rejected(Rejection.WRONG_TAG)
        return command

    def _check_ability(self, command: Command, *, playing: bool) -> None:
        """Checks 7 to 10."""
        if Fault.LOCKED_OUT in self.faults:
            raise Rejected(Rejection.LOCKED_OUT)
        if not all(self._can_play(step) for step in command.program.steps):
            raise Rejected(Rejection.CANNOT_PLAY)
        if not self._has(command.source):
            raise Rejected(Rejection.NO_POWER)
        if command.action is Action.CHECK and (playing or Fault.BY_HAND in self.faults):
            raise Rejected(Rejection.BUSY)

    def _can_play(self, step: Step) -> bool:
        if step.kind is StepKind.CLIP:
            return self.kind.voice is not Voice.NONE and step.first in CLIPS
        if step.kind is StepKind.TEXT:
            return self.kind.voice is Voice.SPEECH
        return not (step.pitched and self.kind.siren is Siren.MOTOR)


def _parse(registers: list[int], text_block: list[int]) -> Command:
    try:
        action, signal, source, volume, plays, pause, count = registers[5:12]
        body = registers[protocol.HEADER_LENGTH :]
        steps = tuple(
            Step(StepKind(body[at]), *body[at + 1 : at + 4]) for at in range(0, len(body), 4)
        )
        speaks = any(step.kind is StepKind.TEXT for step in steps)
        program = Program(steps, signal, volume, plays, pause, _text(text_block) if speaks else "")
        command = Command(protocol.join(*registers[3:5]), Action(action), program, Source(source))
    except ValueError as error:
        raise Rejected(Rejection.MALFORMED) from error
    if command.action is Action.STOP:
        well_formed = count == 0 and volume == 0 and signal == 0
    else:
        timed = all(step.spoken != bool(step.ticks) for step in steps)
        well_formed = 1 <= count <= MOST_STEPS and 1 <= volume <= 100 and timed
    if not well_formed or len(registers) != protocol.HEADER_LENGTH + 4 * count:
        raise Rejected(Rejection.MALFORMED)
    return command


def _text(block: list[int]) -> str:
    if len(block) < 4 or not 1 <= block[2] <= min(MOST_TEXT_UNITS, len(block) - 3):
        return ""
    return protocol.to_bytes(block[3 : 3 + block[2]]).decode("utf-16-be", "replace")
