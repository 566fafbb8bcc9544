"""The HTTP API as one account, over Django's test client or over a real connection."""

import json

from tests.support.fleet import EAST


class Api:
    def __init__(self, send, token):
        self._send, self.token = send, token

    def request(self, method, path, body=None, content_type="application/json"):
        content = (
            body if isinstance(body, bytes) else b"" if body is None else json.dumps(body).encode()
        )
        headers = {"Authorization": f"Bearer {self.token}"}
        return self._send(method, f"/api/v1{path}", content, content_type, headers)

    def post(self, path, body=None, **options):
        return self.request("POST", path, body, **options)

    def get(self, path):
        response = self.request("GET", path)
        assert response.status_code == 200, response.content
        return response.json()

    def try_arm(self, signal="tsunami_near", mode="live", target=EAST, **rest):
        return self.post("/orders", {"signal": signal, "mode": mode, "target": target, **rest})

    def arm(self, *arguments, **keywords):
        response = self.try_arm(*arguments, **keywords)
        assert response.status_code == 201, response.content
        return response.json()

    def try_fire(self, order, **rest):
        return self.post(f"/orders/{order['id']}/fire", {"digest": order["digest"], **rest})

    def fire(self, order):
        response = self.try_fire(order, override_reason="alone in a test")
        assert response.status_code == 200, response.content
        return response.json()

    def order(self, *arguments, **keywords):
        """Arms and fires."""
        return self.fire(self.arm(*arguments, **keywords))

    def stop(self, order):
        response = self.post(f"/orders/{order['id']}/stop")
        assert response.status_code == 200, response.content
        return response.json()

    def state(self, order):
        return self.get(f"/orders/{order['id']}")["state"]

    def deliveries(self, order):
        """By code, as "state" or "state/reason"."""
        items = self.get(f"/orders/{order['id']}/stations")["items"]
        return {d["code"]: "/".join(filter(None, (d["state"], d["reason"]))) for d in items}

    def station(self, code):
        return self.get(f"/stations/{code}")
