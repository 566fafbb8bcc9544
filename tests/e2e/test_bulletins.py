import re

import pytest
from playwright.sync_api import expect

from stations.cap.reading import read_alert
from tests.bulletins.agency import Agency
from tests.bulletins.documents import DISTANT, lake, open_data, record, tsunami
from tests.outgoing.receivers import WebReceiver
from tests.support.browser import PHONE, assert_accessible, press
from tests.support.waiting import until


@pytest.fixture(scope="module")
def agency():
    with Agency() as agency:
        agency.files["/feed"] = open_data()
        yield agency


@pytest.fixture(scope="module")
def environment(agency):
    return {"ALERTNET_BULLETIN_FEED": agency.url, "ALERTNET_BULLETIN_POLL_SECONDS": 5}


def test_from_the_feed_to_the_sirens_the_webhook_and_the_all_clear(room, system, agency):
    with WebReceiver() as receiver:
        admin = room.sign_in("admin")
        admin.goto("/feeds/")
        admin.fill("#add-webhook [name=name]", "應變中心")
        admin.fill("#add-webhook [name=url]", receiver.url)
        admin.click("#add-webhook button")
        expect(admin.locator("#secret")).to_contain_text("shown only now")

        console, county = room.sign_in("dispatcher"), room.sign_in("hualien")
        agency.files["/feed"] = open_data(
            record({"東部": (20, "1至3公尺"), "北部": (90, "1至3公尺")})
        )
        expect(console.locator(".zone-label.urgent")).to_contain_text(
            re.compile("East zone.*class 2")
        )
        assert_accessible(console)
        press(county.locator(".bulletin [id^=acknowledge] button"))
        expect(console.locator(".bulletin")).to_contain_text("Counties yet to acknowledge (21)")

        press(console.locator("[id^=arm-bulletin]"))
        expect(console.locator(".review")).to_contain_text("Distant tsunami warning")
        second = system.api("second")
        order = second.fire(second.get("/orders")["items"][0])
        until(lambda: second.deliveries(order)["E1"] in ("sounding", "completed"))
        assert "N1" not in second.deliveries(order)
        until(lambda: receiver.received)

        second.post("/bulletins", open_data(record({}, report=2, kind="海嘯警報解除")))
        press(console.locator("[id^=arm-bulletin]:has-text('All clear')"))
        expect(console.locator(".review")).to_contain_text("All clear")
        expect(console.locator(".zone-label")).to_have_count(0)
        second.fire(second.get("/orders")["items"][0])
        until(lambda: len(receiver.received) == 2)
    warning, all_clear = (read_alert(each.body) for each in receiver.received)
    assert all_clear.references == (warning.reference,)
    expect(admin.locator("#feeds")).to_contain_text("Delivered")
    assert_accessible(admin)


def test_an_exercise_by_phone_is_declined_and_followed_up(room):
    page = room.sign_in("dispatcher", size=PHONE)
    page.goto("/bulletins/phone/")
    assert_accessible(page)
    page.get_by_label("An exercise").check()
    page.get_by_label("Tsunami warning", exact=True).check()
    page.get_by_label("Who called").fill("氣象署值班")
    page.click("#phone button")
    card = page.locator(".bulletin.calling")
    expect(card.locator("[id^=arm-bulletin]")).to_contain_text("Silent drill")
    card.get_by_text("Decline, with a reason").click()
    card.get_by_label("Reason").fill("桌上演練")
    card.get_by_role("button", name="Decline").click()
    expect(card).to_have_count(0)

    page.click("#unwritten a")
    assert_accessible(page)
    page.click("#bulletin-list .caution a")
    assert_accessible(page)
    fax = {"name": "傳真.pdf", "mimeType": "application/pdf", "buffer": b"%PDF"}
    page.get_by_label("Attach it").set_input_files(fax)
    expect(page.locator("#steps").get_by_role("link", name="傳真.pdf")).to_be_visible()


def test_a_pasted_alert_becomes_the_target_of_a_drill(room):
    page = room.sign_in("guangfu", "zh-hant")
    page.goto("/bulletins/")
    page.fill("[name=text]", tsunami(epicentre=DISTANT).decode()[:-40])
    page.click("#upload button")
    expect(page.locator("#upload [data-refusal]")).to_contain_text("XML 損毀或不完整")
    page.fill("[name=text]", lake().decode())
    page.click("#upload button")
    page.select_option("#alert-order [name=signal]", "evacuation")
    assert_accessible(page)
    page.fill("[name=text]", "往高處疏散")
    page.check("[value=silent_drill]")
    page.click("#alert-order button")
    expect(page.locator(".review")).to_contain_text("光復鄉")
