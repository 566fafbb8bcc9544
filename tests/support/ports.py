"""Ports below those of outgoing connections, so that one is still free after an outage."""

import os
import random
import socket
from contextlib import suppress
from itertools import cycle, islice

# As many as the Makefile starts. Two that shared their ports would answer for each other's PLCs.
_WORKERS = 5
_PROCESS = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % _WORKERS
_PROCESS += _WORKERS * bool(os.environ.get("TEST_ON_POSTGRES"))  # that run may go on beside it


def _share(first, size):
    return range(first + _PROCESS * size, first + (_PROCESS + 1) * size)


PLC_PORTS = _share(2000, 800)
SERVER_PORTS = _share(10_100, 225)  # browsers refuse some of the ports up to 10080
_in_turn = cycle(random.SystemRandom().sample(SERVER_PORTS, len(SERVER_PORTS)))


def free_port():
    """In turn, since a test may ask for several before anything listens on the first."""
    for port in islice(_in_turn, len(SERVER_PORTS)):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("no free port")
