"""People at real browsers. Each page fails its test on a script error or an outside request."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests import chromium
from tests.support.fleet import PASSWORD
from tests.support.system import ROOT

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
AXE = ROOT / "frontend" / "node_modules" / "axe-core" / "axe.min.js"
DESK, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 800}
NOTE_A_PRESS = """() => {
  const { dataset } = document.documentElement;
  dataset.unpressed = "yes";
  const isControl = (target) => target.closest("button, a, input, label");
  const note = ({ target }) => isControl(target) && delete dataset.unpressed;
  addEventListener("click", note, { once: true, capture: true });
}"""

expect.set_options(timeout=30_000)


@contextmanager
def open_browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium.find(), args=QUIET)
        yield browser
        browser.close()


class Room:
    def __init__(self, browser, system):
        self.browser, self.system, self.contexts, self.troubles = browser, system, [], []

    def visitor(self, language="en", size=DESK):
        context = self.browser.new_context(viewport=size, base_url=self.system.url)
        self.contexts.append(context)
        if language:
            context.add_cookies(
                [{"name": "django_language", "value": language, "url": self.system.url}]
            )
        context.on("request", self._check_request)
        page = context.new_page()
        page.on("pageerror", lambda error: self.troubles.append(f"script: {error}"))
        page.on("console", self._check_message)
        page.on("dialog", lambda dialog: dialog.accept())
        return page

    def sign_in(self, account, language="en", size=DESK, password=PASSWORD):
        page = self.visitor(language, size)
        page.goto("/")
        page.fill("[name=username]", account)
        page.fill("[name=password]", password)
        page.press("[name=password]", "Enter")
        page.wait_for_selector(".who, [name=code]")
        if page.locator("[name=code][autocomplete=one-time-code]").count():
            page.fill("[name=code]", next(self.system.recovery_codes))
            page.press("[name=code]", "Enter")
        page.wait_for_selector(".who")
        return page

    def _check_request(self, request):
        if not request.url.startswith((self.system.url, "data:", "blob:")):
            self.troubles.append(f"outside request: {request.url}")

    def _check_message(self, message):
        if "Content Security Policy" in message.text:
            self.troubles.append(message.text)

    def close(self):
        for context in self.contexts:
            context.close()
        assert not self.troubles


def press(button):
    """A button that has just moved rests, and ignores a click. A person then presses it again."""
    for _ in range(5):
        button.page.evaluate(NOTE_A_PRESS)
        button.click()
        if not button.page.get_attribute("html", "data-unpressed"):  # or of the page that it led to
            return
    raise AssertionError(f"{button} takes no click")


def violations(page):
    """What axe-core finds, by rule."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text(encoding="utf-8") + ";0")
    found = page.evaluate("axe.run({resultTypes: ['violations'], preload: false})")["violations"]
    return {
        (violation["id"], violation["impact"]): [
            node["html"][:150] for node in violation["nodes"][:3]
        ]
        for violation in found
    }


def assert_accessible(page):
    """Nothing serious for axe-core in either theme, and nothing wider than the screen."""
    for theme in ("dark", "light"):
        page.emulate_media(color_scheme=theme)
        found = violations(page).items()
        serious = {
            rule: each for (rule, impact), each in found if impact in ("serious", "critical")
        }
        assert not serious, f"{page.url} in {theme}: {serious}"
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
