"""Which parts `serve` and `demo` run."""

import os
import socket
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from http.client import HTTPConnection, HTTPException

import redis
from django.conf import settings
from django.db import connection
from filelock import FileLock, Timeout

from alertnet.supervisor import Part, supervise
from stations.refusals import Conflict

PARTS = ("web", "link", "worker", "beat")


def _address(listener: socket.socket) -> tuple[str, int]:
    host, port = listener.getsockname()[:2]
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port


def _is_healthy(host: str, port: int) -> bool:
    request = HTTPConnection(host, port, timeout=0.5)
    try:
        request.request("GET", "/healthz", headers={"Host": "localhost"})
        return request.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        request.close()


def _end_orphaned_broker() -> None:
    """On macOS the embedded broker outlives a supervisor that was killed."""
    with suppress(redis.RedisError):
        redis.Redis.from_url(settings.BROKER_URL, socket_timeout=1).shutdown(nosave=True)


def hold_folder() -> AbstractContextManager[object]:
    try:
        return FileLock(settings.DATA / "serve.lock").acquire(timeout=0)
    except Timeout as error:
        raise Conflict("running", f"AlertNet is already serving {settings.DATA}.") from error


def serve(
    listener: socket.socket | None,
    names: Sequence[str] = PARTS,
    *,
    beside: Sequence[Part] = (),
    greeting: str = "",
) -> None:
    """Runs the named parts until a signal comes. The web part takes `listener`."""
    # Without a link or a broker of its own, it clashes with nothing else on this folder.
    with hold_folder() if "link" in names or not settings.REDIS_URL else nullcontext():
        _serve(listener, names, beside, greeting)


def _serve(
    listener: socket.socket | None, names: Sequence[str], beside: Sequence[Part], greeting: str
) -> None:
    connection.close()
    base = list(beside)
    if not settings.REDIS_URL:
        _end_orphaned_broker()
        base.append(Part("broker"))
    parts = [Part(name) for name in names if name != "web"]
    if listener is None:
        supervise(base, parts, lambda: True)
        return
    host, port = _address(listener)
    shown = f"[{host}]" if ":" in host else host
    os.environ["ALERTNET_HOSTS"] = ",".join([shown, *settings.ALLOWED_HOSTS])
    os.environ.setdefault("ALERTNET_SITE_URL", f"http://{shown}:{port}")
    parts.append(Part("web", [str(listener.fileno())], [listener.fileno()]))

    def announce() -> bool:
        if ready := _is_healthy(host, port):
            print(f"AlertNet is ready at http://{shown}:{port}/{greeting}", flush=True)
        return ready

    supervise(base, parts, announce)
