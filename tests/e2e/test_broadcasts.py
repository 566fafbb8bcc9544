"""From application to go-live in a browser, and then a message with the sirens. In that order."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.broadcasts.procedure import WRITTEN, picture
from tests.support.browser import PHONE, assert_accessible, press

TAKEN = "Taken by the stand-in gateway: no phone was reached"


@pytest.fixture(scope="module")
def environment():
    return {"ALERTNET_BROADCAST_GATEWAY": "stand-in"}


def record(page, step):
    page.get_by_role("button", name=f"Record: {step}").click()
    expect(page.locator(".taken", has_text=step)).to_be_visible()


def follow(page, link):
    page.get_by_role("link", name=link, exact=True).first.click()
    page.wait_for_load_state()
    assert_accessible(page)


def save(page):
    page.get_by_role("button", name="Save").click()
    expect(page.locator("[data-stage]")).to_be_visible()


def test_a_plan_goes_from_application_to_go_live(room):
    page = room.sign_in("admin")
    page.goto("/broadcasts/")
    for link in ("Government calendar", "Cell broadcast", "Alert types and their procedure"):
        follow(page, link)
    for link in ("海嘯警報", "Add a template"):
        follow(page, link)
    page.go_back()
    page.get_by_label("Applies to the central authority for this disaster").check()
    page.get_by_role("button", name="Record").click()
    record(page, "Application granted")

    page.get_by_role("button", name="Record: Sending plan submitted").click()
    expect(page.locator(".permit-track .refusal")).to_contain_text("Applying agency")
    follow(page, "Write the sending plan")
    for name, words in WRITTEN.items():
        page.fill(f"[name={name}]", words)
    page.get_by_label("Own implementation of interface A").check()
    save(page)
    record(page, "Sending plan submitted")
    record(page, "Sending plan approved")

    follow(page, "Plan a phone drill")
    now = datetime.now(ZoneInfo("Asia/Taipei"))
    page.fill("[name=starts_at]", f"{now:%Y-%m-%dT%H:%M}")
    page.fill("[name=ends_at]", f"{now + timedelta(hours=1):%Y-%m-%dT%H:%M}")
    save(page)
    for step in (
        "Drill plan submitted",
        "Drill plan approved",
        "Staff trained",
        "Drill publicised",
    ):
        record(page, step)
    record(page, "Drill sent to phones")
    follow(page, "Write the drill report")
    for name in ("phone", "press"):
        file = {"name": "shot.png", "mimeType": "image/png", "buffer": picture().read()}
        page.set_input_files(f"[name={name}]", file)
    page.fill("[name=complaints]", "無")
    save(page)
    record(page, "Drill report submitted")
    record(page, "Go-live day")
    expect(page.locator("[data-stage]")).to_have_text("Stage 4: in service")
    page.set_viewport_size(PHONE)
    assert_accessible(page)


def test_a_tsunami_order_sends_its_message_to_the_stand_in_gateway(room, system):
    first, second = room.sign_in("dispatcher"), room.sign_in("second")
    order = system.api("dispatcher").arm()
    first.get_by_role("button", name="Attach this message").click()
    expect(second.get_by_text("Your Fire sends this message too.")).to_be_visible()
    shown = second.locator(".phone-message .words").first.inner_text()
    assert_accessible(second)
    press(second.locator(f"#fire-button-{order['id']}"))
    expect(first.locator(f"#order-{order['id']} [data-outcome]")).to_contain_text(TAKEN)
    follow(first, "No. 1")
    expect(first.locator("[data-answer]")).to_contain_text(f"CHANNEL 13,130911: {shown}")
    assert re.match(r"\[海嘯警報\].*東部沿海.*02-23491234$", shown)


def test_fire_does_not_approve_words_that_are_off_the_screen(room, system):
    first, second = room.sign_in("dispatcher"), room.sign_in("second")
    order = system.api("dispatcher").arm(target={"stations": ["T1"]})
    first.locator(f"#offer-{order['id']}").get_by_role("button").click()
    expect(second.get_by_text("Your Fire sends this message too.")).to_be_visible()
    second.set_viewport_size({"width": 1440, "height": 280})
    fire = second.locator(f"#fire-button-{order['id']}")
    expect(fire).to_have_attribute("data-also", "without the phone message: read it first")
    press(fire)
    second.set_viewport_size({"width": 1440, "height": 900})
    card = second.locator(f"#order-{order['id']}")
    press(card.get_by_role("button", name="Send to phones"))
    expect(card.locator("[data-outcome]")).to_contain_text(TAKEN)


def test_one_approved_ahead_goes_when_the_order_is_fired_through_the_api(room, system):
    first, second = room.sign_in("dispatcher"), room.sign_in("second")
    order = system.api("dispatcher").arm(target={"zones": ["north"]})
    second.locator(f"#review-{order['id']}").get_by_text("Change the words").click()
    second.fill("[name=chinese]", "請離開淡水河口。")
    second.fill("[name=english]", "Leave the river mouth.")
    second.get_by_role("button", name="Attach to the order").click()
    press(first.get_by_role("button", name="Approve the message"))
    expect(first.get_by_text("Approved: it goes when the order is fired")).to_be_visible()
    system.api("second").fire(order)
    expect(first.locator(f"#order-{order['id']} [data-outcome]")).to_contain_text(TAKEN)


def test_a_drill_message_by_itself_for_a_circle_on_the_map(room):
    page, second = room.sign_in("hualien"), room.sign_in("second")
    follow(page, "Cell broadcast")
    follow(page, "近海地震海嘯（配合警報器）")
    page.get_by_label("Drill message").check()
    page.select_option("[name=layout]", "chinese")
    page.fill("[name=chinese]", "浪" * 67)
    expect(page.locator(".phone-count").first).to_have_text("91 / 90")
    page.fill("[name=chinese]", "浪" * 66)
    expect(page.locator(".phone-count").first).to_have_text("90 / 90")
    page.get_by_role("radio", name="Circle").check()
    size = page.locator(".map").bounding_box()
    for step in (0, 8):
        middle = {"x": size["width"] / 2 + step, "y": size["height"] / 2}
        page.locator(".map").click(position=middle)
    expect(page.locator("#preview")).to_contain_text("km around")
    page.get_by_role("button", name="Put to a second dispatcher").click()
    expect(page.locator("[data-outcome]")).to_contain_text("Waiting for a second dispatcher")
    press(second.get_by_role("button", name="Send to phones"))
    expect(page.locator("[data-answer]")).to_contain_text("[海嘯警報演練]浪浪")
