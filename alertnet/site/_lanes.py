"""Keeps threads and database connections free for orders, whatever else is being asked.

Django gives each request a thread and a connection of its own, without any limit, and PostgreSQL
has about a hundred connections to give. So each kind of request has a lane with a few places.
"""

import asyncio
import re
from collections.abc import Awaitable, Callable
from typing import Any

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

PLACES = {"orders": 6, "arming": 3, "health": 1, "public": 2, "other": 16}
LONGEST_WAIT_SECONDS = 60
LONGEST_KEPT_BYTES = 8 * 2**20
_ORDERS = re.compile(r".*/(fire|stop|stop-all)/?")
_STOPS = re.compile(r".*/(stop|stop-all)/?")
_ARMING = re.compile(r"/api/v1/orders|.*/(arm|follow|afresh|all-clear)/?")


def is_fire_or_stop(method: str, path: str) -> bool:
    return method == "POST" and bool(_ORDERS.fullmatch(path))


def is_public(method: str, path: str) -> bool:
    return method in ("GET", "HEAD") and path.startswith("/cap/")


def _lane_of(method: str, path: str) -> str:
    if is_fire_or_stop(method, path):
        return "orders"
    if method == "POST" and _ARMING.fullmatch(path):
        return "arming"
    if is_public(method, path):
        return "public"
    return "health" if path == "/healthz" else "other"


class Lanes:
    def __init__(self, application: Any) -> None:
        self.application = application
        self._lanes = {name: asyncio.Semaphore(places) for name, places in PLACES.items()}

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        """A place is held only while the view runs, so no slow sender or reader can keep one.

        Only a very long download keeps its place until it has been read.
        """
        lane = self._lanes[_lane_of(scope["method"], scope["path"])]
        visit = _Visit(lane, receive, send, is_a_stop=bool(_STOPS.fullmatch(scope["path"])))
        try:
            await self.application(scope, visit.receive, visit.keep)
        finally:
            visit.leave()
        await visit.hand_over()


class _Visit:
    """One request. Django reads all of its body first, and only then takes a thread."""

    def __init__(
        self, lane: asyncio.Semaphore, receive: Receive, send: Send, *, is_a_stop: bool
    ) -> None:
        self._lane, self._receive, self._send, self._is_a_stop = lane, receive, send, is_a_stop
        self._answer: list[Message] = []
        self._answered_bytes = 0
        self._has_a_place = False

    async def receive(self) -> Message:
        if self._has_a_place:
            await asyncio.Future()  # a view cannot be broken off, so it is not told of a hang-up
        message = await self._receive()
        if message["type"] != "http.request" or message.get("more_body"):
            return message
        if self._lane.locked():
            await self._wait_for_a_place()
        else:
            await self._take_a_place()
        if self._has_a_place:
            return message
        start = {"type": "http.response.start", "status": 503, "headers": []}
        self._answer = [start, {"type": "http.response.body"}]
        return {"type": "http.disconnect"}

    async def _wait_for_a_place(self) -> None:
        """A Fire whose sender has given up must not sound later. A Stop is carried out anyway."""
        waits: list[asyncio.Future[Any]] = [asyncio.ensure_future(self._take_a_place())]
        if not self._is_a_stop:
            waits.append(asyncio.ensure_future(self._receive()))  # what comes next is a hang-up
        try:
            await asyncio.wait(
                waits, timeout=LONGEST_WAIT_SECONDS, return_when=asyncio.FIRST_COMPLETED
            )
        finally:
            for wait in waits:
                wait.cancel()

    async def _take_a_place(self) -> None:
        self._has_a_place = await self._lane.acquire()

    async def keep(self, message: Message) -> None:
        self._answer.append(message)
        self._answered_bytes += len(message.get("body", b""))
        if self._answered_bytes > LONGEST_KEPT_BYTES:
            await self.hand_over()

    async def hand_over(self) -> None:
        answer, self._answer = self._answer, []
        for message in answer:
            await self._send(message)

    def leave(self) -> None:
        if self._has_a_place:
            self._lane.release()
