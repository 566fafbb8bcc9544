from datetime import datetime, timedelta

import pytest
from django.template.loader import render_to_string
from django.utils import timezone

from stations.dispatch import actions as dispatch
from stations.dispatch.models import Order
from stations.dispatch.states import Sequel
from stations.files.printing.roc import TAIWAN
from stations.journal.models import Entry
from stations.procedures import selectors, tasks
from stations.procedures.actions import drills
from stations.procedures.models import Check, Drill, Tick
from stations.procedures.runner import Run
from stations.procedures.script import STEPS
from stations.procedures.states import Position
from tests.procedures.drilling import answer, complete, planned, refused, run_until, seated, tick
from tests.support import orders

pytestmark = pytest.mark.usefixtures("stations")


def said(drill, key):
    return drill.ticks.get(step=key).words


def test_the_words_are_the_procedures_with_time_area_and_call_signs(users):
    drill = seated(users, zones=["north", "east"])
    run_until(drill, users, "warning")
    drill.ticks.filter(step="warning").update(at=datetime(2026, 7, 30, 9, 5, tzinfo=TAIWAN))
    run_until(drill, users, "warning.phone_report")
    order = "海嘯警報演練、海嘯警報演練，北部、東部地區、時間0905，海嘯緊急警報。"
    call = "盛世77、盛世77，隆昌10呼叫、隆昌10呼叫，"
    assert said(drill, "warning.radio") == f"{call}{order}{order}完畢。"
    assert said(drill, "warning.calls") == "時間0905，海嘯緊急警報命令是否收到。"
    assert said(drill, "warning.radio_check").startswith(Check.objects.get(kind="radio").unit)
    assert said(drill, "warning.phone_report").endswith("並查證各區均正常，完畢。")
    assert said(drill, "notice").endswith("本次演練使用第3號模擬海嘯警報單。")


def test_a_distant_bulletin_states_the_arrival(users):
    arrival = timezone.localtime() + timedelta(hours=1)
    drill = seated(users, arrival=arrival)
    run_until(drill, users, "warning")
    assert f"東部地區，海嘯即將於{arrival:%H}時{arrival:%M}分來襲。" in said(drill, "warning")
    assert (drill.warning.signal, drill.warning.arrival) == ("tsunami_distant", arrival)


def test_a_whole_drill_gives_two_silent_orders_and_lights_the_lamps_in_turn(users):
    drill, lit = seated(users), {}
    for key in ("places", "start", "warning", "all_clear", "end"):
        run_until(drill, users, key)
        lit[key] = [lamp for lamp, on in Run(drill).lamps if on]
    assert list(lit.values()) == [[], ["alert"], ["alert", "warning"], ["alert", "all_clear"], []]
    assert list(Order.objects.order_by("id").values_list("signal", "mode", "state")) == [
        ("tsunami_near", "silent_drill", "finished"),
        ("all_clear", "silent_drill", "finished"),
    ]
    assert drill.state == "ended"


def test_the_planner_cannot_approve_and_nothing_runs_unapproved(users):
    drill = planned(users, audible=True)
    with refused("second_person_needed"):
        drills.approve(drill, actor=users["dispatcher"])
    with refused("wrong_state"):
        drills.take_seats(drill, list(Position), actor=users["dispatcher"])


@pytest.mark.parametrize(
    ("plan", "code"),
    [
        ({"starts_at": timezone.now() - timedelta(hours=1)}, "in_the_past"),
        ({"arrival": timezone.now() - timedelta(hours=1)}, "bad_arrival"),
        ({"zones": ["southwest"]}, "empty_target"),
    ],
)
def test_a_plan_that_could_not_be_run_is_refused(users, plan, code):
    with refused(code):
        planned(users, **plan)


def test_a_step_waits_for_its_time_its_turn_and_its_holder(users, settings):
    drill = seated(users, starts_at=timezone.now() + timedelta(minutes=7))
    with refused("not_seated"):
        tick(drill, "notice", actor=users["second"])
    with refused("not_next"):
        tick(drill, "warning")
    tick(drill, "notice")
    for early in ("places", "start.radio"):
        with refused("not_yet"):
            tick(drill, early)
    Drill.objects.update(starts_at=timezone.now())
    settings.VERIFY_SECONDS = 60
    run_until(drill, users, "warning.radio_check")
    for early in ("warning.verify", "warning.radio_report"):
        with refused("not_yet"):
            tick(drill, early)


def test_a_second_click_does_not_arm_a_second_order(users):
    drill = seated(users)
    run_until(drill, users, "warning")
    tick(drill, "warning")
    assert Order.objects.count() == 1


def test_an_audible_drill_takes_two_people_or_a_reason(users):
    drill = seated(users, audible=True)
    drills.take_seats(drill, [Position.CONSOLE], actor=users["dispatcher"])
    run_until(drill, users, "warning")
    with refused("second_person_needed"):
        tick(drill, "warning.radio")
    with refused("wrong_digest"):
        tick(drill, "warning.radio", digest="", reason="僅一人值勤")
    assert not Order.objects.get().fired_at
    tick(drill, "warning.radio", reason="僅一人值勤")
    assert Order.objects.filter(mode="audible_drill", override_reason="僅一人值勤").exists()


def test_an_approval_lapses(users):
    drill = seated(users, audible=True)
    run_until(drill, users, "start.phone")
    Drill.objects.update(starts_at=timezone.now() - timedelta(hours=4))
    with refused("lapsed"):
        tick(drill, "warning")


