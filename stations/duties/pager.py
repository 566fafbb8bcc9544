"""The loop that raises urgent duties and pages for them, with no browser and no broker.

It runs in the worker, on a thread of its own. Several may run at once.
"""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from stations.core.database import Database, DatabaseAway, is_outage
from stations.duties import selectors
from stations.duties._outage import OutageCalls
from stations.duties.escalation import escalate
from stations.duties.kinds import all_kinds
from stations.duties.listing import UNREADABLE
from stations.duties.models import Contact, PagerPulse
from stations.journal import actions as journal
from stations.outgoing import couriers, phones
from stations.outgoing.trust import tls_context

SHORTEST_REST, LONGEST_REST = 0.5, 2.0  # seconds between two turns
PULSE_SECONDS = 5
HEARTBEAT_SECONDS = 30
_AS_GOOD_AS_NEW = timedelta(seconds=15)  # a pulse that is older was another run's

logger = logging.getLogger(__name__)


class Pager:
    def __init__(self) -> None:
        self._outage = OutageCalls()
        self._pulsed_at = self._pinged_at = float("-inf")
        self._is_faulty = False  # its last turn failed, and the database was not why

    def start(self) -> None:
        all_kinds()  # on this thread, because two that import at once can deadlock
        self._in_the_background(lambda: asyncio.run(self._run()))

    async def _run(self) -> None:
        database = Database("pager")
        while True:
            began = time.monotonic()
            try:
                await database.call(self.turn)
            except DatabaseAway as away:
                cause = away.__cause__
                self._is_faulty = not (is_outage(cause) or isinstance(cause, TimeoutError))
                if not self._is_faulty:
                    self._outage.go_on()
            else:
                self._is_faulty = False
                self._outage.end()
            # A slow turn rests longer, and leaves the processor to the order that is on its way.
            await asyncio.sleep(min(max(SHORTEST_REST, time.monotonic() - began), LONGEST_REST))

    def turn(self) -> None:
        if time.monotonic() - self._pulsed_at >= PULSE_SECONDS and not self._is_faulty:
            self._pulse()
        duties = escalate()
        couriers.wake()
        is_blind = any(duty.kind == UNREADABLE for duty in duties)
        if self._is_heartbeat_due() and not is_blind and not selectors.why_nobody_can_be_paged():
            self._pinged_at = time.monotonic()
            self._in_the_background(_ping)

    def _pulse(self) -> None:
        """It takes the journal's lock, and so proves that a message could be queued."""
        with journal.change():
            now = timezone.now()
            if not PagerPulse.objects.filter(seen_at__gt=now - _AS_GOOD_AS_NEW).update(seen_at=now):
                PagerPulse.objects.update_or_create(
                    pk=1, defaults={"awake_since": now, "seen_at": now}
                )
        is_first = not self._outage.contacts
        self._outage.contacts = list(Contact.objects.current())
        if is_first and self._outage.contacts:
            self._in_the_background(phones.warm_up)
        self._pulsed_at = time.monotonic()

    def _is_heartbeat_due(self) -> bool:
        is_time = time.monotonic() - self._pinged_at >= HEARTBEAT_SECONDS
        return bool(settings.HEARTBEAT_URL) and is_time

    @staticmethod
    def _in_the_background(work: Callable[[], object]) -> None:
        threading.Thread(target=work, name="pager", daemon=True).start()


def _ping() -> None:
    import httpx  # few processes need it

    url = settings.HEARTBEAT_URL
    with (
        suppress(httpx.HTTPError, httpx.InvalidURL),
        httpx.stream(
            "GET", url, timeout=settings.OUTGOING_TIMEOUT, verify=tls_context(url), trust_env=False
        ) as answer,
    ):
        if answer.is_success:
            return
    logger.warning("The monitor did not take the heartbeat")  # its address is a secret
