"""When a plan falls due, in Taiwan time."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.base.language import Labelled
from stations.workdays.selectors import Calendar

HORIZON = timedelta(days=5 * 366)
LAST = -1
WEEKS = {
    1: gettext_noop("first"),
    2: gettext_noop("second"),
    3: gettext_noop("third"),
    4: gettext_noop("fourth"),
    LAST: gettext_noop("last"),
}


class Repeat(Labelled):
    ONCE = "once", gettext_noop("Once, later")
    DAILY = "daily", gettext_noop("Daily")
    WEEKLY = "weekly", gettext_noop("Weekly")
    MONTHLY = "monthly", gettext_noop("Monthly, on a date")
    MONTHLY_WEEKDAY = "monthly_weekday", gettext_noop("Monthly, on a weekday")


@dataclass(frozen=True)
class Rule:
    """`starts_at` gives the first possible day, and the time of day for all."""

    starts_at: datetime
    repeat: Repeat = Repeat.ONCE
    weekday: int = 0  # Monday
    week: int = 1
    day: int = 1  # a month that lacks it uses its last day
    skip_holidays: bool = False

    def falls_on(self, day: date) -> bool:
        length = monthrange(day.year, day.month)[1]
        in_week = day.day + 7 > length if self.week == LAST else (day.day + 6) // 7 == self.week
        return {
            Repeat.ONCE: day == timezone.localdate(self.starts_at),
            Repeat.DAILY: True,
            Repeat.WEEKLY: day.weekday() == self.weekday,
            Repeat.MONTHLY: day.day == min(self.day, length),
            Repeat.MONTHLY_WEEKDAY: day.weekday() == self.weekday and in_week,
        }[self.repeat]

    def after(self, moment: datetime) -> Iterator[datetime]:
        start = timezone.localtime(self.starts_at)
        calendar = Calendar() if self.skip_holidays else None
        first = max(start.date(), timezone.localdate(moment))
        for offset in range(1 if self.repeat is Repeat.ONCE else HORIZON.days):
            day = first + timedelta(days=offset)
            at = datetime.combine(day, start.timetz())
            if at > moment and self.falls_on(day) and not (calendar and calendar.is_holiday(day)):
                yield at

    def describe(self) -> str:
        start = timezone.localtime(self.starts_at)
        wording = {
            Repeat.ONCE: "%(date)s %(time)s",
            Repeat.DAILY: _("Every day at %(time)s"),
            Repeat.WEEKLY: _("Every %(weekday)s at %(time)s"),
            Repeat.MONTHLY: _("Day %(day)s of each month at %(time)s"),
            Repeat.MONTHLY_WEEKDAY: _("The %(week)s %(weekday)s of each month at %(time)s"),
        }[self.repeat] % {
            "date": start.date(),
            "time": f"{start:%H:%M}",
            "weekday": WEEKDAYS[self.weekday],
            "week": _(WEEKS[self.week]),
            "day": self.day,
        }
        return _("%s, except on public holidays") % wording if self.skip_holidays else wording


def is_quiet(moment: datetime) -> bool:
    hours_in = (timezone.localtime(moment).hour - settings.QUIET_FROM) % 24
    return hours_in < (settings.QUIET_UNTIL - settings.QUIET_FROM) % 24


def quiet_hours() -> str:
    return f"{settings.QUIET_FROM:02}:00–{settings.QUIET_UNTIL:02}:00"
