"""The edition of the village map that is in force: the bundled one, or one that was imported.

This package knows no database. Whoever stores imported maps says with `connect` how to find the
latest. Everything that is worked out from villages is cached by edition, so it follows an import.
"""

import io
import json
import threading
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import cache, cached_property
from typing import Any, TypeVar

from stations.areas.codes import AreaCode
from stations.areas.places import ATLAS, official, towns

Feature = dict[str, Any]  # a village as GeoJSON, with its code as `id`
Value = TypeVar("Value")


@dataclass(frozen=True)
class History:
    """What imports have changed, by village code. Stored orders and presets rely on it."""

    gone: dict[str, str] = field(default_factory=dict)  # the last name of each
    successors: dict[str, list[str]] = field(default_factory=dict)  # now on a gone one's ground
    earlier_names: dict[str, list[str]] = field(default_factory=dict)
    # The villages that were split off from each, with the time of the import that showed it.
    split_off: dict[str, dict[str, str]] = field(default_factory=dict)
    # The date on which new borders gave other stations to a village that a preset names.
    redrawn: dict[str, str] = field(default_factory=dict)


class WithGone(dict[str, Value]):
    """Holds today's villages, but still answers `[code]` for a village that is gone."""

    def __init__(self, present: Mapping[str, Value], of_gone: Callable[[str], Value]) -> None:
        super().__init__(present)
        self._of_gone = of_gone

    def __missing__(self, code: str) -> Value:
        return self._of_gone(code)


class Edition:
    """One village map. It never changes, and is unpacked a township at a time."""

    def __init__(self, key: str = "", packed: bytes | None = None) -> None:
        """Without arguments it is the bundled map. `packed` is what `pack` returned."""
        self.key = key
        self._archive = None if packed is None else zipfile.ZipFile(io.BytesIO(packed))

    @cached_property
    def names(self) -> dict[str, str]:
        stored = json.loads(self._read("villages.json"))
        present = {
            code: official(name) for code, name in stored.items() if AreaCode(code).town in towns()
        }
        return WithGone(present, self.history.gone.__getitem__)

    @cached_property
    def history(self) -> History:
        return History(**json.loads(self._read("history.json"))) if self._archive else History()

    def outlines_in(self, town: str) -> bytes:
        """Returns a GeoJSON collection of the township's villages, with those that are gone."""
        return self._read(f"villages/{town}.json")

    def features_in(self, town: str) -> list[Feature]:
        """Returns the township's villages, with those that are gone."""
        features: list[Feature] = json.loads(self.outlines_in(town))["features"]
        return features

    def _read(self, name: str) -> bytes:
        return self._archive.read(name) if self._archive else (ATLAS / name).read_bytes()


def pack(names: Mapping[str, str], history: History, outlines: Mapping[str, bytes]) -> bytes:
    """Returns an edition as it is stored: a zip that is laid out like the bundled atlas."""
    members = {f"villages/{town}.json": content for town, content in outlines.items()}
    members["villages.json"] = json.dumps(names).encode()
    members["history.json"] = json.dumps(asdict(history)).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


@cache
def bundled() -> Edition:
    return Edition()


class _Thread(threading.local):
    find_held: Callable[[], Edition] | None = None


_thread = _Thread()
_find_latest: Callable[[], Edition] = bundled


def connect(find_latest: Callable[[], Edition]) -> None:
    global _find_latest
    _find_latest = find_latest


def in_force() -> Edition:
    return (_thread.find_held or _find_latest)()


@contextmanager
def holding(find: Callable[[], Edition] | None = None) -> Iterator[None]:
    """Keeps this thread to one edition: what `find` returns, or else the one in force.

    It is looked for once, when a village is first needed.
    """
    before = _thread.find_held
    _thread.find_held = cache(find or before or _find_latest)
    try:
        yield
    finally:
        _thread.find_held = before
