from celery import shared_task

from stations.outgoing import couriers


@shared_task
def tick() -> None:
    """Also rung for each new message."""
    couriers.wake()
