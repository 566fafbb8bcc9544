import json

from django.utils import timezone

from stations.console import commissioning
from stations.dispatch import actions
from stations.dispatch.targets import Target
from stations.health.models import Fault
from stations.registry.models import Station
from stations.tones.signals import ALL_CLEAR
from tests.support import orders
from tests.support.fleet import EAST
from tests.support.route import EVERYONE, Route


def routes(users):
    station = Station.objects.get(code="E1")
    test = commissioning.start(station, actor=users["maintainer"])
    armed = orders.arm(users, mode="silent_drill")
    fired = orders.fire(users, "evacuation", text="往高處")
    at, incident = f"/orders/{fired.pk}", f"/incidents/{fired.incident_id}"
    fault = {
        "faults": Fault.objects.create(
            station=station, kind="door_open", raised_at=timezone.now()
        ).pk
    }
    preset = actions.save_preset(
        "港", ALL_CLEAR, Target(stations=["E1"]), {}, actor=users["hualien"]
    )
    order = {"signal": "all_clear", "mode": "live", "target": json.dumps(EAST), "name": "東"}
    handlers, registrars = "dispatcher maintainer", "maintainer admin"
    return [
        Route("GET", "/console/", "dispatcher"),
        Route("GET", "/console/orders/", EVERYONE),
        Route("POST", f"{incident}/notes/", "dispatcher", {"text": "縣長指示"}, local=True),
        Route("GET", "/console/at-rest/", EVERYONE),
        Route("GET", "/wall/panel/", EVERYONE),
        Route("GET", "/bulletins/wall/", EVERYONE),
        Route("GET", "/console/strip/", "dispatcher"),
        Route("POST", "/console/take/", "dispatcher", {"item": "media-1"}),
        Route("GET", "/console/alarms/", EVERYONE),
        Route("POST", "/console/preview/", "dispatcher", order),
        Route("POST", "/console/arm/", "dispatcher", order, local=True),
        Route("POST", "/console/stop-all/", "dispatcher"),
        Route("POST", "/console/presets/", "dispatcher", order, local=True),
        Route("POST", f"/console/presets/{preset.pk}/delete/", "dispatcher", local=True),
        Route("POST", "/console/groups/", "dispatcher", order, local=True),
        Route("GET", "/wall/", EVERYONE),
        Route("GET", "/alarms/", handlers),
        Route("POST", "/alarms/acknowledge/", handlers, fault, local=True),
        Route("POST", "/alarms/shelve/", handlers, fault | {"hours": 1}, local=True),
        Route("GET", "/orders/", EVERYONE),
        Route("GET", f"{at}/", EVERYONE, local=True),
        Route("GET", f"{at}/stations.xlsx", EVERYONE, local=True),
        Route("GET", f"{at}/sound.wav?variant=clips/electronic", EVERYONE, local=True),
        Route(
            "POST", f"/orders/{armed.pk}/fire/", "dispatcher", {"digest": armed.digest}, local=True
        ),
        Route("POST", f"{at}/stop/", "dispatcher", local=True),
        Route("POST", f"{at}/follow/", "dispatcher", {"sequel": "all_clear"}, local=True),
        Route("POST", f"{at}/afresh/", "dispatcher", local=True),
        Route("GET", f"{incident}/", EVERYONE, local=True),
        Route("POST", f"{incident}/follow/", "dispatcher", {"sequel": "retry"}, local=True),
        Route("POST", f"{incident}/confirm/", "dispatcher", local=True),
        Route("POST", f"{at}/end/", "dispatcher", {"why": "over"}, local=True),
        Route("POST", f"{at}/media/", "dispatcher", {"whom": "radio"}, local=True),
        Route("POST", f"{at}/calls/E5/", "dispatcher", {"outcome": "calling"}, local=True),
        Route("GET", "/stations/", EVERYONE),
        Route("GET", "/stations/?county=10015&q=E1", EVERYONE),
        Route("GET", "/stations/E1/", EVERYONE, local=True),
        Route("POST", "/stations/E1/stop/", "dispatcher", local=True),
        Route("POST", "/stations/E1/test/", registrars, local=True),
        Route("GET", f"/stations/E1/test/{test.pk}/", registrars, local=True),
    ]
