"""A maintainer's day, on the real scheduler, link and browser."""

from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from stations.plc.simulator.device import Fault
from tests.maintenance.sirens import horn, outdoors, saved, wail
from tests.support.browser import PHONE, assert_accessible, press
from tests.support.waiting import until


@pytest.fixture(scope="module")
def environment():
    return {"ALERTNET_QUIET_FROM": 0, "ALERTNET_QUIET_UNTIL": 0}


def test_a_scheduled_run_finds_a_fault_that_is_followed_to_its_repair(system, plcs, room):
    plcs.set_faults("E3", Fault.DEAD_HORN)
    api, soon = system.api("maintainer"), datetime.now(UTC) + timedelta(seconds=2)
    body = {"target": {"all": True}, "kind": "silent", "power": "both", "at": soon.isoformat()}
    path = f"/test-runs/{api.post('/test-runs', body).json()['id']}"
    until(lambda: api.get(path)["state"] == "finished")
    assert [r["code"] for r in api.get(path)["results"] if r["result"] == "fault"] == ["E3"]
    assert plcs.plays() == {}

    phone = room.sign_in("maintainer", size=PHONE)
    expect(phone.locator("#down")).to_contain_text("E3 豐濱")
    assert_accessible(phone)
    phone.locator(".tiles").get_by_text("Open tickets").click()
    phone.get_by_role("link", name="Siren or driver fault").click()
    phone.fill("[name=text]", "更換擴大機")
    phone.get_by_role("button", name="Add the note").click()
    expect(phone.locator("#notes")).to_contain_text("更換擴大機")
    assert_accessible(phone)
    plcs.set_faults("E3")
    phone.get_by_role("button", name="Test silently now").click()
    expect(phone.locator("#run-state")).to_contain_text("Finished")
    assert_accessible(phone)
    assert api.get("/tickets")["count"] == 0


def test_an_audible_run_sounds_when_a_dispatcher_approves_it_from_the_console(plcs, room):
    console, page = room.sign_in("dispatcher"), room.sign_in("maintainer")
    page.get_by_role("link", name="New test run").click()
    page.select_option("[name=kind]", "audible")
    page.select_option("[name=power]", "dc")
    page.fill("[name=stations]", "E1")
    page.select_option("[name=repeat]", "monthly_weekday")
    expect(page.locator("#preview .dates li")).to_have_count(5)
    assert_accessible(page)
    page.select_option("[name=repeat]", "now")
    page.click("#save-plan")
    expect(page.locator("#test-plan")).to_contain_text("Awaits approval")
    assert plcs.plays() == {}

    console.locator("#test-runs").get_by_role("link", name="E1").click()
    approve = console.get_by_role("button", name="Approve: it sounds at once")
    expect(approve).to_be_enabled()
    assert_accessible(console)
    press(approve)
    expect(console.locator("#run-state")).to_contain_text("Finished")
    assert {code: len(plays) for code, plays in plcs.plays().items()} == {"E1": 1}


def test_a_run_is_called_off_and_put_back_beside_its_map(system, room):
    api, tomorrow = system.api("maintainer"), datetime.now(UTC) + timedelta(days=1)
    body = {"target": {"zones": ["east"]}, "kind": "audible", "power": "ac", "repeat": "daily"}
    plan = api.post("/test-plans", body | {"starts_at": tomorrow.isoformat()}).json()
    page = room.sign_in("dispatcher")
    page.goto(f"/maintenance/plans/{plan['id']}/")
    expect(page.locator("#plan-stations li")).to_have_count(5)
    expect(page.locator("[data-map=plan]")).not_to_have_attribute("data-names", "islands")
    press(page.get_by_role("button", name="Call off the run of"))
    expect(page.locator("#called-off li")).to_have_count(1)
    assert_accessible(page)
    press(page.get_by_role("button", name="Put it back"))
    expect(page.get_by_text("The run is put back.")).to_be_visible()
    assert api.get(f"/test-plans/{plan['id']}")["next_at"] == plan["next_at"]
    api.post(f"/test-plans/{plan['id']}/end")


def test_a_vehicles_siren_is_checked_from_a_phone(room):
    phone = room.sign_in("maintainer", "zh-hant", PHONE)
    phone.goto("/maintenance/recordings/")
    assert_accessible(phone)
    recording = saved(outdoors(horn(wail(0.23, 0.1, high=1650, seconds=6))), "ipod", "aac")
    phone.fill("[name=vehicle]", "巡邏車 101")
    phone.select_option("[name=signal]", "police")
    phone.set_input_files("[name=file]", {"name": "a.m4a", "mimeType": "", "buffer": recording})
    phone.get_by_role("button", name="開始檢查").click()
    expect(phone.get_by_role("row", name="高頻頻率")).to_contain_text("不符合")
    assert_accessible(phone)


def test_a_video_that_is_too_large_is_refused_before_it_is_sent(room, tmp_path):
    video = tmp_path / "video.mp4"
    with video.open("wb") as file:
        file.truncate(200 * 2**20)
    phone = room.sign_in("maintainer", size=PHONE)
    phone.goto("/maintenance/recordings/")
    phone.set_input_files("[name=file]", video)
    expect(phone.locator("form.card [data-refusal]")).to_contain_text("up to 100 MB")
    expect(phone.locator("[name=file]:invalid")).to_have_count(1)
    phone.set_input_files("[name=file]", {"name": "a.m4a", "mimeType": "", "buffer": b"small"})
    expect(phone.locator("[name=file]:valid")).to_have_count(1)


def test_the_other_pages_are_accessible_on_a_phone(room):
    maintainer, admin = (room.sign_in(name, size=PHONE) for name in ("maintainer", "admin"))
    for name in (
        "runs",
        "tickets",
        "overdue",
        "batteries",
        "cover",
        "history",
        "stations/E5/result",
    ):
        assert maintainer.goto(f"/maintenance/{name}/").ok
        assert_accessible(maintainer)
    for path in ("/maintenance/notices/", "/outbox/"):
        assert admin.goto(path).ok
        assert_accessible(admin)
