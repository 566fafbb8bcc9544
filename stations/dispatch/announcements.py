"""Tells the packages above about orders. Nothing that they do can hold one up."""

from django.dispatch import Signal

from stations.journal.doorbell import ring

# Each is sent with `order_id` after the commit, on the doorbell's thread. A receiver only starts a
# Celery task, and its package's tick catches what was missed.
order_fired = Signal()
order_stopped = Signal()  # or withdrawn
warning_ended = Signal()  # in writing

# `alertnet order stop-all` sends this with its `arguments` and `secret` when the database refuses
# it, and waits for whoever can stop the sirens without one.
stop_all_failed = Signal()


def announce(signal: Signal, order_id: int) -> None:
    ring(_send, signal, order_id)


def _send(signal: Signal, order_id: int) -> None:
    signal.send(None, order_id=order_id)
