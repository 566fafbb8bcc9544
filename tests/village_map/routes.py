from tests.support.route import EVERYONE, Route

KEEPERS = "maintainer admin"


def routes(users):
    return [
        Route("GET", "/village-map/", KEEPERS),
        Route("POST", "/village-map/import/", KEEPERS, local=True),
        Route("GET", "/village-map/names.json", EVERYONE),
        Route("GET", "/village-map/outlines/10015070.json", EVERYONE),
    ]
