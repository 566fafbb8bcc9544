"""One per web process: keeps the picture current and hands each socket its part."""

import asyncio
import contextvars
import json
import time
from contextlib import suppress
from dataclasses import dataclass, field

from channels.layers import get_channel_layer
from django.utils import timezone
from redis import RedisError

from stations.console.feed import passes
from stations.console.feed.passes import Pass
from stations.console.feed.picture import Message, Picture, look
from stations.core.database import Database, DatabaseAway
from stations.core.right_of_way import give_way
from stations.core.web import iso
from stations.health import progress
from stations.health.leases import is_served
from stations.journal.doorbell import FEED_GROUP

LOOK_SECONDS = 0.5
HEARTBEAT_SECONDS = 2.0
STALE_SECONDS = 4.0  # without a look at the database, after which the heartbeat says so
REJOIN_SECONDS = 30  # a group forgets its members after a day, or with the broker's memory
BACKLOG = 500  # messages; a socket further behind is closed, and starts again from a snapshot


@dataclass(eq=False)
class Watcher:
    admitted: Pass
    outgoing: asyncio.Queue[str | None] = field(default_factory=asyncio.Queue)  # None closes
    briefed: bool = False

    def tell(self, message: str) -> None:
        self.outgoing.put_nowait(message if self.outgoing.qsize() < BACKLOG else None)


class Hub:
    def __init__(self) -> None:
        self.database = Database("feed", STALE_SECONDS)
        self._health = Database("feed's health", STALE_SECONDS)  # the other may be behind a lock
        self._locked = False
        self._watchers: set[Watcher] = set()
        self._picture = Picture()
        self._looked_at = 0.0
        self._cost = 0.0  # the last look's processor time
        self._tasks: list[asyncio.Task[None]] = []

    def join(self, watcher: Watcher) -> None:
        if not self._watchers:
            self._picture, self._doorbell = Picture(), asyncio.Event()
            loops = (self._follow(), self._beat(), self._listen(), self._watch_lock())
            self._tasks = [asyncio.create_task(c, context=contextvars.Context()) for c in loops]
        self._watchers.add(watcher)
        self._doorbell.set()

    def leave(self, watcher: Watcher) -> None:
        self._watchers.discard(watcher)
        for task in () if self._watchers else self._tasks:
            task.cancel()

    async def _follow(self) -> None:
        while True:
            self._doorbell.clear()
            with suppress(DatabaseAway):
                await self._refresh()
            # Half the processor is left to the pages, however fast the news comes.
            await asyncio.sleep(min(self._cost, LOOK_SECONDS))
            with suppress(TimeoutError):
                async with asyncio.timeout(LOOK_SECONDS):
                    await self._doorbell.wait()

    async def _refresh(self) -> None:
        watchers = list(self._watchers)
        audiences = {(w.admitted.area, w.briefed) for w in watchers}
        lapsed, self._picture, messages, self._cost = await self.database.call(
            _read, self._picture, {w.admitted for w in watchers}, audiences
        )
        self._looked_at = time.monotonic()
        for watcher in watchers:
            if watcher.admitted in lapsed:
                watcher.outgoing.put_nowait(None)
                continue
            for message in messages[watcher.admitted.area, watcher.briefed]:
                watcher.tell(message)
            watcher.briefed = True

    async def _beat(self) -> None:
        while True:
            await asyncio.sleep(HEARTBEAT_SECONDS)
            if any(task.done() for task in self._tasks):
                for watcher in self._watchers:
                    watcher.outgoing.put_nowait(None)  # no heartbeat from a hub that has broken
                continue
            beat = {
                "type": "heartbeat",
                "at": iso(timezone.now()),
                "database": time.monotonic() - self._looked_at < STALE_SECONDS and not self._locked,
                "locked": self._locked,
            }
            for watcher in self._watchers:
                if watcher.briefed:
                    link = is_served(watcher.admitted.area, self._picture.served)
                    watcher.tell(_encode(beat | {"link": link}))

    async def _watch_lock(self) -> None:
        while True:
            try:
                self._locked = bool(await self._health.call(progress.locked))
            except DatabaseAway:
                self._locked = False
            await asyncio.sleep(1)

    async def _listen(self) -> None:
        layer = get_channel_layer()
        assert layer is not None
        channel = await layer.new_channel()
        while True:
            try:
                await layer.group_add(FEED_GROUP, channel)
                async with asyncio.timeout(REJOIN_SECONDS):
                    while True:
                        await layer.receive(channel)
                        self._doorbell.set()
            except TimeoutError:
                continue
            except (RedisError, OSError):
                await asyncio.sleep(1)


Audience = tuple[str, bool]  # a jurisdiction, and whether it has had its snapshot


def _read(
    before: Picture, admitted: set[Pass], audiences: set[Audience]
) -> tuple[set[Pass], Picture, dict[Audience, list[str]], float]:
    give_way()
    started = time.thread_time()
    picture = look(before)
    messages = {}
    for area, briefed in audiences:
        if not briefed:
            events = [picture.snapshot(area)]
        else:
            events = [] if picture is before else picture.events_since(before, area)
        messages[area, briefed] = [_encode(event) for event in events]
    return passes.lapsed(admitted), picture, messages, time.thread_time() - started


def _encode(message: Message) -> str:
    return json.dumps(message, ensure_ascii=False, separators=(",", ":"))


hub = Hub()
