from typing import Any

from celery import shared_task

from stations.procedures.actions import drills, verification


def hear_of_firing(**announcement: Any) -> None:
    follow_orders.delay()


@shared_task
def follow_orders() -> None:
    drills.suspend_for_live_orders()
    verification.open_missing()


@shared_task
def tick() -> None:
    from stations.journal.checkpoints import keep_checkpoint  # only the worker signs

    try:
        follow_orders()
        drills.reset_displays()
    finally:
        keep_checkpoint()
