"""Made-up bulletins for the demo, as CAP in Taiwan's profile. They pass the same reader."""

import secrets
from datetime import datetime, timedelta

from django.utils import timezone
from django.utils.translation import gettext_noop

from stations.areas.geocodes import geocode
from stations.areas.places import find_area
from stations.areas.zones import CHINESE_NAMES, Zone
from stations.base.language import Labelled
from stations.bulletins.reports import VALIDITY
from stations.cap.alerts import Alert, Area, Circle, Info, Pairs, Status
from stations.cap.writing import timestamp, write_alert

Waves = dict[Zone, tuple[int, str]]  # minutes until arrival, and height


class Scenario(Labelled):
    NEAR = "near", gettext_noop("Near-sea tsunami")
    DISTANT = "distant", gettext_noop("Distant tsunami")
    LIFTED = "lifted", gettext_noop("Warning lifted")
    LAKE = "lake", gettext_noop("Barrier lake")


_NEAR: Waves = {
    Zone.EAST: (8, "1至3公尺"),
    Zone.NORTHEAST: (14, "1至3公尺"),
    Zone.SOUTHEAST: (21, "0.3至1公尺"),
    Zone.NORTH: (35, "小於0.3公尺"),
    Zone.SOUTHWEST: (63, "0.3至1公尺"),
    Zone.STRAIT: (110, "小於0.3公尺"),
}
_DISTANT: Waves = {
    Zone.SOUTHEAST: (44, "0.3至1公尺"),
    Zone.EAST: (52, "1至3公尺"),
    Zone.NORTHEAST: (62, "0.3至1公尺"),
    Zone.SOUTHWEST: (95, "小於0.3公尺"),
}
_TSUNAMI_NO = "999001"  # one event throughout, so that each click updates or lifts the last


def simulate(scenario: Scenario) -> bytes:
    now = timezone.now()
    if scenario is Scenario.LAKE:
        info = _lake(now)
    elif scenario is Scenario.NEAR:
        info = _tsunami(now, "海嘯警報", _quake("臺灣東部海域", 7.4, 18, "23.9,122.1"), _NEAR)
    elif scenario is Scenario.DISTANT:
        info = _tsunami(now, "海嘯警報", _quake("馬里亞納群島", 8.6, 25, "17.5,147.2"), _DISTANT)
    else:
        info = _tsunami(now, "海嘯警報解除", (), {})
    identifier = f"simulated-{secrets.token_hex(4)}"
    return write_alert(
        Alert(identifier=identifier, sender="demo", sent=now, status=Status.ACTUAL, infos=(info,))
    )


def _quake(place: str, magnitude: float, depth: int, epicentre: str) -> Pairs:
    return (
        ("EventLocationName", place),
        ("EventMagnitude", str(magnitude)),
        ("EventDepth", f"{depth}公里"),
        ("EventLatLon", f"{epicentre} 0.000"),
    )


def _tsunami(now: datetime, headline: str, quake: Pairs, waves: Waves) -> Info:
    parameters = [("tsunami_no", _TSUNAMI_NO), *quake]
    for zone, (minutes, height) in waves.items():
        name, end = f'"{CHINESE_NAMES[zone]}沿海地區"', ';;;;"TW-CAP-TSU:1.0"'
        arrival = timestamp((now + timedelta(minutes=minutes)).replace(second=0))
        parameters.append(("PredictedArrivalTime", f"{name};{arrival}{end}"))
        parameters.append(("PredictedWaveHeight", f'{name};"{height}"{end}'))
    return Info(
        language="zh-TW",
        event="海嘯",
        expires=now + VALIDITY,
        sender_name="模擬",
        headline=headline,
        description="這是展示用的模擬報文，並未發生地震。",
        parameters=tuple(parameters),
    )


def _lake(now: datetime) -> Info:
    township = Area("花蓮縣光復鄉", geocodes=(geocode(find_area("花蓮縣光復鄉")),))
    return Info(
        language="zh-TW",
        event="堰塞湖",
        expires=now + VALIDITY,
        sender_name="模擬",
        headline="馬太鞍溪堰塞湖警戒（模擬）",
        description="這是展示用的模擬示警，並無溢流之虞。",
        areas=(township, Area("馬太鞍溪下游", circles=(Circle((23.72, 121.47), 6),))),
    )
