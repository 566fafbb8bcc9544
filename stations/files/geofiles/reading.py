"""Any supported map file as features. What it is follows from its content, not from its name."""

from stations.base.language import gettext as _
from stations.base.language import listing
from stations.base.refusals import Invalid
from stations.files import texts
from stations.files.geofiles import _geojson, _kml, _shapefile, markup
from stations.files.geofiles.archives import ZIP, Archive
from stations.files.geofiles.features import MOST_BYTES, Found, GeoFile, too_large
from stations.files.geofiles.grids import Grid
from stations.files.geofiles.locating import locate

PACKED = (".shp", ".kml", ".geojson")  # what is looked for in a zip, in this order
SHP = b"\0\0\x27\x0a"


def read(name: str, content: bytes) -> GeoFile:
    """`name` is only for messages. A feature with a bad shape is left out; the rest is taken."""
    if len(content) > MOST_BYTES:
        raise too_large()
    found, grid = _unpacked(name, content) if content.startswith(ZIP) else _plain(name, content)
    if not found:
        raise Invalid("no_features", _("The file has no points, lines or areas in it."))
    return locate(found, grid)


def is_map(text: str) -> bool:
    """Whether the text is for `read`, if only to be refused there."""
    return text.lstrip().startswith("{") or markup.root_name(text) in ("kml", "document")


def _plain(name: str, content: bytes) -> tuple[list[Found], Grid]:
    if content.startswith(SHP):
        message = _("A shapefile is several files. Put the .shp, .shx, .dbf and .prj in one zip.")
        raise Invalid("bad_shapefile", message)
    try:
        text = texts.decode(content)
    except Invalid:
        if b"\0" not in content:
            raise
        text = ""
    if not is_map(text):
        raise _not_a_map(name)
    return _geojson.read(text) if text.lstrip().startswith("{") else _kml.read({name: text})


def _unpacked(name: str, content: bytes) -> tuple[list[Found], Grid]:
    archive = Archive(content, MOST_BYTES, too_large())
    for suffix in PACKED:
        members = archive.ending_in([suffix])
        if members and suffix == ".kml":
            return _kml.read({archive.label(m): texts.decode(archive.read(m)) for m in members})
        if len(members) > 1:
            message = _("The zip holds several maps: %s. Pack one at a time.")
            raise Invalid("several_maps", message % listing(list(map(archive.label, members))))
        if members and suffix == ".shp":
            return _shapefile.read(archive, members[0])
        if members:
            return _plain(name, archive.read(members[0]))
    raise _not_a_map(name)


def _not_a_map(name: str) -> Invalid:
    return Invalid("not_a_map", _("“%s” is not GeoJSON, KML, KMZ or a zipped shapefile.") % name)
