"""In 2025 offices closed from 25 January to 2 February, and worked on Saturday 8 February."""

from datetime import date

import pytest

from stations.journal.models import Entry
from stations.workdays.selectors import Calendar

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("day", "holiday", "working"),
    [
        (date(2025, 1, 24), False, True),
        (date(2025, 1, 25), False, False),  # an ordinary Saturday
        (date(2025, 1, 27), True, False),  # a bridge day
        (date(2025, 1, 29), True, False),  # the Lunar New Year
        (date(2025, 2, 8), False, True),  # the Saturday that makes up for the bridge day
        (date(2025, 5, 30), True, False),  # in place of a festival on a Saturday
    ],
)
def test_kinds_of_day(day, holiday, working):
    assert (Calendar().is_holiday(day), Calendar().is_working_day(day)) == (holiday, working)


@pytest.mark.parametrize(
    ("start", "count", "end"),
    [
        (date(2025, 1, 24), 1, date(2025, 2, 3)),
        (date(2025, 1, 24), 6, date(2025, 2, 8)),
        (date(2025, 2, 10), -1, date(2025, 2, 8)),
        (date(2025, 2, 3), -2, date(2025, 1, 23)),
        (date(2024, 12, 31), 1, date(2025, 1, 2)),
        (date(2025, 1, 29), 0, date(2025, 1, 29)),
    ],
)
def test_counting_working_days(start, count, end):
    assert Calendar().add_working_days(start, count) == end


def test_a_calendar_asks_the_database_once(django_assert_num_queries):
    with django_assert_num_queries(1):
        Calendar().add_working_days(date(2025, 1, 1), 400)


@pytest.mark.parametrize(
    ("day", "kind"), [(date(2025, 7, 7), "holiday"), (date(2025, 1, 27), "working")]
)
def test_an_administrator_corrects_a_day_and_takes_it_back(visit, day, kind):
    admin, working = visit("admin"), kind == "working"
    shown = admin.post(
        "/calendar/correct/", {"day": day, "kind": kind, "reason": "公告"}, follow=True
    )
    assert "公告" in shown.text
    assert (Calendar().is_working_day(day), Calendar().is_holiday(day)) == (working, not working)
    admin.post("/calendar/restore/", {"day": day})
    assert Calendar().is_working_day(day) != working
    assert Entry.objects.filter(kind__startswith="calendar.").count() == 2


def test_a_year_of_the_republic_is_not_taken_for_a_western_one(visit):
    body = {"day": "0114-07-07", "kind": "holiday", "reason": "颱風"}
    assert visit("admin").post("/calendar/correct/", body).url == "/calendar/2025/"
    assert Calendar().is_holiday(date(2025, 7, 7))
    assert visit("admin").get("/calendar/114/").status_code == 404
