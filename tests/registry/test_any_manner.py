"""A random registry, written in random manners, gives the same stations back or a refusal."""

import csv
import io
import random
from collections import Counter
from datetime import datetime
from functools import cache
from itertools import groupby

import pytest
from pyproj import Transformer
from shapely import Point

from stations.areas import places, shapes
from stations.base.refusals import Refusal
from stations.registry.exporting import record
from stations.registry.models import Station
from tests.geofiles import files
from tests.registry import books
from tests.registry.books import Formatted, Sheet
from tests.registry.test_import import load, plan
from tests.support import fleet

SEEDS = range(80)
HEADERS = {
    "code": ["編號", "警報台編號", "編號 Code"],
    "name": ["名稱", "中文單位名稱", "Name\n名稱"],
    "county": ["縣市", "所在縣市", "縣市/County"],
    "town": ["鄉鎮市區", "鄉鎮別"],
    "voice": ["語音", "是否具語音廣播功能"],
    "department": ["單位", "所屬分局"],
    "phone": ["電話", "聯絡電話 Tel"],
    "host": ["主機", "PLC IP"],
    "serial": ["設備序號", "PLC序號"],
}
LOOK_ALIKES = str.maketrans("臺市鄉鎮峰", "台巿鄕鎭峯")
TWD67 = "+proj=tmerc +lon_0=121 +k=0.9999 +x_0=250000 +ellps=aust_SA +towgs84=-752,-358,-179"
GRIDS = {"WGS84": 4326, "TWD97": 3826, "119": 3825, "TWD67": TWD67}


def registry(dice):
    counties = dice.sample(sorted(places.counties()), dice.randint(1, 3))
    towns = [t for c in counties for t in dice.choices(places.towns_in(c), k=dice.randint(1, 4))]
    prefix, rows = dice.choice(["", "", "A", "1-"]), []
    for number, town in enumerate(towns, 1):
        at, remote = shapes.outlines()[town.code].representative_point(), dice.random() < 0.7
        rows.append(
            {
                "code": prefix + str(number).zfill(1 if prefix else 3),
                "name": dice.choice(["許功蓋", "停用-", "港口,", "合計", "=甲"]) + f"{number}站",
                "county": town.county.name,
                "town": town.name,
                "lat": round(at.y, 5),
                "lon": round(at.x, 5),
                "voice": dice.choice(["clips", "none"]),
                "department": dice.choice(["某分局", "某分局", "某分局", ""]),
                "phone": dice.choice(["0912345678", "0223456789", "03-8221234", ""]),
                "host": f"plc{number}.example" if remote else "",
                "serial": 5500 + number if remote else "",
            }
        )
    return rows


@cache
def converter(grid):
    return Transformer.from_crs(4326, GRIDS[grid], always_xy=True).transform


