"""A file as a layer that a browser can draw without stalling."""

import gzip
import hashlib
import json
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import shapely
from django.utils import timezone
from django.utils.translation import gettext as _
from shapely.geometry import mapping

from stations.base.refusals import Invalid, TooLarge, written
from stations.files.columns import naming
from stations.files.columns.choices import AS_RECOGNISED, Choices
from stations.files.columns.headers import PLACES
from stations.files.columns.overview import Overview
from stations.files.geofiles import Feature, GeoFile
from stations.files.tables import coordinates, points
from stations.files.tables.cells import quoted, tidy
from stations.layers.models import LONGEST_NAME, Layer

FIELDS = ("name", "address", *coordinates.AXES)
MOST_FEATURES = 20_000
MOST_CORNERS = 300_000  # once simplified
_TOLERANCE = 0.00005  # about 5 m
_MOST_FACTS, _LONGEST_FACT = 8, 120
_NAMES_SHOWN = 5
_SHELTERS = re.compile("避難|收容|shelter", re.IGNORECASE)
_CAPACITY = re.compile("(避難|收容|容納)人數")
_recognise = lru_cache(maxsize=512)(PLACES.recognise)


@dataclass(frozen=True)
class Draft:
    layer: Layer  # not stored yet
    left_out: list[str]
    overview: Overview | None = None
    notices: list[str] = field(default_factory=list)
    named_by: list[str] = field(default_factory=list)  # headers, in the order that they count
    first_names: list[str] = field(default_factory=list)
    has_points: bool = False
    looks_like_shelters: bool = False
    is_of_shelters: bool = False  # as it looks, unless the user has said otherwise

    @property
    def fingerprint(self) -> str:
        """Tells this draft from any other that the same page could have shown."""
        columns = self.overview.fingerprint if self.overview else ""
        overruled = " overruled" if self.is_of_shelters != self.looks_like_shelters else ""
        return f"{self.layer.sha256} {self.layer.name}{columns}{overruled}"


def read(
    name: str,
    file_name: str,
    content: bytes,
    choices: Choices = AS_RECOGNISED,
    shelters: bool | None = None,
) -> Draft:
    """`shelters` says whether its points are shelters. If it is None, its name and headers tell."""
    name = written(tidy(name), LONGEST_NAME, _("Give the layer a name."))
    source = points.source_of(file_name, content)
    names = naming.assign(source.headers, source.values)
    recognised = [axis or named for axis, named in zip(source.axes(), names, strict=True)]
    overview = Overview.of(source.headers, source.values, recognised, choices)
    named_by = naming.naming_headers(source.headers, overview.fields)
    with overview.shown_with_refusals():
        overview.require_no_clash()
        file = _renamed(source.features(overview.fields), named_by)
        _require_drawable(file)
    layer = Layer(
        name=name, file_name=file_name[:255], sha256=hashlib.sha256(content).hexdigest(),
        imported_at=timezone.now(), features=len(file.features), geojson=_drawn(file),
    )  # fmt: skip
    notices = list(map(str, source.notices()))
    spots = [each for each in file.features if shapely.get_num_coordinates(each.geometry) == 1]
    looks_like_shelters = _looks_like_shelters(name, named_by, source.headers)
    is_of_shelters = looks_like_shelters if shelters is None else shelters
    if is_of_shelters:
        layer.shelters = [_as_shelter(each) for each in spots if each.name]
        if passed_over := len(file.features) - len(layer.shelters):
            told = _("Not offered as shelters, for want of a name, an address or a point: %d.")
            notices.append(told % passed_over)
    return Draft(
        layer,
        left_out=list(map(str, file.left_out)),
        overview=overview,
        notices=notices,
        named_by=named_by,
        first_names=[quoted(each.name) for each in file.features if each.name][:_NAMES_SHOWN],
        has_points=bool(spots),
        looks_like_shelters=looks_like_shelters,
        is_of_shelters=is_of_shelters,
    )


def _renamed(file: GeoFile, named_by: list[str]) -> GeoFile:
    return GeoFile(
        tuple(replace(f, name=naming.name_of(f.properties, named_by)) for f in file.features),
        tuple(replace(f, name=naming.name_of(f.properties, named_by)) for f in file.left_out),
    )


def _require_drawable(file: GeoFile) -> None:
    if not file.features:
        causes = map(str, file.left_out[:1])
        raise Invalid("no_features", " ".join([_("Nothing in the file can be drawn."), *causes]))


def _drawn(file: GeoFile) -> bytes:
    """The features as gzipped GeoJSON."""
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
    return gzip.compress(text.encode(), 6)


def _looks_like_shelters(name: str, named_by: list[str], headers: list[str]) -> bool:
    """Other headers do not count: a list of dangerous slopes may give the shelter of each."""
    if _SHELTERS.search(" ".join([name, *named_by])):
        return True
    return any(map(_CAPACITY.search, headers)) and not any(map(_is_a_shelters_name, headers))


def _is_a_shelters_name(header: str) -> bool:
    return bool(_SHELTERS.search(header)) and _recognise(header) in ("name", "address")


def _as_shelter(feature: Feature) -> list[str | float]:
    lon, lat = shapely.get_coordinates(feature.geometry)[0].tolist()
    return [feature.name[:_LONGEST_FACT], lat, lon]


def _about(feature: Feature) -> dict[str, object]:
    facts = [
        [key[:_LONGEST_FACT], value[:_LONGEST_FACT]]
        for key, value in feature.properties.items()
        if value.strip() not in ("", feature.name) and _recognise(key) not in coordinates.AXES
    ]
    return {"name": feature.name[:_LONGEST_FACT], "facts": facts[:_MOST_FACTS]}


def _too_large() -> TooLarge:
    message = _("A layer can have 20,000 features and 300,000 corners. Split or simplify it.")
    return TooLarge("too_large", message)
