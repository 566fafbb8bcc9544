"""No amount of other traffic takes an order's thread or connection."""

import asyncio

import pytest

from alertnet.site._lanes import LONGEST_KEPT_BYTES, PLACES, Lanes


class Site:
    """Its views run until they are let go, but for those whose paths are `quick`."""

    def __init__(self, *quick):
        self.quick, self.ran, self.answers = quick, [], asyncio.Queue()
        self.let_go, self.lanes = asyncio.Event(), Lanes(self.application)

    async def application(self, scope, receive, send):
        if (await receive())["type"] == "http.request":
            self.ran.append(scope["path"])
            if scope["path"] not in self.quick:
                await self.let_go.wait()
            await send({"type": "http.response.start", "status": 200})

    def ask(self, method, path, *, hang_up=False):
        request = asyncio.Queue()
        request.put_nowait({"type": "http.request"})
        if hang_up:
            request.put_nowait({"type": "http.disconnect"})
        scope = {"method": method, "path": path}
        return asyncio.create_task(self.lanes(scope, request.get, self.answers.put))


def test_a_stop_is_answered_while_every_other_lane_is_full():
    async def crowd_then_stop():
        site = Site("/api/v1/stop-all")
        crowd = [site.ask("GET", path) for path in ["/journal/", "/cap/feed.atom"] * 100]
        await asyncio.wait_for(site.ask("POST", "/api/v1/stop-all"), 10)
        assert site.answers.get_nowait()["status"] == 200
        assert site.ran.count("/journal/") == PLACES["other"]
        assert site.ran.count("/cap/feed.atom") == PLACES["public"]
        site.let_go.set()
        await asyncio.gather(*crowd)
        assert len(site.ran) == 201

    asyncio.run(crowd_then_stop())


@pytest.mark.parametrize(("act", "is_done"), [("fire", False), ("stop", True)])
def test_of_orders_whose_senders_left_while_they_waited_only_a_stop_is_done(act, is_done):
    async def wait_and_leave():
        site = Site()
        asked = [site.ask("POST", "/api/v1/orders/1/stop") for _ in range(PLACES["orders"])]
        asked.append(site.ask("POST", f"/api/v1/orders/2/{act}", hang_up=True))
        await asyncio.sleep(0.01)
        site.let_go.set()
        await asyncio.gather(*asked)
        return site.ran

    assert (f"/api/v1/orders/2/{act}" in asyncio.run(wait_and_leave())) == is_done


def test_a_very_long_download_is_passed_on_as_it_is_made():
    sent = asyncio.Queue()

    async def export(scope, receive, send):
        for _part in range(3):
            await send({"type": "http.response.body", "body": bytes(LONGEST_KEPT_BYTES)})
        assert sent.qsize() == 3

    asyncio.run(Lanes(export)({"method": "GET", "path": "/journal/entries.csv"}, None, sent.put))
