import json
import random
import re
from datetime import UTC, datetime

import pytest

from stations.base.refusals import Refusal
from stations.bulletins.models import report_format
from stations.bulletins.reading import read_reports
from stations.bulletins.reading.heights import wave_class
from stations.bulletins.rule import Assessment
from tests.bulletins.documents import TAIWAN, alert, area, info, lake, open_data, record, tsunami
from tests.support.fleet import GUANGFU, HUALIEN

START = datetime(2026, 7, 30, 12, tzinfo=TAIWAN)


def read(content):
    (report,) = read_reports(content)
    return report


def classes(content):
    return {forecast.zone: forecast.wave_class for forecast in read(content).forecasts}


@pytest.mark.parametrize(
    ("expected", "heights"),
    [
        (0, "0公尺 0.29公尺 29公分 小於0.3公尺 未達0.3公尺 小於０﹒３公尺 <30cm"),
        (1, "0.3公尺 30公分 0.99公尺 0.3至1公尺 ０．３～１公尺 0.3公尺以上，未達1公尺 小於1公尺"),
        (1, "小於0.31公尺 30至100公分 30公分至1公尺 小於一公尺 0.3-1m"),
        (2, "1公尺 2.99公尺 1至3公尺 １至３公尺 一至三公尺 小於3公尺 0.3至1.1公尺 1公尺以下"),
        (3, "3公尺 3公尺以上 大於3公尺 3至6公尺 大於6公尺 1公尺以上 1至3.1公尺"),
        (None, "未定 - 巨大 0 1.5 3至1公尺 -1公尺 1英尺 nan公尺 十公尺 小於公尺"),
    ],
)
def test_a_height_counts_as_the_highest_class_that_it_could_be(expected, heights):
    assert {h: wave_class(h) for h in heights.split()} == dict.fromkeys(heights.split(), expected)


def test_the_blocks_of_a_bulletin_make_one_forecast():
    zones = {"海峽": (90, "小於1公尺"), "東部": (5, "1至3公尺"), "東北": (9, "３公尺以上")}
    report = read(tsunami(zones, magnitude="７﹒５", start=START))
    assert [(f.zone, f.wave_class, f"{f.arrival:%H:%M}") for f in report.forecasts] == [
        ("northeast", 3, "12:09"),
        ("east", 2, "12:05"),
        ("strait", 1, "13:30"),
    ]
    quake = report.quake
    assert (quake.magnitude, quake.depth_km, quake.lat, quake.lon) == (7.5, 20, 24.14, 122.19)


def test_cap_and_open_data_give_the_same_forecast():
    zones = {"東南": (79, "0.3至1公尺"), "北部": (60, "小於0.3公尺")}
    from_json = read(open_data(record(zones, start=START)))
    assert from_json.forecasts == read(tsunami(zones, start=START)).forecasts
    assert (from_json.quake.magnitude, from_json.quake.depth_km) == (8.7, 30.5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp950"])
def test_open_data_as_windows_saves_it(encoding):
    clean = open_data(record())
    assert read(f"\r\n{clean.decode()}\r\n".encode(encoding)) == read(clean)


@pytest.mark.parametrize("depth", ["30.50", "3.05E+1", '"30.5"', '"３０．５ 公里"'])
def test_spellings_of_a_number(depth):
    content = open_data(record()).replace(b"30.5", depth.encode())
    assert read(content).quake.depth_km == 30.5


def test_what_cannot_be_read_is_unread_and_not_class_zero():
    zones = {"東部": (5, "研判中"), "西北": (5, "1至3公尺"), "北部": ("稍後", "1至3公尺")}
    forecasts = read(tsunami(zones)).forecasts
    assert [(f.zone, f.name, f.wave_class, bool(f.arrival)) for f in forecasts] == [
        ("north", "北部沿海地區", 2, False),
        ("east", "東部沿海地區", None, True),
        (None, "西北沿海地區", 2, True),
    ]


@pytest.mark.parametrize(("other", "expected"), [("1至3公尺", 2), ("研判中", None)])
def test_of_two_heights_for_a_zone_the_worse_counts(other, expected):
    both = {"東部": (5, "小於0.3公尺"), "臺灣東部": (5, other)}
    assert classes(tsunami(both)) == {"east": expected}


def test_a_summary_row_fills_in_only_the_zones_that_have_no_row():
    one = record({"東部": (5, "0.3至1公尺")})
    summary = {"AreaName": "東部沿海地區、北部沿海地區", "WaveHeight": "小於0.3公尺"}
    one["TsunamiWave"]["WarningArea"].append(summary)
    assert classes(open_data(one)) == {"east": 1, "north": 0}


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"ReportContent": "（例行測試）請提高警覺。"}, "Test"),
        ({"ReportContent": "【演練】請提高警覺。"}, "Exercise"),
        ({"ReportType": "海嘯警報測試"}, "Test"),
        ({"ReportContent": "這不是演習，請提高警覺。"}, "Actual"),
        ({"ReportContent": "（非演習）請提高警覺。"}, "Actual"),
    ],
)
def test_open_data_has_no_status_but_marks_its_tests(changes, status):
    assert read(open_data(record(**changes))).status == status


