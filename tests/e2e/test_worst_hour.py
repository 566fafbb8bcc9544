"""A widened tsunami warning and two evacuations, at 1,430 stations, on four consoles."""

from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from stations.areas.places import towns
from stations.plc.simulator.device import Fault
from stations.plc.simulator.station import SimulatedStation
from stations.tones.equipment import Kind, Supply
from tests.e2e.console import drawn, open_console, read
from tests.support import fleet
from tests.support.browser import PHONE, press
from tests.support.layout import LAPTOP, WALL_SIZES, look_at
from tests.support.system import System
from tests.support.waiting import until

PER_GATEWAY = 13
ROWS = fleet.many(1430, phone="03-8000000", voice="speech")
KEEP_THEIR_PLACE = "#stop-all, #arm, .slot button, .sequels button"
# Whole in the window, and what a click at its middle would reach.
IN_SIGHT = """element => {
  const box = element.getBoundingClientRect();
  const hit = y => element.contains(document.elementFromPoint(box.x + box.width / 2, y));
  return box.left >= 0 && box.right <= innerWidth && hit(box.top + 2) && hit(box.bottom - 2);
}"""
PLACES = """selector => Object.fromEntries([...document.querySelectorAll(selector)]
  .filter(button => button.offsetHeight)
  .map(each => [each.id || each.parentElement.dataset.duty, each.getBoundingClientRect().y]))"""


def in_zone(*zones):
    return [row["code"] for row in ROWS if towns()[row["town"]].zone in zones]


MUTE, MANUAL = in_zone("east")[:3], in_zone("northeast", "north")[:60]


@pytest.fixture(scope="module")
def system(tmp_path_factory, plcs):
    rows = []
    for at, row in enumerate(row for row in ROWS if row["code"] not in MANUAL):
        kind, unit = Kind.of(row["voice"], row["siren"]), at % PER_GATEWAY + 1
        plc = SimulatedStation(row["serial"], kind, Supply(row["power"]), speed=plcs.speed)
        port = plcs.add(row["code"], plc, unit, rows[-1]["code"] if unit > 1 else None)
        rows.append(row | {"port": port, "unit": unit})
    by_hand = dict.fromkeys(("host", "port", "unit", "serial"), "")
    rows += [row | by_hand for row in ROWS if row["code"] in MANUAL]
    with System(tmp_path_factory.mktemp("system"), ALERTNET_POLL_SECONDS=20) as system:
        yield system.populate(rows).start()
    assert "Traceback" not in system.log, system.log


class Screen:
    """A console that remembers where its buttons were."""

    def __init__(self, room, account, language, size=LAPTOP):
        self.page = open_console(room, account, language=language, size=size)
        self.name, self.size, self.places, self.steps = account, size, {}, 0
        self.room, self.faults = room, []

    def shows(self, *selectors):
        for selector in selectors:
            part = self.page.locator(selector).first
            expect(part).to_be_visible()
            until(lambda part=part: part.evaluate(IN_SIGHT))
        assert self.page.evaluate("scrollY") == 0
        if self.size != PHONE:
            now = self.page.evaluate(PLACES, KEEP_THEIR_PLACE)
            assert {name: y for name, y in now.items() if self.places.get(name, y) != y} == {}
            self.places = now
        self.steps += 1
        self.faults += look_at(self.page, f"{self.name}-{self.steps}")

    def arms(self, *clicks):
        """Returns the order's number. Earlier orders may still be on their way to this screen."""
        number = len(self.room.system.api("dispatcher").get("/orders")["items"]) + 1
        for selector in clicks:
            press(self.page.locator(selector).first)
        expect(self.page.locator(f"#fire-{number}")).to_be_attached()
        return number

    def fires(self, order):
        if self.page.locator(".slot").count() > 1:
            read(self.page, order)
        press(self.page.locator(f"#fire-button-{order}"))
        expect(self.page.locator(f"#line-{order}")).to_be_attached()


def outcome(screen, name):
    return screen.page.locator(f".incident.tsunami [data-count={name}] dd")


