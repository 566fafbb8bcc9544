"""The Celery app: its queues, and beat's one tick a minute. Schedules live in the database."""

from celery import Celery
from celery.schedules import crontab
from kombu import Queue
from kombu.common import Broadcast

WORK, LINK = "work", "link"
WAKE_UPS = Broadcast(LINK)  # every link worker hears each

# Each package's `tasks.tick` runs every minute, finds what is due in the database, and may be
# skipped or run twice.
TICKS = [
    f"stations.{package}.tasks.tick"
    for package in ("dispatch", "outgoing", "maintenance", "procedures", "bulletins", "broadcasts")
] + ["alertnet.tasks.tick"]

app = Celery("alertnet")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    task_default_queue=WORK,
    task_queues=[Queue(WORK), WAKE_UPS],
    # On Redis, a sender that has not declared the exchange takes it for a direct one.
    task_routes={"link.wake": {"queue": LINK, "declare": [WAKE_UPS.exchange]}},
    beat_schedule={
        task: {"task": task, "schedule": crontab(), "options": {"expires": 55}} for task in TICKS
    },
)
app.autodiscover_tasks()
app.set_default()
