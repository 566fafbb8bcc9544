"""The server's timeouts cannot help when the path to it is dead, or the server is frozen."""

import time
from functools import partial
from types import SimpleNamespace
from typing import Any, TypeVar

import psycopg
from django.db.backends.postgresql import base
from psycopg.abc import PQGen

from stations.base.waiting import PATIENCE, within

Result = TypeVar("Result")
_Server = tuple[str, str]
_last_primary: _Server | None = None


class _Unanswered(psycopg.OperationalError):
    pass


class _Connection(psycopg.Connection[Any]):
    def wait(self, gen: PQGen[Result], *arguments: Any, **keywords: Any) -> Result:
        try:
            return super().wait(_limited(gen, PATIENCE.get()), *arguments, **keywords)
        except _Unanswered:
            self.pgconn.finish()  # its answer may still come, and must not be taken for the next
            raise


def _limited(exchange: PQGen[Result], seconds: float) -> PQGen[Result]:
    """psycopg resumes an exchange ten times a second, whether or not the socket is ready."""
    deadline = time.monotonic() + seconds
    try:
        wanted = next(exchange)
        while True:
            ready = yield wanted
            if not ready and time.monotonic() > deadline:
                raise _Unanswered(f"it has not answered for {seconds:g} s")
            wanted = exchange.send(ready)
    except StopIteration as end:
        result: Result = end.value
        return result


def _connect(**options: Any) -> _Connection:
    """Tries each server in turn, the one that last answered first: a dead one costs a timeout."""
    global _last_primary
    hosts, ports = (str(options.get(name, "")).split(",") for name in ("host", "port"))
    servers = list(zip(hosts, ports * len(hosts) if len(ports) == 1 else ports, strict=False))
    if len(servers) > 1:
        options.setdefault("target_session_attrs", "read-write")
    seconds, troubles = float(options.get("connect_timeout") or 3) + 1, []
    for server in sorted(servers, key=lambda server: server != _last_primary):
        own: dict[str, Any] = options | {
            name: v for name, v in zip(("host", "port"), server, strict=True) if v
        }
        if len(servers) > 1 and not server[1]:
            own.pop("port", None)
        try:
            connection = within(seconds, partial(_Connection.connect, **own))
        except TimeoutError:
            troubles.append(f"{server[0]} could not be looked up or reached in {seconds:g} s")
        except psycopg.OperationalError as error:
            troubles.append(str(error))
        else:
            _last_primary = server
            return connection
    raise psycopg.OperationalError("; ".join(troubles))


class DatabaseWrapper(base.DatabaseWrapper):
    Database = SimpleNamespace(**vars(psycopg) | {"connect": _connect})  # type: ignore[assignment]
