from tests.support.route import EVERYONE, Route


def routes(users):
    return [
        Route("GET", "/api/v1/stations", EVERYONE),
        Route("GET", "/api/v1/stations/E1", EVERYONE, local=True),
        Route("GET", "/api/v1/stations/E1/log", EVERYONE, local=True),
    ]
