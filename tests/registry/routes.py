from stations.registry import actions
from stations.registry.models import RelayProfile, Station
from tests.support.route import EVERYONE, Route

REGISTRARS = "maintainer admin"
WIRING = {"run_coil": 0, "watchdog_register": 9, "watchdog_value": 1, "watchdog_seconds": 3}


def routes(users):
    group = actions.save_group("港區", Station.objects.filter(code="E1"), actor=users["hualien"])
    profile = RelayProfile.objects.create(name="relay", **WIRING)
    keepers = f"dispatcher {REGISTRARS}"
    return [
        Route("GET", "/registry/new/", REGISTRARS),
        Route("GET", "/registry/import/", REGISTRARS),
        Route("POST", "/registry/import/", REGISTRARS),
        Route("GET", "/registry/stations.csv", EVERYONE),
        Route("GET", "/registry/stations.geojson", EVERYONE),
        Route("GET", "/registry/groups/", keepers),
        Route("POST", "/registry/groups/", keepers, {"name": "x", "codes": "E1"}, local=True),
        Route("POST", f"/registry/groups/{group.pk}/delete/", keepers, local=True),
        Route("GET", "/registry/profiles/", REGISTRARS),
        Route("POST", f"/registry/profiles/{profile.pk}/", REGISTRARS, {"name": "r", **WIRING}),
        Route("GET", "/stations/E1/edit/", REGISTRARS, local=True),
        Route("POST", "/stations/E1/edit/", REGISTRARS, {"name": "x"}, local=True),
        Route("POST", "/stations/E1/retire/", REGISTRARS, local=True),
        Route("POST", "/stations/E1/key/", REGISTRARS, local=True),
    ]
