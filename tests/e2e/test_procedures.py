"""A whole drill in real browsers, from its plan to its frozen records."""

import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from stations.files.printing.roc import TAIWAN, roc_date
from stations.procedures.script import STEPS
from tests.procedures.drilling import text_of
from tests.support.browser import PHONE, assert_accessible, press
from tests.support.waiting import until

DUTY_OFFICER, CONSTABLE = "值班員甲", "警員乙"


@pytest.fixture(scope="module")
def environment():
    return {"ALERTNET_VERIFY_SECONDS": 1}


def plan(page):
    page.goto("/drills/")
    page.fill("[name=starts_at]", f"{datetime.now(TAIWAN):%Y-%m-%dT%H:%M}")
    page.fill("[name=number]", "7")
    page.check("[name=zones][value=east]")
    page.fill("[name=earthquake]", "花蓮外海規模7.6")
    assert_accessible(page)
    page.click("#plan-drill button")
    page.wait_for_selector("#drill")


def record_calls(page, order, kinds, receiver):
    """One through its form; the rest of a long list as that form sends them."""
    page.goto(f"/orders/{order}/verification/")
    page.wait_for_selector("#checks")
    waiting = page.locator(", ".join(f"#kind-{kind} [data-unanswered]" for kind in kinds))
    first, *rest = waiting.evaluate_all("checks => checks.map(check => check.dataset.check)")
    check = page.locator(f"[data-check='{first}']")
    check.locator("summary").click()
    for stamp in check.locator("[data-stamps]").all():
        stamp.click()
    check.locator("[name=receiver]").fill(receiver)
    if "radio" not in kinds:
        check.locator("[name=line]").select_option("police")
    fields = check.locator("form").evaluate("form => Object.fromEntries(new FormData(form))")
    if "spot" in kinds:
        assert_accessible(page)
    check.locator("[value=yes]").click()
    fields |= {"outcome": "yes", "csrfmiddlewaretoken": page.get_attribute("body", "data-csrf")}
    for other in rest:
        assert page.request.post(f"{page.url}{other}/", form=fields).status == 204
    expect(waiting).to_have_count(0)
    return fields["talked_at"][11:]


def run_script(commander, operator, api):
    """The time of each step as the page shows it, and that of each round of calls."""
    times, phone = {}, commander.context.new_page()
    for key, step in STEPS.items():
        page = operator if step.position == "console" else commander
        if step.checks:
            given = api.get("/orders")["items"]
            spot = "spot" in step.checks
            order, receiver = (given[-1], CONSTABLE) if spot else (given[0], DUTY_OFFICER)
            times[f"{key}.talk"] = record_calls(phone, order["id"], step.checks, receiver)
        if key == "all_clear":
            until(lambda: api.get("/orders")["items"][0]["state"] == "finished")
            expect(page.locator(".lit[data-lamp=warning]")).to_be_visible()
            assert_accessible(page)
        press(page.locator(f"[id='tick-{key}']"))
        times[key] = page.locator(f"[data-done='{key}'] td").first.inner_text()
    until(lambda: api.get("/orders")["items"][0]["state"] == "finished")
    return times


def sign(page, kind, text):
    page.fill("#sign textarea", text)
    page.click(f"#sign [value={kind}]")
    expect(page.locator("p.words", has_text=text)).to_be_visible()


def test_a_whole_drill_writes_its_five_records(room, system, tmp_path):
    commander, operator = room.sign_in("dispatcher", "zh-hant"), room.sign_in("second")
    plan(commander)
    operator.goto(commander.url)
    press(operator.locator("#approve"))
    press(operator.locator("#take-console"))
    expect(commander.locator("#desk-console")).to_contain_text("second")
    press(commander.locator("#free-seats button"))
    times = run_script(commander, operator, system.api("auditor"))

    press(commander.locator("#to-records"))
    sign(commander, "minutes", "各崗位作業正常。")
    sign(commander, "proposal", "擬存查。")
    operator.goto(commander.url)
    sign(operator, "decision", "如擬。")
    assert_accessible(operator)

    def record(name):
        return text_of(operator.request.get(f"{operator.url}{name}.pdf").body())

    def spelled(key):
        return "{}時{}分{}秒".format(*times[key].split(":"))

    expected = {
        "1-broadcast-slip": [spelled("warning.radio") + "管制員second", "東部地區", "如擬。"],
        "2-simulated-bulletin": [
            "第7號",
            "花蓮外海規模7.6",
            "擬訂管制員dispatcher",
            "核准管制員second",
        ],
        "3-verification-calls": [times["warning.phone_report.talk"], f"{DUTY_OFFICER}dispatcher"],
        "4-spot-check": [times["end.spot.talk"], f"{CONSTABLE}dispatcher已收到", "相符"],
        "5-daily-records": [*map(spelled, ("start", "warning", "all_clear")), CONSTABLE, "■演練"],
    }
    for name, facts in expected.items():
        text = record(name)
        assert [fact for fact in [roc_date(datetime.now(TAIWAN)), *facts] if fact not in text] == []
    assert {order["mode"] for order in system.api("auditor").get("/orders")["items"]} == {
        "silent_drill"
    }

    (tmp_path / "bundle.zip").write_bytes(operator.request.get(f"{operator.url}bundle.zip").body())
    assert (
        operator.inner_text("#sha256")
        in system.run("verify_bundle", tmp_path / "bundle.zip").stdout
    )


def test_a_live_order_suspends_the_drill_and_the_auditor_replays_it(room, system):
    commander, approver = room.sign_in("dispatcher"), room.sign_in("admin")
    county = room.sign_in("hualien", "zh-hant")
    plan(commander)
    approver.goto(commander.url)
    press(approver.locator("#approve"))
    press(commander.locator("#free-seats button"))
    press(commander.locator("#tick-notice"))
    expect(county.locator("#drill-banner")).to_contain_text("海嘯警報演練進行中")

    order = system.api("dispatcher").order()["id"]
    expect(county.locator("#drill-banner")).to_contain_text("演練暫停")
    expect(commander.locator("[data-drill-state]")).to_have_text("Suspended")
    expect(commander.locator("#tick-places")).to_have_count(0)
    confirm = county.locator(f"#receipt-{order}")
    expect(confirm).to_be_visible()
    assert_accessible(county)
    press(confirm)
    expect(confirm).to_have_count(0)
    approver.goto("/drills/script/")
    assert_accessible(approver)

    until(lambda: system.api("auditor").state({"id": order}) == "finished")
    auditor = room.sign_in("auditor", "zh-hant", PHONE)
    expect(auditor.locator("#alone")).to_contain_text("alone in a test")
    for path in ("/exceptions/", f"/journal/?order={order}", "/drills/records/"):
        auditor.goto(path)
        assert_accessible(auditor)
    county.goto("/stations/E1/daily/")
    assert_accessible(county)
    approver.goto(f"/orders/{order}/report/")
    expect(approver.locator(".map")).to_have_attribute("data-drawn", re.compile('"completed":4'))
    assert_accessible(approver)
    approver.fill("#replay input", "0")
    expect(approver.locator(".map")).to_have_attribute("data-drawn", re.compile('"pending":4'))
