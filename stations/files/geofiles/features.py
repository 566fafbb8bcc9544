"""What a map file holds, and how much of it is taken."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from stations.base.language import Labelled, gettext_noop
from stations.base.language import gettext as _
from stations.base.refusals import TooLarge
from stations.files.tables.table import MOST_COLUMNS

MOST_BYTES = 50 * 2**20  # also once unpacked
MOST_FEATURES = 200_000
MOST_CORNERS = 2_000_000  # of all shapes together


class Cause(Labelled):
    NO_SHAPE = "no_shape", gettext_noop("It has no coordinates.")
    BAD_SHAPE = "bad_shape", gettext_noop("Its coordinates cannot be read.")
    SWAPPED = "swapped", gettext_noop("Latitude and longitude, or X and Y, are swapped.")
    OUTSIDE = "outside", gettext_noop("It lies outside Taiwan.")
    EITHER_ZONE = (
        "either_zone",
        gettext_noop("Its metres fit both TM2 zones, 119 and 121. Name its county."),
    )
    TWD67_ISLAND = (
        "twd67_island",
        gettext_noop("TWD67 is converted on the main island only. Give it in TWD97 or WGS84."),
    )


@dataclass(frozen=True)
class Feature:
    geometry: BaseGeometry  # valid and flat; x is the longitude
    name: str  # empty if the file gives none
    properties: Mapping[str, str]
    row: int  # counted from 1, as the user's program shows it


@dataclass(frozen=True)
class LeftOut:
    cause: Cause
    name: str
    properties: Mapping[str, str]
    row: int

    def __str__(self) -> str:
        where = _("row %d") % self.row
        return f"{where} {self.name[:40]}".rstrip() + f": {self.cause.label}"


@dataclass(frozen=True)
class GeoFile:
    features: tuple[Feature, ...]
    left_out: tuple[LeftOut, ...] = ()


@dataclass(frozen=True)
class Found:
    """A feature as its file has it: in the file's own coordinates, or with a cause instead."""

    shape: BaseGeometry | Cause
    properties: Mapping[str, str]
    row: int


def distinct(names: Iterable[str]) -> list[str]:
    """Names of properties. One that repeats gets its position, so that no value is lost."""
    found: dict[str, None] = {}
    for at, name in enumerate(names, 1):
        found[f"{name} #{at}".strip() if name in found or not name else name] = None
    return list(found)


def commonest_keys(records: Iterable[Mapping[str, str]]) -> list[str]:
    """The names of a file's properties in its own order, but no more than a table has columns."""
    counts = Counter(key for record in records for key in record)
    kept = dict(counts.most_common(MOST_COLUMNS))
    return [key for key in counts if key in kept]


def too_large() -> TooLarge:
    return TooLarge(
        "too_large",
        _(
            "A map file can have 50 MB, also once unpacked, 200,000 features and 2,000,000 "
            "corners. Split or simplify it."
        ),
    )
