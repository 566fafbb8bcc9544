from tests.support import orders
from tests.support.fleet import EAST
from tests.support.route import EVERYONE, Route


def routes(users):
    order = orders.arm(users, mode="silent_drill")
    at = f"/api/v1/orders/{order.pk}"
    incident = f"/api/v1/incidents/{orders.fire(users).incident_id}"
    new = {"signal": "all_clear", "mode": "live", "target": EAST}
    return [
        Route("POST", "/api/v1/orders", "dispatcher", new, local=True),
        Route("POST", f"{at}/fire", "dispatcher", {"digest": order.digest}, local=True),
        Route("POST", f"{at}/stop", "dispatcher", local=True),
        Route("POST", f"{at}/afresh", "dispatcher", local=True),
        Route("GET", "/api/v1/incidents", EVERYONE),
        Route("GET", incident, EVERYONE, local=True),
        Route("GET", f"{incident}/stations", EVERYONE, local=True),
        Route("POST", f"{incident}/follow", "dispatcher", {"sequel": "repeat"}, local=True),
        Route("POST", f"{incident}/confirm", "dispatcher", local=True),
        Route("GET", f"{incident}/notes", EVERYONE, local=True),
        Route("POST", f"{incident}/notes", "dispatcher", {"text": "縣長指示"}, local=True),
        Route("POST", "/api/v1/stop-all", "dispatcher"),
        Route("GET", "/api/v1/orders", EVERYONE),
        Route("GET", at, EVERYONE, local=True),
        Route("GET", f"{at}/stations", EVERYONE, local=True),
        Route("GET", f"{at}/stations.csv", EVERYONE, local=True),
    ]
