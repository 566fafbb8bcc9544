"""How every process, on every host, comes to use an imported map without being restarted.

Nothing is sent to it. It asks the database when it needs a village: once in a request or a task,
and otherwise every few seconds. Whatever needs no village, such as a Stop, asks nothing.
"""

import logging
import threading
import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from stations.areas import editions
from stations.areas.editions import Edition
from stations.village_map import selectors

_TRUSTED_SECONDS = 2

logger = logging.getLogger(__name__)

Handler = Callable[[HttpRequest], HttpResponse]


class _Thread(threading.local):
    trusted_until = 0.0  # by the steady clock


_thread = _Thread()


def one_map_for_a_request(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        with editions.holding(selectors.latest_edition):
            return get_response(request)

    return middleware


def recent_edition() -> Edition:
    """Outside a request. Where the database cannot be asked, the map last read stays in use."""
    if time.monotonic() >= _thread.trusted_until:
        try:
            selectors.latest_edition()
        except Exception:  # it may be away, or forbidden to this thread, as to an event loop's
            logger.info("Cannot look for a newer village map", exc_info=True)
        _thread.trusted_until = time.monotonic() + _TRUSTED_SECONDS
    return selectors.last_read_edition()


def look_again(**signal: object) -> None:
    """Makes this thread ask the database when it next needs a village."""
    _thread.trusted_until = 0.0
