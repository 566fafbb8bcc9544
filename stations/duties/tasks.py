from celery import shared_task

from stations.duties.actions.contacts import send_weekly_tests


@shared_task
def tick() -> None:
    """Urgent duties do not wait for this: the pager has a loop of its own."""
    send_weekly_tests()
