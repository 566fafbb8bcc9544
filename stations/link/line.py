"""A line: the one connection to a host and port, and the turns that its stations take on it."""

import asyncio
import logging
import time
from contextlib import nullcontext

from stations.link.pacing import Pace
from stations.link.paths import Paths
from stations.link.post import Post
from stations.plc.connection import Connection

logger = logging.getLogger(__name__)


class Line:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.posts: list[Post] = []
        self.paths: Paths | None = None
        self._doubted = False  # whether the unit that is being asked has been missing
        self._pace = Pace(connection)
        self._sleeping: asyncio.Future[None] | None = None
        self._tasks = [asyncio.create_task(self._run())]

    def nudge(self) -> None:
        if self._sleeping and not self._sleeping.done():
            self._sleeping.set_result(None)
        elif self._doubted and any(post.pressing for post in self.posts):
            self.connection.close()  # an order does not wait for a unit that is probably dead

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        self.connection.close()

    @property
    def is_timing(self) -> bool:
        """Whether a relay on it is in mid-pattern."""
        return any(post.is_timing for post in self.posts)

    async def _run(self) -> None:
        if self.paths:
            self._tasks.append(asyncio.create_task(self.paths.keep_proving(self.posts)))
        loop = asyncio.get_running_loop()
        while self.posts:
            chosen = self._pace.choose(self.posts, time.monotonic())
            if not isinstance(chosen, Post):
                if self.posts[0].shift.aside:
                    self._hang_up()
                self._sleeping = loop.create_future()
                timer = loop.call_later(chosen, self.nudge)
                await self._sleeping
                timer.cancel()
                continue
            try:
                await (self._visit_in_turn if chosen.shift.sockets else self._visit)(chosen)
            except Exception:  # one station's surprise must not end the watch over it
                logger.exception("Visiting station %s failed", chosen.watch.station)
                self.connection.close()
                chosen.answering, chosen.due = False, time.monotonic() + 1
            if chosen.has_left and chosen in self.posts:
                self.posts.remove(chosen)
        self.close()

    async def _visit_in_turn(self, post: Post) -> None:
        """Where there are too few sockets to keep one for each line."""
        async with post.shift.sockets or nullcontext():
            await self._visit(post)
            self._hang_up()

    async def _visit(self, post: Post) -> None:
        began = time.monotonic()
        timeout = self._pace.timeout(post, self.posts, began)
        self.connection.timeout = self.paths.timeout(post, timeout) if self.paths else timeout
        self._doubted = post.misses > 1 and not post.is_timing
        await post.visit()
        self._doubted = False
        self._pace.learn(post, began, time.monotonic())
        if post.trouble or (post.job and not post.job.audible):
            post.tally.note_exchange(self.connection)
            post.tell_if_tested()
        if self.paths:
            self.paths.after(post, self.posts)
        if post.relay:
            await asyncio.sleep(0)  # its visit may have asked nothing, and so never have yielded

    def _hang_up(self) -> None:
        if not self.is_timing:
            self.connection.close()
