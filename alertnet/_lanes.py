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
_ORDERS = re.compile(r".*/(fire|stop|stop-all)/?")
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
        """A place is held only while the view runs, so no slow sender or reader can keep one."""
        visit = _Visit(self._lanes[_lane_of(scope["method"], scope["path"])], receive)
        try:
            await self.application(scope, visit.receive, visit.keep)
        finally:
            visit.leave()
        for message in visit.answer:
            await send(message)


class _Visit:
    """One request. Django reads all of its body first, and only then takes a thread."""

    def __init__(self, lane: asyncio.Semaphore, receive: Receive) -> None:
        self.answer: list[Message] = []
        self._lane, self._receive, self._has_a_place = lane, receive, False

    async def receive(self) -> Message:
        if self._has_a_place:
            await asyncio.Future()  # a view cannot be broken off, so it is not told of a hang-up
        message = await self._receive()
        if message["type"] != "http.request" or message.get("more_body"):
            return message
        try:
            async with asyncio.timeout(LONGEST_WAIT_SECONDS):
                self._has_a_place = await self._lane.acquire()
        except TimeoutError:
            start = {"type": "http.response.start", "status": 503, "headers": []}
            self.answer = [start, {"type": "http.response.body"}]
            return {"type": "http.disconnect"}
        return message

    async def keep(self, message: Message) -> None:
        self.answer.append(message)

    def leave(self) -> None:
        if self._has_a_place:
            self._lane.release()
