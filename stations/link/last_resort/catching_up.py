"""Tells the database what the last resort did, before anything else is recorded."""

import logging

from stations.core.database import is_outage
from stations.dispatch.actions.last_resort import record_given_order
from stations.journal import actions as journal
from stations.link.last_resort import logbook

logger = logging.getLogger(__name__)


def catch_up() -> None:
    """Records the logbook in one change.

    Otherwise the link could send a warning whose stop is on the next page.
    """
    if pages := list(logbook.read(logbook.untold())):
        with journal.change():
            for page in pages:
                _record(page)
        for page in pages:
            if page.finished:
                page.put_away()


def _record(page: logbook.Page) -> None:
    try:
        with journal.change():
            record_given_order(page.given_order, page.results, finished=page.finished)
    except Exception as error:
        if is_outage(error):
            raise
        # As when it names an account that a restored database does not have.
        logger.exception("%s cannot be recorded, and is set aside", page.path)
        page.path.rename(page.path.with_suffix(".damaged"))
