"""What a bulletin says, whichever way it came. Whatever could not be read is None."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated

from pydantic import Field

from stations.areas.codes import AreaCode, overlap
from stations.areas.zones import Zone
from stations.base.language import Labelled, gettext_noop
from stations.cap.alerts import Polygon, Status

VALIDITY = timedelta(hours=8)  # CWA's own, for a bulletin that states none
SIREN_ORDER = "AlertNet:siren-order"  # the CAP <code> that marks what we publish


# Most reports have nothing in these fields, and are stored as they were before there were any.
_IF_ANY = Field(exclude_if=lambda value: not value)
SEVERITIES = ("Extreme", "Severe", "Moderate", "Unknown", "Minor")  # CAP's, the gravest first


class Topic(Labelled):
    WARNING = "warning", gettext_noop("Tsunami warning")
    ADVISORY = "advisory", gettext_noop("Tsunami information")
    OTHER = "other", gettext_noop("Other alert")


@dataclass(frozen=True)
class Quake:
    place: str = ""
    origin: datetime | None = None
    magnitude: float | None = None
    depth_km: float | None = None
    lat: float | None = None
    lon: float | None = None
    near: bool | None = None  # as told by phone, in place of coordinates
    magnitude_unread: bool = False  # it was given, but could not be read
    epicentre_unread: bool = False


@dataclass(frozen=True)
class Forecast:
    zone: Zone | None
    name: str  # as written, and so is the height
    height: str = ""
    wave_class: int | None = None
    arrival: datetime | None = None

    @property
    def label(self) -> str:
        return self.zone.label if self.zone else self.name


@dataclass(frozen=True)
class Observation:
    gauge: str
    height: str
    arrival: datetime | None


@dataclass(frozen=True)
class Part:
    """One `info` block of an alert, and where it applies."""

    headline: str
    description: str
    instruction: str
    expires: datetime
    places: tuple[str, ...]  # as written
    areas: tuple[str, ...]  # counties and townships that it names
    outlines: tuple[Polygon, ...]  # those of its polygons and circles that touch Taiwan
    under_outlines: tuple[str, ...]  # the townships that those touch
    unread: tuple[str, ...]
    villages: tuple[str, ...] = ()  # where it names only these of a township in `areas`
    severity: str = "Unknown"
    onset: datetime | None = None  # when it begins, if that is after it was sent

    @property
    def narrowest(self) -> list[str]:
        """The codes that it names, with villages in place of their townships."""
        split = {AreaCode(code).town for code in self.villages}
        return [*(code for code in self.areas if code not in split), *self.villages]

    @property
    def around_outlines(self) -> list[str]:
        """The codes that it names in which its outlines say more exactly where."""
        return list(filter(self._is_drawn_in, self.narrowest))

    @property
    def beside_outlines(self) -> list[str]:
        """The other codes that it names."""
        return [code for code in self.narrowest if not self._is_drawn_in(code)]

    def _is_drawn_in(self, code: str) -> bool:
        wide = AreaCode(code).town
        return any(town.startswith(wide) for town in self.under_outlines)

    def touches(self, area: str) -> bool:
        codes = (*self.areas, *self.under_outlines)
        return any(overlap(code, area) for code in codes)

    @property
    def is_unplaced(self) -> bool:
        """It may apply anywhere: it gives no area, or none that could be read."""
        return not (self.areas or self.under_outlines) and bool(self.unread or not self.places)


@dataclass(frozen=True, kw_only=True)
class Report:
    identifier: str
    names: tuple[str, ...]
    """Reports that share a name are about one event: its number, their own, their references."""
    sender: str
    sent: datetime
    expires: datetime
    status: Status
    topic: Topic
    headline: str
    text: str = ""
    number: int | None = None  # 第4報
    revises: bool = False
    lifts: bool = False
    lifts_only: tuple[str, ...] = ()  # the names of what it lifts, if that is not its whole event
    threat_over: bool = False  # it lifts by what its text says, which is too little for a warning
    siren_hazard: bool = False  # a barrier lake, an air raid or an evacuation
    partial: bool = False  # told by phone: what it leaves out stands as it was
    quake: Quake | None = None
    forecasts: tuple[Forecast, ...] = ()
    observations: tuple[Observation, ...] = ()
    parts: tuple[Part, ...] = ()
    unread: tuple[str, ...] = ()  # the names of fields, with what they held
    lifted_places: Annotated[tuple[str, ...], _IF_ANY] = ()  # as its lifting blocks write them
    lifted_zones: Annotated[tuple[Zone, ...], _IF_ANY] = ()
    early_expiry: Annotated[datetime | None, _IF_ANY] = None  # it gives one before it was sent

    @property
    def zones_lifted_alone(self) -> tuple[Zone, ...]:
        """Those that are lifted while the warning stands for others."""
        return () if self.lifts else self.lifted_zones

    @property
    def real(self) -> bool:
        return self.status is Status.ACTUAL


def tsunami_name(number: str) -> tuple[str, ...]:
    """The same in CAP, in the open data and by phone. Nothing for a report without a number."""
    return (f"tsunami {number.lstrip('0')}",) if number.strip("0") else ()


def is_tsunami_name(name: str) -> bool:
    """Says whether it names a whole tsunami, and not one report."""
    return name.startswith("tsunami ") and "," not in name