def test_a_broken_record_does_not_hide_the_warning_beside_it():
    report = read(open_data("?", record()))
    assert report.forecasts and report.unread == ("Tsunami[0].IssueTime",)


@pytest.mark.parametrize(
    ("headline", "lifts"),
    [
        ("海嘯警報解除", True),
        ("解除海嘯警報", True),
        ("海嘯警報尚未解除", False),
        ("部分解除", False),
    ],
)
def test_only_a_whole_lifting_lifts(headline, lifts):
    assert read(tsunami(headline=headline)).lifts is lifts


def test_another_country_s_tsunami_is_only_an_alert():
    port = (
        "predictedArrivalTime",
        '"A Port";2026-07-30T12:00:00-08:00;54.3;-133.1;Z1;"CAP-TSU:1.0"',
    )
    coast = area("A coast", "Z1", scheme="UGC")
    report = read(alert(info("Tsunami Warning", "Tsunami", [port], coast, language="en-US")))
    assert (report.topic, report.forecasts, report.parts[0].areas) == ("other", (), ())


def test_an_alert_s_areas_by_code_name_and_shape():
    (part,) = read(
        lake(
            area("村", "1001507-003"),
            area("桃園縣蘆竹鄉", "1000305", scheme="Taiwan_Geocode_100"),
            area("台北縣淡水鎮", "1000110", scheme="Taiwan_Geocode_100"),
            area("臺東縣"),
            area("河口", shapes="<circle>23.99,121.61 0.2</circle>"),
            area("不明", "9999999"),
            area("蝴蝶", shapes="<polygon>23,121 24,122 23,122 24,121 23,121</polygon>"),
        )
    ).parts
    assert part.areas == (GUANGFU, "68000050", "65000100", "10014")
    assert part.under_outlines == (HUALIEN + "010",)
    assert part.unread == ("不明 9999999", "蝴蝶")


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "not_a_bulletin"),
        (b"code,name\n1,2", "not_a_bulletin"),
        (b'{"records": {"Earthquake": []}}', "not_a_bulletin"),
        (b"[" * 100_000, "bad_json"),
        (b"\x89PNG\xff\xff", "bad_encoding"),
        (open_data(record(IssueTime="yesterday")), "bad_bulletin"),
        (open_data(*[record()] * 501), "too_large"),
        (alert(), "not_a_bulletin"),
        (tsunami(kind="Ack"), "not_a_bulletin"),
        (
            lake(area("圓", shapes="".join(f"<circle>23,121 {n}</circle>" for n in range(501)))),
            "too_large",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, code):
    with pytest.raises(Refusal) as refusal:
        read_reports(content)
    assert refusal.value.code == code


ODD_TEXTS = [
    *("", " ", "、", ";;;", '"', "NaN", "inf", "-1", "1e999", "9" * 5000, "٣", "²", "\\u0000"),
    *("0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "2026-07-30T12:00:00+99:99"),
    *(
        "90,180 20000",
        "0,0 0",
        "1,1 1,1 1,1 1,1",
        "0,0 1,1 2,2 0,0",
        "&#0;",
        "&e;",
        "<a/>",
        "Cancel",
    ),
]
ODD_VALUES = [None, True, [], {}, [[]], [None], {"a": 1}, 1e308, -0.0, "\ud800", "\0", *ODD_TEXTS]


def damage_bytes(content, chance):
    start = chance.randrange(len(content))
    noise = chance.choice([b"", chance.randbytes(3), content[start // 2 : start]])
    return content[:start] + noise + content[start + chance.choice([0, 1, 9, 200]) :]


def damage_values(content, chance):
    def change(value):
        if chance.random() < 0.04:
            return chance.choice(ODD_VALUES)
        if isinstance(value, dict):
            return {key: change(inner) for key, inner in value.items()}
        return [change(inner) for inner in value] if isinstance(value, list) else value

    def change_text(match):
        return chance.choice(ODD_TEXTS) if chance.random() < 0.06 else match[0]

    if content.startswith(b"{"):
        return json.dumps(change(json.loads(content))).encode()
    return re.sub(r"(?<=>)[^<\n]+(?=<)", change_text, content.decode()).encode()


@pytest.mark.parametrize("damage", [damage_bytes, damage_values])
def test_damaged_bulletins_are_read_or_clearly_refused(damage):
    zones = {"東部": (5, "1至3公尺"), "北部": (70, "小於1公尺")}
    shapes = "<polygon>23,121 24,121 24,122 23,121</polygon><circle>23.6,121.4 3</circle>"
    originals = [
        tsunami(zones, refers=["earlier"], start=START),
        open_data(record(zones, start=START), record(report=2, start=START)),
        lake(area("光復", "1001507-003", shapes=shapes), start=START),
    ]
    chance, outcomes = random.Random(7), set()
    for _ in range(1500):
        try:
            reports = read_reports(damage(chance.choice(originals), chance))
        except Refusal as refusal:
            assert refusal.status in (413, 422) and 10 < len(refusal.message) < 400
            outcomes.add("refused")
            continue
        for report in reports:
            stored = report_format().dump_json(report)
            assert b"\\u0000" not in stored.replace(b"\\\\", b"")
            assert report_format().validate_json(stored) == report
            assert Assessment(report, START.astimezone(UTC)).reason
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
