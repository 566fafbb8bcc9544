from tests.support.route import EVERYONE, Route


def routes(users):
    return [
        Route("GET", "/watch/", "dispatcher"),
        Route("POST", "/watch/hand-over/", "dispatcher", {"digest": "old"}),
        Route("POST", "/watch/take-over/", "dispatcher", {"digest": "old", "offer": "1"}),
        Route("GET", "/watch/planned/", EVERYONE),
        Route("GET", "/watch/log/", "dispatcher auditor"),
        Route("GET", "/watch/log/print/", "dispatcher auditor"),
        Route("POST", "/watch/log/notes/", "dispatcher", {"text": "縣長指示"}),
    ]
