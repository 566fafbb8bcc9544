"""The demo's rehearsal through the console's three faces, and on the wall."""

import re

import pytest
from playwright.sync_api import expect

from tests.e2e.console import drawn
from tests.support.browser import press
from tests.support.layout import LAPTOP, SMALL, WALL_SIZES, WIDE, look_at
from tests.support.system import System
from tests.support.waiting import until

A_REPORT_MS = 120_000


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with System(tmp_path_factory.mktemp("demo")) as system:
        system.start("demo")
        system.password = until(lambda: re.search(r"Password +(\w+)", system.log))[1]
        yield system
    assert "Traceback" not in system.log, system.log


def test_each_step_of_the_rehearsal_can_be_read_whole(room, system):
    chinese = room.sign_in("dispatcher", "zh-hant", LAPTOP, system.password)
    english = room.sign_in("dispatcher2", "en", SMALL, system.password)
    walls = [room.sign_in("auditor", each, WIDE, system.password) for each in ("zh-hant", "en")]
    for wall in walls:
        wall.goto("/wall/")
    found, steps = [], iter(range(99))

    def look(name, face, *, at_the_wall=True):
        number = next(steps)
        for page, language in ((chinese, "zh"), (english, "en")):
            expect(page.locator("main")).to_have_attribute("data-face", face)
            found.extend(look_at(page, f"{number}-{name}-{language}"))
        if at_the_wall:
            found.extend(look_at(walls[number % 2], f"{number}-{name}-wall", WALL_SIZES))

    def await_report(number):
        for page in (chinese, english):
            expect(page.locator("#rehearsal-hint")).to_contain_text(
                f"{number}/3", timeout=A_REPORT_MS
            )
            expect(page.locator("#sheet .bulletin")).to_be_visible()

    def arm(armer, firer):
        press(armer.locator("[id^=arm-bulletin-]"))
        for page in (armer, firer):
            expect(page.locator(".review")).to_be_attached()
        firer.locator(".slot .about").click()

    def attach_the_message(armer, firer):
        press(armer.locator(".review .offered button"))
        expect(firer.locator(".review [data-with]")).to_be_visible()

    def fire_with_the_message(firer):
        fire = firer.locator(".slot .fire")
        goes = firer.locator(".review [data-with]").get_attribute("data-goes")
        expect(fire).to_have_attribute("data-also", goes)
        order = fire.get_attribute("id").rpartition("-")[2]
        press(fire)
        outcome = firer.locator(f"#order-{order} [data-outcome]")
        expect(outcome).to_contain_text(re.compile("Taken by the stand-in|模擬閘道"))

    for page in (chinese, english, *walls):
        until(lambda page=page: drawn(page))
        page.click(".clock >> visible=true")
    expect(english.locator("#at-rest")).to_contain_text(re.compile(r"1,\d+ of 1,430 would sound"))
    expect(english.locator("#duties li")).to_have_count(0)
    look("rest", "rest")

    press(chinese.locator("#rehearsal-start"))
    await_report(1)
    expect(chinese.locator(".epicentre > span")).to_contain_text("km")
    look("bulletin", "decide")
    arm(chinese, english)
    attach_the_message(chinese, english)
    look("review", "decide", at_the_wall=False)
    fire_with_the_message(english)
    expect(chinese.locator(".incident [data-silent]")).to_contain_text("模擬臺")
    call = chinese.locator(f"#{chinese.locator('.phoning').first.get_attribute('id')}")
    call.locator("summary").click()
    call.locator("[name=person]").fill("值班員")
    press(call.locator("[value=started]"))

    await_report(2)
    look("second-report", "incident")
    for page in (chinese, english):
        press(page.locator("#sheet-aside"))
    look("incident", "incident", at_the_wall=False)
    press(english.locator("[data-duty=bulletin] .label"))
    arm(english, chinese)
    attach_the_message(english, chinese)
    look("widening", "incident", at_the_wall=False)
    fire_with_the_message(chinese)

    await_report(3)
    look("lifted", "incident")
    arm(chinese, english)
    press(english.locator(".slot .fire"))
    expect(english.locator(".incident.over")).to_be_visible()
    look("all-clear", "incident")
    assert not found, "\n".join(found)
