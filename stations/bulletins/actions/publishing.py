"""Live orders go out as CAP, to the public feed and to the webhooks. Drills and tests never do."""

import heapq
import secrets
from collections import defaultdict
from datetime import datetime

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.areas.places import NATION
from stations.base.refusals import Conflict, Invalid
from stations.bulletins.models import Publication, Webhook
from stations.bulletins.public_alerts import alert_for, written_ending
from stations.bulletins.reports import VALIDITY
from stations.bulletins.selectors import unpublished_endings, unpublished_orders
from stations.bulletins.states import BulletinEvent
from stations.cap.alerts import MEDIA_TYPE, Alert, Reference
from stations.cap.writing import write_alert
from stations.core.sealing import seal
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import Reason
from stations.journal import actions as journal
from stations.journal.models import Entry
from stations.outgoing import actions as outgoing
from stations.outgoing.addresses import destination_of
from stations.tones.signals import ENDINGS, TSUNAMIS

LONGEST_NAME = 100
LONGEST_URL = 2000


def publish_fired_orders() -> None:
    """In the order in which they were given, so that each finds those that it refers to."""
    due: list[tuple[datetime, Order | Entry]] = [(e.at, e) for e in unpublished_endings()]
    fired = [(order.fired_at or order.armed_at, order) for order in unpublished_orders()]
    for _at, each in heapq.merge(fired, due, key=lambda pair: pair[0]):
        if isinstance(each, Order):
            earlier = _earlier(each)
            standing = _standing(earlier, each)
            alert = alert_for(each, _references(earlier), standing, _still_warned(each))
            _publish(alert, earlier, each, order=each)
        else:
            warning = Order.objects.get(pk=each.order or 0)
            earlier = _earlier(warning)
            still_warned = _warned_among(each.facts["towns"])
            references, standing = _references(earlier), _standing(earlier)
            alert = written_ending(each, warning, references, standing, still_warned)
            _publish(alert, earlier, warning, entry=each.pk)


def _publish(alert: Alert, earlier: list[Publication], about: Order, **source: Order | int) -> None:
    xml = write_alert(alert)
    with journal.change():
        if Publication.objects.filter(**source).exists():
            return
        incident = min((each.incident for each in earlier), default=about.pk)
        Publication.objects.filter(pk__in=[e.pk for e in earlier]).update(incident=incident)
        headlines = {info.language: info.headline for info in reversed(alert.infos)}
        publication = Publication.objects.create(
            identifier=alert.identifier, sender=alert.sender, sent=alert.sent, incident=incident,
            title=" / ".join(reversed(headlines.values())), xml=xml, **source,
        )  # fmt: skip
        journal.record(
            BulletinEvent.PUBLISHED, order=about.pk, mode=about.mode, name=alert.identifier
        )
        _post(publication)


def _earlier(order: Order) -> list[Publication]:
    """The alerts of its incidents, oldest first. Those that one ending has joined stay together."""
    own = [order.incident_id, *order.ends.values_list("pk", flat=True)]
    related = Q(order__incident__in=[pk for pk in own if pk]) | Q(order=order.follows_id or 0)
    chains = Publication.objects.filter(related).values("incident")
    return list(Publication.objects.filter(incident__in=chains).defer("xml").order_by("id"))


def _references(earlier: list[Publication]) -> list[Reference]:
    return [Reference(each.sender, each.identifier, each.sent) for each in earlier]


def _still_warned(ending: Order) -> set[str]:
    """An ending's townships in which a warning stands, or in which one did at its firing."""
    if ending.signal not in ENDINGS:
        return set()
    skipped = ending.deliveries.filter(reason=Reason.OTHER_WARNING)
    return {*skipped.values_list("town", flat=True), *_warned_among(ending.towns)}


def _warned_among(towns: str) -> set[str]:
    standing = Delivery.objects.filter(standing=True, town__in=towns.split())
    return set(standing.values_list("town", flat=True))


def _standing(earlier: list[Publication], newest: Order | None = None) -> dict[Order, list[str]]:
    """Returns each earlier warning with the townships for which an alert must repeat it.

    A tsunami has one arrival in each place, so there its latest warning replaces the others.
    """
    order_ids = [each.order_id for each in earlier if each.order_id]
    wanted = Q(order__in=order_ids, standing=True) | Q(order=newest.pk if newest else 0)
    places = Delivery.objects.filter(wanted).values_list("order", "order__signal", "town", "zone")
    remaining = defaultdict[int, set[str]](set)
    told_of_tsunami = set[tuple[str, str]]()
    for order_id, signal, town, zone in places.order_by("-order__number").distinct():
        if signal in TSUNAMIS:
            if (town, zone) in told_of_tsunami:
                continue
            told_of_tsunami.add((town, zone))
        remaining[order_id].add(town)
    repeated = Order.objects.filter(pk__in=remaining).filter(pk__in=order_ids)
    return {order: sorted(remaining[order.pk]) for order in repeated}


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
        journal.record(BulletinEvent.UNSUBSCRIBED, actor=actor, name=webhook.name)
        outgoing.remove_receiver(webhook)


def _require_national_admin(actor: User) -> None:
    require_role(actor, Role.ADMIN)
    require_area(actor, NATION)
