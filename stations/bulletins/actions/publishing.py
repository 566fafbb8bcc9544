"""Live orders go out as CAP, to the public feed and to the webhooks. Drills and tests never do."""

import secrets
from collections import defaultdict

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.areas.places import NATION
from stations.bulletins.models import Publication, Webhook
from stations.bulletins.public_alerts import alert_for
from stations.bulletins.reports import VALIDITY
from stations.bulletins.selectors import unpublished_orders
from stations.bulletins.states import BulletinEvent
from stations.cap.alerts import MEDIA_TYPE, Reference
from stations.cap.writing import write_alert
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import DispatchEvent
from stations.journal import actions as journal
from stations.journal.models import Entry
from stations.outgoing import actions as outgoing
from stations.outgoing.addresses import destination_of
from stations.outgoing.models import State
from stations.refusals import Conflict, Invalid
from stations.registry.keys import seal

LONGEST_NAME = 100
LONGEST_URL = 2000


def publish_fired_orders() -> None:
    """In the order of firing, so that each finds those that it refers to."""
    for order in unpublished_orders():
        earlier = _incident_of(order)
        references = [Reference(each.sender, each.identifier, each.sent) for each in earlier]
        alert = alert_for(order, references, _standing([each.order_id for each in earlier]))
        xml = write_alert(alert)
        with journal.change():
            if Publication.objects.filter(order=order).exists():
                continue
            incident = min((each.incident for each in earlier), default=order.pk)
            Publication.objects.filter(pk__in=[e.pk for e in earlier]).update(incident=incident)
            headlines = {info.language: info.headline for info in reversed(alert.infos)}
            publication = Publication.objects.create(
                order=order, identifier=alert.identifier, sender=alert.sender, sent=alert.sent,
                incident=incident, title=" / ".join(reversed(headlines.values())), xml=xml,
            )  # fmt: skip
            journal.record(
                BulletinEvent.PUBLISHED, order=order.pk, mode=order.mode, name=alert.identifier
            )
            _post(publication)


def _incident_of(order: Order) -> list[Publication]:
    """The alerts of the warnings that this order follows, ends or carries on, oldest first."""
    endings = Entry.objects.filter(kind=DispatchEvent.WARNING_ENDED, at__gte=order.fired_at)
    ended = [entry.order for entry in endings if entry.facts.get("by_order") == order.pk]
    incidents = Publication.objects.filter(order__in=[*ended, order.follows_id]).values("incident")
    related = Publication.objects.filter(incident__in=incidents, order__number__lt=order.number)
    return list(related.defer("xml").order_by("id"))


def _standing(order_ids: list[int]) -> dict[Order, list[str]]:
    deliveries = Delivery.objects.filter(order__in=order_ids, standing=True)
    remaining = defaultdict(list)
    for order_id, town in deliveries.values_list("order", "town").distinct():
        remaining[order_id].append(town)
    return {order: remaining[order.pk] for order in Order.objects.filter(pk__in=remaining)}


def _post(publication: Publication) -> None:
    lifetime = publication.sent + VALIDITY - timezone.now()
    for webhook in Webhook.objects.filter(added_at__lte=publication.sent):
        if not webhook.secret:
            continue  # never unsigned; the administrator's page says what to do
        outgoing.post(
            webhook.key_prefix + publication.identifier,
            webhook.url,
            bytes(publication.xml),
            MEDIA_TYPE,
            subject=publication.title,
            secret=webhook.secret,
            lifetime=lifetime,
            # An all clear must not overtake its warning.
            after=webhook.messages.last(),
            order=publication.order_id,
        )


def add_webhook(name: str, url: str, *, actor: User) -> str:
    """Returns the secret with which its messages are signed. It is shown this once."""
    _require_national_admin(actor)
    name, url = " ".join(name.split()), url.strip()
    if not 0 < len(name) <= LONGEST_NAME or len(url) > LONGEST_URL:
        raise Invalid("bad_webhook", _("Give a name of up to 100 characters, and an address."))
    host, secret = destination_of(url), secrets.token_hex(32)
    with journal.change():
        if Webhook.objects.filter(name=name).exists():
            raise Conflict("name_taken", _("There is a webhook “%s” already.") % name)
        Webhook.objects.create(
            name=name, url=url, sealed_secret=seal(secret.encode()), added_at=timezone.now()
        )
        journal.record(BulletinEvent.SUBSCRIBED, actor=actor, name=name, note=host)
    return secret


def remove_webhook(webhook: Webhook, *, actor: User) -> None:
    _require_national_admin(actor)
    with journal.change():
        for message in webhook.messages.filter(state=State.WAITING):
            outgoing.withdraw(message)
        journal.record(BulletinEvent.UNSUBSCRIBED, actor=actor, name=webhook.name)
        webhook.delete()


def _require_national_admin(actor: User) -> None:
    require_role(actor, Role.ADMIN)
    require_area(actor, NATION)
