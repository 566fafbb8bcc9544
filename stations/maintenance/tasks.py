import logging
import threading

from celery import shared_task
from celery.signals import worker_shutting_down

from stations.maintenance.actions import chores, notices, plans, runs, tickets

FOLLOW_SECONDS = 0.5

logger = logging.getLogger(__name__)
_following = threading.Lock()
_leaving = threading.Event()


@worker_shutting_down.connect
def _leave(**_signal: object) -> None:
    _leaving.set()  # a run's place is in the database, and the next tick goes on from there


@shared_task
def tick() -> None:
    for job in (
        runs.advance_all,
        runs.wake_follower,
        plans.follow_registry,
        tickets.follow_alarms,
        tickets.follow_orders,
        notices.announce_urgent_faults,
        chores.tally_availability,
        chores.watch_batteries,
        notices.send_digests,
    ):
        try:
            job()
        except Exception:  # one job's trouble must not starve those after it
            logger.exception("%s failed", job.__name__)


@shared_task(name="maintenance.follow")
def follow() -> None:
    """Takes each step of a run as it falls due. One thread of a worker follows all the runs."""
    # The outer loop asks again after letting go, for a run whose own call found the lock taken.
    while not _leaving.is_set() and runs.need_following() and _following.acquire(blocking=False):
        try:
            while runs.need_following() and not _leaving.wait(FOLLOW_SECONDS):
                runs.advance_all()
        finally:
            _following.release()


@shared_task(name="maintenance.announce")
def announce() -> None:
    notices.announce_urgent_faults()
