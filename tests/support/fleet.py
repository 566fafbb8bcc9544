"""The stations and accounts that most tests start from."""

import csv
import io

HUALIEN, GUANGFU, TAIPEI = "10015", "10015070", "63000"
KEY = bytes(range(32))
PASSWORD = "correct horse"

ACCOUNTS = {
    "dispatcher": ("dispatcher", ""),
    "second": ("dispatcher", ""),
    "hualien": ("dispatcher", HUALIEN),
    "guangfu": ("dispatcher", GUANGFU),
    "taipei": ("dispatcher", TAIPEI),
    "maintainer": ("maintainer", ""),
    "maintainer2": ("maintainer", ""),
    "auditor": ("auditor", ""),
    "admin": ("admin", ""),
}

# E1 to E5 are the east zone. G1 is inland in Hualien, N1 in the north zone, T1 in Taipei.
STATIONS = f"""\
code,name,county,town,address,lat,lon,voice,power,siren,host,port,unit,serial,key,zone,phone
E1,花蓮港,花蓮縣,花蓮市,,23.99,121.62,speech,ac+dc,electronic,127.0.0.1,20001,1,70001,{KEY.hex()},,03-001
E2,吉安,花蓮縣,吉安鄉,,23.96,121.58,clips,ac+dc,electronic,127.0.0.1,20002,1,70002,,,03-002
E3,豐濱,花蓮縣,豐濱鄉,,23.6,121.52,none,dc,transistor,127.0.0.1,20003,1,70003,,,03-003
E4,長濱,臺東縣,長濱鄉,,23.31,121.44,none,ac,motor,127.0.0.1,20004,1,70004,,,089-004
E5,新城,花蓮縣,新城鄉,,24.04,121.61,none,ac,motor,,,,,,,03-005
G1,光復,花蓮縣,光復鄉,,23.67,121.42,speech,ac+dc,electronic,127.0.0.1,20006,1,70006,,,03-006
N1,淡水,新北市,淡水區,,25.18,121.45,clips,ac+dc,electronic,127.0.0.1,20007,1,70007,,,02-007
T1,中正,臺北市,中正區,,25.03,121.52,none,ac,electronic,127.0.0.1,20008,1,70008,,,02-008
"""
EAST = {"zones": ["east"]}


def rows(text=STATIONS):
    return list(csv.DictReader(io.StringIO(text)))


def as_csv(listed):
    text = io.StringIO()
    writer = csv.DictWriter(
        text, dict.fromkeys(name for row in listed for name in row), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(listed)
    return text.getvalue()


def many(count, **columns):
    """Stations spread over every township."""
    from stations.areas import shapes

    points = [(code, outline.representative_point()) for code, outline in shapes.outlines().items()]
    voices = ("speech", "clips", "none")
    return [
        {
            "code": f"S{number:05}",
            "name": f"第{number}臺",
            "town": points[number % len(points)][0],
            "lat": round(points[number % len(points)][1].y + number // len(points) * 2e-5, 6),
            "lon": round(points[number % len(points)][1].x, 6),
            "voice": voices[number % 3],
            "power": "ac+dc",
            "siren": "electronic",
            "host": "127.0.0.1",
            "port": 1024 + number,
            "unit": 1,
            "serial": 100_000 + number,
            **columns,
        }
        for number in range(count)
    ]
