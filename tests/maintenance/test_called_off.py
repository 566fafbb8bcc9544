"""A date that was called off, or has had its run, gets no other until its caller puts it back."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.utils import timezone
from lxml import html

from stations.base.refusals import Conflict
from stations.dispatch.models import Delivery, Order
from stations.journal.models import Entry
from stations.maintenance.actions import plans, runs
from stations.maintenance.agenda import agenda
from stations.maintenance.models import Run, RunPlan
from tests.maintenance.planning import approve, plan, tomorrow_at
from tests.support.fleet import HUALIEN

pytestmark = pytest.mark.usefixtures("stations")
DAY, HOUR = timedelta(days=1), timedelta(hours=1)


@pytest.fixture
def reach(wait):
    """`reach(moment)` puts the clock there, and lets the scheduler look."""

    def reach(moment):
        wait((moment - timezone.now()).total_seconds() / 60 + 0.01)
        runs.advance_all()

    return reach


@pytest.fixture
def noon():
    return tomorrow_at(12)


@pytest.fixture
def daily(users, noon):
    """The first run of an approved audible test of every station, each day at noon."""
    first = plan(users, "audible", {"all": True}, "ac", repeat="daily", starts_at=noon)
    return approve(users, first)


def change(users, **fields):
    changed = RunPlan.objects.get()
    for name, value in fields.items():
        setattr(changed, name, value)
    return approve(users, plans.save_plan(changed, actor=users["maintainer"]))


def scheduled():
    return Run.objects.get(state="scheduled")


def sounded_in_hualien():
    return Delivery.objects.filter(town__startswith=HUALIEN).exists()


@pytest.mark.parametrize("shift", [-HOUR, HOUR])
def test_a_called_off_date_stays_off_when_the_time_changes(users, daily, noon, reach, shift):
    runs.cancel_run(daily, actor=users["dispatcher"])
    assert change(users, starts_at=noon + shift).due_at == noon + shift + DAY
    reach(noon + shift)
    assert not Order.objects.exists()


def test_a_called_off_date_is_passed_over_when_an_earlier_one_is_added(users, noon, reach):
    later = plan(users, "audible", repeat="daily", starts_at=noon + DAY)
    runs.cancel_run(later, actor=users["dispatcher"])
    change(users, starts_at=noon + HOUR)
    reach(noon + HOUR)
    assert scheduled().due_at == noon + HOUR + 2 * DAY


def test_a_plan_that_ran_today_does_not_run_again_when_moved_later(users, daily, noon, reach):
    reach(noon)
    assert change(users, starts_at=noon + HOUR).due_at == noon + HOUR + DAY


def test_a_day_whose_run_was_missed_can_still_have_one(users, daily, noon, reach):
    runs.cancel_run(daily, actor=users["hualien"])
    reach(noon + HOUR)
    assert change(users, starts_at=noon + 2 * HOUR).due_at == noon + 2 * HOUR
    reach(noon + 2 * HOUR)
    assert Order.objects.exists() and not sounded_in_hualien()


@pytest.mark.parametrize("shifts", [[HOUR], [DAY, HOUR]], ids=["later", "away and back"])
def test_a_countys_part_stays_off_when_the_time_changes(users, daily, noon, reach, shifts):
    runs.cancel_run(daily, actor=users["hualien"])
    for shift in shifts:
        change(users, starts_at=noon + shift)
    reach(noon + HOUR)
    assert Order.objects.exists() and not sounded_in_hualien()
    assert scheduled().spared == []


def test_a_part_that_was_called_off_before_the_upgrade_stays_off(users, daily, noon, reach):
    Run.objects.update(spared=[HUALIEN])
    import_module("stations.maintenance.migrations.0003_call_offs")._keep_spared_areas(apps, None)
    change(users, starts_at=noon + HOUR)
    reach(noon + HOUR)
    assert Order.objects.exists() and not sounded_in_hualien()


def test_no_page_promises_a_date_that_is_off(users, visit, noon):
    later = plan(users, repeat="daily", starts_at=noon + DAY)
    runs.cancel_run(later, actor=users["dispatcher"])
    changed = later.plan
    changed.starts_at = noon + HOUR
    plans.save_plan(changed, actor=users["maintainer"])
    off, client = (noon + DAY).date(), visit("maintainer")
    form = {"kind": "silent", "power": "ac", "stations": "E1", "repeat": "daily"}
    form |= {"date": noon.date(), "time": "14:00"}
    url = changed.get_absolute_url()
    for page in (client.get(url), client.post(f"{url}edit/preview/", form)):
        dates = [each.text[:10] for each in html.fromstring(page.text).cssselect(".dates li")]
        assert len(dates) == 5 and str(off) not in dates
    for draft in (None, changed):
        days = [day for week in agenda(users["maintainer"], off, draft).weeks for day in week]
        (bookings,) = [day.bookings for day in days if day and day.day == off]
        assert "scheduled" not in [booking.state for booking in bookings]


def test_the_latest_runs_hold_no_future_date(users, visit, daily):
    runs.cancel_run(daily, actor=users["dispatcher"])
    page = html.fromstring(visit().get("/maintenance/runs/").text)
    link = f"a[href='{daily.get_absolute_url()}']"
    assert page.cssselect(f"#called-off {link}") and not page.cssselect(f"#latest-runs {link}")
    assert "Latest run<" not in visit().get(daily.plan.get_absolute_url()).text


def test_calling_off_asks_first_but_stopping_a_running_test_does_not(visit, daily, noon, reach):
    def asks(url):
        (button,) = html.fromstring(visit().get(url).text).cssselect("[hx-post$='/cancel/']")
        return "hx-confirm" in button.attrib

    assert asks(daily.get_absolute_url()) and asks(daily.plan.get_absolute_url())
    reach(noon)
    assert not asks(daily.get_absolute_url())


@pytest.mark.parametrize("who", ["dispatcher", "hualien"])
def test_whoever_called_a_run_off_can_put_it_back(visit, daily, noon, reach, who):
    url = daily.get_absolute_url()
    visit(who).post(f"{url}cancel/")
    assert f"{url}put-back/" in visit(who).get(daily.plan.get_absolute_url()).text
    assert f"{url}put-back/" not in visit("second").get(url).text
    assert visit("second").post(f"{url}put-back/").status_code == 409
    visit(who).post(f"{url}put-back/")
    assert Entry.objects.get(kind="test.put_back").actor == who
    reach(noon)
    assert sounded_in_hualien() and scheduled().due_at == noon + DAY


def test_a_single_run_can_be_put_back(users, api, noon):
    path = f"/test-runs/{plan(users, starts_at=noon).pk}"
    assert api().post(f"{path}/cancel").json()["state"] == "cancelled"
    assert api().post(f"{path}/put-back").json()["state"] == "scheduled"


@pytest.mark.parametrize("other", ["second", "hualien"])
def test_putting_back_leaves_what_another_has_called_off(users, daily, noon, reach, other):
    for name in ("dispatcher", other):
        runs.cancel_run(daily, actor=users[name])
    runs.put_back(daily, actor=users["dispatcher"])
    reach(noon)
    assert not sounded_in_hualien()


def test_several_dates_are_put_back_one_by_one(users, daily, noon, reach):
    me = users["dispatcher"]
    first, second, _third = [runs.cancel_run(scheduled(), actor=me) for _ in range(3)]
    runs.put_back(first, actor=me)
    runs.put_back(second, actor=me)
    dates = scheduled().plan.dates_after(timezone.now())
    assert [next(dates) for _ in range(3)] == [noon, noon + DAY, noon + 3 * DAY]


def test_a_run_comes_back_as_the_plan_is_now_and_needs_its_approval(users, daily, noon, reach):
    runs.cancel_run(daily, actor=users["dispatcher"])
    changed = RunPlan.objects.get()
    changed.starts_at, changed.volume = noon + HOUR, 20
    plans.save_plan(changed, actor=users["maintainer"])
    runs.put_back(daily, actor=users["dispatcher"])
    assert (scheduled().due_at, scheduled().volume) == (noon + HOUR, 20)
    reach(noon + HOUR)
    assert not Order.objects.exists()


@pytest.mark.parametrize("since", ["its time passed", "the plan ended", "the day left the plan"])
def test_what_cannot_be_put_back(users, daily, noon, reach, since):
    runs.cancel_run(daily, actor=users["dispatcher"])
    if since == "its time passed":
        reach(noon)
    elif since == "the plan ended":
        plans.end_plan(RunPlan.objects.get(), actor=users["maintainer"])
    else:
        change(users, starts_at=noon + DAY)
    with pytest.raises(Conflict):
        runs.put_back(daily, actor=users["dispatcher"])
    assert Run.objects.get(pk=daily.pk).state == "cancelled"
