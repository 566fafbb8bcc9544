"""Who is told of faults, and telling them. The outbox does the sending and the retrying."""

import json
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from django.conf import settings
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict, Invalid
from stations.core.sealing import seal
from stations.health.causes import Cause
from stations.health.models import URGENT
from stations.health.standing import silencing
from stations.journal import actions as journal
from stations.maintenance import notices
from stations.maintenance.actions.chores import claim, is_done
from stations.maintenance.models import Subscriber, Ticket
from stations.maintenance.states import MaintenanceEvent
from stations.outgoing import actions as outgoing
from stations.outgoing.addresses import check_address


def subscribe(subscriber: Subscriber, secret: str, *, actor: User) -> None:
    require_role(actor, Role.ADMIN)
    require_area(actor, subscriber.area)
    check_address(subscriber.sent_by, subscriber.address)
    if not (subscriber.digest or subscriber.urgent):
        raise Invalid("nothing_chosen", _("Choose the daily digest, urgent faults, or both."))
    subscriber.sealed_secret = seal(secret.encode())
    with journal.change():
        if Subscriber.objects.filter(address=subscriber.address, area=subscriber.area).exists():
            raise Conflict("subscribed", _("This address already gets this area's notices."))
        subscriber.save()
        journal.record(
            MaintenanceEvent.SUBSCRIBED, actor=actor, area=subscriber.area, to=str(subscriber)
        )


def unsubscribe(subscriber: Subscriber, *, actor: User) -> None:
    require_role(actor, Role.ADMIN)
    require_area(actor, subscriber.area)
    with journal.change():
        outgoing.remove_receiver(subscriber)
        journal.record(
            MaintenanceEvent.UNSUBSCRIBED, actor=actor, area=subscriber.area, to=str(subscriber)
        )


def announce_urgent_faults() -> None:
    """One notice for all that is new: a county's outage is not sixty letters."""
    fresh = Ticket.objects.filter(announced=False, closed_at=None, station__retired=False)
    if not fresh.exists():
        return
    with journal.change():
        causes: defaultdict[int, list[Cause]] = defaultdict(list)
        beside = Ticket.objects.filter(closed_at=None, station__in=fresh.values("station"))
        for station, cause in beside.values_list("station", "cause"):
            causes[station].append(Cause(cause))
        urgent = [
            ticket
            for ticket in fresh.select_related("station", "assignee").order_by("id")
            if ticket.cause in (*URGENT, *silencing(ticket.station, causes[ticket.station_id]))
        ]
        fresh.update(announced=True)
        for subscriber in Subscriber.objects.filter(urgent=True):
            if own := [t for t in urgent if t.station.town.startswith(subscriber.area)]:
                notice = _written(subscriber, partial(notices.urgent, own))
                _send(f"faults:{own[0].pk}", subscriber, notice)


def send_digests() -> None:
    now = timezone.localtime()
    if now.hour < settings.DIGEST_HOUR or is_done("digest", today := f"{now:%F}"):
        return
    subscribers = Subscriber.objects.filter(digest=True)
    written = [(subscriber, _written(subscriber, notices.digest)) for subscriber in subscribers]
    with journal.change():
        for subscriber, notice in written if claim("digest", today) else ():
            _send(f"digest:{today}", subscriber, notice)


def _written(subscriber: Subscriber, write: Callable[[str], notices.Notice]) -> notices.Notice:
    with translation.override(subscriber.language):
        return write(subscriber.area)


def _send(topic: str, subscriber: Subscriber, notice: notices.Notice) -> None:
    key, to, area = f"{topic}:{subscriber.pk}", subscriber.address, subscriber.area
    if not subscriber.is_webhook:
        outgoing.mail(key, to, notice.subject, notice.text, area=area)
        return
    facts = {"id": key, "subject": notice.subject, "text": notice.text, **notice.facts}
    body = json.dumps(facts, ensure_ascii=False).encode()
    secret = subscriber.secret  # if lost, the receiver refuses the notice and the outbox shows that
    outgoing.post(
        key, to, body, "application/json", subject=notice.subject, secret=secret, area=area
    )
