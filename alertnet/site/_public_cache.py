"""Answers the readers of the public CAP feed from memory. In a warning they all come at once."""

import asyncio
from typing import Any, NamedTuple

from django.utils.http import parse_etags

from alertnet.site._lanes import Message, Receive, Send, is_fire_or_stop, is_public

KEPT_SECONDS = 1.0
Headers = list[tuple[bytes, bytes]]


class _Page(NamedTuple):
    status: int
    headers: Headers
    body: bytes


class PublicCache:
    def __init__(self, application: Any) -> None:
        self.application = application
        self._pages: dict[tuple[str, bytes, str], asyncio.Task[_Page]] = {}

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if is_public(scope["method"], scope["path"]):
            await _answer(await asyncio.shield(self._page(scope)), scope, send)
            return
        if not is_fire_or_stop(scope["method"], scope["path"]):
            await self.application(scope, receive, send)
            return

        async def forget_and_send(message: Message) -> None:
            self._pages.clear()  # whoever has just fired an order must find it on the feed
            await send(message)

        await self.application(scope, receive, forget_and_send)

    def _page(self, scope: Message) -> asyncio.Task[_Page]:
        """All who ask for one address share one rendering of it."""
        host = dict(scope["headers"]).get(b"host", b"")
        key = scope["scheme"], host, scope["path"]
        if key not in self._pages:
            task = self._pages[key] = asyncio.create_task(self._render(scope, host))
            later = asyncio.get_running_loop().call_later
            task.add_done_callback(lambda _task: later(KEPT_SECONDS, self._expire, key, task))
        return self._pages[key]

    def _expire(self, key: tuple[str, bytes, str], task: asyncio.Task[_Page]) -> None:
        if self._pages.get(key) is task:
            del self._pages[key]

    async def _render(self, scope: Message, host: bytes) -> _Page:
        """As for a reader of whom nothing is known, so that it holds nothing of the first one."""
        request = {"method": "GET", "headers": [(b"host", host)], "query_string": b""}
        incoming, outgoing = asyncio.Queue[Message](), asyncio.Queue[Message]()
        incoming.put_nowait({"type": "http.request"})
        await self.application(scope | request, incoming.get, outgoing.put)
        start, *parts = (outgoing.get_nowait() for _ in range(outgoing.qsize()))
        headers = [pair for pair in start["headers"] if pair[0].lower() != b"set-cookie"]
        return _Page(start["status"], headers, b"".join(part.get("body", b"") for part in parts))


async def _answer(page: _Page, scope: Message, send: Send) -> None:
    if page.status == 200 and _has_it_already(page, scope):
        kept = [pair for pair in page.headers if not pair[0].lower().startswith(b"content-")]
        page = _Page(304, kept, b"")
    await send({"type": "http.response.start", "status": page.status, "headers": page.headers})
    await send({"type": "http.response.body", "body": page.body})


def _has_it_already(page: _Page, scope: Message) -> bool:
    """A proxy that compresses the feed makes its tag a weak one."""
    own = {name.lower(): value for name, value in page.headers}.get(b"etag", b"").decode("latin-1")
    offered = dict(scope["headers"]).get(b"if-none-match", b"").decode("latin-1")
    return own in (tag.removeprefix("W/") for tag in parse_etags(offered))
