"""Dates and times as Taiwan's official forms write them: ROC years, Taiwan time."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

TAIWAN = ZoneInfo("Asia/Taipei")
YEAR_ZERO = 1911


def roc_date(day: date) -> str:
    """115年07月30日. A datetime gives its day in Taiwan."""
    if isinstance(day, datetime):
        day = day.astimezone(TAIWAN)
    return f"{day.year - YEAR_ZERO}年{day.month:02}月{day.day:02}日"


def roc_time(moment: datetime) -> str:
    """13時19分05秒"""
    local = moment.astimezone(TAIWAN)
    return f"{local.hour:02}時{local.minute:02}分{local.second:02}秒"


def roc_time_on(day: date, moment: datetime) -> str:
    """For a form that is headed with this day. A moment of any other day is given its own."""
    local = moment.astimezone(TAIWAN)
    return roc_time(moment) if local.date() == day else f"{local:%m月%d日} {roc_time(moment)}"


def roc_moment(moment: datetime) -> str:
    return f"{roc_date(moment)} {roc_time(moment)}"
