"""What somebody at an open page sees when their account is changed."""

import base64

from django_otp.oath import totp
from playwright.sync_api import expect

from tests.e2e.console import drawn, open_console
from tests.support.fleet import PASSWORD, TAIPEI
from tests.support.waiting import until


def open_account(room, name):
    page = room.sign_in("admin")
    page.get_by_role("link", name=name, exact=True).click()
    return page


def test_an_open_console_follows_a_new_jurisdiction_and_a_new_role(room):
    console, form = open_console(room, "hualien"), open_account(room, "hualien")
    form.select_option("[name=area]", TAIPEI)
    form.get_by_role("button", name="Save").click()
    expect(console.locator(".who")).to_contain_text("Taipei City", timeout=15_000)
    until(lambda: sum(drawn(console).values()) == 1)

    form.get_by_role("link", name="hualien", exact=True).click()
    form.select_option("[name=role]", "auditor")
    form.get_by_role("button", name="Save").click()
    expect(console.locator("[name=password]")).to_be_visible()


def test_a_reset_signs_the_console_out_and_the_new_codes_outlast_a_reload_and_a_switch(room):
    page = open_console(room, "second")
    open_account(room, "second").get_by_role("button", name="Reset the authenticator").click()
    page.fill("[name=username]", "second", timeout=15_000)
    page.fill("[name=password]", PASSWORD)
    page.press("[name=password]", "Enter")
    page.fill("[name=code]", f"{totp(base64.b32decode(page.inner_text('#totp-secret'))):06}")
    page.press("[name=code]", "Enter")
    codes = page.locator("main li code")
    expect(codes).to_have_count(10)
    first_shown = codes.all_inner_texts()

    page.wait_for_load_state()
    page.evaluate("setTimeout(() => location.reload()); window.isOld = true")
    page.wait_for_function("() => !window.isOld")
    expect(codes).to_have_text(first_shown)
    page.get_by_role("button", name="中文").click()
    expect(page.locator("h1")).to_have_text("復原碼")
    expect(codes).to_have_text(first_shown)
    page.click("[name=kept]")
    expect(page.locator("#composer")).to_be_visible()
