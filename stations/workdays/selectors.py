from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from django.utils.translation import gettext as _

from stations.base.language import is_chinese
from stations.workdays.models import Correction

SATURDAY = 5


class SpecialDay(NamedTuple):
    """A holiday, or a make-up working day."""

    day: date
    working: bool
    name: str
    corrected: bool = False


class Calendar:
    """The calendar as it is corrected now. One query, however many days are asked about."""

    def __init__(self) -> None:
        self._corrections = {
            row.day: SpecialDay(row.day, row.working, row.reason, corrected=True)
            for row in Correction.objects.all()
        }

    def special(self, day: date) -> SpecialDay | None:
        return self._corrections.get(day) or _published(day.year, is_chinese()).get(day)

    def special_days(self, year: int) -> list[SpecialDay]:
        corrections = {day: row for day, row in self._corrections.items() if day.year == year}
        return sorted((_published(year, is_chinese()) | corrections).values())

    def is_holiday(self, day: date) -> bool:
        """A named day off, or one given in its place. An ordinary weekend is not one."""
        special = self.special(day)
        return special is not None and not special.working

    def is_working_day(self, day: date) -> bool:
        special = self.special(day)
        return special.working if special else day.weekday() < SATURDAY

    def add_working_days(self, day: date, count: int) -> date:
        """The `count`th working day after `day`, or before it if negative. `day` is not counted."""
        step = timedelta(days=1 if count > 0 else -1)
        for _counted in range(abs(count)):
            day += step
            while not self.is_working_day(day):
                day += step
        return day


@cache
def _published(year: int, chinese: bool) -> dict[date, SpecialDay]:
    """`chinese` is the active language, and part of the cache's key."""
    import holidays

    named = holidays.country_holidays("TW", years=year, language="zh_TW" if chinese else "en_US")
    days = [SpecialDay(day, False, name) for day, name in named.items()]
    days += [SpecialDay(day, True, _("Make-up working day")) for day in named.weekend_workdays]
    return {special.day: special for special in days if special.day.year == year}
