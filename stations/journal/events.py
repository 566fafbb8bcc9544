"""The kinds of entry. Each package lists its own in a subclass of Event."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from stations.base.language import Labelled


class Event(Labelled):
    def details(self, data: dict[str, Any]) -> str:
        """An entry's data for a reader, in the reader's language."""
        return joined(data.values())


def joined(parts: Iterable[object]) -> str:
    return " · ".join(str(part) for part in parts if part not in ("", None, []))


@cache
def known_events() -> dict[str, Event]:
    return {event.value: event for family in Event.__subclasses__() for event in family}
