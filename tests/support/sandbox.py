"""The link's posts and simulated devices on real sockets, under a clock that skips every wait.

So a pattern of minutes takes milliseconds, and its times are exact whatever the machine is doing.
"""

import asyncio
import selectors
import time
from copy import copy
from itertools import groupby

from stations.dispatch.actions import Progress
from stations.health.models import Quality
from stations.link.handler import WorkerState
from stations.link.jobs import Deadline, Job, StopJob
from stations.link.pool import HandlerPool
from stations.link.watch import StatusReport
from stations.plc.protocol import Action, Command
from stations.plc.simulator.device import Device
from stations.plc.simulator.relay import SimulatedRelay
from stations.plc.simulator.server import Server
from stations.plc.simulator.station import SimulatedStation
from stations.registry.reaching import Reach
from stations.tones.compiler import Sound, compile_program
from stations.tones.equipment import Kind, Supply
from stations.tones.signals import SIGNALS

SPEECH, MOTOR = Kind.of("speech", "electronic"), Kind.of("none", "motor")


class _Skipping(selectors.DefaultSelector):
    now = 1000.0

    def select(self, timeout=None):
        ready = super().select(0)  # on loopback, what was written has arrived
        self.now += 1e-5 if ready or not timeout else timeout
        return ready


class Sandbox:
    def __init__(self, monkeypatch):
        selector = _Skipping()
        monkeypatch.setattr(time, "monotonic", lambda: selector.now)
        self.loop, self.reports = asyncio.SelectorEventLoop(selector), []
        self.pool = HandlerPool(WorkerState(self.reports.append, 5, Deadline.after(1e9)))
        self.devices, self.reaches, self.servers, self.jobs = {}, {}, [], {}
        self.number, self.pools = 0, [self.pool]

    def another_process(self):
        """The same devices and clock, under a crew with connections and reports of its own."""
        other = copy(self)
        other.reports, other.number = [], self.number + 100
        other.pool = HandlerPool(WorkerState(other.reports.append, 5, Deadline.after(1e9)))
        self.pools.append(other.pool)
        return other

    def server(self, delay=0.01, **settings):
        server = Server("127.0.0.1", 0, {0: Device()}, delay)
        vars(server).update(settings)
        self.loop.run_until_complete(server.apply_faults())
        del server.units[0]
        self.servers.append(server)
        return server

    def station(self, *faults, on=None, **reach):
        """Adds one, behind the server `on` or its own, and returns its device."""
        device = SimulatedStation(
            len(self.devices) + 1, SPEECH, clock=time.monotonic, layout=reach.get("layout")
        )
        return self._add(device, faults, on, wiring=None, serial=device.serial, **reach)

    def relay(self, wiring, *faults, on=None, **reach):
        return self._add(SimulatedRelay(wiring), faults, on, wiring=wiring, serial=0, **reach)

    def _add(self, device, faults, server, **reach):
        server = server or self.server()
        device.faults, device.pk = set(faults), len(self.devices) + 1
        unit = len(server.units) + 1
        server.units[unit] = self.devices[device.pk] = device
        usual = {"host": server.host, "supply": Supply.BOTH, "tls": False, "key": b""}
        self.reaches[device.pk] = Reach(
            **usual | reach, port=server.port, unit=unit, framing=server.framing
        )
        return device

    def start(self, settle=6):
        async def staff():
            self.pool.staff(self.reaches)

        self.loop.run_until_complete(staff())
        self.wait(settle)

    def wait(self, seconds):
        self.loop.run_until_complete(asyncio.sleep(seconds))

    def order(self, *devices, signal="tsunami_near", action=Action.PLAY, **sound):
        """Returns when it was given."""
        self.number += 1
        for device in devices or self.devices.values():
            wiring = self.reaches[device.pk].wiring
            program = compile_program(Sound(SIGNALS[signal], **sound), MOTOR if wiring else SPEECH)
            sensor = not wiring or wiring.feedback_input is not None
            command = Command(self.number, action, program)
            job = Job(1000 * self.number + device.pk, command, Deadline.after(600), sensor)
            self.jobs[device.pk] = job
            self.pool.assign(device.pk, job, None)
        return time.monotonic()

    def stop(self, device):
        self.number += 1
        halt = StopJob(self.number, Command(self.number, Action.STOP), Deadline.after(600))
        self.pool.assign(device.pk, None, halt, [self.jobs[device.pk]])
        return time.monotonic()

    def told(self, device):
        """Each state in which its last order was reported."""
        states = (
            "/".join(filter(None, (report.state, report.reason)))
            for report in self.reports
            if isinstance(report, Progress) and report.delivery == self.jobs[device.pk].delivery
        )
        return [state for state, _same in groupby(states)]

    def seen(self, device):
        sightings = (
            report.observation for report in self.reports if isinstance(report, StatusReport)
        )
        return [seen for seen in sightings if seen.station == device.pk]

    def faults(self, device):
        """All that were ever raised."""
        return {str(fault) for seen in self.seen(device) for fault in seen.faults}

    def quality(self, device):
        qualities = (report for report in self.reports if isinstance(report, Quality))
        return [quality for quality in qualities if quality.station_id == device.pk][-1]

    def edge_error(self, relay):
        """By how much its worst blast or pause was too long or too short. Each must be there."""
        program, wanted, at = self.jobs[relay.pk].command.program, [], 0.0
        while at < program.seconds:
            sound, left = program.sound_at(at + 1e-6)
            if sound != len(wanted) % 2:
                wanted.append(at)
            at += left + 1e-6
        wanted += [program.seconds] * (len(wanted) % 2)
        assert not relay.closed
        edges = [at for at, _closed in relay.switchings]
        assert len(edges) == len(wanted), [round(at - edges[0], 2) for at in edges]
        errors = [edge - due for edge, due in zip(edges, wanted, strict=True)]
        return max(errors) - min(errors)

    def close(self):
        for crew in self.pools:
            crew.close()
        for server in self.servers:
            server.close()
        self.wait(0.1)
        self.loop.close()