def test_the_worst_hour(room, system, plcs):
    first, second = Screen(room, "dispatcher", "zh-hant"), Screen(room, "second", "en")
    county = Screen(room, "hualien", "zh-hant")
    township = Screen(room, "guangfu", "zh-hant", PHONE)
    one, other = system.api("dispatcher"), system.api("second")
    for code in MUTE:
        plcs.set_faults(code, Fault.DEAD_HORN)

    # A zone's warning takes three clicks and one.
    east = len(in_zone("east"))
    warning = first.arms(".presets >> text=東部沿海", "[name=mode][value=live]", "#arm")
    second.shows(f"#fire-button-{warning}", ".review .sentence", "#strip-armed")
    expect(second.page.locator(".first-steps")).to_be_hidden()
    expect(second.page.locator(".fire")).to_have_text(
        f"Fire: Near-sea tsunami warning · {east} stations"
    )
    second.fires(warning)
    expect(outcome(first, "heard")).to_have_text(str(east - 3))
    expect(first.page.locator(".phoning")).to_have_count(3)
    first.shows(".outcome .loud", f"#all_clear-{warning}", ".phoning", "#strip-silent")
    expect(second.page.locator(f"#line-{warning}")).to_contain_text("✕ 3")
    assert first.page.title().startswith("海嘯警報持續中")
    until(lambda: drawn(first.page).get("failed") == 3)

    # Widening sends only to the rest, though the east is chosen again.
    zones = (f".presets >> text={zone}沿海" for zone in ("東北", "東部"))
    wider = first.arms(f"#widen-{warning}", *zones, "#arm")
    second.fires(wider)
    assert sorted(one.deliveries({"id": wider})) == in_zone("northeast")
    soon = (timezone.now() + timedelta(minutes=70)).isoformat()
    other.fire(one.arm("tsunami_distant", target={"zones": ["north", "southeast"]}, arrival=soon))

    # The township evacuates from a phone, and sees the result without scrolling.
    township.page.click(".presets button")
    township.page.fill("[name=evacuate]", "大馬村")
    township.page.fill("[name=route]", "往光復國小")
    local = township.arms("[name=mode][value=live]", "#arm")
    township.shows(f"#fire-button-{local}", ".review .sentence", "[data-fills]")
    township.page.click("[data-fills]")
    township.fires(local)
    expect(township.page.locator(".incident [data-count=not_heard] dd")).to_have_text("0")
    township.shows(".outcome", "[data-duty=media] .label", "[data-map-frame]")
    other.fire(one.arm("evacuation", target={"towns": ["南投縣仁愛鄉"]}, text="請往活動中心"))
    other.fire(one.arm("announcement", target={"towns": ["光復鄉"]}, text="國小已開設收容所"))
    other.fire(one.arm("test_tone", mode="silent_drill", target={"counties": ["嘉義市"]}))

    # Three orders wait at once, under sixty calls, and every kind is still in sight.
    plcs.set_faults(MUTE[0])
    retry = first.arms(f"#retry-{warning}")
    drill = one.arm(mode="audible_drill", target={"counties": ["金門縣"]})["id"]
    repeat = county.arms(f"#repeat-{local}")
    waiting = [f"#fire-{order} :is(.fire, .read):visible" for order in (retry, drill, repeat)]
    incidents = [f".incident >> nth={at} >> .sequels" for at in range(3)]
    duties = [f"[data-duty={kind}] .label" for kind in ("media", "verification")]
    expect(second.page.locator("#calls h2")).to_contain_text("63 of 63")
    for screen in (first, second):
        screen.shows(*waiting, *incidents, *duties, ".arrivals [data-until]", ".phoning")
    second.page.set_viewport_size(PHONE)
    assert second.page.locator("#strip").evaluate("it => it.scrollHeight <= it.clientHeight")
    second.page.set_viewport_size(LAPTOP)
    read(second.page, retry)
    second.shows(f"#review-{retry} .sentence")
    county.shows(waiting[2], *incidents[:2], ".phoning")
    second.fires(retry)
    second.shows(*waiting[1:])
    second.fires(repeat)
    one.stop({"id": drill})
    expect(outcome(first, "not_heard")).to_have_text("62")

    # A call is taken, the others see by whom, and it is recorded in two clicks.
    call = f".phoning[data-code={MUTE[2]}]"
    press(county.page.locator(f"{call} .take"))
    expect(first.page.locator(call)).to_contain_text("hualien")
    county.page.fill(f"{call} [name=person]", "值班員")
    county.shows(f"{call} .words", f"{call} [value=started]")
    county.page.click(f"{call} [value=started]")
    expect(outcome(second, "not_heard")).to_have_text("61")
    press(second.page.locator("[data-duty=media] .small").first)
    expect(first.page.locator("[data-duty=media] .taker").first).to_have_text("second")

    # Any other page tells of the warning, and of an order that waits.
    elsewhere = second.page.context.new_page()
    elsewhere.goto("/stations/")
    clear = first.arms(f"#all_clear-{warning}")
    expect(elsewhere.locator("#strip")).to_contain_text("1 to be fired")
    assert elsewhere.title().startswith("Tsunami warning stands")
    elsewhere.goto("/wall/")
    expect(elsewhere.locator(".incident")).to_have_count(3)
    second.faults += look_at(elsewhere, "wall", WALL_SIZES)
    elsewhere.close()

    # The all clear takes one click and one, and whoever started by hand is phoned again.
    warned = len(in_zone("east", "northeast", "north", "southeast"))
    expect(first.page.locator(".slot.look-clear .fire")).to_contain_text(f"解除警報・{warned} 臺")
    second.shows(f"#fire-button-{clear}", *incidents)
    second.fires(clear)
    expect(first.page.locator(".incident.tsunami .badge")).to_have_text("解除警報")
    expect(county.page.locator(f"{call}:not(.settled) .words")).to_contain_text("90 秒")
    expect(first.page.locator("#calls")).not_to_contain_text("鳴 5 秒")
    expect(first.page.locator(f"#line-{clear}")).to_contain_text("✕ 2")  # the mute horns
    first.shows(*incidents[:2], ".incident.tsunami .outcome", ".phoning")
    assert len(one.get("/orders")["items"]) == 11
    faults = [fault for each in (first, second, county, township) for fault in each.faults]
    assert not faults, "\n".join(faults)
