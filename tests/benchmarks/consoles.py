"""Consoles that watch an order: a real browser, and a crowd that does what browsers do."""

import asyncio
import json
import multiprocessing
import os
import time
from contextlib import contextmanager

import httpx
from websockets.asyncio.client import connect

from tests.benchmarks.bench import ORDERS, Times
from tests.e2e.console import open_console
from tests.support.browser import Room, open_browser

WATCH = """([order, stations]) => {
  window.result = new Promise((resolve) => {
    let clicked, before, longest = 0;
    const start = () => (before = clicked = performance.now());
    document.addEventListener("click", start, { once: true, capture: true });
    const look = () => {
      const now = performance.now();
      if (clicked) [longest, before] = [Math.max(longest, now - before), now];
      const box = document.querySelector(`[data-order="${order}"] [data-count=sounding]`);
      const drawn = JSON.parse(document.querySelector("[data-map]").dataset.drawn).live;
      const all = Number(box?.dataset.value) === stations && drawn === stations;
      if (all) resolve([now - clicked, longest]);
      else requestAnimationFrame(look);
    };
    look();
  });
}"""
SIGN_IN = """
from django.conf import settings
from django.test import Client
from stations.accounts.actions import add_user
from stations.areas.places import counties
areas = ["", *counties()]
for number in range(int(input())):
    client = Client()
    client.force_login(add_user(f"console{number}", "dispatcher", areas[number % 23], None))
    print(f"{settings.SESSION_COOKIE_NAME}={client.session.session_key}")
"""


def on_screen(bench, orders=ORDERS):
    """From the click on Fire until counts and map show all sounding; and the longest frame."""
    times, frames = Times(), Times()
    with open_browser() as browser:
        page = open_console(Room(browser, bench.system), "second")
        for _ in range(orders):
            order = bench.arm()
            page.evaluate(WATCH, [order["id"], len(bench.plcs.ports)])
            page.click(f"#fire-button-{order['id']}")
            took, longest = page.evaluate("window.result")
            times.append(took / 1000)
            frames.append(longest / 1000)
            bench.settle(order)
    return times, frames


async def _console(url, cookie, http, ready):
    """Holds the feed, and fetches the orders panel when the feed says so, as live.ts does."""
    stale = asyncio.Event()

    async def refresh():
        while await stale.wait():
            stale.clear()
            (
                await http.get("/console/orders/", headers={"Cookie": cookie, "X-Panel": "routine"})
            ).raise_for_status()
            await asyncio.sleep(0.7)

    async with connect(
        url, additional_headers={"Cookie": cookie}, max_size=None, proxy=None
    ) as feed:
        refreshing = asyncio.create_task(refresh())
        ready.release()
        async for text in feed:
            if text.startswith('{"type":"changed"') and {"order", "delivery"} & set(
                json.loads(text)["topics"]
            ):
                stale.set()
        refreshing.cancel()


def _crowd(base, cookies, ready):
    os.nice(19)  # it stands for a hundred other computers

    async def run():
        limits = httpx.Limits(max_connections=None)
        http = httpx.AsyncClient(base_url=base, limits=limits, timeout=None, trust_env=False)
        url = base.replace("http", "ws") + "/ws/status"
        await asyncio.gather(*(_console(url, cookie, http, ready) for cookie in cookies))

    asyncio.run(run())


@contextmanager
def crowd(system, count):
    """Each has its own account, in the nation and the 22 counties by turns."""
    cookies = system.shell(SIGN_IN, str(count)).split()
    context = multiprocessing.get_context("spawn")
    ready = context.Semaphore(0)
    process = context.Process(target=_crowd, args=(system.url, cookies, ready))
    process.start()
    try:
        for _ in range(count):
            assert ready.acquire(timeout=60)
        time.sleep(2)
        yield
        assert process.is_alive(), "the crowd lost its feed"
    finally:
        process.kill()
