"""The web's start: it pays for what the first order would otherwise, and begins its pulse."""

import asyncio
from typing import Any

from asgiref.sync import sync_to_async
from celery import signature
from django.urls import reverse

from stations.base import pulse
from stations.dispatch.waking import hear_answers, wake_link
from stations.journal.doorbell import ring_now, tell_consoles


def _warm() -> None:
    reverse("home")  # imports every view
    # A process's first message to the broker takes most of a second.
    for bell in (wake_link, tell_consoles, signature("stations.dispatch.tasks.tick").delay):
        ring_now(bell)


async def _beat() -> None:
    while True:
        pulse.beat()
        await asyncio.sleep(0.5)


async def lifespan(scope: Any, receive: Any, send: Any) -> None:
    await receive()
    await sync_to_async(_warm)()
    running = asyncio.gather(_beat(), hear_answers(), return_exceptions=True)
    await send({"type": "lifespan.startup.complete"})
    await receive()
    running.cancel()
    await send({"type": "lifespan.shutdown.complete"})
