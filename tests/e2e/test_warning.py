"""The main job, in real browsers against the real processes."""

import pytest
from playwright.sync_api import expect

from stations.plc.protocol import Action
from stations.plc.simulator.device import Fault
from tests.e2e.console import arm, armed, count, drawn, fire, open_console, pick
from tests.support.browser import press
from tests.support.waiting import until

ON, OFF = (1, 500, 0, 0), (0, 500, 0, 0)
COUNT_CHIMES = """() => {
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (at) { window.chimed = true; start.call(this, at); };
}"""


@pytest.fixture(autouse=True)
def quiet(system, plcs):
    yield
    for code in plcs.devices:
        plcs.set_faults(code)
    system.api("dispatcher").post("/stop-all")
    until(
        lambda: all(
            plc.accepted and plc.accepted[-1].command.action is Action.STOP
            for plc in plcs.devices.values()
        )
    )
    for plc in plcs.devices.values():
        del plc.accepted[:-1]


def test_a_distant_tsunami_from_arming_to_the_auditors_log(room, plcs, system):
    first, second = (
        open_console(room, "dispatcher"),
        open_console(room, "second", language="zh-hant"),
    )
    first.select_option("#signal", "tsunami_distant")
    first.fill("[name=arrival]", "13:19")
    pick(first, "east")
    expect(first.locator("#area-summary")).to_have_text("5 stations")
    warning = arm(first, "live")
    expect(second.locator(".review")).to_contain_text("東部沿海共 5 臺將發放「遠地海嘯警報」")
    expect(second.locator(".review")).to_contain_text("海嘯即將於13時19分來襲")
    with second.expect_response(lambda response: "sound.wav" in response.url) as sound:
        second.locator("[data-listen]").first.click()
    assert sound.value.headers["content-type"] == "audio/wav"
    assert not plcs.plays()

    fire(second, warning)
    until(lambda: drawn(first).get("live"))
    card = first.locator(f"#order-{warning}")
    expect(count(card, "completed")).to_have_text("4")
    until(lambda: drawn(first) == {"completed": 4, "call": 1, "up": 3})
    message = [(2, 0, 2, 0), (2, 0, 113, 0), (2, 0, 219, 0), (2, 0, 3, 0)]
    voice, plain = [[ON, OFF, ON, *message, *message]], [[ON, OFF] * 8 + [ON]]
    heard = {
        code: [list(play.program.steps) for play in plays] for code, plays in plcs.plays().items()
    }
    assert heard == {"E1": voice, "E2": voice, "E3": plain, "E4": plain}
    assert not [code for code in ("G1", "N1", "T1") if plcs[code].accepted]

    expect(card).to_contain_text("This warning stands")
    press(first.locator(f"#all_clear-{warning}"))
    all_clear = fire(second, armed(second))
    expect(count(all_clear, "completed")).to_have_text("4")
    expect(card).not_to_contain_text("This warning stands")
    assert {plays[1].program.steps for plays in plcs.plays().values()} == {((1, 9000, 0, 0),)}

    auditor = room.sign_in("auditor")
    auditor.goto("/stations/E3/")
    rows = " ".join(auditor.locator("tr[id^=entry]").all_inner_texts())
    for words in (
        "Command accepted",
        "Sound sensed",
        "Distant tsunami warning · 45.0 s",
        "All clear · 90.0 s",
    ):
        assert words in rows
    assert "whole" in system.run("verify_journal").stdout


def test_three_clicks_arm_a_chime_calls_a_double_click_fires_once_and_a_reload_loses_nothing(
    room, plcs
):
    first, second = open_console(room, "dispatcher"), open_console(room, "second")
    second.evaluate(COUNT_CHIMES)
    second.click(".clock")
    plcs["N1"].speed = 1
    first.check("[value=silent_drill]")
    first.click(".presets >> text=North zone")
    expect(first.locator("[name=mode]:checked")).to_have_count(0)
    number = arm(first, "live")
    until(lambda: second.evaluate("window.chimed"))
    second.dblclick(f"#fire-button-{number}", delay=120)
    second.reload()
    card = second.locator(f"#order-{number}")
    expect(count(card, "sounding")).to_have_text("1")
    until(lambda: drawn(second).get("live") == 1)
    assert [entry.command.action for entry in plcs["N1"].accepted[-1:]] == [Action.PLAY]
    assert len(plcs["N1"].plays) == 1

    press(second.locator(f"#stop-{number}"))
    expect(count(card, "stopped")).to_have_text("1")
    press(second.locator(f"#false_alarm-{number}"))
    fire(first, armed(first))
    until(lambda: [play.program.signal for play in plcs["N1"].plays] == [1, 12])


