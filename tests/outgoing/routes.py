from stations.outgoing import actions
from tests.support.fleet import HUALIEN
from tests.support.route import Route


def routes(users):
    message = actions.mail("route", "duty@example.org", "花蓮港", "", area=HUALIEN)
    return [
        Route("GET", "/outbox/", "admin"),
        Route("POST", f"/outbox/{message.pk}/retry/", "admin", local=True),
    ]
