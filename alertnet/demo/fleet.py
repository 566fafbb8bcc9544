"""Made-up stations at plausible places in real townships, in a realistic mix of kinds."""

import random
import secrets
from collections import Counter

import shapely
from shapely.geometry.base import BaseGeometry

from stations.areas import shapes
from stations.areas.places import Town, towns
from stations.core.sealing import seal
from stations.plc.simulator.device import Fault
from stations.registry.models import Station
from stations.tones.equipment import Siren, Supply, Voice

KINDS = {
    (Siren.ELECTRONIC, Voice.SPEECH, Supply.BOTH): 22,
    (Siren.ELECTRONIC, Voice.CLIPS, Supply.BOTH): 38,
    (Siren.ELECTRONIC, Voice.NONE, Supply.BOTH): 12,
    (Siren.TRANSISTOR, Voice.NONE, Supply.DC): 10,
    (Siren.MOTOR, Voice.NONE, Supply.AC): 18,
}
RADII = {Siren.ELECTRONIC: 1500, Siren.TRANSISTOR: 1000, Siren.MOTOR: 1200}
BY_HAND_SHARE = 0.02
# Each goes to a station in the zone named, so that a first order there meets some trouble.
FAULTS = [
    ("east", Fault.OFFLINE),
    ("east", Fault.DEAD_HORN),
    ("north", Fault.SLOW),
    ("north", Fault.LOCKED_OUT),
    ("southwest", Fault.MAINS_LOST),
    ("strait", Fault.OFFLINE),
    ("strait", Fault.LOST_REPLY),
    ("southeast", Fault.BATTERY_LOW),
]


def _weight(town: Town) -> float:
    """Sirens stand where people do: in cities and on the coast, seldom in the mountains."""
    urban = {"區": 1.5, "市": 2.0, "鎮": 1.2}.get(town.name[-1], 0.7)
    return urban * (1.6 if town.zone else 1)


def _point(town: Town, coast: BaseGeometry, chance: random.Random) -> shapes.Point:
    outline = shapes.outlines()[town.code]
    parts = shapely.get_parts(outline)
    west, south, east, north = max(parts, key=lambda part: part.area).bounds
    found: list[shapely.Point] = []
    while len(found) < (5 if town.zone else 2):
        lon, lat = round(chance.uniform(west, east), 5), round(chance.uniform(south, north), 5)
        if shapely.contains_xy(outline, lon, lat):
            found.append(shapely.Point(lon, lat))
    nearest = min(found, key=coast.distance)
    return nearest.y, nearest.x


def make_stations(ports: range) -> list[Station]:
    chance = random.Random(2026)
    land = shapely.union_all([outline.buffer(0.001, 1) for outline in shapes.outlines().values()])
    coast = land.simplify(0.01).boundary
    listed = list(towns().values())
    # Every zone first, then every township, then the rest by weight.
    places = [*{town.zone: town for town in listed if town.zone}.values()]
    places += chance.sample(listed, len(listed))
    places += chance.choices(listed, [_weight(town) for town in listed], k=len(ports))
    numbers: Counter[str] = Counter()
    stations: list[Station] = []
    for port, town in zip(ports, sorted(places[: len(ports)], key=lambda t: t.code), strict=True):
        numbers[town.code] += 1
        siren, voice, power = chance.choices(list(KINDS), list(KINDS.values()))[0]
        lat, lon = _point(town, coast, chance)
        serial = 70_001 + len(stations)
        station = Station(
            code=f"D{len(stations) + 1:04}",
            name=f"{town.name}第{numbers[town.code]}模擬臺",
            town=town.code,
            lat=lat,
            lon=lon,
            department=f"{town.county.name}警察局（模擬）",
            phone=f"000-{serial}",  # no such area code
            voice=voice,
            power=power,
            siren=siren,
            radius=RADII[siren],
        )
        if chance.random() > BY_HAND_SHARE:
            station.host, station.port, station.unit = "127.0.0.1", port, 1
            station.serial, station.sealed_key = serial, seal(secrets.token_bytes(32))
        stations.append(station)
    return stations


def choose_faults(stations: list[Station]) -> dict[str, set[Fault]]:
    chance, faults = random.Random(2026), dict[str, set[Fault]]()
    for zone, fault in FAULTS[: len(stations) // 15]:
        fitting = [
            station.code
            for station in stations
            if station.host and station.power == Supply.BOTH and station.tsunami_zone == zone
        ]
        if free := [code for code in fitting if code not in faults]:
            faults[chance.choice(free)] = {fault}
    return faults
