"""Runs the reader of a user's file in a process of its own, with little memory and less priority.

So no file can stall, crash or swell the process that fires orders.
"""

import os
import resource
import runpy
import subprocess
import sys
from contextlib import suppress
from typing import IO

MEMORY_BYTES = 2**30


def run(
    module: str, *arguments: str, given: bytes | IO[bytes] = b"", seconds: float
) -> subprocess.CompletedProcess[bytes]:
    """Runs `module` as a program that reads `given`. After `seconds` it raises TimeoutExpired."""
    return subprocess.run(
        [sys.executable, "-P", "-m", __name__, module, *arguments],
        input=given if isinstance(given, bytes) else None,
        stdin=None if isinstance(given, bytes) else given,
        capture_output=True,
        timeout=seconds,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )


if __name__ == "__main__":
    os.nice(10)  # an order comes first
    with suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