def test_an_order_by_keyboard_alone_with_the_lone_override_plain_to_see(room, plcs):
    page, wall = open_console(room, "dispatcher"), room.sign_in("auditor")
    wall.goto("/wall/")
    keys = page.keyboard

    def tab_to(selector):
        for _ in range(60):
            keys.press("Tab")
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        raise AssertionError(f"no keyboard way to {selector}")

    tab_to("#signal")
    keys.type("Test")
    tab_to("#area-search")
    keys.type("T1\n")
    tab_to("[name=mode]")
    keys.press("ArrowDown")
    tab_to("#arm")
    keys.press("Enter")
    expect(page.locator(".fire")).to_be_enabled()
    tab_to("[name=override_reason]")
    keys.type("night shift\n")
    expect(wall.locator("#orders")).to_contain_text("Fired by one person alone: night shift")
    until(lambda: plcs.plays().keys() == {"T1"})
    expect(wall.locator("#orders button, #alarms button")).to_have_count(0)


def test_an_evacuation_its_call_list_retry_and_media_duty(room, plcs):
    first, second = open_console(room, "dispatcher"), open_console(room, "second")
    plcs.set_faults("E3", Fault.DEAD_HORN)
    first.select_option("#signal", "evacuation")
    first.fill("[name=evacuate]", "港區")
    first.fill("[name=route]", "往美崙山")
    expect(first.locator("#words")).to_contain_text("請港區的民眾立即疏散，疏散方向：往美崙山")
    pick(first, "east")
    number = arm(first, "live")
    card, mine = fire(second, number), first.locator(f"#order-{number}")
    calls, my_calls = second.locator("#calls"), first.locator("#calls")
    expect(calls.locator(".call")).to_have_count(3)
    expect(calls.locator(".call").first).to_contain_text("03-003")
    assert plcs["E1"].plays[0].program.text == "請港區的民眾立即疏散，疏散方向：往美崙山"

    call = my_calls.locator("[data-code=E5]")
    call.locator("summary").click()
    call.locator("[name=person]").fill("值班員")
    calls.locator("[data-code=E4] [value=calling]").click()
    expect(my_calls.locator("[data-code=E4] summary")).to_contain_text("Calling now")
    call.locator("[value=started]").click()  # what was typed has outlived the refresh
    expect(calls.locator("[data-code=E5] summary")).to_contain_text("started by hand 值班員")

    plcs.set_faults("E3")
    press(first.locator(f"#retry-{number}"))
    expect(count(fire(second, armed(second)), "completed")).to_have_text("1")
    assert {code: len(plays) for code, plays in plcs.plays().items()} == {"E1": 1, "E2": 1, "E3": 2}

    expect(card).to_contain_text("Please broadcast at once")
    card.locator("[name=whom]").fill("警廣")
    card.locator("[name=whom]").press("Enter")
    expect(mine).not_to_contain_text("Notify the media")
    card.get_by_text("End the warning without").click()
    card.locator("[name=why]").fill("水已退")
    card.locator("[name=why]").press("Enter")
    expect(first.locator(f"#end-{number}")).to_have_count(0)


def test_a_national_order_interrupts_a_townships_and_the_county_stops_its_part(room, plcs, system):
    township, county = open_console(room, "guangfu"), open_console(room, "hualien")
    assert township.locator("#signal option").count() == 3
    assert (sum(drawn(township).values()), sum(drawn(county).values())) == (1, 5)
    local = system.api("guangfu").order(
        "evacuation", target={"towns": ["光復鄉"]}, text="往南", repeat=0
    )
    expect(count(township.locator(f"#order-{local['id']}"), "sounding")).to_have_text("1")
    national = system.api("dispatcher").order(target={"all": True}, repeat=0)["id"]
    expect(township.locator(f"#order-{local['id']}")).to_contain_text(f"Interrupted by #{national}")
    card = county.locator(f"#order-{national}")
    expect(card).to_contain_text(f"It interrupted #{local['id']}")
    expect(count(card, "sounding")).to_have_text("4")
    card.get_by_text("Stop in my area").click()
    expect(count(card, "stopped")).to_have_text("4")
    until(lambda: [play.program.signal for play in plcs["G1"].plays] == [5, 1, 5])
    playing = {
        code for code, plc in plcs.devices.items() if plc.accepted[-1].command.action is Action.PLAY
    }
    assert playing == {"E4", "G1", "N1", "T1"}


def test_alarms_are_acknowledged_and_shelved_and_unordered_sound_has_its_stop(room, plcs):
    page = open_console(room, "dispatcher")
    for code in ("E1", "E2"):
        plcs.set_faults(code, Fault.DOOR_OPEN)
    door = page.locator(".alarm", has_text="Cabinet door open · Hualien County · 2 stations")
    expect(door).to_be_attached()
    if not door.is_visible():  # they are folded while an earlier test's warning stands
        page.click("#routine-alarms > summary")
    press(door.get_by_text("Acknowledge"))
    expect(door).to_contain_text("✓ dispatcher")
    door.locator("summary").click()
    door.get_by_text("8 hours").click()
    expect(page.locator("#shelved")).to_contain_text("Cabinet door open")
    plcs.set_faults("T1", Fault.BY_HAND)
    top = page.locator(".alarm").first
    expect(top).to_contain_text("Sounding without an order")
    top.locator(".stop").click()
    expect(top).to_contain_text("has passed")
