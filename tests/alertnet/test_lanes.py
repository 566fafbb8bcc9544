"""No amount of other traffic takes an order's thread or connection."""

import asyncio

from alertnet._lanes import PLACES, Lanes


def test_a_stop_is_answered_while_every_other_lane_is_full():
    running = []

    async def application(scope, receive, send):
        await receive()
        running.append(scope["path"])
        if scope["method"] == "GET":
            await asyncio.Future()
        await send({"type": "http.response.start", "status": 200})

    async def crowd_then_stop():
        lanes, answers = Lanes(application), asyncio.Queue()

        def ask(method, path):
            request = asyncio.Queue()
            request.put_nowait({"type": "http.request"})
            scope = {"method": method, "path": path}
            return asyncio.create_task(lanes(scope, request.get, answers.put))

        crowd = [ask("GET", path) for path in ["/journal/", "/cap/feed.atom"] * 100]
        await asyncio.wait_for(ask("POST", "/api/v1/stop-all"), 10)
        for waiting in crowd:
            waiting.cancel()
        return answers.get_nowait()["status"]

    assert asyncio.run(crowd_then_stop()) == 200
    assert running.count("/journal/") == PLACES["other"]
    assert running.count("/cap/feed.atom") == PLACES["public"]
