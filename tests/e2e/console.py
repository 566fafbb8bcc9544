"""A dispatcher's moves on the console, and what the console shows."""

import json

from playwright.sync_api import expect

from tests.support.browser import press
from tests.support.waiting import until


def open_console(room, account, **options):
    page = room.sign_in(account, **options)
    until(lambda: drawn(page))
    return page


def drawn(page):
    """How many stations the map has drawn with each symbol."""
    return json.loads(page.get_attribute("[data-map]", "data-drawn") or "{}")


def pick(page, words):
    page.fill("#area-search", words)
    page.press("#area-search", "Enter")


def arm(page, mode):
    """Returns the order's number."""
    page.check(f"[name=mode][value={mode}]")
    with page.expect_response("**/console/arm/") as answer:
        page.click("#arm")
    assert answer.value.ok, answer.value.text()
    return armed(page)


def armed(page):
    return int(page.locator(".review").last.get_attribute("id").removeprefix("review-"))


def read(page, number):
    """Fire is offered only while the order's own review is shown."""
    press(page.locator(f"#fire-{number} .about"))


def fire(page, number):
    read(page, number)
    press(page.locator(f"#fire-button-{number}"))
    card = page.locator(f"#order-{number}")
    expect(card).to_be_visible()
    return card


def count(card, state):
    return card.locator(f"[data-count={state}] dd")
