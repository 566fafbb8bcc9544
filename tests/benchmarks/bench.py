"""What the benchmarks share: a fleet of lean PLCs, the real system before it, and the floor."""

import asyncio
import os
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, nullcontext

import uvloop

from stations.plc.protocol import Action, Command, to_bytes
from stations.tones.compiler import Sound, compile_program
from stations.tones.equipment import Kind
from stations.tones.signals import TSUNAMI_NEAR
from tests.support import fleet
from tests.support.system import System
from tests.support.waiting import until

ORDERS = int(os.environ.get("ORDERS", 5))
PLCS_PER_PROCESS = 7500  # a listener and a connection each, under a limit of 20,000 files
PROGRAM = compile_program(Sound(TSUNAMI_NEAR), Kind.of("none", "electronic"))


class Times(list):
    @property
    def median(self):
        return statistics.median(self)

    def __str__(self):
        return f"median {self.median * 1000:6.0f} ms, worst {max(self) * 1000:6.0f} ms"


class LeanPlcs:
    def __init__(self, first_port, count):
        self.ports, self.processes = range(first_port, first_port + count), {}
        for start in range(0, count, PLCS_PER_PROCESS):
            share = range(start, min(count, start + PLCS_PER_PROCESS))
            arguments = map(str, (first_port, share.start, share.stop))
            command = [sys.executable, "-m", "tests.benchmarks.lean_plcs", *arguments]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
            )
            self.processes[process] = share
            assert process.stdout.readline(), "the PLCs did not start; are their ports free?"
        self.dead_every = self.odd_every = 0
        self.used = Times()  # their own processor time, in each order

    def _tell(self, process, line):
        print(line, file=process.stdin, flush=True)
        assert process.stdout.readline() == "ok\n"

    def kill_every(self, nth):
        self.dead_every = nth
        for process in self.processes:
            self._tell(process, f"dead {nth}")

    def make_odd(self, nth):
        self.odd_every = nth
        for process in self.processes:
            self._tell(process, f"odd {nth}")

    def time(self, send):
        """Seconds from calling `send` until the last living PLC has answered its read-back."""
        for process, share in self.processes.items():
            left_out = self.dead_every or self.odd_every
            living = sum(1 for index in share if not left_out or index % left_out)
            self._tell(process, f"expect {living}")
        started = time.monotonic()
        send()
        told = [[*map(float, process.stdout.readline().split())] for process in self.processes]
        self.used.append(sum(used for _at, used in told))
        return max(at for at, _used in told) - started

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.processes:
            process.kill()
            process.wait()


def frames(index, number):
    """The write and the read that AlertNet sends, ready-made."""
    block = to_bytes(Command(number, Action.PLAY, PROGRAM).registers(100_000 + index))
    write = struct.pack(">HHHBBHHB", 1, 0, 7 + len(block), 1, 16, 0, len(block) // 2, len(block))
    return write + block, struct.pack(">HHHBBHH", 2, 0, 6, 1, 4, 0, 16)


class _Bare(asyncio.Protocol):
    def __init__(self, floor, index):
        self.floor, (self.write, self.read) = floor, frames(index, 1)

    def connection_made(self, transport):
        self.send = transport.write

    def data_received(self, data):
        if data[7] == 16:
            self.send(self.read)
        else:
            self.floor.left -= 1
            if not self.floor.left:
                self.floor.done.set_result(None)


class Floor:
    """Bare protocols on uvloop and warm connections: no Modbus library, database or web request."""

    def __init__(self, plcs):
        self.plcs, self.loop = plcs, uvloop.new_event_loop()
        self.connections = [
            self.loop.run_until_complete(
                self.loop.create_connection(lambda at=at: _Bare(self, at), "127.0.0.1", port)
            )
            for at, port in enumerate(plcs.ports)
        ]

    async def _all(self):
        self.left, self.done = len(self.connections), self.loop.create_future()
        for _transport, bare in self.connections:
            bare.send(bare.write)
        await self.done

    def time(self):
        return self.plcs.time(lambda: self.loop.run_until_complete(self._all()))

    def close(self):
        for transport, _bare in self.connections:
            transport.abort()
        self.loop.run_until_complete(asyncio.sleep(0.1))
        self.loop.close()


class Bench:
    def __init__(self, system, plcs, rows):
        self.system, self.plcs, self.rows = system, plcs, rows
        self.stops = Times()  # from Stop all to the last read-back
        self.first, self.second = system.api("dispatcher"), system.api("second")

    def counts(self, order):
        return self.first.get(f"/orders/{order['id']}")["counts"]

    def arm(self):
        order = self.first.arm(target={"all": True})
        time.sleep(1.5)  # the second dispatcher reads the summary
        return order

    def settle(self, order):
        """Stops it and waits for quiet, so that each order starts alike."""
        living = len(self.plcs.ports) * (1 - 1 / (self.plcs.dead_every or float("inf")))
        until(lambda: self.counts(order)["sounding"] >= living, 120, 0.3)
        time.sleep(0.3)
        self.stops.append(self.plcs.time(lambda: self.first.post("/stop-all").raise_for_status()))
        time.sleep(self.stops[-1])
        until(lambda: self.counts(order)["sounding"] == 0, 120, 0.3)

    def time(self, meanwhile=nullcontext):
        order = self.arm()
        with meanwhile():
            seconds = self.plcs.time(lambda: self.second.try_fire(order).raise_for_status())
        time.sleep(seconds)
        self.settle(order)
        return seconds

    def megabytes(self):
        return sum(process.memory_info().rss for process in self.system.processes()) / 2**20

    def cpu_seconds(self):
        return sum(sum(process.cpu_times()[:2]) for process in self.system.processes())


@contextmanager
def bench(count, first_port=12_000, **environment):
    with ExitStack() as stack:
        plcs = stack.enter_context(LeanPlcs(first_port, count))
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        system = stack.enter_context(System(folder, **environment))
        rows = fleet.many(count, key=fleet.KEY.hex())
        rows = [row | {"port": port} for row, port in zip(rows, plcs.ports, strict=True)]
        system.populate(rows).start()
        client = system.api("auditor")
        for offset in range(0, count, 2000):
            path = f"/stations?offset={offset}"
            until(lambda p=path: all(s["link"] == "up" for s in client.get(p)["items"]), 120, 1)
        yield Bench(system, plcs, rows)
        assert "Traceback" not in system.log, system.log
