"""A month of test runs, past and to come, laid out as a calendar."""

import calendar
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from itertools import takewhile
from typing import NamedTuple

from django.utils import timezone

from stations.accounts.models import User
from stations.maintenance.history import add_months
from stations.maintenance.models import Run, RunPlan
from stations.maintenance.selectors import runs_in, scheduled_runs
from stations.maintenance.states import RunState
from stations.workdays.selectors import Calendar


class Booking(NamedTuple):
    at: datetime
    title: str
    audible: bool
    url: str = ""  # none for the plan that is being written
    state: str = RunState.SCHEDULED

    @property
    def mark(self) -> str:
        if self.state == RunState.MISSED:
            return "▲"
        return "◆" if self.audible else ""


class Day(NamedTuple):
    day: date
    holiday: str
    bookings: list[Booking]


class Agenda(NamedTuple):
    first: date
    weeks: list[list[Day | None]]  # from Sunday, as calendars in Taiwan are printed

    @property
    def previous(self) -> date:
        return add_months(self.first, -1)

    @property
    def following(self) -> date:
        return add_months(self.first, 1)


def agenda(user: User, month: date, draft: RunPlan | None = None) -> Agenda:
    first = month.replace(day=1)
    start, end = (
        timezone.make_aware(datetime.combine(day, time())) for day in (first, add_months(first, 1))
    )
    eve = start - timedelta(microseconds=1)

    def dates(plan: RunPlan, after: datetime) -> list[datetime]:
        return list(takewhile(lambda at: at < end, plan.dates_after(max(after, eve))))

    def booking(run: Run, at: datetime, url: str) -> Booking:
        return Booking(at, run.title_for(user), run.audible, url, run.state)

    runs, upcoming = runs_in(user.area), scheduled_runs(user.area)
    if draft:
        runs = upcoming = upcoming.exclude(plan=draft.pk) if draft.pk else upcoming
    within = runs.filter(due_at__gte=start, due_at__lt=end)
    bookings = [booking(run, run.due_at, run.get_absolute_url()) for run in within]
    for run in upcoming:
        url = run.plan.get_absolute_url()
        bookings += [booking(run, at, url) for at in dates(run.plan, run.due_at)]
    if draft:
        after = timezone.now() if draft.recurs else eve
        bookings += [Booking(at, str(draft), draft.audible) for at in dates(draft, after)]
    return Agenda(first, _weeks(first, bookings))


def _weeks(first: date, bookings: list[Booking]) -> list[list[Day | None]]:
    by_day, holidays = defaultdict(list), Calendar()
    for booking in sorted(bookings):
        by_day[timezone.localdate(booking.at)].append(booking)

    def laid_out(day: date) -> Day:
        special = holidays.special(day)
        return Day(day, special.name if special and not special.working else "", by_day[day])

    weeks = calendar.Calendar(calendar.SUNDAY).monthdatescalendar(first.year, first.month)
    return [[laid_out(day) if day.month == first.month else None for day in week] for week in weeks]
