from celery import shared_task

from stations.broadcasts import selectors


@shared_task
def tick() -> None:
    """Also rung when an order is fired or stopped."""
    if selectors.unfinished().exists():
        from stations.broadcasts.actions import messages  # brings lxml

        messages.settle()
