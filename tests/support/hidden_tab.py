"""A tab that Chromium itself holds to be hidden, and throttles.

Playwright switches both off, so this speaks the DevTools protocol directly.
"""

import json
import os
import subprocess
from contextlib import contextmanager
from itertools import count

import httpx
from playwright.sync_api import sync_playwright
from websockets.sync.client import connect

from tests import chromium
from tests.support.browser import QUIET
from tests.support.waiting import until

# Timers drop to one a minute after five minutes out of sight. This makes it one second.
SOONER = "--enable-features=IntensiveWakeUpThrottling:grace_period_seconds/1"


class Tab:
    def __init__(self, socket):
        self._socket, self._ids = socket, count(1)

    def send(self, method, **parameters):
        asked = next(self._ids)
        self._socket.send(json.dumps({"id": asked, "method": method, "params": parameters}))
        while (answer := json.loads(self._socket.recv(60))).get("id") != asked:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def value_of(self, expression, **options):
        found = self.send("Runtime.evaluate", expression=expression, returnByValue=True, **options)
        return found["result"].get("value")

    def hide(self):
        window = self.send("Browser.getWindowForTarget")["windowId"]
        self.send("Browser.setWindowBounds", windowId=window, bounds={"windowState": "minimized"})
        until(lambda: self.value_of("document.hidden"))


@contextmanager
def open_tab(folder):
    program = chromium.find() or _playwrights_own()
    options = ["--headless", "--remote-debugging-port=0", f"--user-data-dir={folder}", SOONER]
    options += ["--no-sandbox"] if os.geteuid() == 0 else []
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([program, *options, *QUIET, "about:blank"], **quiet) as browser:
        try:
            ports = folder / "DevToolsActivePort"
            port = until(lambda: ports.exists() and ports.read_text().split(), 60)[0]
            targets = f"http://127.0.0.1:{port}/json"
            page = until(
                lambda: [
                    t for t in httpx.get(targets, trust_env=False).json() if t["type"] == "page"
                ]
            )[0]
            with connect(page["webSocketDebuggerUrl"], max_size=None, proxy=None) as socket:
                try:
                    yield Tab(socket)
                finally:  # Debian starts it from a script, whose end would not end it
                    socket.send(json.dumps({"id": 0, "method": "Browser.close"}))
                    browser.wait(30)
        finally:
            browser.terminate()


def _playwrights_own():
    with sync_playwright() as playwright:
        return playwright.chromium.executable_path
