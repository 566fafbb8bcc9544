"""Starts the demo. It comes before Django's settings, which it decides."""

import argparse
import os
import random
import socket
import tempfile
from contextlib import ExitStack

import django

from alertnet.processes.supervisor import listen
from stations.base.refusals import Conflict, Invalid

MOST_STATIONS = 15_000
PORTS = range(12_000, 32_000)  # below those that systems hand to outgoing connections
# What could point the demo at a real installation, or at anything beyond this machine.
INHERITED = ("DATABASE_URL", "REDIS_URL", "ALERTNET_")


def _free_ports(count: int) -> range:
    for start in random.sample(range(PORTS.start, PORTS.stop - count), 50):
        try:
            for port in range(start, start + count):
                socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            continue
        return range(start, start + count)
    raise Conflict("no_ports", f"cannot find {count} free ports in a row for the simulator.")


def run(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("alertnet demo", description="Serves simulated stations.")
    parser.add_argument("--stations", type=int, default=1430, metavar="N")
    parser.add_argument("--port", type=int, default=8000, metavar="P")
    options = parser.parse_args(arguments)
    if not 1 <= options.stations <= MOST_STATIONS:
        raise Invalid("bad_count", f"--stations must be from 1 to {MOST_STATIONS}.")
    with ExitStack() as cleanup:
        listener = cleanup.enter_context(listen("127.0.0.1", options.port))
        ports = _free_ports(options.stations)
        for name in [name for name in os.environ if name.startswith(INHERITED)]:
            del os.environ[name]
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="alertnet-demo-"))
        os.environ["ALERTNET_DATA"] = folder
        os.environ["ALERTNET_DEMO_PORTS"] = f"{ports.start} {ports.stop}"
        os.environ["ALERTNET_SITE_URL"] = f"http://127.0.0.1:{listener.getsockname()[1]}"
        django.setup()
        from alertnet.demo.scene import play

        print(f"Preparing {options.stations} simulated stations…", flush=True)
        play(listener, ports)
