from tests.support.route import EVERYONE, PUBLIC, Route


def routes(users):
    return [
        Route("GET", "/", EVERYONE),
        Route("GET", "/first-steps/", EVERYONE),
        Route("GET", "/system/", "maintainer admin"),
        Route("GET", "/api/v1/metrics", EVERYONE),
        Route("GET", "/rehearsal/", "dispatcher"),
        *(Route("POST", f"/rehearsal/{act}/", "dispatcher") for act in ("start", "end", "switch")),
        Route("GET", "/phone/", EVERYONE),
        Route("POST", "/phone/gateway/", PUBLIC),
        Route("GET", "/healthz", PUBLIC),
        Route("GET", "/api/v1/openapi.json", PUBLIC),
        Route("POST", "/setlang/", PUBLIC, {"language": "en"}),
    ]
