from tests.support.route import EVERYONE, Route


def routes(users):
    typhoon = {"day": "2025-07-07", "kind": "holiday", "reason": "颱風"}
    return [
        Route("GET", "/calendar/", EVERYONE),
        Route("GET", "/calendar/2025/", EVERYONE),
        Route("POST", "/calendar/correct/", "admin", typhoon, local=True),
        Route("POST", "/calendar/restore/", "admin", {"day": "2025-07-07"}, local=True),
    ]
