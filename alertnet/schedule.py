"""What beat sends, and when. Schedules that people make live in the database."""

from typing import Any

from celery.schedules import crontab
from django.conf import settings

WORK = "work"  # the queue of every task but `link.wake`

# Each package's `tasks.tick` runs every minute, finds what is due in the database, and may be
# skipped or run twice.
TICKING = ("dispatch", "outgoing", "maintenance", "procedures", "bulletins", "broadcasts", "duties")


def beat_schedule() -> dict[str, Any]:
    ticks = ["alertnet.tasks.tick", *(f"stations.{package}.tasks.tick" for package in TICKING)]
    times: dict[str, tuple[Any, float]] = dict.fromkeys(ticks, (crontab(), 55))
    if settings.BULLETIN_FEED:  # a minute is too slow for a near-sea tsunami
        seconds = settings.BULLETIN_POLL_SECONDS
        times["stations.bulletins.tasks.poll"] = seconds, seconds
    if settings.DEMO:
        times["alertnet.tasks.rehearse"] = 1, 1
    return {
        task: {"task": task, "schedule": when, "options": {"queue": WORK, "expires": expires}}
        for task, (when, expires) in times.items()
    }
