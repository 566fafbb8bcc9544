"""What counts as progress in the Celery worker and in beat. The web and the link have loops."""

import threading
import time
from collections.abc import Callable
from typing import Any

from celery import bootsteps
from celery.beat import Scheduler

from stations.base import pulse

# Either may wait this long for a broker that is away, or behind long tasks, and still be well.
STUCK_SECONDS = 300
_progress_at = time.monotonic()


def _note_progress() -> None:
    global _progress_at
    _progress_at = time.monotonic()


def keep_beating(ask: Callable[[], object] = _note_progress) -> None:
    """Beats for as long as progress has been noted lately. `ask` brings that about."""

    def run() -> None:
        while time.monotonic() - _progress_at < STUCK_SECONDS:
            pulse.beat()
            ask()
            time.sleep(1)

    threading.Thread(target=run, name="pulse", daemon=True).start()


class PoolPulse(bootsteps.StartStopStep):
    """The worker makes progress while its pool still gets round to an empty task."""

    requires = ("celery.worker.components:Pool",)

    def start(self, parent: Any) -> None:
        def ask() -> None:
            try:
                parent.pool.executor.submit(_note_progress)
            except RuntimeError:
                _note_progress()  # it is shutting down

        keep_beating(ask)


class PulsingScheduler(Scheduler):
    def setup_schedule(self) -> None:
        super().setup_schedule()
        keep_beating(lambda: None)

    def tick(self, *arguments: Any, **keywords: Any) -> Any:
        _note_progress()
        return super().tick(*arguments, **keywords)
