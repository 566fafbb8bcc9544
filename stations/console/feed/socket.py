import asyncio
from itertools import count

from channels.generic.websocket import AsyncWebsocketConsumer

from stations.console.feed import passes
from stations.console.feed.hub import Watcher, hub
from stations.core.database import DatabaseAway


class StatusSocket(AsyncWebsocketConsumer):
    channel_layer_alias = "none"  # the hub listens for all; a socket must outlive the broker
    _watcher: Watcher | None = None

    async def connect(self) -> None:
        headers = {k.decode("latin-1"): v.decode("latin-1") for k, v in self.scope["headers"]}
        try:
            admitted = await hub.database.call(passes.admit, headers, self.scope["cookies"])
        except DatabaseAway:
            admitted = None
        if admitted is None or self.scope["path"].rstrip("/") != "/ws/status":
            await self.close()
            return
        await self.accept()
        self._watcher = Watcher(admitted)
        self._sending = asyncio.create_task(self._send_all(self._watcher))
        hub.join(self._watcher)

    async def disconnect(self, code: int) -> None:
        if self._watcher:
            hub.leave(self._watcher)
            self._sending.cancel()

    async def _send_all(self, watcher: Watcher) -> None:
        try:
            for seq in count(1):
                if (message := await watcher.outgoing.get()) is None:
                    await self.close()
                    return
                # Encoded once for all sockets; only the number is this one's own.
                await self.send(f'{message[:-1]},"seq":{seq}}}')
        except (OSError, RuntimeError):
            return  # the browser has gone, and `disconnect` follows
