"""Pays at start-up for what would otherwise be paid by the first order."""

from typing import Any

from asgiref.sync import sync_to_async
from django.urls import reverse

from stations.dispatch.tasks import wake_link
from stations.journal.doorbell import ring_now, tell_consoles


def _warm() -> None:
    reverse("home")  # imports every view
    ring_now(wake_link)  # a process's first message to the broker takes most of a second
    ring_now(tell_consoles)


async def lifespan(scope: Any, receive: Any, send: Any) -> None:
    await receive()
    await sync_to_async(_warm)()
    await send({"type": "lifespan.startup.complete"})
    await receive()
    await send({"type": "lifespan.shutdown.complete"})
