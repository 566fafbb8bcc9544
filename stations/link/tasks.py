"""Runs the link inside a Celery worker, which starts it and stops it."""

import gc
import sys
from typing import Any, ClassVar

from celery import bootsteps, shared_task
from django.conf import settings

from stations.link.resident import Resident


class ResidentLink(bootsteps.StartStopStep):
    """Starts before the worker connects to the broker, and so also without one."""

    resident: ClassVar[Resident | None] = None

    def start(self, parent: Any) -> None:
        # The loop gives up the GIL at every socket call; a database thread must not keep it long.
        sys.setswitchinterval(0.0005)
        gc.freeze()
        gc.set_threshold(50_000)  # an order's objects die young; do not scan them on its way out
        ResidentLink.resident = Resident(settings.LINK_NAME)
        ResidentLink.resident.start()

    def stop(self, parent: Any) -> None:
        if self.resident:
            self.resident.stop()

    terminate = stop


@shared_task(name="link.wake")
def wake() -> None:
    """Wakes the link, for programs that ring through Celery.

    AlertNet itself uses `dispatch.waking`.
    """
    if ResidentLink.resident:
        ResidentLink.resident.wake()
