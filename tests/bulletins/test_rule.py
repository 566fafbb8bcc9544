from datetime import datetime, timedelta

import pytest

from stations.bulletins.reading import read_reports
from stations.bulletins.rule import Assessment
from tests.bulletins.documents import DISTANT, TAIWAN, alert, info, tsunami

NOW = datetime(2026, 7, 30, 23, 40, tzinfo=TAIWAN)


def assess(zones, minutes_later=0, **options):
    (report,) = read_reports(tsunami(zones, start=NOW, **options))
    return Assessment(report, NOW + timedelta(minutes=minutes_later))


@pytest.mark.parametrize(
    ("arrival", "verdict"),
    [
        (-120, "reached"),
        (0, "reached"),
        (60, "due"),
        (60 + 1 / 60, "later"),
        ("2026-07-31T00:40:00+08:00", "due"),
        ("2026-07-31T00:41:00+08:00", "later"),
        ("2026-07-30T16:40:00Z", "due"),
        ("2026-07-30T16:41:00-00:00", "later"),
    ],
)
def test_the_hour(arrival, verdict):
    assessment = assess({"東部": (arrival, "1至3公尺")})
    assert list(assessment.verdicts.values()) == [verdict]
    assert assessment.recommended == ([] if verdict == "later" else ["east"])


def test_a_zone_further_off_is_recommended_when_its_hour_begins():
    zones = {"東部": (20, "1至3公尺"), "西南": (90, "1至3公尺")}
    assert assess(zones, 29).recommended == ["east"]
    assert assess(zones, 30).recommended == ["east", "southwest"]


@pytest.mark.parametrize(
    ("dangerous", "below", "at"), [(1, "0.29", "0.3"), (2, "0.99", "1"), (3, "2.99", "3")]
)
def test_the_dangerous_height(settings, dangerous, below, at):
    settings.DANGEROUS_CLASS = dangerous
    zones = {"北部": (5, f"{below}公尺"), "東部": (5, f"{at}公尺")}
    assert assess(zones).recommended == ["east"]


def test_a_reached_zone_is_recommended_until_the_bulletin_expires():
    assert assess({"東部": (5, "1至3公尺")}, 479).recommended == ["east"]
    expired = assess({"東部": (5, "1至3公尺")}, 480)
    assert (expired.recommended, expired.reason) == ([], "The bulletin has expired.")


@pytest.mark.parametrize(
    ("status", "mode"),
    [
        ("Actual", "live"),
        ("Test", "silent_drill"),
        ("Exercise", "silent_drill"),
        ("Draft", None),
        ("System", None),
    ],
)
def test_only_an_actual_message_leads_to_sound(status, mode):
    assessment = assess({"東部": (5, "1至3公尺")}, status=status)
    assert (assessment.mode, bool(assessment.recommended)) == (mode, bool(mode))


@pytest.mark.parametrize(
    ("epicentre", "signal"),
    [
        ("20,118", "tsunami_near"),
        ("27,124", "tsunami_near"),
        ("19.99,121", "tsunami_distant"),
        ("24,124.01", "tsunami_distant"),
        ("-24,122", "tsunami_distant"),
        ("不明", "tsunami_near"),
    ],
)
def test_near_or_distant_follows_the_epicentre(epicentre, signal):
    assessment = assess({"東部": (5, "1至3公尺")}, epicentre=epicentre)
    assert assessment.signal_for(assessment.recommended).name == signal


@pytest.mark.parametrize(
    ("quake", "calls"),
    [
        ({"magnitude": "7.0", "depth": "34.9公里"}, True),
        ({"magnitude": "6.9", "depth": "34.9公里"}, False),
        ({"magnitude": "7.0", "depth": "35.0公里"}, False),
        ({"magnitude": "7.0", "depth": "不明"}, True),
        ({"magnitude": "9.0", "epicentre": DISTANT}, False),
    ],
)
def test_a_great_shallow_near_sea_earthquake_calls_without_forecasts(quake, calls):
    assessment = assess({}, headline="海嘯消息", **quake)
    assert (len(assessment.doubtful), assessment.recommended) == (6 * calls, [])


def test_so_does_an_earthquake_report_of_it():
    facts = [("EventMagnitude", "M7.2"), ("EventDepth", "15.5公里"), ("EventLatLon", "23.8,121.7")]
    (report,) = read_reports(alert(info("地震", "地震報告", facts, start=NOW), start=NOW))
    assert "magnitude 7 or more" in Assessment(report, NOW).reason


def test_a_warning_without_forecasts_calls_whatever_its_earthquake():
    assert len(assess({}, epicentre=DISTANT).doubtful) == 6


def test_what_is_unread_is_left_to_the_dispatcher():
    assessment = assess({"東部": (5, "?"), "北部": ("?", "1至3公尺"), "海峽": ("?", "小於0.3公尺")})
    assert (assessment.recommended, assessment.doubtful) == ([], ["north", "east"])


def test_an_unknown_zone_puts_in_doubt_those_that_are_not_listed():
    assessment = assess({"東部": (5, "1至3公尺"), "西北": (5, "1至3公尺")})
    assert assessment.doubtful == ["north", "northeast", "southeast", "southwest", "strait"]
