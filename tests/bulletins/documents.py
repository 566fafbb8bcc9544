"""Bulletins in the shapes in which agencies send them, written without the product's writer."""

import json
from datetime import datetime, timedelta, timezone

TAIWAN = timezone(timedelta(hours=8))
NEAR, DISTANT = "24.140,122.190", "52.200,160.000"
EAST = {"東部": (20, "1至3公尺")}


def now():
    return datetime.now(TAIWAN).replace(microsecond=0)


def at(minutes, start=None):
    """A time, so many minutes on. Text stands as it is."""
    if isinstance(minutes, str):
        return minutes
    return ((start or now()) + timedelta(minutes=minutes)).isoformat()


def pair(element, name, value):
    return f"<{element}><valueName>{name}</valueName><value>{value}</value></{element}>"


def info(event, headline, parameters=(), areas="", *, expires=480, start=None, language="zh-TW"):
    return f"""<info><language>{language}</language><category>Geo</category><event>{event}</event>
      <urgency>Immediate</urgency><severity>Severe</severity><certainty>Likely</certainty>
      <expires>{at(expires, start)}</expires><senderName>發布機關</senderName>
      <headline>{headline}</headline><description>說明</description>
      {"".join(pair("parameter", *each) for each in parameters)}{areas}</info>"""


def area(name, *codes, shapes="", scheme="Taiwan_Geocode_103"):
    geocodes = "".join(pair("geocode", scheme, code) for code in codes)
    return f"<area><areaDesc>{name}</areaDesc>{shapes}{geocodes}</area>"


def alert(*infos, name="A1", status="Actual", kind="Alert", refers=(), sent=0, start=None):
    references = " ".join(f"agency@example.org,{each},{at(-600, start)}" for each in refers)
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
      <identifier>{name}</identifier><sender>agency@example.org</sender>
      <sent>{at(sent, start)}</sent><status>{status}</status><msgType>{kind}</msgType>
      <scope>Public</scope><references>{references}</references>{"".join(infos)}
    </alert>""".encode()


def tsunami(
    zones=EAST, *, event="115001", report=1, headline="海嘯警報", epicentre=NEAR, magnitude="7.5",
    depth="20.0公里", expires=480, start=None, **envelope,
):  # fmt: skip
    """`zones` gives each name its minutes until arrival and its height, in a block of its own."""
    shared = [
        *([("tsunami_no", event), ("report_no", f"第{report}報")] if event else []),
        ("EventMagnitude", magnitude),
        ("EventDepth", depth),
        ("EventLatLon", f"{epicentre} 0.000"),
    ]
    end = ';;;;"TW-CAP-TSU:1.0"'
    blocks = [
        [
            ("PredictedArrivalTime", f'"{zone}沿海地區";{at(minutes, start)}{end}'),
            ("PredictedWaveHeight", f'"{zone}沿海地區";"{height}"{end}'),
        ]
        for zone, (minutes, height) in zones.items()
    ]
    infos = (
        info("海嘯", headline, shared + b, expires=expires, start=start) for b in blocks or [[]]
    )
    return alert(*infos, **{"name": f"TSU-{event}-{report}", "start": start} | envelope)


def record(zones=EAST, *, report=1, kind="海嘯警報", sent=0, start=None, **changes):
    rows = [
        {
            "AreaName": f"{zone}沿海地區",
            "ArrivalTime": at(minutes, start),
            "WaveHeight": height,
            "InfoStatus": "predict",
        }
        for zone, (minutes, height) in zones.items()
    ]
    return {
        "TsunamiNo": 115001,
        "ReportNo": f"第{report}報",
        "ReportType": kind,
        "ReportContent": "請沿海地區提高警覺。",
        "IssueTime": at(sent, start),
        "ValidTime": {"EndTime": at(sent + 480, start)},
        "EarthquakeInfo": {
            "OriginTime": at(-200, start),
            "FocalDepth": 30.5,
            "Epicenter": {"Location": "外海", "EpicenterLatitude": 52.2, "EpicenterLongitude": 160},
            "EarthquakeMagnitude": {"MagnitudeValue": "8.7"},
        },
        "TsunamiWave": {"WarningArea": rows, "TsuStation": []},
        **changes,
    }


def open_data(*records):
    return json.dumps({"records": {"Tsunami": records}}, ensure_ascii=False).encode()


def lake(*areas, **envelope):
    areas = areas or [area("花蓮縣光復鄉", "1001507")]
    return alert(info("堰塞湖", "堰塞湖警戒", areas="".join(areas)), **envelope)