class Office:
    """One way of keeping the list. `spoilt` is whether it has given cause for a refusal."""

    def __init__(self, dice):
        self.dice, self.spoilt = dice, False
        self.grid, self.one_column = dice.choice(list(GRIDS)), self.does(0.3)
        self.numbered, self.two_rows, self.merging = (self.does(0.4) for _ in range(3))
        self.headers = {field: dice.choice(words) for field, words in HEADERS.items()}
        datum = "TWD97" if self.grid == "119" else self.grid
        axes = {"point": "座標"} if self.one_column else {"lon": "X座標", "lat": "Y座標"}
        self.headers |= {field: f"{word}({datum})" for field, word in axes.items()}
        self.fields = dice.sample(list(self.headers), len(self.headers))

    def does(self, chance):
        return self.dice.random() < chance

    def cells(self, station):
        dice, cells = self.dice, dict(station)
        outlying = station["county"] in ("澎湖縣", "金門縣", "連江縣")
        grid = "TWD97" if self.grid == "119" and not outlying else self.grid
        self.spoilt |= outlying and grid == "TWD67"
        x, y = (round(n, 6) for n in converter(grid)(station["lon"], station["lat"]))
        cells |= {"lon": x, "lat": y, "point": dice.choice([f"{y}, {x}", f"{x} {y}"])}
        cells["voice"] = dice.choice("有√◯✔●V" if station["voice"] == "clips" else "無×✘X")
        if self.does(0.5):
            cells |= {field: cells[field].translate(LOOK_ALIKES) for field in ("county", "town")}
        if station["code"].isdigit():
            cells["code"] = Formatted(int(station["code"]), "000", station["code"])
        if station["phone"].isdigit() and self.does(0.5):
            cells["phone"] = int(station["phone"])
        if station["code"].startswith("1-") and self.does(0.1):
            day = int(station["code"][2:])
            date = datetime(2026, 1, day)  # noqa: DTZ001
            cells["code"], self.spoilt = Formatted(date, "m/d", f"1月{day}日"), True
        if self.does(0.02):
            cells[dice.choice(self.fields)], self.spoilt = "#N/A", True
        return [cells[field] for field in self.fields]

    def sheet(self, name, stations, merging):
        head = ["序號"] * self.numbered + [self.headers[field] for field in self.fields]
        width, rows, merges = len(head), [["警報臺清冊"], []] * self.does(0.5), []
        if self.two_rows:
            rows.append([head[0], "基本資料", *[""] * (width - 3), head[-1]])
            head = ["", *head[1:-1], ""]
        rows.append(head)
        body = [[n] * self.numbered + self.cells(s) for n, s in enumerate(stations, 1)]
        for field in ("county", "department", "voice") if merging and self.merging else ():
            x = self.fields.index(field) + self.numbered
            for _value, run in groupby(range(len(body)), lambda y, x=x: body[y][x]):
                first, *covered = run
                merges += [(len(rows) + first, x, len(rows) + y, x) for y in covered[-1:]]
                for y in covered:
                    body[y][x] = ""
        rows += body + [["合計", len(body)], ["備註：每年更新"]] * self.does(0.5)
        return Sheet([row + [""] * (width - len(row)) for row in rows], name, tuple(merges))

    def file(self, stations):
        # A workbook costs a process of its own, so most files are text.
        forms = ["csv", "kml", books.html, books.xlsx, books.xls, books.ods]
        (form,) = self.dice.choices(forms, [16, 2, 16, 2, 1, 1])
        if form == "kml":
            texts = [{field: str(s[field]) for field in HEADERS} for s in stations]
            points = [Point(station["lon"], station["lat"]) for station in stations]
            return files.kml(list(zip(points, texts, strict=True)))
        if form == "csv":
            rows = self.sheet("", stations, merging=False).rows
            writer = csv.writer(text := io.StringIO(), delimiter=self.dice.choice(",;\t"))
            writer.writerows([books.shown(cell) for cell in row] for row in rows)
            try:
                return text.getvalue().encode(self.dice.choice(["utf-8-sig", "utf-16", "cp950"]))
            except UnicodeEncodeError:
                return text.getvalue().encode()
        by_county = self.does(0.5)
        parts = groupby(stations, lambda station: station["county"] if by_county else "清冊")
        sheets = [self.sheet(name, list(part), merging=True) for name, part in parts]
        old = Sheet(
            [["編號", "名稱", "緯度", "經度"], ["Z9", "已拆站", 23, 121]], "去年", hidden=True
        )
        self.spoilt |= form is books.xlsx and any(s["name"][0] == "=" for s in stations)
        return form(*[old] * self.does(0.5), *sheets)


def records(made):
    return {station.code: record(station) for station in made.stations.values()}


@pytest.mark.django_db
def test_a_random_registry_in_any_manner_comes_back_the_same_or_is_refused():
    outcomes = Counter()
    for seed in SEEDS:
        dice = random.Random(seed)
        stations, office = registry(dice), Office(dice)
        Station.objects.all().delete()
        # Half of the time the stations are there already, and nothing may change.
        is_stored = dice.random() < 0.5
        clean = records((load if is_stored else plan)(fleet.as_csv(stations)))
        try:
            made = plan(office.file(stations))
            made.require_sound()
        except Refusal as refusal:
            assert office.spoilt, (seed, refusal.message)
            assert "row " in refusal.message and "column " in refusal.message, seed
            outcomes["refused"] += 1
            continue
        near = {code: pytest.approx(fields, abs=2e-6) for code, fields in clean.items()}
        assert records(made) == near, seed
        assert not (is_stored and made.changed + made.added), seed
        outcomes["same"] += 1
    assert outcomes["same"] > 2 * outcomes["refused"] > 0
