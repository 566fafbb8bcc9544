"""A table with points as features, so that its users need not care what kind of file it was.

`read` does it all at once. An importer that lets the user choose columns takes a `Source`, settles
its fields, and then asks for its features.
"""

from collections.abc import Iterator, Sequence

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files import geofiles
from stations.files.columns.headers import IGNORED, PLACES
from stations.files.geofiles.features import (
    MOST_FEATURES,
    Cause,
    Feature,
    GeoFile,
    LeftOut,
    commonest_keys,
    distinct,
)
from stations.files.tables import _cell_points, reading, remarks
from stations.files.tables.cells import tidy
from stations.files.tables.remarks import Remark
from stations.files.tables.table import Table


class TableSource:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.headers = distinct(map(tidy, table.headers))  # the keys of the features' properties

    def values(self, at: int) -> Iterator[str]:
        return self.table.values(at)

    def axes(self) -> list[str]:
        """For each column, which coordinate it is recognised to hold."""
        return _cell_points.axes_of(self.table.headers)

    def notices(self) -> list[Remark]:
        return [*remarks.on_layout(self.table), *remarks.on_broken_rows(self.table)]

    def features(self, fields: Sequence[str]) -> GeoFile:
        if not _cell_points.make_a_point(fields):
            message = _(
                "The table needs one column each for 經度 and 緯度, or X and Y, or one for both."
            )
            raise Invalid("no_coordinates", message)
        return _cell_points.of_table(self.table, fields)


class MapSource:
    """A map file, whose properties are its columns."""

    def __init__(self, file: GeoFile) -> None:
        self._file = file
        listed: list[Feature | LeftOut] = [*file.features, *file.left_out]
        self._records = [each.properties for each in listed]
        self.headers = commonest_keys(self._records)

    def values(self, at: int) -> Iterator[str]:
        return (record.get(self.headers[at], "") for record in self._records)

    def axes(self) -> list[str]:
        """A shape outranks its copy among the properties, so these count only if one is missing."""
        axes = _cell_points.axes_of(self.headers)
        lacks_shapes = any(each.cause is Cause.NO_SHAPE for each in self._file.left_out)
        return axes if lacks_shapes and _cell_points.make_a_point(axes) else [IGNORED] * len(axes)

    def notices(self) -> list[Remark]:
        return []

    def features(self, fields: Sequence[str]) -> GeoFile:
        return _cell_points.filled_in(self._file, self.headers, fields)


Source = TableSource | MapSource


def source_of(name: str, content: bytes) -> Source:
    if reading.holds_map(content):
        return MapSource(geofiles.read(name, content))
    return TableSource(reading.read(content, PLACES.recognise, MOST_FEATURES))


def read(name: str, content: bytes) -> GeoFile:
    """A map file or a table. Of a workbook's several sheets, rows are counted through them all."""
    source = source_of(name, content)
    return source.features(source.axes())


def features(table: Table) -> GeoFile:
    source = TableSource(table)
    return source.features(source.axes())
