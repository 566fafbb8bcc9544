"""What the records say of each call, and the calls that are recorded after the sign-off."""

import io
from datetime import date, time, timedelta

import pytest
from django.utils import timezone
from lxml import html
from openpyxl import load_workbook

from stations.audit.records.daily_form import Day, Tsunami, daily_form
from stations.dispatch.states import Sequel
from stations.procedures.models import Check, Drill, LogLine
from stations.procedures.runner import Run
from stations.procedures.script import STEPS
from stations.procedures.states import Item
from tests.procedures import drilling
from tests.procedures.drilling import answer, refused, sign_off, text_of, verified
from tests.procedures.stories import follow, play

pytestmark = pytest.mark.usefixtures("stations")
CALLS, SPOT = "3-verification-calls", "4-spot-check"


def rows(client, order, record):
    content = client.get(f"/drills/records/{order.pk}/{record}.xlsx").content
    sheet = load_workbook(io.BytesIO(content)).worksheets[0]
    return [[cell or "" for cell in row] for row in sheet.values]


@pytest.mark.parametrize(
    ("received", "line_good", "marks"),
    [(True, True, "好"), (False, True, "好"), (None, True, ""), (None, False, "壞")],
)
def test_a_line_is_good_only_if_somebody_spoke_on_it(users, visit, received, line_good, marks):
    order, check = verified(users), Check.objects.filter(kind="call").first()
    nobody = {"talked_at": None, "receiver": ""} if received is None else {}
    answer(check, users["dispatcher"], received, line_good=line_good, **nobody)
    printed = rows(visit(), order, CALLS)
    heading = next(row for row in printed if "好" in row)
    (row,) = [row for row in printed if check.unit in row and "✓" in row]
    assert "".join(word for word in "好壞" if row[heading.index(word)]) == marks


def test_a_time_after_midnight_is_printed_with_its_day(users, visit, wait):
    midnight = timezone.localtime().replace(hour=0, minute=0, second=0) + timedelta(days=2)
    wait((midnight - timezone.now()).total_seconds() / 60 - 2)
    order = play(verified(users))
    answer(Check.objects.filter(kind="call").first(), users["dispatcher"])
    wait(5)
    answer(Check.objects.filter(kind="call").last(), users["dispatcher"])
    answer(Check.objects.filter(kind="spot").first(), users["dispatcher"])
    follow(order, Sequel.ALL_CLEAR, users)
    calls, spot = (
        " ".join(" ".join(map(" ".join, rows(visit(), order, record))).split())
        for record in (CALLS, SPOT)
    )
    day = f"{midnight:%m/%d}"
    assert f"{day} 00:03:" in calls and f"{day} 00:03:" in spot
    assert f"{midnight.day}日 00時03分" in calls
    assert " 23:58:" in calls and f"{order.fired_at:%m/%d} 23:58" not in calls
    slip = text_of(visit().get(f"/drills/records/{order.pk}/1-broadcast-slip.pdf").content)
    assert slip.count(f"{midnight:%m月%d日}00時03分") == 2  # the all clear's arming and firing
    assert slip.count("23時58分") == 2 and "日23時58分" not in slip


def test_the_daily_form_gives_the_day_of_what_was_heard_or_passed_on_after_midnight():
    day = date(2026, 7, 30)
    lines = [
        LogLine(item=Item.TSUNAMI, day=day, heard_at=time(23, 58), passed_at=time(0, 1)),
        LogLine(item=Item.TSUNAMI_CLEAR, day=day + timedelta(1), heard_at=time(0, 40)),
    ]
    table = daily_form(Day(day, "", "", tsunamis=[Tsunami(lines)])).blocks[-1]
    cells = [getattr(cell, "text", cell) for row in table.rows for cell in row]
    assert [text for text in cells if text.endswith("00秒")] == [
        "23時58分00秒",
        "07月31日\n00時01分00秒",
        "07月31日\n00時40分00秒",
    ]


@pytest.fixture
def hurried(users):
    """A drill that the command desk has ended while the telephone desk has recorded nothing."""
    drill = drilling.seated(users)
    drilling.run_until(drill, users)
    drill.refresh_from_db()
    drill.ticks.filter(step__in=[key for key, step in STEPS.items() if step.checks]).delete()
    for check in Check.objects.all():
        check.answers.all().delete()
    return drill


def test_the_signer_is_told_how_many_checks_are_unrecorded(visit, hurried):
    page = html.fromstring(visit().get(f"/drills/records/{hurried.warning_id}/").text)
    assert f"recorded: {Check.objects.count()}." in page.get_element_by_id("sign").text_content()


def test_a_drill_that_was_signed_off_too_early_can_be_finished(users, visit, hurried):
    dossier, client = sign_off(hurried.warning, users), visit()
    url, grid = dossier.get_absolute_url(), f"/orders/{dossier.pk}/verification/"
    bundle = client.get(f"{url}bundle.zip").content
    assert client.get(grid).text.count("data-to-ring") == Check.objects.count()
    for check in Check.objects.all():
        answer(check, users["dispatcher"], receiver="遲記員")
    for key in STEPS:
        drilling.tick(hurried, key)
    assert all(desk.step is None for desk in Run(Drill.objects.get()).desks)

    assert client.get(f"{url}bundle.zip").content == bundle
    assert "遲記員" not in text_of(client.get(f"{url}{CALLS}.pdf").content)
    corrected = text_of(client.get(f"{url}{CALLS}.pdf?corrected").content)
    assert "遲記員" in corrected and "【更正】本列於核示後補登。" in corrected
    assert "data-to-ring" not in client.get(grid).text
    with refused("frozen"):
        answer(Check.objects.first(), users["dispatcher"])


def test_a_county_adds_no_call_of_its_own_after_the_sign_off(users, visit, hurried):
    sign_off(hurried.warning, users)
    call = {"unit": "吉安分局", "line": "police", "outcome": "yes", "receiver": "乙"}
    url = f"/orders/{hurried.warning_id}/verification/own/"
    assert visit("hualien").post(url, call).status_code == 409
