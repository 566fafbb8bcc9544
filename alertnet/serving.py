"""Which parts `serve` and `demo` run."""

import fcntl
import os
import socket
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, NoReturn

import redis
from django.conf import settings
from django.db import connection

from alertnet.supervisor import Plan
from stations.refusals import Conflict

PARTS = ("web", "link", "worker", "beat")


def hold_folder() -> IO[str]:
    """Until the file is closed, nothing else may serve or restore this data folder."""
    lock: IO[str] = (settings.DATA / "serve.lock").open("w")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        lock.close()
        raise Conflict("running", f"AlertNet is already serving {settings.DATA}.") from error
    return lock


def _end_orphaned_broker() -> None:
    """On macOS the embedded broker outlives a supervisor that was killed."""
    with suppress(redis.RedisError):
        redis.Redis.from_url(settings.BROKER_URL, socket_timeout=1).shutdown(nosave=True)


def serve(
    listener: socket.socket | None, names: Sequence[str], plan: Plan | None = None
) -> NoReturn:
    """Runs the named parts, beside what `plan` has already. The web part takes `listener`."""
    plan = plan or Plan()
    # Without a link or a broker of its own, it clashes with nothing else on this folder.
    if "link" in names or not settings.REDIS_URL:
        lock = hold_folder()
        os.set_inheritable(lock.fileno(), True)
    if not settings.REDIS_URL:
        _end_orphaned_broker()
        plan.base.append("broker")
    plan.parts += dict.fromkeys(names)
    if listener:
        listener.set_inheritable(True)
        host, port = listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(
            host, f"[{host}]" if ":" in host else host
        )
        plan.listener, plan.address = listener.fileno(), f"{host}:{port}"
        os.environ["ALERTNET_HOSTS"] = ",".join([host, *settings.ALLOWED_HOSTS])
        os.environ.setdefault("ALERTNET_SITE_URL", f"http://{plan.address}")
    connection.close()
    plan.carry_out()
