"""The villages in the ministry's shapefile or GeoJSON, simplified as the bundled atlas has them."""

import hashlib
import json
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from stations.areas import shapes
from stations.areas.codes import TOWN_DIGITS, AreaCode
from stations.areas.editions import Feature
from stations.areas.places import find_town, official, towns
from stations.areas.villages import name_key
from stations.base.language import gettext as _
from stations.base.language import listing
from stations.base.refusals import Invalid, TooLarge, storable
from stations.files.geofiles import GeoFile, LeftOut, features, large

MOST_BYTES = 512 * 2**20  # also once unpacked
MOST_AREAS = 100_000
_MOST_CORNERS_KEPT = 12_000_000  # once simplified
_TOLERANCE = 0.00005  # degrees: about 5 m
_DECIMALS = 5  # about 1 m
_CODE_DIGITS = TOWN_DIGITS + 3
_LONGEST_NAME = 20
_UNNAMED = ("", "未編定村里")  # harbours, islets and military land that belong to no village
_COLUMNS = ("VILLCODE", "COUNTYNAME", "TOWNNAME", "VILLNAME")


@dataclass
class VillageFile:
    """What a file holds, before it is compared with the map in force."""

    name: str
    sha256: str
    # By township, a JSON list of its villages. As text they take a tenth of the memory.
    townships: dict[str, str] = field(default_factory=dict)
    unnamed: int = 0
    left_out: list[str] = field(default_factory=list)
    # The codes and names in the rows that were not used. Such a village is not taken for gone.
    mentioned: list[str] = field(default_factory=list)


class _Row(NamedTuple):
    code: str
    county: str
    town: str
    name: str


def too_large() -> TooLarge:
    message = _("A village map can have 100,000 areas and 512 MB, also once unpacked.")
    return TooLarge("too_large", message)


def read(name: str, content: bytes) -> VillageFile:
    if len(content) > MOST_BYTES:
        raise too_large()
    reader = _Reader(VillageFile(storable(name)[:255], hashlib.sha256(content).hexdigest()))
    for piece in large.read(name, content, MOST_BYTES, too_large()):
        reader.add(piece)
    return reader.finish()


class _Reader:
    def __init__(self, file: VillageFile) -> None:
        self._file = file
        self._names: dict[str, str] = {}
        self._parts: defaultdict[str, list[BaseGeometry]] = defaultdict(list)
        self._areas = 0
        self._corners = 0

    def add(self, piece: GeoFile) -> None:
        every: list[features.Feature | LeftOut] = [*piece.features, *piece.left_out]
        self._areas += len(every)
        if self._areas > MOST_AREAS:
            raise too_large()
        _require_columns({header for each in every for header in each.properties})
        for each in sorted(every, key=lambda each: each.row):
            row = _row_of(each)
            if row.name in _UNNAMED:
                self._file.unnamed += 1
                self._file.mentioned.append(row.code)  # in case its name was merely lost
                continue
            try:
                self._add_village(row, _outline_of(each, row))
            except _BadRow as cause:
                place = f"{row.code} {row.county}{row.town}{row.name}"[:60]
                self._file.left_out.append(f"{_('row %d') % each.row} {place}: {cause}")
                self._file.mentioned += [row.code, row.county + row.town + row.name]

    def _add_village(self, row: _Row, outline: BaseGeometry) -> None:
        """A village may come in several rows, one for each of its parts."""
        first = self._names.setdefault(row.code, row.name)
        if name_key(first) != name_key(row.name):
            message = _("The code %(code)s is given to both %(one)s and %(other)s. Mend the file.")
            raise Invalid(
                "village_twice", message % {"code": row.code, "one": first, "other": row.name}
            )
        self._parts[row.code].append(outline)
        self._corners += int(shapely.get_num_coordinates(outline))
        if self._corners > _MOST_CORNERS_KEPT:
            message = _("Simplified to 5 m, a village map can have 12,000,000 corners.")
            raise TooLarge("too_large", message)

    def finish(self) -> VillageFile:
        if not self._names:
            first = f" {self._file.left_out[0]}" if self._file.left_out else ""
            raise Invalid("no_villages", _("The file has no village of Taiwan in it.") + first)
        by_town = defaultdict(list)
        for code in sorted(self._names):
            by_town[AreaCode(code).town].append(code)
        for town, codes in by_town.items():
            own = [_as_feature(code, self._names[code], self._parts.pop(code)) for code in codes]
            self._file.townships[town] = json.dumps(own, separators=(",", ":"))
        return self._file


