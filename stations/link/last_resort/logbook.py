"""Writes what the last resort does to disk before it is done: a file of JSON lines per action.

The first line is the action, and each further one a result. Once the database has all of them,
the file's ending changes from .open to .told.
"""

import fcntl
import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pydantic

from stations.dispatch.given_orders import LastResortOrder, Result
from stations.link.last_resort.reserve import create, folder

logger = logging.getLogger(__name__)


class LogWriter:
    """Writes one action's file and holds its lock, which tells readers that more may come."""

    def __init__(self, given_order: LastResortOrder) -> None:
        draft = folder() / f".{given_order.key}"
        self._file = create(draft)
        fcntl.flock(self._file, fcntl.LOCK_EX)
        self.write(given_order, sync=True)
        draft.rename(folder() / f"{given_order.number}-{given_order.key}.open")
        parent = os.open(folder(), os.O_RDONLY)
        os.fsync(parent)
        os.close(parent)

    def write(self, line: LastResortOrder | Result, *, sync: bool = False) -> None:
        os.write(self._file, line.model_dump_json().encode() + b"\n")
        if sync:
            os.fsync(self._file)

    def close(self) -> None:
        with suppress(OSError):
            os.fsync(self._file)
        os.close(self._file)


class Page(NamedTuple):
    path: Path
    given_order: LastResortOrder
    results: list[Result]
    finished: bool

    def put_away(self) -> None:
        with suppress(FileNotFoundError):  # another worker of this host was quicker
            self.path.rename(self.path.with_suffix(".told"))


def untold() -> list[Path]:
    """Returns the pages that have yet to be recorded, oldest first."""
    return sorted(folder().glob("*.open"))


def last_number() -> int:
    return max(
        (int(path.name.partition("-")[0]) for path in folder().glob("[0-9]*-*.*")), default=0
    )


def read(paths: list[Path]) -> Iterator[Page]:
    for path in paths:
        try:
            with path.open("rb") as file:
                finished = _is_free(file.fileno())
                first, *rest, _unfinished = file.read().split(b"\n")
            yield Page(
                path, LastResortOrder.model_validate_json(first), list(_results(rest)), finished
            )
        except FileNotFoundError:
            continue
        except (OSError, ValueError):
            logger.exception("%s cannot be read, and is set aside", path)
            with suppress(OSError):
                path.rename(path.with_suffix(".damaged"))


def _results(lines: list[bytes]) -> Iterator[Result]:
    for line in lines:
        with suppress(pydantic.ValidationError):  # torn, as by a full disk
            yield Result.model_validate_json(line)


def _is_free(file: int) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


class Fences:
    """Reads each station's latest number from the last resort that the database may not know."""

    def __init__(self) -> None:
        self._paths: list[Path] = []
        self._numbers: dict[int, int] = {}
        self.plays: set[int] = set()  # the stations at which that action is a relay's play

    def read(self) -> dict[int, int]:
        if (paths := untold()) != self._paths:
            given_orders = [page.given_order for page in read(paths)]
            self._numbers = {
                station: given_order.number
                for given_order in given_orders
                for station in given_order.commanded
            }
            latest = {
                station: given_order
                for given_order in given_orders
                for station in given_order.commanded
            }
            self.plays = {
                station for station, given_order in latest.items() if given_order.plays_at_relays
            }
            self._paths = paths
        return self._numbers
