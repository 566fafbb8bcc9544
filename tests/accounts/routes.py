from stations.accounts.actions import issue_token
from tests.support.route import EVERYONE, PUBLIC, Route


def routes(users):
    local = users["hualien"]
    issue_token(local)
    change = {"role": "auditor", "area": local.area}
    return [
        Route("GET", "/sign-in/code/", PUBLIC),
        Route("GET", "/me/", EVERYONE),
        Route("GET", "/accounts/", "admin"),
        Route("GET", f"/accounts/{local.pk}/", "admin", local=True),
        Route("POST", f"/accounts/{local.pk}/", "admin", change, local=True),
        Route("POST", f"/accounts/{local.pk}/unenrol/", "admin", local=True),
        Route("POST", f"/tokens/{local.tokens.first().pk}/revoke/", "admin", local=True),
        Route("GET", "/sign-in/", PUBLIC),
        Route("POST", "/sign-out/", PUBLIC),
        Route("POST", "/keep-watch/", EVERYONE),
    ]
