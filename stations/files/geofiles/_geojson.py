import json
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files.geofiles.features import MOST_FEATURES, Cause, Found, too_large
from stations.files.geofiles.grids import Grid


def read(text: str) -> tuple[list[Found], Grid]:
    try:
        document = json.loads(text)
        features = _features(document)
        if len(features) > MOST_FEATURES:
            raise too_large()
        if _is_from_arcgis(features):
            message = _(
                "The file is ArcGIS JSON, not GeoJSON. Export it as GeoJSON or a zipped shapefile, "
                "or ask the service for f=geojson."
            )
            raise Invalid("arcgis_json", message)
        found = [
            Found(shape_of(feature.get("geometry")), _properties(feature), row)
            for row, feature in enumerate(features, 1)
        ]
        return found, _grid(document.get("crs"))
    except json.JSONDecodeError as error:
        raise Invalid("bad_json", _("The JSON is broken at line %d.") % error.lineno) from error
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        message = _("The file is JSON, but not GeoJSON: it has no list of features.")
        raise Invalid("bad_geojson", message) from error


def _features(document: Any) -> Any:
    if document.get("type") == "Feature":
        return [document]
    if "coordinates" in document or "geometries" in document:
        return [{"geometry": document}]
    return document["features"]


def _is_from_arcgis(features: Any) -> bool:
    """It has a list of features too, but with attributes, and with shapes that name no type."""
    first = features[0] if features else {}
    shape = first.get("geometry")
    if isinstance(shape, dict) and shape:
        return "type" not in shape and not {"x", "points", "paths", "rings"}.isdisjoint(shape)
    return "attributes" in first and "properties" not in first


def _grid(crs: Any) -> Grid:
    if not crs:
        return Grid()
    said = crs if isinstance(crs, str) else crs["properties"]
    return Grid.named(said if isinstance(said, str) else said.get("name") or f"EPSG:{said['code']}")


def _properties(feature: Any) -> dict[str, str]:
    return {key: as_text(value) for key, value in (feature.get("properties") or {}).items()}


def as_text(value: object) -> str:
    if isinstance(value, dict | list):
        value = json.dumps(value, ensure_ascii=False)
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).encode(errors="replace").decode()


def shape_of(geometry: Any) -> BaseGeometry | Cause:
    if not geometry:
        return Cause.NO_SHAPE
    try:
        with np.errstate(invalid="ignore"):
            return shapely.geometry.shape(geometry)
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError):
        return Cause.BAD_SHAPE
