"""Wakes the link: one word goes through the broker, straight into each link worker's loop.

A worker answers when it has sent what it found, and that ends the order's right of way.
"""

import asyncio
import logging
from collections.abc import Callable
from functools import cache

import redis
import redis.asyncio
from django.conf import settings
from django.db import transaction

from stations.core.right_of_way import right_of_way
from stations.journal.doorbell import Ringer

_WAKE, _ANSWER = "alertnet.link", "alertnet.link.through"
_LISTEN_SECONDS = 60  # then on a new connection, since one that has died says nothing

logger = logging.getLogger(__name__)
_ringer = Ringer("link's doorbell")  # its own, since the other gives way


@cache
def _broker() -> redis.Redis:
    return redis.Redis.from_url(settings.BROKER_URL, socket_connect_timeout=2, socket_timeout=2)


def _say(channel: str) -> None:
    try:
        _broker().publish(channel, "")
    except redis.ConnectionError:  # the broker may have been restarted since the last one
        _broker().publish(channel, "")


def wake_link() -> None:
    _say(_WAKE)


def wake_link_after_commit() -> None:
    right_of_way.pass_to_link()
    transaction.on_commit(lambda: _ringer.ring(wake_link))


def answer() -> None:
    _ringer.ring(_say, _ANSWER)


async def hear_wake_ups(doorbell: asyncio.Event) -> None:
    await _listen(_WAKE, doorbell.set)


async def hear_answers() -> None:
    right_of_way.hears_the_link = True
    await _listen(_ANSWER, right_of_way.link_is_through)


async def _listen(channel: str, hear: Callable[[], None]) -> None:
    """Listens until cancelled, whatever becomes of the broker.

    Each new connection counts as a message.
    """
    failure = ""
    while True:
        try:
            broker = redis.asyncio.Redis.from_url(settings.BROKER_URL, socket_connect_timeout=2)
            async with asyncio.timeout(_LISTEN_SECONDS), broker, broker.pubsub() as words:
                await words.subscribe(channel)
                async for _word in words.listen():
                    hear()
        except (redis.RedisError, OSError):
            pass  # the broker is away, or the time is up
        except Exception as error:  # the link must outlive its doorbell
            if repr(error) != failure:
                logger.exception("The broker cannot be listened to")
            failure = repr(error)
        await asyncio.sleep(0.2)
