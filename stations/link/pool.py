"""Keeps a handler for each of some stations, on the connections that reach them."""

import asyncio
import time
from collections.abc import Collection, Mapping, Sequence

from stations.link import files
from stations.link.connection_loop import ConnectionLoop
from stations.link.handler import PASSED, StationHandler, WorkerState
from stations.link.jobs import Deadline, Job, StopJob
from stations.link.paths import SecondPath
from stations.link.watch import Watch
from stations.plc.protocol import NUMBER_LIMIT
from stations.registry.reaching import Reach

CONNECTS_PER_SECOND = 2000
OPENING_SECONDS = 2.0


class HandlerPool:
    def __init__(self, worker_state: WorkerState) -> None:
        self.worker_state = worker_state
        self.lines: dict[tuple[object, ...], ConnectionLoop] = {}
        self.handlers: dict[int, tuple[Reach, StationHandler, ConnectionLoop]] = {}

    def assign(
        self, station: int, job: Job | None, stop_job: StopJob | None, others: Sequence[Job] = ()
    ) -> None:
        _reach, handler, line = self.handlers[station]
        if handler.assign(job, stop_job, others):
            line.nudge()

    def fence(self, numbers: Mapping[int, int], plays: Collection[int] = ()) -> None:
        """Ends all sending and timing below these numbers, at these stations.

        At those among `plays` the number is a play's, so their relays are left as they are.
        """
        if numbers != self.worker_state.fences:
            self.worker_state.fences = numbers
            for station, number in numbers.items():
                self.let_go(station, number, to_a_play=station in plays)

    def let_go(self, station: int, below: int = NUMBER_LIMIT, *, to_a_play: bool = False) -> None:
        if station in self.handlers:
            _reach, handler, line = self.handlers[station]
            handler.let_go(below, to_a_play=to_a_play)
            if handler.owes_its_relay:
                line.nudge()

    async def open_relays(self) -> None:
        """Ends every pattern, before this process exits. Another's polls may feed the watchdogs."""
        self.worker_state.informed = PASSED  # so that none begins meanwhile
        for station in self.handlers:
            self.let_go(station)
        given_up = Deadline.after(OPENING_SECONDS)
        handlers = [
            handler for line in self.lines.values() for handler in line.handlers if handler.relay
        ]
        while any(handler.owes_its_relay for handler in handlers) and not given_up.passed:
            await asyncio.sleep(0.02)

    def timing(self) -> bool:
        return any(line.is_timing for line in self.lines.values())

    def release_connections(self, releases_connections: bool) -> None:
        if releases_connections != self.worker_state.releases_connections:
            self.worker_state.releases_connections = releases_connections
            for line in self.lines.values():
                line.nudge()

    def close(self) -> None:
        for line in self.lines.values():
            line.close()

    def staff(self, stations: Mapping[int, Reach]) -> None:
        """Keeps a handler at just these stations. One that is unchanged keeps its connection."""
        self._dismiss(
            [pk for pk, (reach, *_) in self.handlers.items() if stations.get(pk) != reach]
        )
        now = time.monotonic()
        for count, station in enumerate(stations.keys() - self.handlers.keys()):
            reach = stations[station]
            if reach.way not in self.lines:
                self.lines[reach.way] = ConnectionLoop(reach.connection())
            line = self.lines[reach.way]
            if reach.backup:
                line.paths = line.paths or SecondPath(line.connection, reach)
                line.paths.reaches[station] = reach
            watch = Watch(station, reach.supply, key_unreadable=reach.key_unreadable)
            handler = StationHandler(
                line.connection, reach.driver(line.connection), watch, self.worker_state
            )
            handler.due = now + count / CONNECTS_PER_SECOND
            line.handlers.append(handler)
            line.nudge()
            self.handlers[station] = reach, handler, line
        for line in self.lines.values():  # they share the device that needs it
            own = (stations.get(handler.watch.station) for handler in line.handlers)
            pauses = (reach.pause for reach in own if reach)
            line.connection.pause = max(pauses, default=line.connection.pause)
        room = max(1, files.limit() - files.RESERVE)
        enough = len(self.lines) <= room
        self.worker_state.sockets = (
            None if enough else self.worker_state.sockets or asyncio.Semaphore(room)
        )

    def _dismiss(self, stations: Sequence[int]) -> None:
        """Removes handlers.

        One in mid-blast stays on its line until it has opened the relay as it knew it.
        """
        for station in stations:
            _reach, handler, line = self.handlers.pop(station)
            handler.leave()
            if handler.has_left:
                line.handlers.remove(handler)
            else:
                line.nudge()
        for place, line in list(self.lines.items()):
            if not line.handlers:
                self.lines.pop(place).close()
