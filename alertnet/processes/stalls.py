"""Tells a part that has stopped making progress from one that only has a busy machine."""

import os
import socket
import time
from contextlib import suppress
from pathlib import Path

FROZEN_SECONDS = 12
# A second without a sign of progress counts for this much while the part is running, or waiting
# for the processor or the disk. So one that spins is replaced too, after about a minute and a half.
BUSY_WEIGHT = 1 / 8
LONGEST_STEP = 0.5  # time in which the supervisor itself did not run says nothing of the part


class StallDetector:
    def __init__(self, pid: int, pulse: int, address: str = "") -> None:
        """`pulse` is the pipe on which it beats. The broker cannot, and is asked at `address`."""
        self._pid, self._pulse, self._address = pid, pulse, address
        self._looked_at, self._silence = time.monotonic(), 0.0

    def is_frozen(self) -> bool:
        now = time.monotonic()
        step, self._looked_at = min(LONGEST_STEP, now - self._looked_at), now
        if self._has_beaten():
            self._silence = 0
        else:
            self._silence += step * (
                BUSY_WEIGHT if self._silence > 1 and _is_busy(self._pid) else 1
            )
        return self._silence > FROZEN_SECONDS

    def _has_beaten(self) -> bool:
        with suppress(OSError):
            if not self._address:
                return bool(os.read(self._pulse, 4096))
            if self._silence > 1:
                with socket.socket(socket.AF_UNIX) as broker:
                    broker.settimeout(0.1)
                    broker.connect(self._address)
                    broker.sendall(b"PING\r\n")
                    return bool(broker.recv(16))
        return False

    def close(self) -> None:
        os.close(self._pulse)


def _is_busy(pid: int) -> bool:
    """Where the system does not say, it is given the benefit of the doubt."""
    threads = Path(f"/proc/{pid}/task")
    if not Path("/proc/self/task").exists():
        return True
    for stat in threads.glob("*/stat"):
        with suppress(OSError):
            if stat.read_text().rpartition(") ")[2][:1] in ("R", "D"):
                return True
    return False
