"""When a run starts, and when it must not."""

from datetime import datetime, timedelta
from itertools import islice

import pytest
from django.utils import timezone

from stations.base.refusals import Conflict, Forbidden
from stations.dispatch.models import Order
from stations.maintenance.actions import plans, runs
from stations.maintenance.models import Run, RunPlan
from stations.maintenance.recurrence import LAST, Repeat, Rule, is_quiet
from stations.maintenance.selectors import digest_of, stations_of
from stations.registry.models import Station
from stations.workdays.models import Correction
from tests.maintenance.planning import approve, fall_due, plan, tomorrow_at
from tests.support import fleet

pytestmark = pytest.mark.usefixtures("stations")
BODY = {"target": fleet.EAST, "kind": "silent", "power": "both"}


def dates(start, count=5, **rule):
    starts_at = datetime.fromisoformat(start)
    found = Rule(starts_at, **rule).after(starts_at - timedelta(seconds=1))
    return " ".join(f"{at:%m-%d}" for at in islice(found, count))


@pytest.mark.parametrize(
    ("start", "rule", "expected"),
    [
        ("2027-01-01", {"day": 31}, "01-31 02-28 03-31 04-30 05-31"),
        ("2027-12-31", {"day": 30}, "01-30 02-29 03-30 04-30 05-30"),
        ("2027-01-01", {"week": 1, "weekday": 2}, "01-06 02-03 03-03 04-07 05-05"),
        ("2027-01-01", {"week": LAST, "weekday": 2}, "01-27 02-24 03-31 04-28 05-26"),
    ],
)
def test_monthly_dates_at_month_ends(start, rule, expected):
    repeat = Repeat.MONTHLY if "day" in rule else Repeat.MONTHLY_WEEKDAY
    assert dates(f"{start}T12:00+08:00", repeat=repeat, **rule) == expected


def test_the_day_is_taiwans_whatever_the_offset():
    assert dates("2026-12-27T17:00+00:00", 2, repeat=Repeat.WEEKLY, weekday=0) == "12-28 01-04"


def test_public_holidays_are_skipped_and_weekends_are_not():
    daily = {"repeat": Repeat.DAILY, "skip_holidays": True}
    assert dates("2026-12-30T12:00+08:00", 4, **daily) == "12-30 12-31 01-02 01-03"


def test_a_day_that_becomes_a_holiday_is_skipped(users):
    run = plan(users, repeat="daily", skip_holidays=True, starts_at=tomorrow_at(12))
    fall_due(run)
    Correction.objects.create(day=timezone.localdate(), working=False, reason="颱風")
    runs.advance_all()
    assert Run.objects.get(pk=run.pk).why == "holiday"


@pytest.mark.parametrize(("minutes", "state"), [(9.9, "running"), (10.1, "missed")])
def test_a_run_more_than_ten_minutes_late_is_missed(users, minutes, state):
    run = plan(users, starts_at=tomorrow_at(12))
    fall_due(run, minutes=minutes)
    runs.advance_all()
    assert (Run.objects.get().state, Order.objects.exists()) == (state, state == "running")


def test_after_an_outage_each_date_is_missed_and_none_is_made_up(users):
    start = timezone.now() - timedelta(days=2, hours=1)
    plan(users, repeat="daily", starts_at=start)
    Run.objects.update(due_at=start)
    runs.advance_all()
    states = list(Run.objects.order_by("due_at").values_list("state", flat=True))
    assert states == ["missed", "missed", "missed", "scheduled"]
    assert not Order.objects.exists()


def test_an_audible_run_that_nobody_approves_is_missed(users):
    fall_due(plan(users, "audible"), minutes=11)
    runs.advance_all()
    assert Run.objects.values_list("state", "why").get() == ("missed", "not_approved")


@pytest.mark.parametrize("who", ["maintainer", "hualien", "guangfu", "auditor", "admin"])
def test_who_cannot_approve(users, who):
    target = {"stations": ["G1"]} if who == "guangfu" else fleet.EAST
    with pytest.raises(Forbidden):
        approve(users, plan(users, "audible", target), by=who)


def test_any_change_needs_a_new_approval_of_what_it_now_is(users):
    run = approve(users, plan(users, "audible", starts_at=tomorrow_at(12), volume=20))
    changed = RunPlan.objects.get()
    reviewed = digest_of(changed, stations_of(changed))
    changed.volume = 100
    plans.save_plan(changed, actor=users["maintainer"])
    with pytest.raises(Conflict):
        plans.approve(changed, reviewed, actor=users["dispatcher"])
    fall_due(run)
    runs.advance_all()
    assert not Order.objects.exists()


