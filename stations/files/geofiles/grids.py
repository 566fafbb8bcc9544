"""From a file's own coordinates to WGS84 degrees."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from stations.base.language import gettext as _
from stations.base.refusals import Invalid

LEAST_METRES = 1000  # a coordinate above this is not in degrees
ISLAND_COUNTIES = ("澎湖縣", "金門縣", "連江縣")  # TM2 zone 119

_MODERN_RADIUS, _TWD67_RADIUS = 6378137, 6378160  # of the ellipsoid, which tells the datum
# EPSG has no way from TWD67 to WGS84, so PROJ alone would leave a point 850 m off. This shift is
# the one in common use for the main island. The outlying islands had datums of their own.
_TWD67 = "+proj=longlat +ellps=aust_SA +towgs84=-752,-358,-179"


@dataclass(frozen=True)
class Grid:
    """What a file says of its coordinates. Its numbers decide between degrees and metres."""

    projection: str = ""  # of metres; empty if either TM2 zone may be meant
    twd67: bool = False

    @classmethod
    def named(cls, text: str) -> Self:
        """From a .prj, or a name such as EPSG:3826."""
        try:
            crs = CRS.from_user_input(text.strip()).to_2d()
        except (ProjError, UnicodeError) as error:
            raise _unknown(text) from error
        radius = round(crs.ellipsoid.semi_major_metre) if crs.ellipsoid else 0
        if radius not in (_MODERN_RADIUS, _TWD67_RADIUS):
            raise _unknown(crs.name)
        return cls(crs.to_wkt() if crs.is_projected else "", radius == _TWD67_RADIUS)

    def in_zone(self, meridian: int) -> "Grid":
        codes = {121: 3828, 119: 3827} if self.twd67 else {121: 3826, 119: 3825}
        return Grid(f"EPSG:{codes[meridian]}", self.twd67)

    def from_degrees(self, lon: Any, lat: Any) -> tuple[Any, Any]:
        """Longitude and latitude, as numbers or as arrays."""
        return _rounded(*_shift().transform(lon, lat)) if self.twd67 else (lon, lat)

    def from_metres(self, east: Any, north: Any) -> tuple[Any, Any]:
        lon, lat = _unproject(self.projection).transform(east, north)
        return self.from_degrees(lon, lat) if self.twd67 else _rounded(lon, lat)


def is_outlying(lon: float, lat: float) -> bool:
    """Whether a point in Taiwan belongs to Penghu, Kinmen or Matsu."""
    return lon < 119.9 or lat > 25.8


def _rounded(lon: Any, lat: Any) -> tuple[Any, Any]:
    if isinstance(lon, float):
        return round(lon, 6), round(lat, 6)
    return np.round(lon, 6), np.round(lat, 6)


@cache
def _shift() -> Transformer:
    return Transformer.from_crs(_TWD67, "EPSG:4326", always_xy=True)


@cache
def _unproject(projection: str) -> Transformer:
    crs = CRS.from_user_input(projection)
    return Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)


def _unknown(name: str) -> Invalid:
    message = _("The coordinate system “%s” is not read. Save the file in WGS84 or TWD97.")
    return Invalid("unknown_crs", message % name[:60].encode(errors="replace").decode())
