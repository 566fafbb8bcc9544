"""Village maps in the ministry's formats, made from the bundled one."""

import io
import json
import zipfile
from typing import NamedTuple

import shapefile
import shapely
from pyproj import CRS, Transformer
from shapely.geometry import mapping, shape

from stations.areas import editions
from stations.areas.places import towns

COLUMNS = ("VILLCODE", "COUNTYNAME", "TOWNNAME", "VILLNAME", "NOTE")


class Area(NamedTuple):
    code: str
    name: str
    outline: shapely.Geometry | None
    town: str = ""  # the code of the township that its row names, if not its own

    @property
    def cells(self):
        town = towns().get(self.town or self.code[:8])
        place = (town.county.name, town.name) if town else ("", "")
        return self.code, *place, self.name, "" if self.name else "未編定村里"


def bundled(*places):
    """The villages of these counties or townships, by code."""
    return {
        each["id"]: Area(each["id"], each["properties"]["name"], shape(each["geometry"]))
        for town in towns()
        if town.startswith(places)
        for each in editions.bundled().features_in(town)
    }


def on_grid(areas, epsg):
    move = Transformer.from_crs(4326, epsg, always_xy=True).transform
    return [
        a._replace(outline=shapely.transform(a.outline, move, interleaved=False)) for a in areas
    ]


def geojson(areas, **members):
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(COLUMNS, area.cells, strict=True)),
            "geometry": area.outline and mapping(area.outline),
        }
        for area in areas
    ]
    document = {"type": "FeatureCollection", "features": features, **members}
    return json.dumps(document, ensure_ascii=False).encode()


def shapefile_parts(areas, name="VILLAGE_NLSC", encoding="utf-8", epsg=3824):
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding, encodingErrors="replace") as writer:
        for column in COLUMNS:
            writer.field(column, "C", 30)
        for area in areas:
            writer.shape(mapping(area.outline))
            writer.record(*area.cells)
    files = {f"{name}.{suffix}": part.getvalue() for suffix, part in parts.items()}
    return files | ({f"{name}.prj": CRS(epsg).to_wkt("WKT1_ESRI").encode()} if epsg else {})


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