def test_a_station_that_joins_the_target_after_the_approval_stays_silent(users):
    run = approve(users, plan(users, "audible", power="ac", starts_at=tomorrow_at(12)))
    Station.objects.filter(code="G1").update(zone="east")
    fall_due(run)
    runs.advance_all()
    assert run.results.get(station__code="G1").cause == "not_approved"
    assert not Order.objects.get().deliveries.filter(code="G1").exists()


def test_a_retired_station_does_not_end_the_tests_of_the_others(users):
    fall_due(plan(users, target={"stations": ["E1", "E2"]}, starts_at=tomorrow_at(12)))
    Station.objects.filter(code="E2").update(retired=True)
    runs.advance_all()
    assert Order.objects.get().deliveries.get().code == "E1"


def test_quiet_hours_need_the_approvers_word(users, settings):
    settings.QUIET_FROM, settings.QUIET_UNTIL = 21, 8
    assert [hour for hour in range(24) if not is_quiet(tomorrow_at(hour))] == list(range(8, 21))
    run = plan(users, "audible", starts_at=tomorrow_at(22))
    with pytest.raises(Conflict, match="21:00–08:00"):
        approve(users, run)
    assert not approve(users, run, in_quiet_hours=True).awaits_approval


def test_a_late_start_does_not_slip_into_the_quiet_hours(users, settings):
    fall_due(approve(users, plan(users, "audible", starts_at=tomorrow_at(12))), minutes=5)
    settings.QUIET_FROM = timezone.localtime().hour
    settings.QUIET_UNTIL = (settings.QUIET_FROM + 2) % 24
    runs.advance_all()
    assert (Run.objects.get().why, Order.objects.exists()) == ("quiet_hours", False)


def test_a_date_that_is_called_off_stays_off_and_the_next_stands(users):
    run = plan(users, repeat="daily", starts_at=tomorrow_at(12))
    runs.cancel_run(run, actor=users["dispatcher"])
    following = plans.save_plan(RunPlan.objects.get(), actor=users["maintainer"])
    assert following.due_at == run.due_at + timedelta(days=1)


def test_a_county_calls_a_wider_run_off_for_itself_only(users, visit):
    soon = timezone.now() + timedelta(minutes=30)
    run = approve(users, plan(users, "audible", {"all": True}, "ac", starts_at=soon))
    assert b"About to sound" in visit("hualien").get("/maintenance/runs/panel/").content
    visit("hualien").post(f"/maintenance/runs/{run.pk}/cancel/")
    assert not visit("hualien").get("/maintenance/runs/panel/").content.strip()
    fall_due(run)
    runs.advance_all()
    assert {delivery.code for delivery in Order.objects.get().deliveries.all()} == {
        "E4",
        "N1",
        "T1",
    }


def test_the_api_starts_a_silent_run_now_and_holds_an_audible_one(api):
    silent = api("maintainer").post("/test-runs", BODY).json()
    assert silent["state"] == "running"
    assert (
        api("maintainer").post(f"/test-runs/{silent['id']}/cancel").json()["state"] == "cancelled"
    )
    run = api("maintainer").post("/test-runs", BODY | {"kind": "audible"}).json()
    assert (run["state"], run["awaits_approval"]) == ("scheduled", True)
    approved = api().post(f"/test-runs/{run['id']}/approve", {"digest": run["digest"]})
    assert approved.json()["state"] == "running"


@pytest.mark.parametrize(
    "wrong",
    [
        {"target": {}},
        {"target": {"stations": ["X9"]}},
        {"kind": "live"},
        {"volume": 0},
        {"volume": 10**30},
        {"at": "2020-01-01T12:00:00+08:00"},
        {"at": "9999-12-31T23:59:59-08:00"},
        {"at": "0001-01-01T00:00:00+08:00"},
        {"at": "2027-01-01T12:00:00"},
    ],
)
def test_the_api_refuses_a_bad_run_and_keeps_nothing(api, wrong):
    assert api("maintainer").post("/test-runs", BODY | wrong).status_code == 422
    assert not RunPlan.objects.exists()


def test_the_form_takes_names_and_times_as_people_type_them(visit):
    form = {"kind": "silent", "power": "ac", "repeat": "daily", "date": timezone.localdate()}
    typed = {
        "stations": "Ｅ１，E2\r\n T1、",
        "towns": "花蓮縣光復鄉 新北市淡水區",
        "time": "09：30",
    }
    visit("maintainer").post("/maintenance/plans/new/", form | typed)
    saved = RunPlan.objects.get()
    assert [station.code for station in stations_of(saved)] == ["E1", "E2", "G1", "N1", "T1"]
    assert saved.rule.describe() == "Every day at 09:30"
