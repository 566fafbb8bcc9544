"""Which parts `serve` and `demo` run."""

import fcntl
import os
import socket
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from typing import IO, NoReturn

import redis
from django.conf import settings
from django.db import connection

from alertnet.processes.supervisor import Launch
from stations.base.refusals import Conflict
from stations.core.sealing import UnreadableKey, unseal
from stations.registry.selectors import remote_stations

PARTS = ("web", "link", "worker", "beat")


def _try_lock(name: str) -> IO[str] | None:
    lock: IO[str] = (settings.DATA / name).open("w")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        return None
    return lock


def _already_serving() -> Conflict:
    return Conflict("running", f"AlertNet is already serving {settings.DATA}.")


def hold_folder() -> IO[str]:
    """Until the file is closed, nothing else may restore this data folder, or serve all of it."""
    if lock := _try_lock("serve.lock"):
        return lock
    raise _already_serving()


def require_no_further_link() -> None:
    for path in settings.DATA.glob("link-*.lock"):
        if not (lock := _try_lock(path.name)):
            raise _already_serving()
        lock.close()


def _join_as_further_link() -> IO[str]:
    """Beside a `serve` whose own link has failed it. Each worker needs a name of its own."""
    for place in count(2):
        if lock := _try_lock(f"link-{place}.lock"):
            os.environ["ALERTNET_LINK_SUFFIX"] = f"-{place}"
            return lock
    raise AssertionError("unreachable")


def require_the_right_secret() -> None:
    """A lost secret.key is made anew, and every station with a key would then reject its orders."""
    sealed_keys = remote_stations().exclude(sealed_key="").values_list("sealed_key", flat=True)
    for sealed in sealed_keys:
        with suppress(UnreadableKey):
            unseal(sealed)
            return
    if sealed_keys:
        raise Conflict(
            "key_unreadable",
            f"this secret key opens none of the {len(sealed_keys)} stored station keys, so those "
            "stations would reject every order. Set ALERTNET_SECRET_KEY as it was, or put back "
            f"{settings.DATA / 'secret.key'}; every backup holds it. To run without those keys: "
            "alertnet serve --lost-keys",
        )


def _end_orphaned_broker() -> None:
    """On macOS the embedded broker outlives a supervisor that was killed."""
    with suppress(redis.RedisError):
        redis.Redis.from_url(settings.BROKER_URL, socket_timeout=1).shutdown(nosave=True)


def serve(
    listener: socket.socket | None, names: Sequence[str], plan: Launch | None = None
) -> NoReturn:
    """Runs the named parts, beside what `plan` has already. The web part takes `listener`."""
    plan = plan or Launch()
    # Without a link or a broker of its own, it clashes with nothing else on this folder.
    is_first = True
    if "link" in names or not settings.REDIS_URL:
        try:
            lock = hold_folder()
        except Conflict:
            if set(names) != {"link"}:
                raise
            lock, is_first = _join_as_further_link(), False
        os.set_inheritable(lock.fileno(), True)
    if is_first and not settings.REDIS_URL:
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
