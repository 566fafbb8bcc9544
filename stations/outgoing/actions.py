"""Queueing messages. Call these inside the `journal.change()` that causes the message.

`key` names a message for good: queueing it again gives the first one and sends nothing more.
Delivery is at least once, so a POST carries its key as `Idempotency-Key`.
"""

import hmac
import json
from collections.abc import Mapping
from datetime import timedelta
from typing import Any
from urllib.parse import quote

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict
from stations.core.sealing import seal
from stations.journal import actions as journal
from stations.journal.doorbell import ring
from stations.outgoing import tasks
from stations.outgoing.addresses import check_mail_address, destination_of
from stations.outgoing.models import MAIL, Channel, Message, MessageEvent, Receiver, State

DAY = timedelta(days=1)


def post(
    key: str,
    url: str,
    body: bytes,
    content_type: str,
    *,
    subject: str = "",
    secret: str = "",
    headers: Mapping[str, str] = {},
    lifetime: timedelta = DAY,
    after: Message | None = None,
    area: str = "",
    order: int | None = None,
) -> Message:
    """With a `secret`, `X-AlertNet-Signature` is "sha256=" and the body's HMAC in hex.

    It is not sent later than `lifetime` from now, nor while the message `after` is still waiting.
    `subject`, `area` and `order` are for the outbox page and the journal.
    """
    fields = {**headers, "Content-Type": content_type, "Idempotency-Key": quote(key, safe=":/@")}
    if secret:
        signature = hmac.new(secret.encode(), body, "sha256").hexdigest()
        fields["X-AlertNet-Signature"] = f"sha256={signature}"
    return _queue(
        key, lifetime, channel=Channel.WEBHOOK, address=url, destination=destination_of(url),
        subject=subject, body=body, sealed_headers=seal(json.dumps(fields).encode()), after=after,
        area=area, order=order,
    )  # fmt: skip


def mail(
    key: str,
    to: str,
    subject: str,
    text: str,
    *,
    lifetime: timedelta = DAY,
    area: str = "",
    order: int | None = None,
) -> Message:
    check_mail_address(to)
    return _queue(
        key, lifetime, channel=Channel.MAIL, address=to, destination=MAIL,
        subject=" ".join(subject.split()), body=text.encode(), area=area, order=order,
    )  # fmt: skip


def phone(
    key: str, url: str, text: str, *, to: str, subject: str, lifetime: timedelta, area: str = ""
) -> Message:
    """Sends `text` through an Apprise URL. Both may hold secrets, so both are sealed.

    `to` names the person, who then has a courier of their own and waits for nobody else's gateway.
    """
    return _queue(
        key, lifetime, channel=Channel.PHONE, address=seal(url.encode()), destination=to,
        subject=subject, body=seal(text.encode()).encode(), area=area,
    )  # fmt: skip


def _queue(key: str, lifetime: timedelta, **fields: Any) -> Message:
    now = timezone.now()
    times = {"created_at": now, "due_at": now, "expires_at": now + lifetime}
    message, is_new = Message.objects.get_or_create(key=key, defaults=fields | times)
    if is_new:
        ring(tasks.tick.delay)
    return message


def withdraw(message: Message) -> bool:
    """Stops further attempts. One that is under way may still arrive, and is then recorded."""
    waiting = Message.objects.filter(pk=message.pk, state=State.WAITING)
    return bool(waiting.update(state=State.WITHDRAWN))


def remove_receiver(receiver: Receiver) -> None:
    """What still waits for it is not sent."""
    receiver.messages.filter(state=State.WAITING).update(state=State.WITHDRAWN)
    receiver.delete()


def retry(message: Message, *, actor: User) -> None:
    """Once the cause is put right. A message past its lifetime stays unsent: it is stale news."""
    require_role(actor, Role.ADMIN)
    require_area(actor, message.area)
    with journal.change():
        now = timezone.now()
        failed = Message.objects.filter(pk=message.pk, state=State.FAILED, expires_at__gt=now)
        if not failed.update(state=State.WAITING, due_at=now):
            raise Conflict("not_retried", _("This message has not failed, or is too old to send."))
        journal.record(
            MessageEvent.RETRIED, actor=actor, area=message.area, order=message.order,
            to=message.receiver, subject=message.subject,
        )  # fmt: skip
        ring(tasks.tick.delay)
