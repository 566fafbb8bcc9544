"""The fields that CAP and the open data share: numbers, titles, earthquakes, zone forecasts."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from stations.areas.places import find_zone
from stations.areas.zones import Zone
from stations.base.refusals import Invalid
from stations.bulletins.reading._endings import title_lifts
from stations.bulletins.reading.heights import wave_class
from stations.bulletins.reports import VALIDITY, Forecast, Quake, Topic
from stations.cap.documents import read_time

MOST_UNKNOWN_ZONES = 12  # shown; one is enough to put every unlisted zone in doubt

ZONE_SEPARATOR = re.compile(r"[、，,；;/／與暨和]|以?及|(?<=區)\s+")
_FIGURE = re.compile(
    r"(?:m[wl]?|規模)?([-+]?\d{1,4}(?:\.\d+)?(?:e[-+]?\d\d?)?)(?:公里|km|kilometers|度)?"
)


class Row(NamedTuple):
    """What a bulletin says of one zone, or of several joined by 、. Either may be empty."""

    names: str
    height: str = ""
    arrival: str = ""


def plain(text: str) -> str:
    """With ordinary digits and punctuation, and no spaces."""
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", text))


def figure(text: str, least: float, most: float) -> float | None:
    match = _FIGURE.fullmatch(plain(text).lower())
    return float(match[1]) if match and least <= float(match[1]) <= most else None


def report_number(text: str) -> int | None:
    match = re.fullmatch(r"第?(\d{1,4})報?", plain(text))
    return int(match[1]) if match else None


def expiry(given: datetime | None, sent: datetime, *, ends: bool) -> datetime:
    """One before it was sent is a slip, and must not hide a warning. An ending keeps it."""
    return given if given and (ends or given >= sent) else sent + VALIDITY


def early_expiry(given: Iterable[datetime | None], sent: datetime) -> datetime | None:
    """Returns an expiry that `expiry` has passed over."""
    return min((moment for moment in given if moment and moment < sent), default=None)


def lifts(title: str) -> bool:
    return title_lifts(plain(title))


def tsunami_topic(title: str) -> Topic:
    """CWA's lesser kinds are 海嘯消息, 海嘯警訊 and 海嘯報告. An unknown one is taken seriously."""
    return Topic.ADVISORY if re.search("消息|警訊|報告", plain(title)) else Topic.WARNING


def quake(
    *, place: str, origin: str, magnitude: str, depth: str, lat: str, lon: str
) -> Quake | None:
    if not (place or origin or magnitude or depth or lat or lon):
        return None
    size, north, east = _magnitude(magnitude), figure(lat, -90, 90), figure(lon, -180, 360)
    return Quake(
        place,
        read_time(origin),
        size,
        figure(depth, -10, 1000),
        north,
        east,
        magnitude_unread=bool(magnitude) and size is None,
        epicentre_unread=bool(lat or lon) and None in (north, east),
    )


def _magnitude(text: str) -> float | None:
    """A figure, or words around exactly one: 芮氏規模7.2, ML 7.2, 7.2 (Mw)."""
    match = re.fullmatch(r"[^\d.-]*(\d+(?:\.\d+)?)\D*", plain(text))
    return figure(match[1] if match else text, 0, 10)


def zone_named(name: str) -> Zone | None:
    try:
        return find_zone(re.sub("(?<=東北|東南|西南)部|^[臺台]灣", "", plain(name)))
    except Invalid:
        return None


def forecasts(rows: Iterable[Row]) -> tuple[Forecast, ...]:
    """One for each zone. A zone's own rows go before a summary row that names several."""
    own: defaultdict[Zone | str, list[Row]] = defaultdict(list)
    summaries: defaultdict[Zone | str, list[Row]] = defaultdict(list)
    for row in rows:
        names = [name for name in ZONE_SEPARATOR.split(row.names) if name.strip()] or ["?"]
        is_summary = len(names) > 1 and not row.arrival
        for name in names if row.height or not is_summary else ():
            (summaries if is_summary else own)[zone_named(name) or name].append(
                row._replace(names=name.strip())
            )
    by_zone = summaries | own
    if not any(row.height or read_time(row.arrival) for rows in by_zone.values() for row in rows):
        return ()
    in_order = [zone for zone in Zone if zone in by_zone]
    unknown = [name for name in by_zone if not isinstance(name, Zone)][:MOST_UNKNOWN_ZONES]
    return tuple(_forecast(zone, by_zone[zone]) for zone in (*in_order, *unknown))


def _forecast(zone: Zone | str, rows: list[Row]) -> Forecast:
    """Where rows disagree, the worst of each. An unread height is worse than class 0."""
    classes = {row.height: wave_class(row.height) for row in rows if row.height} or {"": None}
    height = max(classes, key=lambda words: 0.5 if (known := classes[words]) is None else known)
    arrival = min(filter(None, (read_time(row.arrival) for row in rows)), default=None)
    known_zone = zone if isinstance(zone, Zone) else None
    return Forecast(known_zone, rows[0].names[:100], height[:100], classes[height], arrival)
