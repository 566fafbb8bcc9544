"""Keeps the parts of the system making progress, and takes them all along when it ends."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from http.client import HTTPConnection, HTTPException
from typing import NoReturn

from alertnet import home
from alertnet.processes.stalls import StallDetector
from stations.base import pulse
from stations.base.refusals import Invalid, cannot_listen

PLAN = "ALERTNET_PLAN"
STEADY_SECONDS = 10  # a part that has lived this long is restarted without delay
LONGEST_DELAY = 5
GRACE_SECONDS = 5
LEAN = {"MALLOC_ARENA_MAX": "1"}  # or glibc keeps freed memory apart for each thread


@dataclass
class Part:
    """A function of alertnet.processes.parts, in a process of its own."""

    name: str
    descriptors: Sequence[int] = ()
    process: subprocess.Popen[bytes] | None = None
    started: float = 0
    start_at: float = 0
    delay: float = 0
    stall_detector: StallDetector | None = None

    def tend(self) -> None:
        now = time.monotonic()
        if trouble := self._trouble():
            print(f"alertnet: {self.name} {trouble}; restarting it", file=sys.stderr)
            self.kill()
            steady = now - self.started > STEADY_SECONDS
            self.delay = 0 if steady else min(LONGEST_DELAY, self.delay * 2 + 0.2)
            self.start_at = now + self.delay
        if self.process is None and now >= self.start_at:
            self.started = now
            listening, beating = os.pipe()
            for end in (listening, beating):
                os.set_blocking(end, False)
            self.process = subprocess.Popen(
                # -P keeps the working directory off the import path.
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "alertnet.processes.parts",
                    self.name,
                    *map(str, self.descriptors),
                ],
                stdin=subprocess.PIPE,  # its lifeline: the part ends when this closes
                pass_fds=[*self.descriptors, beating],
                start_new_session=True,  # Ctrl-C reaches us alone, and we end parts in order
                env=LEAN | os.environ | {"ALERTNET_SUPERVISED": "1", pulse.VARIABLE: str(beating)},
            )
            os.close(beating)
            address = str(home.broker_socket(home.data_folder())) if self.name == "broker" else ""
            self.stall_detector = StallDetector(self.process.pid, listening, address)

    def _trouble(self) -> str:
        if self.process and self.process.poll() is not None:
            return f"ended with {self.process.returncode}"
        return (
            "makes no progress" if self.stall_detector and self.stall_detector.is_frozen() else ""
        )

    def kill(self) -> None:
        if self.process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            with suppress(subprocess.TimeoutExpired):  # one that hangs on a disk cannot even die
                self.process.wait(2)
            if self.process.stdin:
                self.process.stdin.close()
        if self.stall_detector:
            self.stall_detector.close()
        self.process = self.stall_detector = None


def _end(parts: Sequence[Part]) -> None:
    running = [part.process for part in parts if part.process]
    for process in running:
        process.terminate()
    deadline = time.monotonic() + GRACE_SECONDS
    for process in running:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(0, deadline - time.monotonic()))
    for part in parts:
        part.kill()


@dataclass
class Launch:
    base: list[str] = field(default_factory=list)  # parts that start first and end last
    parts: list[str] = field(default_factory=list)
    listener: int | None = None  # the web's socket
    address: str = ""
    greeting: str = ""
    discard: str = ""  # a folder to delete at the end

    def carry_out(self) -> NoReturn:
        """Becomes the supervisor: the same process, without all that Django has loaded."""
        sys.stdout.flush()
        environment = os.environ | {PLAN: json.dumps(asdict(self))}
        os.execve(
            sys.executable,
            [sys.executable, "-P", "-m", __name__],
            environment,
        )


def _is_healthy(address: str) -> bool:
    with suppress(OSError, HTTPException), closing(HTTPConnection(address, timeout=0.5)) as request:
        request.request("GET", "/healthz", headers={"Host": "localhost"})
        return request.getresponse().status == 200
    return False


def supervise(plan: Launch) -> None:
    """Runs until a signal comes."""
    ending = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: ending.set())
    sockets = [] if plan.listener is None else [plan.listener]
    base = [Part(name) for name in plan.base]
    parts = [Part(name, sockets if name == "web" else []) for name in plan.parts]
    announced = not plan.address
    try:
        while not ending.is_set():
            for part in (*base, *parts):
                part.tend()
            if not announced and (announced := _is_healthy(plan.address)):
                print(f"AlertNet is ready at http://{plan.address}/{plan.greeting}", flush=True)
            time.sleep(0.2)
    finally:
        _end(parts)
        _end(base)
        if plan.discard:
            shutil.rmtree(plan.discard, ignore_errors=True)


def listen(host: str, port: int) -> socket.socket:
    """The web's socket. We hold it, so connections wait while the web part restarts."""
    if not 0 <= port <= 65535:
        raise Invalid("bad_port", f"{port} is not a port.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise cannot_listen(host, port, error) from error


if __name__ == "__main__":
    supervise(Launch(**json.loads(os.environ.pop(PLAN))))
