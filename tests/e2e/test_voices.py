"""From an administrator's recording to what a dispatcher hears before firing."""

from playwright.sync_api import expect

from tests.e2e.console import open_console
from tests.voices.sounds import heard, saved


def test_listen_plays_the_uploaded_words(system, room):
    admin = room.sign_in("admin")
    admin.goto("/voices/")
    file = {"name": "1.mp3", "mimeType": "audio/mpeg"}
    admin.set_input_files("[name=files]", file | {"buffer": saved(1000, 1, "mp3", "libmp3lame")})
    admin.get_by_role("button", name="Upload recordings").click()
    expect(admin.locator("#clip-1")).to_contain_text("1.mp3")

    page = open_console(room, "second")
    system.api("dispatcher").arm(target={"stations": ["E2"]})
    listen = page.locator(".review [data-listen]")
    listen.click()
    expect(listen).to_have_attribute("aria-pressed", "true")
    page.wait_for_timeout(500)
    expect(listen).to_have_attribute("aria-pressed", "true")  # the browser could play it
    played = page.request.get(listen.get_attribute("data-listen")).body()
    assert 1000 in dict(heard(played))
