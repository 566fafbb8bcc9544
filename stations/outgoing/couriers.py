"""Sending what is due. Each destination has a thread of its own while it has messages, so a dead
receiver holds up neither another receiver nor the Celery worker that called."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import timedelta

from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone

from stations.journal import actions as journal
from stations.outgoing.models import Channel, Message, MessageEvent, State
from stations.outgoing.transports import TRANSPORTS, Answer, Verdict, attempt

PAUSES = (1, 2, 5, 15, 30, 60, 120, 300, 900)  # seconds after each failure; the last one repeats
CLAIM = timedelta(minutes=2)  # after which an attempt whose process died is made again
PATIENCE = timedelta(seconds=60)  # a longer pause is left to the next tick

_lock = threading.Lock()
_couriers: dict[str, threading.Event] = {}
# A warning may wake a hundred couriers at once, and PostgreSQL has about as many connections.
_connections = threading.Semaphore(4)


@contextmanager
def _turn_at_the_database() -> Iterator[None]:
    with _connections:
        try:
            yield
        finally:
            connection.close()


def _ready() -> QuerySet[Message]:
    return Message.objects.filter(state=State.WAITING).exclude(after__state=State.WAITING)


def wake() -> None:
    soon = _ready().filter(due_at__lte=timezone.now() + PATIENCE)
    for destination in set(soon.values_list("destination", flat=True)):
        with _lock:
            if destination not in _couriers:
                _couriers[destination] = threading.Event()
                threading.Thread(target=_serve, args=[destination], daemon=True).start()
            _couriers[destination].set()


def _serve(destination: str) -> None:
    with _lock:
        woken = _couriers[destination]
    try:
        while True:
            woken.clear()
            _send_due(destination, _turn_at_the_database)
            now = timezone.now()
            soon = _ready().filter(destination=destination, due_at__lte=now + PATIENCE)
            with _turn_at_the_database():
                following = soon.order_by("due_at").first()
            if following:
                woken.wait((following.due_at - now).total_seconds())
                continue
            with _lock:
                if not woken.is_set():
                    del _couriers[destination]
                    return
    except Exception:
        with _lock:
            del _couriers[destination]  # the next tick starts another
        raise


def send_due(destination: str | None = None) -> None:
    """Returns when nothing is due any more. First attempts go before retries."""
    _send_due(destination, nullcontext)


def _send_due(destination: str | None, turn: Callable[[], AbstractContextManager[None]]) -> None:
    """The database is used only within `turn`, and never while a receiver is waited for."""
    while True:
        with turn():
            message = _claim_next(destination)
        if message is None:
            return
        now = timezone.now()
        if now < message.expires_at:
            message.attempts, message.tried_at = message.attempts + 1, now
            answer = attempt(message)
        else:
            answer = Answer(Verdict.REFUSED, message.answer or "Expired", message.status)
        with turn():
            _record(message, answer)


def _claim_next(destination: str | None) -> Message | None:
    ready = _ready().filter(destination=destination) if destination else _ready()
    while message := ready.filter(due_at__lte=timezone.now()).order_by("attempts", "id").first():
        unclaimed = Message.objects.filter(
            pk=message.pk, state=State.WAITING, due_at=message.due_at
        )
        claim = TRANSPORTS[Channel(message.channel)].claim or CLAIM
        if unclaimed.update(due_at=timezone.now() + claim):
            return message
    return None


def _is_given_up(message: Message) -> bool:
    most_attempts = TRANSPORTS[Channel(message.channel)].most_attempts
    has_had_them_all = most_attempts is not None and message.attempts >= most_attempts
    return has_had_them_all or message.due_at >= message.expires_at


def _record(message: Message, answer: Answer) -> None:
    pause = timedelta(seconds=PAUSES[min(message.attempts, len(PAUSES)) - 1])
    message.due_at = timezone.now() + pause
    message.status, message.answer = answer.status, answer.text
    with journal.change():
        message.refresh_from_db(fields=["state"])  # it may have been withdrawn meanwhile
        event = None
        if answer.verdict == Verdict.TAKEN:
            message.state, event = State.SENT, MessageEvent.SENT
        elif message.state == State.WAITING:
            if answer.verdict == Verdict.REFUSED or _is_given_up(message):
                message.state, event = State.FAILED, MessageEvent.FAILED
            elif message.attempts == 1:
                event = MessageEvent.DELAYED
        message.save(update_fields=["state", "due_at", "attempts", "tried_at", "status", "answer"])
        if event:
            journal.record(
                event, area=message.area, order=message.order,
                to=message.receiver, subject=message.subject, status=answer.status,
            )  # fmt: skip
