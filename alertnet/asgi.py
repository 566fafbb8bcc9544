import os

from channels.routing import ProtocolTypeRouter, URLRouter
from channels.sessions import CookieMiddleware
from django.core.asgi import get_asgi_application
from django.urls import re_path

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "alertnet.settings")
pages = get_asgi_application()

from alertnet.processes.warming import lifespan  # noqa: E402  (these need the apps loaded)
from alertnet.site._lanes import Lanes  # noqa: E402
from alertnet.site._public_cache import PublicCache  # noqa: E402
from alertnet.site.body_limit import BodyLimit  # noqa: E402
from alertnet.site.panel_turns import PanelTurns  # noqa: E402
from stations.console.feed.socket import StatusSocket  # noqa: E402

sockets = URLRouter([re_path(r"", StatusSocket.as_asgi())])  # type: ignore[list-item,arg-type]
application = ProtocolTypeRouter(
    {
        "http": BodyLimit(PublicCache(PanelTurns(Lanes(pages)))),
        "websocket": CookieMiddleware(sockets),
        "lifespan": lifespan,
    }
)
