"""The test vectors of docs/protocol.md, and the simulator against its clauses."""

import pytest

from stations.plc.protocol import (
    Action,
    Command,
    Flag,
    Outcome,
    Source,
    State,
    Status,
    to_bytes,
    to_registers,
)
from stations.plc.simulator.device import Fault
from stations.plc.simulator.station import SimulatedStation
from stations.tones.equipment import Kind, Supply
from stations.tones.program import Program, Step, StepKind

KEY = bytes(range(32))
ALL_CLEAR = Command(1800000000, Action.PLAY, Program((Step(StepKind.TONE, 9000),), 4, 100, 1, 500))
SWEEP_AND_TEXT = (Step(StepKind.TONE, 150, 700, 1500), Step(StepKind.TEXT))
EVACUATION = Command(
    1800000001, Action.PLAY, Program(SWEEP_AND_TEXT, 5, 80, 0, 500, "疏散"), Source.DC
)
STOP = Command(1800000002, Action.STOP)


def test_the_vectors():
    assert ALL_CLEAR.block(70001) == bytes.fromhex(
        "0001 0001 1171 6b49 d200 0001 0004 0000 0064 0001 01f4 0001"
        "0000 0000 0000 0000 0000 0000 0000 0000 0001 2328 0000 0000"
    )
    assert EVACUATION.text_block == bytes.fromhex("6b49 d201 0002 758f 6563")
    assert EVACUATION.block(70001, KEY) == bytes.fromhex(
        "0001 0001 1171 6b49 d201 0001 0005 0002 0050 0000 01f4 0002"
        "c178 ade5 bc89 93e6 8e27 c7dd f960 4d13 0001 0096 02bc 05dc 0003 0000 0000 0000"
    )
    assert STOP.block(70001, KEY) == bytes.fromhex(
        "0001 0001 1171 6b49 d202 0002 0000 0000 0000 0000 0000 0000"
        "6d72 8dab 6010 545e 38f5 64f4 b8d7 5d31"
    )


def test_each_status_register_is_where_the_protocol_says():
    registers = [1, 1, 0x1171, 0x6B49, 0xD200, 1, 0, 0b10000101, 268, 51, 1, 2, 0, 9, 7, 0]
    flags = Flag.AC_PRESENT | Flag.SOUND | Flag.BY_HAND
    status = Status(70001, 1800000000, State.PLAYING, Outcome.RUNNING, flags, 268, 51, 65538, 9, 7)
    assert Status.read(to_bytes(registers)) == status
    assert status.registers() == registers


class Bench:
    def __init__(self, voice="speech", siren="electronic", supply=Supply.BOTH, key=KEY):
        self.now = 0
        self.plc = SimulatedStation(
            70001, Kind.of(voice, siren), supply, key, clock=lambda: self.now
        )

    def send(self, command, key=KEY, serial=70001, text=True, **changed):
        if text and command.text_block:
            self.plc.write_registers(200, to_registers(command.text_block))
        block = command.registers(serial, key)
        self.plc.write_registers(
            0, [changed.get(f"r{at}", value) for at, value in enumerate(block)]
        )
        return self.plc.status()

    def after(self, seconds):
        self.now += seconds
        return self.plc.status()


def check(number):
    return Command(number, Action.CHECK, ALL_CLEAR.program)


def test_a_station_times_a_play_itself_and_a_repeat_does_not_restart_it():
    bench = Bench()
    bench.send(ALL_CLEAR)
    assert Flag.SOUND in bench.after(89).flags
    assert bench.send(ALL_CLEAR).rejected_number == 0
    status = bench.after(1)
    assert (status.state, status.outcome, status.sensed_tenths) == (
        State.IDLE,
        Outcome.COMPLETED,
        900,
    )


def test_an_endless_play_ends_after_thirty_minutes():
    bench = Bench()
    bench.send(EVACUATION)
    assert bench.after(1799).state is State.PLAYING
    assert bench.after(1).state is State.IDLE


def test_a_stop_keeps_the_figure_and_fences_off_its_play():
    bench = Bench()
    bench.send(ALL_CLEAR)
    bench.after(4)
    bench.plc.faults.add(Fault.LOCKED_OUT)
    assert bench.send(STOP)[1:4] == (STOP.number, State.IDLE, Outcome.COMPLETED)
    assert bench.send(ALL_CLEAR)[-2:] == (ALL_CLEAR.number, 6)
    assert bench.after(1).sensed_tenths == 40


@pytest.mark.parametrize(
    ("bench", "fault", "sending", "reason"),
    [
        ({}, None, {"r0": 2, "serial": 5}, 1),
        ({}, None, {"serial": 5, "r5": 9}, 2),
        ({}, None, {"r5": 9}, 3),
        ({}, None, {"r8": 0}, 3),
        ({}, None, {"r11": 1}, 3),
        ({}, None, {"text": False, "key": b""}, 4),
        ({}, Fault.LOCKED_OUT, {"key": bytes(32)}, 5),
        ({"voice": "clips"}, Fault.LOCKED_OUT, {}, 7),
        ({"voice": "clips", "supply": Supply.AC}, None, {}, 8),
        ({"supply": Supply.AC}, None, {}, 9),
        ({}, Fault.BATTERY_LOW, {}, 9),
    ],
)
def test_the_first_reason_that_holds_is_reported(bench, fault, sending, reason):
    bench = Bench(**bench)
    bench.plc.faults = {fault} - {None}
    status = bench.send(EVACUATION, **sending)
    assert (status.number, status.rejected_number, status.rejection) == (
        0,
        EVACUATION.number,
        reason,
    )


def test_a_silent_check_never_sounds_and_never_interrupts():
    bench = Bench()
    assert bench.send(check(1)).state is State.CHECKING
    assert (bench.after(5).outcome, bench.plc.plays) == (Outcome.COMPLETED, [])
    bench.send(ALL_CLEAR)
    status = bench.send(check(ALL_CLEAR.number + 1))
    assert (status.state, status.rejection) == (State.PLAYING, 10)


def test_a_play_that_failed_does_not_come_back_when_the_driver_is_repaired():
    station = SimulatedStation(70001, Kind.parse("none/motor"))
    station.faults = {Fault.DRIVER_FAULT}
    station.write_registers(0, to_registers(ALL_CLEAR.block(70001)))
    for faults in ({Fault.DRIVER_FAULT}, set()):
        station.faults = faults
        status = station.status()
        assert (status.state, status.outcome) == (State.IDLE, Outcome.FAILED)
        assert Flag.SOUND not in status.flags
