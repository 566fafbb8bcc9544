"""Below a barrier lake: two villages by name, a siren that fails, and who was not reached."""

import pytest
from playwright.sync_api import expect

from stations.plc.simulator.device import Fault
from tests.e2e.console import arm, fire, open_console
from tests.people import valley
from tests.support import fleet
from tests.support.system import System

ACCOUNTS = {"guangfu": fleet.ACCOUNTS["guangfu"]}
IMPORT = """
from stations.layers import actions, reading
from tests.people import valley
valley.settle()
shelter = "name,lat,lon\\n<b>國小,%s,%s" % valley.centre(valley.DAMA, -2000)
actions.save_layer(reading.read("避難處所", "shelters.csv", shelter.encode()).layer, actor=None)
zone = '''<kml><Placemark><name>&lt;b&gt;淹水區</name><Polygon><outerBoundaryIs><LinearRing>
<coordinates>121.3,23.63 121.6,23.63 121.6,23.75 121.3,23.75 121.3,23.63</coordinates>
</LinearRing></outerBoundaryIs></Polygon></Placemark></kml>'''
actions.save_layer(reading.read("淹水", "zones.kml", zone.encode()).layer, actor=None)
"""


@pytest.fixture(scope="module")
def system(tmp_path_factory, plcs):
    with System(tmp_path_factory.mktemp("system"), ALERTNET_POLL_SECONDS=0.5) as system:
        system.populate(plcs.serve(valley.rows()), ACCOUNTS).shell(IMPORT)
        yield system.start()
    assert "Traceback" not in system.log, system.log


def test_a_layer_s_zone_becomes_the_area_with_a_click(room):
    officer = open_console(room, "guangfu")
    expect(officer.locator(".village-name span", has_text="東富村")).to_be_visible()
    officer.click("#map-layers summary")
    officer.get_by_label("淹水").check()
    officer.locator("[data-map][data-layers='1']").click()
    expect(officer.locator(".feature b")).to_have_text("<b>淹水區")
    officer.get_by_role("button", name="Use as the area").click()
    expect(officer.locator("#area-summary")).to_have_text("2 stations")


def test_a_township_warns_two_villages_and_sees_who_was_not_reached(room, plcs):
    plcs.set_faults("V3", Fault.LOCKED_OUT)
    officer = open_console(room, "guangfu", language="zh-hant")
    officer.select_option("#signal", "evacuation")
    for village in ("大馬村", "大富村"):
        officer.fill("#area-search", village)
        officer.click(f"#area-results button:text-is('花蓮縣光復鄉{village}')")
    expect(officer.locator("#area-summary")).to_have_text("3 臺")
    officer.fill("[name=evacuate]", "大馬村、大富村")
    officer.click("#shelters button")
    expect(officer.locator("#words")).to_contain_text("疏散方向：前往<b>國小")
    number = arm(officer, "live")
    expect(officer.locator(".review")).to_contain_text("花蓮縣光復鄉大馬村、大富村")
    expect(officer.locator(".review [data-people]")).to_have_text("音域內約 4,420 人")

    officer.click("[data-fills=override_reason]")
    fire(officer, number)
    expect(officer.locator(".incident [data-count=heard] dd")).to_have_text("2")
    expect(officer.locator(".phoning[data-code=V3] [data-people]")).to_have_text("4,000 人")
    officer.get_by_text("約 4,005 人未聽到").click()
    row = ["花蓮縣光復鄉大富村", "4,005", "4,000", "5", "4,005"]
    expect(officer.locator("#unreached td")).to_have_text(row)
    expect(officer.locator(".village-name span", has_text="大富村")).to_be_visible()
