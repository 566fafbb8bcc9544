from datetime import date, datetime, time, timedelta

import pytest
from django.utils import timezone

from stations.base.refusals import Invalid
from stations.core.forms.times import next_occurrence, read_clock, read_day, read_moment
from stations.files.printing.roc import TAIWAN


@pytest.mark.parametrize(
    "typed",
    [
        *("115/7/30", "115-07-30", "115.7.30", "1150730", "民國 115 年 7 月 30 日"),
        *("１１５／７／３０", "0115-07-30", "2026-07-30", "2026/7/30", "20260730"),
        " 2026年7月30日 ",
    ],
)
def test_a_day_is_read_in_roc_or_western_years(typed):
    assert read_day(typed) == date(2026, 7, 30)


@pytest.mark.parametrize("typed", ["26/7/30", "7/30/2026", "115/2/30", "9999-12-31"])
def test_a_doubtful_day_is_refused(typed):
    with pytest.raises(Invalid, match="is not a date"):
        read_day(typed)


@pytest.mark.parametrize("typed", ["13:19", "1319", "13.19", "１３：１９", "13時19分", " 13 19 "])
def test_a_clock_time_is_read_as_any_keyboard_types_it(typed):
    assert read_clock(typed) == time(13, 19)


@pytest.mark.parametrize("typed", ["", "1", "13", "24:00", "13:60", "1:19 PM", "下午1:19", "13:1"])
def test_a_doubtful_clock_time_is_refused(typed):
    with pytest.raises(Invalid, match="is not a time"):
        read_clock(typed)


@pytest.mark.parametrize(
    "typed",
    [
        *("2026-07-30 09:19:05", "2026-07-30T09:19:05", "115/7/30  9:19:05"),
        "民國115年7月30日09時19分05秒",
    ],
)
def test_a_moment_is_in_taiwan_time(typed):
    assert read_moment(typed).isoformat() == "2026-07-30T09:19:05+08:00"


@pytest.mark.parametrize("typed", ["2026-07-30", "2026-07-30 1:19 PM", "2026-07-30T13:19+00:00"])
def test_a_doubtful_moment_is_refused(typed):
    with pytest.raises(Invalid):
        read_moment(typed)


@pytest.mark.parametrize("hours", [-11, -1, 1, 11])
def test_a_time_without_a_day_is_the_nearest(hours):
    meant = timezone.localtime().replace(second=0, microsecond=0) + timedelta(hours=hours)
    assert read_moment(f"{meant:%H:%M}") == meant


def test_an_arrival_after_midnight_is_tomorrow_s():
    afternoon = datetime(2026, 7, 30, 15, 50, tzinfo=TAIWAN)
    assert next_occurrence(time(0, 20), afternoon).isoformat() == "2026-07-31T00:20:00+08:00"
    assert next_occurrence(time(23, 45), afternoon).isoformat() == "2026-07-30T23:45:00+08:00"
