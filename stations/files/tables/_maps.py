"""A map file's points as a table."""

import shapely

from stations.base.language import gettext as _
from stations.files import geofiles
from stations.files.geofiles import Cause, Feature, LeftOut
from stations.files.tables import _cell_points, coordinates
from stations.files.tables.table import MOST_COLUMNS, Recognise, Table, too_large


def read(name: str, content: bytes, recognise: Recognise, *, is_kml: bool) -> Table:
    found = geofiles.read(name, content)
    listed: list[Feature | LeftOut] = [*found.features, *found.left_out]
    keys = dict.fromkeys(k for each in listed for k in each.properties)
    if len(keys) > MOST_COLUMNS:
        raise too_large()
    has_shapes = bool(found.features)
    if has_shapes:  # without any, the columns of coordinates are read as in any other table
        found = _cell_points.filled_in(found, list(keys), _cell_points.axes_of(list(keys)))
        listed = [*found.features, *found.left_out]
    # The shape wins over any copy of it among the properties, and an attribute over KML's label.
    copies = {key for key in keys if recognise(key) in coordinates.AXES}
    meanings = [recognise(key) for key in keys]
    labels = {
        k for k in ("name", "address", "phone") if is_kml and meanings.count(recognise(k)) > 1
    }
    records, flaws = {}, {}
    for each in sorted(listed, key=lambda each: each.row):
        record = {key: text for key, text in each.properties.items() if key not in labels}
        is_shapeless = isinstance(each, LeftOut) and each.cause is Cause.NO_SHAPE
        if has_shapes or not is_shapeless:
            record = {key: text for key, text in record.items() if key not in copies}
        if isinstance(each, LeftOut):
            if not is_shapeless:
                flaws[each.row] = each.cause.label
        elif len(corners := shapely.get_coordinates(each.geometry).tolist()) == 1:
            record["lon"], record["lat"] = map(str, corners[0])
        else:
            flaws[each.row] = _("It is a line, an area or several points, not one point.")
        records[each.row] = record
    headers = list(dict.fromkeys(key for record in records.values() for key in record))
    rows = [(row, [record.get(key, "") for key in headers]) for row, record in records.items()]
    return Table(headers, rows, from_map=True, flaws=flaws)
