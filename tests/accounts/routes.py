from tests.support.route import EVERYONE, PUBLIC, Route


def routes(users):
    return [
        Route("GET", "/sign-in/", PUBLIC),
        Route("POST", "/sign-out/", PUBLIC),
        Route("POST", "/keep-watch/", EVERYONE),
    ]
