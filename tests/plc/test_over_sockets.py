"""The connection, the simulator's server and the conformance check, over real sockets."""

import os
import re
import shutil
import subprocess

import pytest

from stations.plc.conformance import Examination
from stations.plc.connection import Connection, LinkError, Trouble
from stations.plc.driver import StationDriver
from stations.plc.protocol import Action
from stations.plc.simulator.device import Device, Fault
from stations.plc.simulator.station import SimulatedStation
from stations.tones.equipment import Kind
from tests.plc.test_protocol import ALL_CLEAR, KEY

KIND = Kind.of("speech", "electronic")


async def read_status(port, unit=1):
    connection = Connection("127.0.0.1", port, timeout=0.5)
    try:
        await connection.open()
        return await StationDriver(connection, unit, 70001).status()
    finally:
        connection.close()


@pytest.mark.parametrize(
    ("device", "fault", "unit", "trouble"),
    [
        (SimulatedStation(70001, KIND), Fault.OFFLINE, 1, Trouble.NO_CONNECTION),
        (SimulatedStation(70001, KIND), Fault.SILENT, 1, Trouble.NO_ANSWER),
        (SimulatedStation(70001, KIND), Fault.GARBAGE, 1, Trouble.GARBLED),
        (SimulatedStation(70001, KIND), Fault.DOOR_OPEN, 2, Trouble.NO_UNIT),
        (Device(), Fault.DOOR_OPEN, 1, Trouble.REFUSED),
    ],
)
def test_each_trouble_has_its_name(plcs, device, fault, unit, trouble):
    port = plcs.add("A", device)
    plcs.set_faults("A", fault)
    with pytest.raises(LinkError) as error:
        plcs.run(read_status(port, unit))
    assert error.value.trouble is trouble


@pytest.mark.skipif(not (shutil.which("mbpoll") or os.environ.get("CI")), reason="needs mbpoll")
def test_a_client_that_we_did_not_write_can_work_the_simulator(plcs):
    port = plcs.add("A", SimulatedStation(70001, KIND))
    mbpoll = ["mbpoll", "-0", "-1", "-r", "0", "-o", "5", "-p", str(port)]
    values = map(str, ALL_CLEAR.registers(70001))
    subprocess.run([*mbpoll, "-t", "4", "127.0.0.1", *values], check=True, capture_output=True)
    read = subprocess.check_output([*mbpoll, "-t", "3:hex", "-c", "16", "127.0.0.1"], text=True)
    assert re.findall(r"0x(\w{4})", read)[:6] == ["0001", "0001", "1171", "6B49", "D200", "0001"]


def examine(plcs, device, key=KEY, audible=False):
    async def run(port):
        examination = Examination(Connection("127.0.0.1", port, timeout=5), 1, key, None)
        return [finding async for finding in examination.run(audible=audible)]

    return plcs.run(run(plcs.add("A", device)))


def failures(findings):
    return [f"{clause}: {detail}" for verdict, clause, detail in findings if verdict == "FAIL"]


def test_the_simulator_conforms_and_the_check_never_writes_a_play(plcs):
    actions = set()

    class Watched(SimulatedStation):
        def write_registers(self, address, registers):
            actions.update(registers[5:6] if address == 0 else ())
            super().write_registers(address, registers)

    findings = examine(plcs, Watched(70001, KIND, key=KEY))
    assert (len(findings), failures(findings)) == (14, [])
    assert actions == {Action.CHECK, Action.STOP}


def test_it_sounds_only_when_told_to(plcs):
    findings = examine(plcs, SimulatedStation(70001, KIND, key=KEY), audible=True)
    assert (failures(findings), len(plcs["A"].plays)) == ([], 2)


def test_a_station_that_ignores_its_key_fails_that_clause(plcs):
    findings = examine(plcs, SimulatedStation(70001, KIND))
    assert failures(findings) == ["Reason 5: a wrong tag: it was accepted"]


def test_a_station_that_sounds_on_a_silent_check_is_stopped_at_once(plcs):
    class Noisy(SimulatedStation):
        def write_registers(self, address, registers):
            registers[5] = Action.PLAY if registers[5] == Action.CHECK else registers[5]
            super().write_registers(address, registers)

    findings = examine(plcs, Noisy(70001, KIND), key=b"")
    assert "IT SOUNDED" in failures(findings)[0]
    assert plcs["A"].accepted[-1].command.action is Action.STOP


def test_the_check_does_not_take_its_numbers_from_somebodys_junk(plcs):
    plc = SimulatedStation(70001, KIND)
    plc.rejected = (0xFFFF0000, 3)
    examine(plcs, plc, key=b"")
    assert plc.number < 100
