"""Reads the bulletin feeds when the scheduler's call does not come, as when the broker is down."""

import logging
import threading
import time
from datetime import timedelta

from django.conf import settings
from django.db import connection
from django.utils import timezone

from stations.bulletins.selectors import feed_states
from stations.bulletins.tasks import poll
from stations.core.database import is_outage

logger = logging.getLogger(__name__)


def keep_reading_feeds() -> None:
    if settings.BULLETIN_FEED:
        threading.Thread(target=_run, name="feed reader", daemon=True).start()


def _run() -> None:
    while True:
        time.sleep(settings.BULLETIN_POLL_SECONDS)
        try:
            _read_if_overdue()
        except Exception as error:  # whatever it is, the next round must come
            if not is_outage(error):
                logger.exception("The bulletin feeds cannot be read")
        finally:
            connection.close()


def _read_if_overdue() -> None:
    """A feed is claimed before it is read, so it does no harm if the task comes as well."""
    missed = timezone.now() - timedelta(seconds=settings.BULLETIN_POLL_SECONDS)
    if not feed_states().exists() or feed_states().filter(due_at__lt=missed).exists():
        poll()
