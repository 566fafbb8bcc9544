from typing import Any, NamedTuple

from django.core.paginator import Page

from stations.audit.findings import Group

_GRAVE_KINDS = ("silent", "unstopped", "unordered")


class Section(NamedTuple):
    """One kind of exception on the page."""

    group: Group
    page: Page[Any]
    unreviewed: int

    @property
    def is_grave(self) -> bool:
        return self.group.key in _GRAVE_KINDS

    @property
    def look(self) -> str:
        if not self.unreviewed:
            return "muted"
        return "grave" if self.is_grave else "caution"

    @property
    def mark(self) -> str:
        return {"muted": "✓", "grave": "✕", "caution": "▲"}[self.look]
