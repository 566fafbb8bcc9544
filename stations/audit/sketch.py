"""An incident's map, for its page and its sheet alike. No two marks differ by colour alone."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from stations.dispatch.states import Hearing
from stations.files.printing.document import Figure, Map

_WIDTH, _HEIGHT = 300, 340
_SMALLEST_SPAN = 0.3  # degrees of latitude
_SQUEEZE = math.cos(math.radians(23.7))  # a degree of longitude, in those of latitude
_LAND, _BORDER, _GREY, _RED, _WHITE = "#e9ebee", "#b4bac1", "#4a535c", "#b3121b", "#ffffff"

_CIRCLE = [(math.cos(n * math.pi / 5), math.sin(n * math.pi / 5)) for n in range(10)]
# By outcome: the shape, its size, its fill and its stroke. Later ones lie on top.
_MARKS: dict[Hearing, tuple[list[tuple[float, float]], float, str, str]] = {
    Hearing.HEARD: (_CIRCLE, 2.0, _GREY, ""),
    Hearing.UNVERIFIED: (_CIRCLE, 2.2, _WHITE, _GREY),
    Hearing.NOT_HEARD: ([(0, -1.15), (1, 0.75), (-1, 0.75)], 6.0, _RED, _WHITE),
}


def sketch(stations: Sequence[tuple[float, float, Hearing]], key: str) -> Map:
    """Of stations, each a latitude, a longitude and an outcome, and the townships around them."""
    lats, lons = [own[0] for own in stations], [own[1] for own in stations]
    lat, lon = (min(lats) + max(lats)) / 2, (min(lons) + max(lons)) / 2
    wide = (max(lons) - min(lons)) * _SQUEEZE * _HEIGHT / _WIDTH
    span = max(_SMALLEST_SPAN, 1.15 * (max(lats) - min(lats)), 1.15 * wide)
    scale = _HEIGHT / span

    def place(north: float, east: float) -> tuple[float, float]:
        return _WIDTH / 2 + (east - lon) * _SQUEEZE * scale, _HEIGHT / 2 - (north - lat) * scale

    half = _WIDTH / 2 / scale / _SQUEEZE
    view = (lon - half, lat - span / 2, lon + half, lat + span / 2)
    figures = [
        Figure([place(north, east) for east, north in ring], _LAND, _BORDER)
        for ring in _land(view, 0.6 / scale)
    ]
    for hearing, (shape, size, fill, stroke) in _MARKS.items():
        for x, y in (place(north, east) for north, east, own in stations if own is hearing):
            figures.append(Figure([(x + a * size, y + b * size) for a, b in shape], fill, stroke))
    return Map(_WIDTH, _HEIGHT, figures, key)


def _land(view: tuple[float, float, float, float], tolerance: float) -> Iterator[list[list[float]]]:
    import shapely  # slow to import, and few pages need it

    inside = shapely.simplify(shapely.clip_by_rect(_townships(), *view), tolerance)
    parts = [part for part in shapely.get_parts(inside) if isinstance(part, shapely.Polygon)]
    for part in sorted(parts, key=lambda own: -own.area):  # an enclave lies on what surrounds it
        if part.area > tolerance**2:
            yield shapely.get_coordinates(part.exterior).tolist()


@cache
def _townships() -> Any:
    import shapely

    from stations.areas.shapes import outlines

    return shapely.get_parts(list(outlines().values()))
