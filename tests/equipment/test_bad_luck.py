"""Faults that come at the worst moment, or two at once."""

import asyncio
from dataclasses import replace

import pytest

from stations.dispatch.actions import Progress
from stations.dispatch.states import State
from stations.plc.connection import Connection, LinkError, Trouble
from stations.plc.modules import READY
from stations.plc.protocol import Action
from stations.plc.simulator.device import Fault, IllegalAddress
from tests.equipment.test_quirks import WIRING

PULSES = READY["waveshare-eth-relay-b"].wiring


def edges(relay, since):
    assert not relay.closed
    return [round(at - since) for at, _closed in relay.switchings]


def refuse(relay, address):
    read = relay.read_contacts

    def refusing(at, count):
        if at == address:
            raise IllegalAddress
        return read(at, count)

    relay.read_contacts = refusing


def test_a_relay_is_stopped_though_its_reads_fail(box, monkeypatch):
    relay = box.relay(WIRING)
    box.start()
    began = box.order(signal="all_clear")
    box.wait(2)

    async def garbled(*_arguments):
        raise LinkError(Trouble.GARBLED)

    monkeypatch.setattr(Connection, "read_contact", garbled)
    box.wait(1)
    box.stop(relay)
    box.wait(100)
    assert edges(relay, began) == [0, 3]


def test_a_module_that_pulses_has_not_completed_what_it_missed(box):
    relay = box.relay(PULSES)
    box.start()
    began = box.order(repeat=1)
    box.wait(1)
    relay.faults.add(Fault.SILENT)
    box.wait(40)
    relay.faults.clear()
    box.wait(100)
    assert edges(relay, began) == [0, 5]
    assert box.told(relay)[-1] == "failed/relay_dropped"


def test_a_refused_input_fails_the_check_and_silences_nothing(box):
    relay = box.relay(WIRING._replace(door_input=5))
    refuse(relay, 5)
    box.start()
    box.order(action=Action.CHECK)
    box.wait(10)
    assert box.told(relay)[-1].startswith("failed")
    assert box.quality(relay).complaint == "input"
    box.order(repeat=1)
    box.wait(100)
    assert box.told(relay)[-1] == "completed"
    assert box.edge_error(relay) < 0.1


@pytest.mark.parametrize(
    ("watchdog", "trip", "missed", "within"),
    [(3, 0.01, True, 1), (5, 0.6, True, 7), (3, 0.6, False, 7), (5, 1.2, False, 16)],
)
def test_a_sounding_relay_does_not_starve_its_neighbour(box, watchdog, trip, missed, within):
    gateway = box.server(trip)
    relay = box.relay(WIRING._replace(watchdog_seconds=watchdog), on=gateway)
    plc = box.station(on=gateway)
    box.start(20)
    if missed:
        plc.faults.add(Fault.SILENT)
        box.wait(7)
    box.order(relay, repeat=0)
    box.wait(8)
    plc.faults.clear()
    ordered = box.order(plc, repeat=1)
    box.wait(30)
    assert [play.at - ordered < within for play in plc.accepted] == [True]


def test_units_with_different_pauses_share_their_gateways_connection(box):
    gateway = box.server()
    box.station(on=gateway)
    box.station(on=gateway, pause=0.05)
    box.start()
    assert [line.connection.pause for line in box.pool.lines.values()] == [0.05]


def test_a_spare_that_misled_is_used_once_it_is_put_right(box):
    elsewhere = box.server()
    box.station(on=elsewhere)
    del box.reaches[1]
    first = box.server()
    plc = box.station(on=first, backup=(elsewhere.host, elsewhere.port))
    box.start(30)
    first.close()
    box.wait(10)
    elsewhere.units[1] = plc
    box.order(plc, repeat=1)
    box.wait(10)
    assert len(plc.plays) == 1


def test_a_late_reply_that_a_gateway_passes_into_the_next_connection_is_not_believed():
    async def play():
        held, asked = [], 0

        async def gateway(reader, writer):
            nonlocal asked
            while request := await reader.read(100):
                asked += 1
                reply = request[:4] + bytes([0, 4, 1, 2, 1, asked == 4])
                if asked == 4:
                    held.append(reply)
                else:
                    writer.write(b"".join([*held, reply]))
            writer.close()

        async with await asyncio.start_server(gateway, "127.0.0.1", 0) as server:
            connection = Connection(*server.sockets[0].getsockname(), timeout=5)
            await connection.open()
            for _proof in range(3):
                await connection.read_contact(1, 0)
            connection.timeout = 0.05
            with pytest.raises(LinkError):
                await connection.read_contact(1, 0)
            connection.timeout = 5
            await connection.open()
            answer = await connection.read_contact(1, 0)
            connection.close()
            return answer

    assert asyncio.run(play()) is False


@pytest.mark.parametrize("moment", range(20))
def test_two_processes_do_not_keep_meeting_at_a_plcs_only_connection(box, moment):
    """While the database is away the link looks in every second, and a stop must still get in."""
    plc = box.station(Fault.ONE_CONNECTION, on=box.server(delay=0.1))
    box.start()
    box.order(repeat=0)
    box.wait(3 + moment / 20)
    last_resort = box.another_process()
    last_resort.pool.release_connections(True)
    last_resort.start(settle=0)
    last_resort.stop(plc)
    box.wait(1.5)  # The link has yet to notice that the database is away.
    box.pool.release_connections(True)
    box.wait(5)
    assert plc.accepted[-1].command.action is Action.STOP


def test_a_successor_believes_its_only_sight_of_a_warning_that_ended_meanwhile(box):
    """Or the warning would count as interrupted by the next order, and be played twice."""
    plc = box.station()
    box.start()
    box.order()
    box.wait(3)
    box.pool.close()
    box.wait(200)
    warning = replace(box.jobs[plc.pk], seen_at=None, _uptime=None)  # as the outbox gives it
    successor = box.another_process()
    successor.start(settle=0)
    successor.order(signal="barrier_lake")
    successor.pool.assign(plc.pk, successor.jobs[plc.pk], None, [warning])
    box.wait(3)
    told = [(r.delivery, r.state) for r in successor.reports if isinstance(r, Progress)]
    assert (len(plc.plays), told[0]) == (2, (warning.delivery, State.COMPLETED))
