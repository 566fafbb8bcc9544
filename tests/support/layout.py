"""Looks at a page at each size and in both themes, as a person would.

With SCREENSHOTS naming a folder, it also photographs what it looks at.
"""

import os
import time
from pathlib import Path

from tests.support.browser import PHONE, violations

UNREADABLE = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
SMALL, LAPTOP = {"width": 1280, "height": 720}, {"width": 1366, "height": 768}
WIDE, FOUR_K = {"width": 1920, "height": 1080}, {"width": 3840, "height": 2160}
CONSOLE_SIZES, WALL_SIZES = (SMALL, WIDE, PHONE, LAPTOP), (FOUR_K, WIDE)
_TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def unreadable(page):
    """The map arranges its labels a moment after it has moved, so a finding must last."""
    for _ in range(20):
        page.evaluate(_TWO_FRAMES)
        if not (found := page.evaluate(UNREADABLE)):
            break
        time.sleep(0.25)
    return found


def look_at(page, name, sizes=CONSOLE_SIZES):
    """Returns what is wrong. The page is left at the size that it had."""
    own, found = page.viewport_size, []
    page.mouse.move(0, 0)
    for size in sizes:
        page.set_viewport_size(size)
        found += [f"{name} at {size['width']}: {each}" for each in unreadable(page)]
        _photograph(page, f"{name}-{size['width']}")
    page.set_viewport_size(own)
    for theme in ("dark", "light"):
        page.emulate_media(color_scheme=theme)
        found += [f"{name} in {theme}: {each}" for each in violations(page).items()]
        if theme == "dark":
            _photograph(page, f"{name}-dark")
    return found


def _photograph(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.wait_for_timeout(400)
        page.screenshot(path=Path(folder) / f"{name}.png")
