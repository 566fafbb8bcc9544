"""Choosing on the map, keeping the registry, and the look of every page."""

import math

import pytest
from playwright.sync_api import expect

from stations.plc.simulator.device import Fault
from tests.e2e.console import arm, open_console, pick
from tests.support.browser import DESK, PHONE, assert_accessible, press
from tests.support.waiting import until

# Where the national view draws a place: Web Mercator, fitted to these bounds.
SOUTH, WEST, NORTH, EAST = 21.85, 118.15, 26.4, 122.1


def click_map(page, lat, lon):
    def y(degrees):
        return math.degrees(math.asinh(math.tan(math.radians(degrees))))

    frame = page.locator("[data-map]")
    box, scale = frame.bounding_box(), 256 * 2 ** float(frame.get_attribute("data-zoom")) / 360
    page.mouse.click(
        box["x"] + box["width"] / 2 + (lon - (WEST + EAST) / 2) * scale,
        box["y"] + box["height"] / 2 - (y(lat) - (y(SOUTH) + y(NORTH)) / 2) * scale,
    )


def test_every_way_of_choosing_an_area_and_saving_it(room, system):
    page = open_console(room, "dispatcher")
    summary = page.locator("#area-summary")
    page.wait_for_selector("[data-names]")

    def use(tool, *points, stations):
        page.check(f"[name=tool][value={tool}]")
        for point in points:
            click_map(page, *point)
        expect(summary).to_contain_text(stations)

    use("zones", (24.2, 121.5), stations="5 stations")
    use("zones", (24.2, 121.5), stations="")
    use("counties", (23.3, 121.2), stations="5 stations")
    use("counties", (23.3, 121.2), stations="")
    use("towns", (23.65, 121.43), stations="1 station")
    use("stations", (25.18, 121.45), stations="2 stations")
    use("circle", (23.31, 121.44), (23.31, 121.55), stations="3 stations")
    bow_tie = (24.3, 121.3), (23.85, 121.9), (24.3, 121.9), (23.85, 121.3), (24.3, 121.3)
    use("polygon", *bow_tie, stations="crosses itself")
    use("polygon", *(bow_tie[at] for at in (0, 2, 1, 3, 0)), stations="6 stations")

    page.select_option("#signal", "barrier_lake")
    page.fill("[name=authority]", "林業署")
    page.click("text=Save for later")
    page.fill("[name=name]", "堰塞湖")
    page.click("text=Save as preset")
    expect(page.locator(".presets >> text=堰塞湖")).to_be_visible()
    expect(summary).to_contain_text("6 stations")  # saving it has not cleared the area
    page.reload()
    page.click(".presets >> text=堰塞湖")
    expect(page.locator("[name=authority]")).to_have_value("林業署")
    page.click("text=Save for later")
    page.fill("[name=name]", "溪岸")
    with page.expect_navigation():
        page.click("text=Save stations as group")
    page.select_option("#signal", "all_clear")
    pick(page, "溪岸")
    order = {"id": arm(page, "silent_drill")}
    assert " ".join(system.api("auditor").deliveries(order)) == "E1 E2 E4 E5 G1 N1"
    press(page.locator("text=Withdraw"))
    expect(page.locator(".review")).to_have_count(0)


def test_a_list_is_previewed_mapped_and_imported_and_a_place_picked(room, system):
    page = room.sign_in("maintainer")
    page.goto("/registry/import/")
    listed = "編號,叫做,緯度,經度\nX1,蘇澳港,24.59,121.86\n".encode("cp950")
    page.set_input_files(
        "#import-file", {"name": "a.csv", "mimeType": "text/csv", "buffer": listed}
    )
    expect(page.locator("#preview")).to_contain_text("row 2, column name: A station needs a name")
    page.select_option("#column-1", "name")
    expect(page.locator("#preview")).to_contain_text("1 to add")
    assert_accessible(page)
    page.click("[name=apply]")
    expect(page.locator("#station-list")).to_contain_text("蘇澳港")

    page.goto("/registry/new/")
    page.wait_for_selector("[data-names]")
    page.fill("[name=code]", "X2")
    page.fill("[name=name]", "山上")
    click_map(page, 24.2, 121.5)
    page.get_by_role("button", name="Save").click()
    expect(page.locator("h1")).to_have_text("山上 X2")
    assert system.api("auditor").station("X2")["town"] == "秀林鄉"


def test_a_connection_test_explains_itself_and_makes_no_sound(room, plcs):
    page = room.sign_in("maintainer")

    def finds(code, words):
        page.goto(f"/stations/{code}/")
        page.click("text=Test connection")
        expect(page.locator("#findings")).to_contain_text(words)

    plcs.set_faults("E2", Fault.OFFLINE)
    plcs["E3"].serial = 5
    finds("E1", "The silent check passed")
    finds("E2", "Nothing takes a connection")
    finds("E3", "Its serial is 5, not 70003")
    page.goto("/stations/E1/")
    page.click("text=Rotate the key")
    expect(page.locator("#key code")).to_be_visible()
    finds("E1", "its key is not the one in the registry")
    assert not plcs.plays()


@pytest.mark.parametrize(("language", "size"), [("en", DESK), ("zh-hant", PHONE)])
def test_no_page_has_a_serious_barrier(room, system, plcs, language, size):
    client = system.api("dispatcher")
    plcs.set_faults("T1", Fault.BY_HAND)
    plcs.set_faults("N1", Fault.MAINS_LOST)
    client.order(mode="silent_drill", target={"stations": ["N1"]})
    order = client.order("evacuation", text="往南", repeat=0)
    client.arm(mode="audible_drill")
    until(lambda: client.station("N1")["faults"])
    visitor = room.visitor(language, size)
    visitor.goto("/")
    assert_accessible(visitor)
    pages = {
        "dispatcher": f"/console/ /wall/ /orders/ /orders/{order['id']}/ /orders/0/",
        "maintainer": "/alarms/ /stations/ /stations/E1/ /stations/E1/edit/",
        "admin": "/registry/groups/ /registry/profiles/",
    }
    for account, paths in pages.items():
        page = room.sign_in(account, language, size)
        for path in paths.split():
            page.goto(path)
            expect(page.locator("#orders:empty, #alarms:empty")).to_have_count(0)
            assert_accessible(page)
    client.post("/stop-all")
