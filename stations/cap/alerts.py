"""The parts of a CAP alert. Points are (latitude, longitude), unlike GeoJSON's."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from stations.base.language import Labelled, gettext_noop

NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
MEDIA_TYPE = "application/cap+xml"
TAIWAN_EVENT_CODE = "profile:CAP-TWP:Event:1.0"

Point = tuple[float, float]
Polygon = tuple[Point, ...]
Pairs = tuple[tuple[str, str], ...]  # (valueName, value); a name may repeat


class Status(Labelled):
    ACTUAL = "Actual", gettext_noop("Actual message")
    EXERCISE = "Exercise", gettext_noop("Exercise message")
    SYSTEM = "System", gettext_noop("System message")
    TEST = "Test", gettext_noop("Test message")
    DRAFT = "Draft", gettext_noop("Draft message")


class MessageType(StrEnum):
    ALERT = "Alert"
    UPDATE = "Update"
    CANCEL = "Cancel"
    ACK = "Ack"
    ERROR = "Error"


@dataclass(frozen=True)
class Reference:
    sender: str
    identifier: str
    sent: datetime


@dataclass(frozen=True)
class Circle:
    centre: Point
    km: float


@dataclass(frozen=True)
class Area:
    description: str
    polygons: tuple[Polygon, ...] = ()
    circles: tuple[Circle, ...] = ()
    geocodes: Pairs = ()
    unread: tuple[str, ...] = ()
    """Polygons and circles that the reader could not make out, as they were written."""


@dataclass(frozen=True, kw_only=True)
class Info:
    event: str
    language: str = "en-US"
    categories: tuple[str, ...] = ("Other",)
    response_types: tuple[str, ...] = ()
    urgency: str = "Unknown"
    severity: str = "Unknown"
    certainty: str = "Unknown"
    event_codes: Pairs = ()
    effective: datetime | None = None
    onset: datetime | None = None
    expires: datetime | None = None
    sender_name: str = ""
    headline: str = ""
    description: str = ""
    instruction: str = ""
    web: str = ""
    contact: str = ""
    parameters: Pairs = ()
    areas: tuple[Area, ...] = ()

    def values(self, name: str) -> list[str]:
        """Every value of a parameter. Senders differ in how they capitalise its name."""
        return [value for key, value in self.parameters if key.casefold() == name.casefold()]


@dataclass(frozen=True, kw_only=True)
class Alert:
    identifier: str
    sender: str
    sent: datetime
    status: Status
    message_type: MessageType = MessageType.ALERT
    source: str = ""
    scope: str = "Public"
    restriction: str = ""
    codes: tuple[str, ...] = ()
    note: str = ""
    references: tuple[Reference, ...] = ()
    incidents: str = ""
    infos: tuple[Info, ...] = ()
    unread: Pairs = ()
    """References and optional times that the reader could not make out: (element, as written)."""

    @property
    def reference(self) -> Reference:
        """How a later alert refers to this one."""
        return Reference(self.sender, self.identifier, self.sent)