def test_an_expired_order_is_armed_again(users):
    drill = seated(users)
    run_until(drill, users, "warning")
    Order.objects.update(expires_at=timezone.now())
    with refused("not_yet"):
        tick(drill, "warning.radio")
    drills.arm_again(drill, actor=users["dispatcher"])
    tick(drill, "warning.radio")
    assert Order.objects.exclude(fired_at=None).get() == drill.warning


def test_an_all_clear_given_from_the_console_is_not_given_again(users):
    drill = seated(users, audible=True)
    run_until(drill, users, "warning.phone_report")
    given = dispatch.arm_sequel(drill.warning, Sequel.ALL_CLEAR, actor=users["dispatcher"])
    dispatch.fire(given, given.digest, actor=users["second"])
    run_until(drill, users)
    assert list(Order.objects.filter(signal="all_clear")) == [given]


def test_a_live_order_suspends_the_drill_before_any_task_has_run(users, visit):
    drill = seated(users, audible=True)
    run_until(drill, users, "warning")
    live = orders.fire(users, target={"stations": ["N1"]})
    with refused("not_yet"):
        tick(drill, "warning.radio")
    for account in ("maintainer", "guangfu", "auditor"):
        assert "The drill is suspended" in visit(account).get("/stations/").text
    tasks.follow_orders()
    tasks.follow_orders()
    assert Order.objects.get(pk=drill.warning_id).state == "stopped"
    assert Entry.objects.filter(kind="drill.suspended").count() == 1
    complete(live)
    with refused("live_order"):  # it has had no all clear
        drills.resume(drill, actor=users["dispatcher"])
    dispatch.end_warning(live, "解除", actor=users["dispatcher"])
    drills.resume(drill, actor=users["dispatcher"])
    drills.arm_again(drill, actor=users["dispatcher"])
    tick(drill, "warning.radio")
    assert drill.warning.fired_at


def test_no_drill_begins_during_a_live_warning_or_another_drill(users):
    first, second = seated(users), seated(users)
    tick(first, "notice")
    with refused("other_drill"):
        tick(second, "notice")
    drills.cancel(first, actor=users["dispatcher"])
    orders.fire(users)
    with refused("live_order"):
        tick(second, "notice")


def test_calling_off_stops_the_sound(users):
    drill = seated(users, audible=True)
    run_until(drill, users, "warning.radio")
    drills.cancel(drill, actor=users["dispatcher"])
    assert Order.objects.get().state == "stopped"
    assert Order.objects.get().stops.count() == 4


def test_a_report_names_the_centres_that_were_not_normal(users):
    drill = seated(users)
    run_until(drill, users, "warning.calls")
    answer(Check.objects.get(kind="call", unit="基隆市警察局"), users["dispatcher"], received=False)
    run_until(drill, users, "warning.phone_report")
    assert said(drill, "warning.phone_report").endswith("基隆市警察局查證不正常，完畢。")


def test_the_display_returns_to_standby_thirty_minutes_after_its_review(users):
    drill = seated(users)
    run_until(drill, users)
    drills.review_display(drill, actor=users["admin"])
    for minutes, shown, entries in ((29, 4, 0), (30, 0, 1), (31, 0, 1)):
        Drill.objects.update(reviewed_at=timezone.now() - timedelta(minutes=minutes))
        drills.reset_displays()
        assert len(Run(Drill.objects.get()).displayed) == shown
        assert Entry.objects.filter(kind="drill.display_reset").count() == entries


def test_the_banner_costs_one_query_and_never_breaks_a_page(
    users, visit, django_assert_num_queries
):
    with django_assert_num_queries(0):
        assert not render_to_string("procedures/_banner.html").strip()
    with django_assert_num_queries(1):
        render_to_string("procedures/_banner.html", {"user": users["auditor"]})
    tick(seated(users), "notice")
    Tick.objects.update(step="unheard of")
    assert visit().get("/console/").status_code == 200


def handbook_fields(client):
    forms = client.get("/drills/script/").context["forms"]
    every = (forms.signs, *forms.centres.values(), *forms.steps)
    return {f.html_name: f.value() for form in every for f in form if f.value() is not False}


def test_an_administrator_changes_words_call_signs_and_lists_for_the_next_drill(users, visit):
    begun = seated(users)
    tick(begun, "notice")
    admin = visit("admin")
    changes = {"own_call": "隆昌20", "start-words": "{own_call}開始", "63000-duty": ""}
    fields = handbook_fields(admin) | changes
    assert admin.post("/drills/script/", fields).status_code == 302
    assert admin.post("/drills/script/", fields).status_code == 409  # somebody saved meanwhile
    assert selectors.handbook().changed_steps.keys() == {"start"}
    assert "隆昌10" in Run(begun).words(STEPS["start.radio"])
    drills.cancel(begun, actor=users["dispatcher"])
    drill = seated(users)
    run_until(drill, users, "warning.radio")
    assert said(drill, "start") == "隆昌20開始"
    assert Check.objects.filter(kind="call").count() == 10


@pytest.mark.parametrize("words", ["{hour}", "{time", "{time.__class__}", "{}"])
def test_words_with_an_unknown_placeholder_are_refused(visit, words):
    admin = visit("admin")
    response = admin.post("/drills/script/", handbook_fields(admin) | {"start-words": words})
    assert response.status_code == 422 and "Braces are only for" in response.text
    assert selectors.edition() == 0
