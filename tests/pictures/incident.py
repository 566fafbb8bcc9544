"""Plays the demo's rehearsal from bulletin to report, with an evacuation on top of it."""

import re
from contextlib import closing

from playwright.sync_api import expect

from tests.e2e import console
from tests.pictures.camera import shoot
from tests.support.browser import Room, press
from tests.support.layout import WIDE
from tests.support.system import System
from tests.support.waiting import until

WINDOW = {"width": 1440, "height": 860}
ON_DUTY = "值班員"
A_REPORT_MS = 120_000  # for the script's next report, and for the verification's minute


def take(browser, folder):
    with System(folder) as system, closing(Room(browser, system)) as room:
        system.start("demo")
        play(room, until(lambda: re.search(r"Password +(\w+)", system.log))[1])


def play(room, password):
    def sign_in(account, language):
        return room.sign_in(account, language, WINDOW, password)

    first, second = sign_in("dispatcher", "zh-hant"), sign_in("dispatcher2", "zh-hant")
    _warn(first, second)
    _evacuate_and_widen(first, second)
    shoot(second, "pictures/zh-console")
    _in_english(second)
    _fire(second)
    second.wait_for_timeout(5000)
    shoot(second, "console")
    wall = room.sign_in("auditor", "en", WIDE, password)
    wall.goto("/wall/")
    until(lambda: console.drawn(wall))
    shoot(wall, "pictures/wall")
    wall.context.close()
    _verify(first)
    _clear(first, second)
    first.goto("/incidents/1/report/")
    shoot(first, "pictures/zh-report", of="main", height=700)
    shoot(sign_in("auditor", "en"), "pictures/exceptions", of="main", height=480)


def _arm_from_the_bulletin(page, report):
    expect(page.locator("#rehearsal-hint")).to_contain_text(f"{report}/3", timeout=A_REPORT_MS)
    press(page.locator("[id^=arm-bulletin-]"))


def _in_english(page):
    with page.expect_navigation():
        page.click("[name=language]")
    until(lambda: console.drawn(page))
    _touch(page)


def _touch(page):
    """Until then, the page asks for a click so that it may chime."""
    page.click(".clock")


def _fire(page):
    press(page.locator("#slots .fire"))
    expect(page.locator("#slots .fire")).to_have_count(0)


def _warn(first, second):
    first.click("#rehearsal-start")
    expect(first.locator("#sheet .bulletin")).to_be_visible()
    shoot(first, "pictures/zh-bulletin")
    _arm_from_the_bulletin(first, 1)
    _touch(second)
    expect(second.locator(".review")).to_be_visible()
    shoot(second, "pictures/zh-review", of="main")
    _fire(second)
    call = first.locator(".phoning").first
    call = first.locator(f"#{call.get_attribute('id')}")
    call.locator("summary").click()
    call.locator("[name=person]").fill(ON_DUTY)
    shoot(first, "pictures/zh-call", of="#calls")
    call.locator("[value=started]").click()


def _evacuate_and_widen(first, second):
    first.select_option("#signal", "evacuation")
    first.fill("[name=evacuate]", "馬太鞍溪沿岸居民")
    first.fill("[name=route]", "往南至光復國小")
    console.pick(first, "馬太鞍溪沿岸")
    console.arm(first, "live")
    _fire(second)
    _arm_from_the_bulletin(first, 2)
    _fire(second)
    first.wait_for_timeout(5000)  # until the dead horns are known
    press(first.locator("#incident-1 [value=retry]"))
    expect(second.locator("#slots .fire")).to_be_visible()


def _verify(page):
    until(lambda: page.goto("/incidents/1/verification/").ok, 90, 2)
    waiting = page.locator("#checks [data-unanswered]")
    for _call in range(3):
        row = page.locator(f"#{waiting.first.get_attribute('id')}")
        page.keyboard.insert_text(ON_DUTY)
        page.keyboard.press("Enter")
        expect(row).to_have_count(0)
    shoot(page, "pictures/zh-verification", of="main", height=462)
    page.goto("/console/")


def _clear(first, second):
    _arm_from_the_bulletin(first, 3)
    _fire(second)
    first.wait_for_timeout(5000)