class _BadRow(Exception):
    """Says why one row is left out."""


def _require_columns(headers: set[str]) -> None:
    if not {"VILLCODE", "VILLNAME"} <= {header.strip().upper() for header in headers}:
        message = _(
            "A village map has the columns VILLCODE, COUNTYNAME, TOWNNAME and VILLNAME. "
            "This file has: %s."
        )
        shown = listing([header[:30] for header in sorted(headers)], 12)
        raise Invalid("no_village_columns", message % (shown or "—"))


def _row_of(area: features.Feature | LeftOut) -> _Row:
    cells = {header.strip().upper(): text for header, text in area.properties.items()}
    code, county, town, name = (official(cells.get(column, "")) for column in _COLUMNS)
    code = code.replace("-", "")
    if code.startswith("90"):  # Kinmen's and Lienchiang's leading zero, lost as a number
        code = "0" + code
    return _Row(code, county, town, name)


def _outline_of(area: features.Feature | LeftOut, row: _Row) -> BaseGeometry:
    if not re.fullmatch(f"[0-9]{{{_CODE_DIGITS}}}", row.code):
        raise _BadRow(_("Its VILLCODE is not eleven digits."))
    if not (town := towns().get(AreaCode(row.code).town)):
        raise _BadRow(_("Its VILLCODE begins with no known township's code."))
    with suppress(Invalid):  # a name that we do not know, such as a new one, contradicts nothing
        if find_town(row.county + row.town) != town:
            raise _BadRow(_("Its VILLCODE belongs to %s.") % town.label)
    if len(row.name) > _LONGEST_NAME or re.search(r"[\0-\x1f]", row.name):
        raise _BadRow(_("Its VILLNAME is not a village's name."))
    if isinstance(area, LeftOut):
        raise _BadRow(area.cause.label)
    if not (parts := _polygons(area.geometry)):
        raise _BadRow(_("It is a point or a line, not an area."))
    # 釣魚臺 belongs to a village of Yilan, but the console's map ends long before it.
    parts = [part for part in parts if _whole_map().intersects(part)]
    outline = shapely.MultiPolygon(parts).simplify(_TOLERANCE)
    if not shapely.dwithin(shapes.outlines()[town.code], outline, shapes.SEA_MARGIN):
        raise _BadRow(_("It lies far from %s.") % town.label)
    return outline


@cache
def _whole_map() -> BaseGeometry:
    return shapes.land().envelope.buffer(shapes.SEA_MARGIN, join_style="mitre")


def _polygons(shape: BaseGeometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(shape))  # a collection may hold a MultiPolygon
    return [part for part in parts if isinstance(part, shapely.Polygon) and part.area]


def _as_feature(code: str, name: str, parts: list[BaseGeometry]) -> Feature:
    whole = parts[0] if len(parts) == 1 else shapely.union_all(shapely.make_valid(parts))
    polygons = _polygons(whole)
    centre = max(polygons, key=lambda part: part.area).centroid
    coordinates = [
        [shapely.get_coordinates(ring).round(_DECIMALS).tolist() for ring in shapely.get_rings(own)]
        for own in polygons
    ]
    return {
        "type": "Feature",
        "id": code,
        "bbox": np.round(whole.bounds, _DECIMALS).tolist(),
        "properties": {
            "name": name,
            "centre": [round(centre.y, _DECIMALS), round(centre.x, _DECIMALS)],
        },
        "geometry": {"type": "MultiPolygon", "coordinates": coordinates},
    }
