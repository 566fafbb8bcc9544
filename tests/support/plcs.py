"""Simulated PLCs on real sockets, in a thread of the test's own process."""

import asyncio
import random
import threading

from stations.plc.simulator.server import Server
from stations.plc.simulator.station import SimulatedStation
from stations.tones.equipment import Kind, Supply
from tests.support.ports import PLC_PORTS


class Plcs:
    def __init__(self, speed=1):
        self.speed, self.devices, self.servers = speed, {}, {}
        self.loop = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever, daemon=True)
        self.thread.start()

    def __getitem__(self, code):
        return self.devices[code]

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(20)

    def add(self, code, device, unit=1, beside=None):
        """Returns its port. `beside` names a station whose gateway it shares."""
        self.devices[code] = device
        if beside:
            self.servers[code] = self.servers[beside]
            self.servers[code].units[unit] = device
            return self.servers[code].port
        for port in random.SystemRandom().sample(PLC_PORTS, 200):
            self.servers[code] = Server("127.0.0.1", port, {unit: device})
            try:
                self.run(self.servers[code].apply_faults())
                return port
            except OSError:
                continue
        raise AssertionError("no free port")

    def serve(self, rows):
        """Starts a PLC for each row that has a host, and returns the rows with their ports."""
        served = []
        for row in rows:
            if row["host"]:
                kind, key = Kind.of(row["voice"], row["siren"]), bytes.fromhex(row.get("key", ""))
                device = SimulatedStation(
                    int(row["serial"]), kind, Supply(row["power"]), key, speed=self.speed
                )
                row = row | {"port": self.add(row["code"], device)}
            served.append(row)
        return served

    def set_faults(self, code, *faults):
        self.devices[code].faults = set(faults)
        self.run(self.servers[code].apply_faults())

    def plays(self):
        """The soundings of each station that has had any."""
        return {
            code: plc.plays for code, plc in self.devices.items() if getattr(plc, "plays", None)
        }

    def close(self):
        async def close_all():
            for server in self.servers.values():
                server.close()
            await asyncio.sleep(0)

        self.run(close_all())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self.thread.join()
        self.loop.close()
