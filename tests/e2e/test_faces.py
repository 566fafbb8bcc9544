"""What each of the console's faces keeps at hand, and a wall display that is left running."""

import pytest
from playwright.sync_api import expect

from stations.plc.simulator.device import Fault
from tests.bulletins.documents import at, tsunami
from tests.e2e.console import armed, open_console
from tests.support.browser import PHONE, press
from tests.support.layout import SMALL, WIDE, unreadable
from tests.support.waiting import until


@pytest.fixture(autouse=True)
def nothing_is_left_sounding(system):
    yield
    system.api("dispatcher").post("/stop-all")


def test_a_refusal_comes_into_view_on_a_phone(room):
    page = open_console(room, "dispatcher", size=PHONE | {"height": 560})
    page.select_option("#signal", "tsunami_near")
    page.check("[name=mode][value=silent_drill]")
    page.click("#arm")
    expect(page.locator("#composer .refusal:not(:empty)").last).to_be_in_viewport(ratio=1)


def test_vehicle_signals_are_offered_only_for_named_stations(room):
    page = open_console(room, "dispatcher")
    vehicles = page.locator("[data-for-named-stations]")
    expect(vehicles).to_have_attribute("hidden", "")
    page.fill("#area-search", "E1")
    page.press("#area-search", "Enter")
    expect(vehicles).not_to_have_attribute("hidden", "")


def test_in_an_incident_the_composer_folds_and_a_new_zone_is_two_clicks_away(room, system):
    page = open_console(room, "dispatcher", size=SMALL)
    system.api("second").order(mode="silent_drill", target={"zones": ["east"]})
    expect(page.locator("main")).to_have_attribute("data-face", "incident")
    expect(page.locator("#arm")).to_be_hidden()
    press(page.locator("[data-zone-to-add=north]"))
    press(page.locator("#arm"))
    expect(page.locator(".review .sentence")).to_be_in_viewport(ratio=1)
    assert "N1" in system.api("auditor").deliveries({"id": armed(page)})
    expect(page.locator("#arm")).to_be_hidden()
    assert not unreadable(page)


def test_a_composer_that_was_put_away_decides_no_mode_and_widens_nothing(room, system):
    page = open_console(room, "dispatcher", size=SMALL)
    system.api("second").order(mode="silent_drill", target={"zones": ["east"]})
    press(page.locator("[data-zone-to-add=north]"))
    page.click("#composer .fold")
    page.click(".presets >> text=Southwest")
    expect(page.locator("[name=widens]")).to_have_value("")
    expect(page.locator("[name=mode]:checked")).to_have_count(0)


def test_fire_is_offered_only_under_its_own_review(room, system):
    page, colleague = open_console(room, "dispatcher", size=SMALL), system.api("second")
    drill = colleague.arm(mode="silent_drill", target={"zones": ["north"]})["id"]
    expect(page.locator(f"#fire-button-{drill}")).to_be_visible()
    live = colleague.arm()["id"]
    expect(page.locator(f"#review-{live}")).to_be_visible()
    expect(page.locator(f"#fire-button-{drill}")).to_be_hidden()
    page.click(f"#read-{drill}")
    expect(page.locator(f"#review-{drill}")).to_be_visible()
    expect(page.locator(f"#fire-button-{live}")).to_be_hidden()
    assert colleague.state({"id": drill}) == "armed"
    assert not unreadable(page)


def test_a_review_that_arrives_is_shown_and_takes_no_typists_focus(room, system):
    page = open_console(room, "dispatcher", size=SMALL)
    page.select_option("#signal", "evacuation")
    page.locator("[name=route]").press_sequentially("往南")
    page.wait_for_timeout(10_500)  # after which an idle composer gives way
    order = system.api("second").arm(mode="silent_drill")["id"]
    expect(page.locator(f"#review-{order}")).to_be_visible()
    page.keyboard.type("走")
    expect(page.locator("[name=route]")).to_have_value("往南走")


def test_unordered_sound_is_in_the_strip_and_its_stop_is_in_sight(room, plcs):
    page = open_console(room, "dispatcher", size=SMALL)
    plcs.set_faults("T1", Fault.BY_HAND)
    expect(page.locator(".strip")).to_contain_text("without an order")
    expect(page.locator(".alarm.urgent button.stop").first).to_be_in_viewport(ratio=1)
    assert not unreadable(page)
    plcs.set_faults("T1")


def test_the_wall_holds_no_more_after_many_orders(room, system):
    wall, client = room.sign_in("auditor", size=WIDE), system.api("second")
    wall.goto("/wall/")
    tools = wall.context.new_cdp_session(wall)

    def show(orders):
        for _ in range(orders):
            order = client.arm(mode="silent_drill", target={"zones": ["east"]})
            expect(wall.locator(f"#armed-{order['id']}")).to_be_visible()
            client.fire(order)
            expect(wall.locator(f"#armed-{order['id']}")).to_have_count(0)
            client.post("/stop-all")
        wall.wait_for_timeout(6000)  # every panel has been refreshed since

    def held():
        tools.send("HeapProfiler.collectGarbage")
        counts = tools.send("Memory.getDOMCounters")
        return counts["nodes"] + counts["jsEventListeners"]

    show(5)
    before = held()
    show(20)
    until(lambda: held() < before + 20)  # a refresh that is under way holds a few more


def test_an_exercise_hides_nothing_that_is_real(room, system):
    page, wall = open_console(room, "dispatcher"), room.sign_in("auditor", size=WIDE)
    wall.goto("/wall/")
    client = system.api("second")

    def receive(document):
        return client.post("/bulletins", document, content_type="application/xml").json()["id"]

    client.order("tsunami_distant", arrival=at(25))
    exercise = receive(tsunami({"東部": (55, "1至3公尺")}, event="115900", status="Exercise"))
    expect(page.locator(f"#sheet #bulletin-{exercise}")).to_be_visible()
    expect(wall.locator(".drill [data-zone=east]")).to_contain_text("◇ Exercise")
    expect(wall.locator(".is-live [data-warned] [data-until]")).to_be_visible()
    real = receive(tsunami({"北部": (10, "3至6公尺")}, event="115901", epicentre="25.5,122.5"))
    expect(page.locator(f"#sheet #bulletin-{real}")).to_be_visible()
    expect(wall.locator(".real [data-zone=north]")).to_be_visible()
    assert not unreadable(wall)
