"""One exception, and those of one kind."""

from datetime import datetime
from typing import NamedTuple


class Finding(NamedTuple):
    at: datetime
    subject: str
    url: str
    mode: str
    details: str
    person: str = ""
    key: str = ""  # among those of its kind; it never changes, so a review stays with it
    area: str = ""  # where it happened, if in one place
    station: str = ""


class Group(NamedTuple):
    key: str
    label: str
    findings: list[Finding]

    def key_of(self, finding: Finding) -> str:
        return f"{self.key}:{finding.key}"
