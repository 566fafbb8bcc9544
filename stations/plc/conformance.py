"""A station tested against docs/protocol.md, one clause at a time.

Unless it is asked to be audible, it never writes the action "play", not even in a command that the
station ought to reject.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import replace
from enum import StrEnum

from stations.plc import protocol
from stations.plc.connection import Connection
from stations.plc.driver import Layout, StationDriver
from stations.plc.protocol import Action, Command, Flag, Outcome, Rejection, Source, State, Status
from stations.tones.program import Program, Step, StepKind

TONE = Program((Step(StepKind.TONE, 300),), signal=11, volume=20, plays=1)
ANSWER_SECONDS = 1.0
CHECK_SECONDS = 5.0


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "FAIL"
    SKIP = "skip"


class Broken(Exception):
    pass


class Untestable(Exception):
    pass


class Examination:
    def __init__(
        self,
        connection: Connection,
        unit: int,
        key: bytes,
        serial: int | None,
        layout: Layout | None = None,
    ) -> None:
        self.connection, self.unit, self.key, self.serial = connection, unit, key, serial
        self._reader = StationDriver(connection, unit, 0, layout=layout or Layout())
        self._number = 0
        self._may_sound = self._halted = False
        self._last = Status(0)

    async def run(self, *, audible: bool = False) -> AsyncIterator[tuple[Verdict, str, str]]:
        clauses: list[Callable[[], Awaitable[None]]] = [
            *(self.status, self.silent_check, self.repeat, self.stop, self.version, self.address),
            *(self.length, self.source, self.volume, self.text, self.tag, self.old_number),
            *(self.priority, self.power),
            *((self.play, self.stop_play) if audible else ()),
        ]
        await self.connection.open()
        try:
            for clause in clauses:
                self._may_sound = clause in (self.play, self.stop_play)
                yield await self._try(clause)
                if self._halted:
                    return
        finally:
            self.connection.close()

    async def _try(self, clause: Callable[[], Awaitable[None]]) -> tuple[Verdict, str, str]:
        title = (clause.__doc__ or "").rstrip(".")
        try:
            await clause()
        except Broken as broken:
            # Without these two, nothing that follows would mean anything.
            self._halted |= clause in (self.status, self.silent_check)
            return Verdict.FAIL, title, str(broken)
        except Untestable as why:
            return Verdict.SKIP, title, str(why)
        return Verdict.PASS, title, ""

    async def status(self) -> None:
        """Status is version 1 with the station's serial, and the station is idle."""
        self._last = status = await self._reader.status()
        if self.serial not in (None, status.serial):
            raise Broken(f"its serial is {status.serial}")
        if status.state is not State.IDLE or status.flags & (Flag.SOUND | Flag.BY_HAND):
            raise Broken("it is busy or sounding; try again when it is idle")
        # Just above what it has seen, and so below what a controller will send next.
        self._number = status.number + 1

    async def silent_check(self) -> None:
        """A silent check is accepted, makes no sound, and ends within 5 s."""
        await self._accepted(self._next(Action.CHECK))
        status = await self._await(lambda s: s.outcome is not Outcome.RUNNING, CHECK_SECONDS)
        if status.outcome is not Outcome.COMPLETED or status.state is not State.IDLE:
            raise Broken(f"state {status.state.name}, outcome {status.outcome.name}")
        if status.sensed_tenths:
            raise Broken("it reports sound")

    async def repeat(self) -> None:
        """The last accepted number again is ignored: no restart, no rejection."""
        before = self._last
        await self._write(self._block(Command(before.number, Action.CHECK, TONE)))
        status = await self._await(lambda s: s.state is not State.IDLE, ANSWER_SECONDS / 3)
        if status.state is not State.IDLE or status.rejected_number == before.number:
            raise Broken("it was run again, or rejected")

    async def stop(self) -> None:
        """A stop is accepted."""
        await self._accepted(self._next(Action.STOP))

    async def version(self) -> None:
        """Reason 1: an unknown version."""
        await self._rejected(self._altered({0: 2}), Rejection.UNKNOWN_VERSION)

    async def address(self) -> None:
        """Reason 2: another station's serial."""
        block = self._altered({2: (self._last.serial + 1) & 0xFFFF})
        await self._rejected(block, Rejection.WRONG_SERIAL)

    async def length(self) -> None:
        """Reason 3: a step count that does not match the length."""
        await self._rejected(self._altered({11: 2}), Rejection.MALFORMED)

    async def source(self) -> None:
        """Reason 3: a power source that does not exist."""
        await self._rejected(self._altered({7: 3}), Rejection.MALFORMED)

    async def volume(self) -> None:
        """Reason 3: a volume above 100."""
        await self._rejected(self._altered({8: 101}), Rejection.MALFORMED)

    async def text(self) -> None:
        """Reason 4: a text step whose text block belongs to another command."""
        spoken = replace(TONE, steps=(Step(StepKind.TEXT),), text="測試")
        command = replace(self._next(Action.CHECK), program=spoken)
        stale = replace(command, number=command.number - 1).text_block
        await self._reader.write(protocol.TEXT_ADDRESS, stale)
        await self._rejected(self._block(command), Rejection.WRONG_TEXT)

    async def tag(self) -> None:
        """Reason 5: a wrong tag."""
        if not self.key:
            raise Untestable("no key was given")
        block = self._block(self._next(Action.CHECK))
        block[protocol.TAG.start] ^= 1
        await self._rejected(block, Rejection.WRONG_TAG)

    async def old_number(self) -> None:
        """Reason 6: a number below the last accepted."""
        old = Command(self._last.number - 1, Action.CHECK, TONE)
        await self._rejected(self._block(old), Rejection.OLD_NUMBER)

    async def priority(self) -> None:
        """Of two reasons, the first is reported."""
        block = self._altered({2: (self._last.serial + 1) & 0xFFFF, 8: 101})
        await self._rejected(block, Rejection.WRONG_SERIAL)

    async def power(self) -> None:
        """Reason 9: a power source that is not available."""
        if Flag.AC_PRESENT not in self._last.flags:
            source = Source.AC
        elif not self._last.decivolts:
            source = Source.DC
        else:
            raise Untestable("both are available; switch the mains off to test it")
        command = replace(self._next(Action.CHECK), source=source)
        await self._rejected(self._block(command), Rejection.NO_POWER)

    async def play(self) -> None:
        """A play is accepted, is sensed, refuses a silent check (reason 10), and completes."""
        await self._accepted(self._next(Action.PLAY))
        await self._rejected(self._block(self._next(Action.CHECK)), Rejection.BUSY)
        status = await self._await(lambda s: s.outcome is not Outcome.RUNNING, CHECK_SECONDS)
        if status.outcome is not Outcome.COMPLETED or not 20 <= status.sensed_tenths <= 45:
            raise Broken(
                f"outcome {status.outcome.name}, {status.sensed_tenths / 10} s sensed of 3"
            )

    async def stop_play(self) -> None:
        """A stop ends a play, and leaves its figure for the sound sensed."""
        await self._accepted(self._next(Action.PLAY))
        await self._await(lambda s: s.sensed_tenths > 0, 2 * ANSWER_SECONDS)
        await self._accepted(self._next(Action.STOP))
        status = await self._await(lambda s: s.state is State.IDLE, ANSWER_SECONDS)
        if status.state is not State.IDLE or not status.sensed_tenths:
            raise Broken(f"state {status.state.name}, {status.sensed_tenths / 10} s sensed")

    def _next(self, action: Action) -> Command:
        self._number += 2 if self._number + 1 == self._last.rejected_number else 1
        return Command(self._number, action, Program() if action is Action.STOP else TONE)

    def _block(self, command: Command) -> list[int]:
        return command.registers(self._last.serial, self.key)

    def _altered(self, changes: dict[int, int]) -> list[int]:
        """A silent check with these registers changed, under a tag that is right."""
        block = self._block(self._next(Action.CHECK))
        block = [changes.get(at, register) for at, register in enumerate(block)]
        if self.key:
            block[protocol.TAG] = protocol.tag(self.key, block, [])
        return block

    async def _write(self, block: list[int]) -> None:
        await self._reader.write(protocol.COMMAND_ADDRESS, protocol.to_bytes(block))

    async def _await(self, wanted: Callable[[Status], bool], seconds: float) -> Status:
        deadline = time.monotonic() + seconds
        while True:
            self._last = status = await self._reader.status()
            if not self._may_sound and (
                status.state is State.PLAYING or Flag.SOUND in status.flags
            ):
                self._halted = True
                await self._write(self._block(self._next(Action.STOP)))
                raise Broken("IT SOUNDED without a play; a stop was sent")
            if wanted(status) or time.monotonic() > deadline:
                return status
            await asyncio.sleep(0.05)

    async def _answer(self, block: list[int]) -> tuple[bool, int | None]:
        """Whether the command was accepted, and else why it was rejected."""
        number = protocol.join(*block[3:5])
        await self._write(block)
        status = await self._await(
            lambda s: number in (s.number, s.rejected_number), ANSWER_SECONDS
        )
        return (
            status.number == number,
            status.rejection if status.rejected_number == number else None,
        )

    async def _accepted(self, command: Command) -> None:
        accepted, reason = await self._answer(self._block(command))
        if not accepted:
            hint = "; give its key with --key-file" if reason == Rejection.WRONG_TAG else ""
            raise Broken(f"rejected with reason {reason}{hint}" if reason else "it was ignored")

    async def _rejected(self, block: list[int], wanted: Rejection) -> None:
        accepted, reason = await self._answer(block)
        if reason != wanted:
            seen = f"reason {reason}" if reason else "no rejection"
            raise Broken("it was accepted" if accepted else f"it reported {seen}")
