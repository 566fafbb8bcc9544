"""A post for each of some stations, on the lines that reach them."""

import asyncio
import time
from collections.abc import Collection, Mapping, Sequence

from stations.link import files
from stations.link.errands import Deadline, Halt, Job
from stations.link.line import Line
from stations.link.paths import Paths
from stations.link.post import PASSED, Post, Shift
from stations.link.watch import Watch
from stations.plc.protocol import NUMBER_LIMIT
from stations.registry.reaching import Reach

CONNECTS_PER_SECOND = 2000
OPENING_SECONDS = 2.0


class Crew:
    def __init__(self, shift: Shift) -> None:
        self.shift = shift
        self.lines: dict[tuple[object, ...], Line] = {}
        self.posts: dict[int, tuple[Reach, Post, Line]] = {}

    def assign(
        self, station: int, job: Job | None, halt: Halt | None, others: Sequence[Job] = ()
    ) -> None:
        _reach, post, line = self.posts[station]
        if post.assign(job, halt, others):
            line.nudge()

    def fence(self, numbers: Mapping[int, int], plays: Collection[int] = ()) -> None:
        """At these stations nothing below these numbers is sent, or timed, any more.

        At those among `plays` the number is a play's, so their relays are left as they are.
        """
        if numbers != self.shift.fences:
            self.shift.fences = numbers
            for station, number in numbers.items():
                self.let_go(station, number, to_a_play=station in plays)

    def let_go(self, station: int, below: int = NUMBER_LIMIT, *, to_a_play: bool = False) -> None:
        if station in self.posts:
            _reach, post, line = self.posts[station]
            post.let_go(below, to_a_play=to_a_play)
            if post.owes_its_relay:
                line.nudge()

    async def open_relays(self) -> None:
        """Ends every pattern, before this process exits. Another's polls may feed the watchdogs."""
        self.shift.informed = PASSED  # so that none begins meanwhile
        for station in self.posts:
            self.let_go(station)
        given_up = Deadline.after(OPENING_SECONDS)
        posts = [post for line in self.lines.values() for post in line.posts if post.relay]
        while any(post.owes_its_relay for post in posts) and not given_up.passed:
            await asyncio.sleep(0.02)

    def timing(self) -> bool:
        return any(line.is_timing for line in self.lines.values())

    def stand_aside(self, aside: bool) -> None:
        if aside != self.shift.aside:
            self.shift.aside = aside
            for line in self.lines.values():
                line.nudge()

    def close(self) -> None:
        for line in self.lines.values():
            line.close()

    def staff(self, stations: Mapping[int, Reach]) -> None:
        """Has a post at just these stations. One that is reached as before keeps its connection."""
        self._dismiss([pk for pk, (reach, *_) in self.posts.items() if stations.get(pk) != reach])
        now = time.monotonic()
        for count, station in enumerate(stations.keys() - self.posts.keys()):
            reach = stations[station]
            if reach.way not in self.lines:
                self.lines[reach.way] = Line(reach.connection())
            line = self.lines[reach.way]
            if reach.backup:
                line.paths = line.paths or Paths(line.connection, reach)
                line.paths.reaches[station] = reach
            watch = Watch(station, reach.supply, key_unreadable=reach.key_unreadable)
            post = Post(line.connection, reach.driver(line.connection), watch, self.shift)
            post.due = now + count / CONNECTS_PER_SECOND
            line.posts.append(post)
            line.nudge()
            self.posts[station] = reach, post, line
        for line in self.lines.values():  # they share the device that needs it
            own = (stations.get(post.watch.station) for post in line.posts)
            pauses = (reach.pause for reach in own if reach)
            line.connection.pause = max(pauses, default=line.connection.pause)
        room = max(1, files.limit() - files.RESERVE)
        enough = len(self.lines) <= room
        self.shift.sockets = None if enough else self.shift.sockets or asyncio.Semaphore(room)

    def _dismiss(self, stations: Sequence[int]) -> None:
        """A post in mid-blast stays on its line until it has opened the relay as it knew it."""
        for station in stations:
            _reach, post, line = self.posts.pop(station)
            post.leave()
            if post.has_left:
                line.posts.remove(post)
            else:
                line.nudge()
        for place, line in list(self.lines.items()):
            if not line.posts:
                self.lines.pop(place).close()
