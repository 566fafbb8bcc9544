"""Makes the consoles' panels take turns, so that they never crowd out a Fire or a Stop.

After an order every console asks for its panels at the same moment, and each request is a thread.
"""

import asyncio
import time
from typing import Any

from stations.dispatch.announcements import order_fired

AT_ONCE = 1
_WITH_BODY = (b"content-length", b"transfer-encoding")  # a slow sender must not keep the turn
HUSH_SECONDS = 0.3  # after a firing, the processor is the link's


class PanelTurns:
    def __init__(self, application: Any) -> None:
        self.application = application
        self._turn = asyncio.Semaphore(AT_ONCE)
        self._hushed_until = 0.0
        order_fired.connect(self._hush)

    def _hush(self, **_signal: Any) -> None:
        self._hushed_until = time.monotonic() + HUSH_SECONDS

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        routine = (b"x-panel", b"routine") in scope["headers"]
        if not routine or any(name in _WITH_BODY for name, _value in scope["headers"]):
            await self.application(scope, receive, send)
            return
        async with self._turn:
            await asyncio.sleep(self._hushed_until - time.monotonic())
            # Only the answer's making takes a turn: a slow reader must not keep it.
            answer: list[Any] = []

            async def keep(message: Any) -> None:
                answer.append(message)

            await self.application(scope, receive, keep)
        for message in answer:
            await send(message)
