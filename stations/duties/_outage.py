"""Paging when the database itself is what has failed.

The outbox is in the database, so these messages go straight to their gateways. They have no link,
because nothing could record an answer. Each contact is told once.
"""

import logging
import threading
import time

from django.conf import settings
from django.utils.translation import gettext as _

from stations.areas.places import NATION
from stations.core.sealing import seal
from stations.duties.actions.summoning import text_for
from stations.duties.escalation import ladder
from stations.duties.models import Contact
from stations.outgoing.models import Channel, Message
from stations.outgoing.transports import Verdict, attempt

PATIENCE_SECONDS = 60

logger = logging.getLogger(__name__)


class OutageCalls:
    def __init__(self) -> None:
        self.contacts: list[Contact] = []  # as they were last read
        self._due_at: float | None = None  # by the steady clock; None while the database works
        self._steps_taken = 0

    def end(self) -> None:
        self._due_at, self._steps_taken = None, 0

    def go_on(self) -> None:
        """Call it whenever the database has failed again."""
        now = time.monotonic()
        if self._due_at is None:
            self._due_at = now + PATIENCE_SECONDS
        steps = list(ladder(NATION, self.contacts).values())
        if now >= self._due_at and self._steps_taken < len(steps):
            for contact in steps[self._steps_taken]:
                threading.Thread(target=_tell, args=[contact], daemon=True).start()
            self._steps_taken += 1
            self._due_at = now + settings.ESCALATE_SECONDS


def _tell(contact: Contact) -> None:
    text = text_for(contact, _words, link="")
    unstored = Message(
        channel=Channel.PHONE, address=seal(contact.url.encode()), body=seal(text.encode()).encode()
    )
    answer = attempt(unstored)
    outcome = "sent" if answer.verdict is Verdict.TAKEN else answer.text
    logger.error("Told contact %d that the database cannot be used: %s", contact.pk, outcome)


def _words(link: str) -> str:
    return _("AlertNet: the database has failed for a minute. No order can be sent. Act now.")
