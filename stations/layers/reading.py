"""A file as a layer that a browser can draw without stalling."""

import gzip
import hashlib
import json
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from django.utils import timezone
from django.utils.translation import gettext as _
from shapely.geometry import mapping

from stations.base.refusals import Invalid, TooLarge, written
from stations.files.geofiles import Feature
from stations.files.tables import coordinates, points
from stations.files.tables.cells import tidy
from stations.layers.models import LONGEST_NAME, Layer

MOST_FEATURES = 20_000
MOST_CORNERS = 300_000  # once simplified
_TOLERANCE = 0.00005  # about 5 m
_MOST_FACTS, _LONGEST_FACT = 8, 120
_SHELTERS = re.compile("避難|收容|shelter", re.IGNORECASE)
_is_axis = lru_cache(maxsize=512)(coordinates.axis)


@dataclass(frozen=True)
class Draft:
    layer: Layer  # not stored yet
    left_out: list[str]


def read(name: str, file_name: str, content: bytes) -> Draft:
    name = written(tidy(name), LONGEST_NAME, _("Give the layer a name."))
    file = points.read(file_name, content)
    left_out = list(map(str, file.left_out))
    if not file.features:
        raise Invalid(
            "no_features", " ".join([_("Nothing in the file can be drawn."), *left_out[:1]])
        )
    if len(file.features) > MOST_FEATURES:
        raise _too_large()
    shapes = shapely.simplify([each.geometry for each in file.features], _TOLERANCE)
    if shapely.get_num_coordinates(shapes).sum() > MOST_CORNERS:
        raise _too_large()
    features = [
        {"type": "Feature", "id": at, "geometry": mapping(shape), "properties": _about(each)}
        for at, (each, shape) in enumerate(
            zip(file.features, shapely.transform(shapes, lambda xy: np.round(xy, 6)), strict=True)
        )
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":"))
    shelters = [
        [each.name[:_LONGEST_FACT], each.geometry.y, each.geometry.x]
        for each in file.features
        if each.name and isinstance(each.geometry, shapely.Point)
    ]
    # By its own name, or by that of the column that names its points.
    first = file.features[0]
    naming = [key for key, value in first.properties.items() if value.strip() == first.name]
    layer = Layer(
        name=name, file_name=file_name[:255], sha256=hashlib.sha256(content).hexdigest(),
        imported_at=timezone.now(), features=len(features), geojson=gzip.compress(text.encode(), 6),
        shelters=shelters if _SHELTERS.search(" ".join([name, *naming])) else [],
    )  # fmt: skip
    return Draft(layer, left_out)


def _about(feature: Feature) -> dict[str, object]:
    facts = [
        [key[:_LONGEST_FACT], value[:_LONGEST_FACT]]
        for key, value in feature.properties.items()
        if value.strip() not in ("", feature.name) and not _is_axis(key)
    ]
    return {"name": feature.name[:_LONGEST_FACT], "facts": facts[:_MOST_FACTS]}


def _too_large() -> TooLarge:
    message = _("A layer can have 20,000 features and 300,000 corners. Split or simplify it.")
    return TooLarge("too_large", message)
