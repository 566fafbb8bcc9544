from celery import shared_task

from stations.dispatch.actions import counting, sweep
from stations.dispatch.models import Order
from stations.journal.doorbell import ring_now


@shared_task
def compile_programs(order_id: int) -> None:
    """Runs while the dispatcher reads the summary. If it does not, the link compiles them."""
    order = Order.objects.get(pk=order_id)
    programs = {variant: program.to_json() for variant, program in order.playable.items()}
    Order.objects.filter(pk=order_id, programs__isnull=True).update(programs=programs)


@shared_task
def count_people() -> None:
    counting.count_people()


@shared_task
def tick() -> None:
    """Sweeps, and has people counted.

    The link sweeps every second; this keeps the record true while no link is alive.
    """
    sweep()
    ring_now(count_people.delay)
