"""Makes the consoles' panels take turns, so that they never crowd out a Fire or a Stop.

After an order every console asks for its panels at the same moment, and each request is a thread.
"""

import asyncio
from typing import Any

LONGEST_TURN_SECONDS = 10  # with the wait for it; after which the browser has given up too
_WITH_BODY = (b"content-length", b"transfer-encoding")


class PanelTurns:
    def __init__(self, application: Any) -> None:
        self.application = application
        self._turn = asyncio.Lock()

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        headers = dict(scope["headers"])
        # A slow sender must not keep the turn, so a request with a body never takes one.
        if headers.get(b"x-panel") == b"routine" and headers.keys().isdisjoint(_WITH_BODY):
            await self._in_turn(scope, receive, send)
        else:
            await self.application(scope, receive, send)

    async def _in_turn(self, scope: Any, receive: Any, send: Any) -> None:
        answer: asyncio.Queue[Any] = asyncio.Queue()  # nor may a slow reader keep it
        request = await receive()
        leaving = asyncio.ensure_future(receive())
        staying: asyncio.Queue[Any] = asyncio.Queue()  # a view cannot be broken off anyway
        staying.put_nowait(request)
        try:
            async with asyncio.timeout(LONGEST_TURN_SECONDS), self._turn:
                if not leaving.done():
                    await self.application(scope, staying.get, answer.put)
        except TimeoutError:
            await send({"type": "http.response.start", "status": 503, "headers": []})
            await send({"type": "http.response.body"})
            return
        finally:
            leaving.cancel()
        while not answer.empty():
            await send(answer.get_nowait())
