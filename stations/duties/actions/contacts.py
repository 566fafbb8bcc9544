"""Gateways, contacts and their test messages. No address reaches the journal or a refusal."""

import re
import unicodedata
from datetime import timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.areas.codes import AreaCode
from stations.base.refusals import Conflict, Invalid, NotFound, written
from stations.core.sealing import seal
from stations.duties import selectors, texts
from stations.duties.actions.summoning import summon
from stations.duties.models import RECEIVER, TEST, Contact, Gateway, Summons, address_through
from stations.duties.states import ContactEvent
from stations.journal import actions as journal
from stations.outgoing import actions as outgoing
from stations.outgoing import phones
from stations.outgoing.models import State

LONGEST_NAME = 60
LAST_STEP = 20
TEST_LINK_LASTS = timedelta(days=1)
_SAME_TEST = timedelta(seconds=30)  # a second press within this time sends nothing more
_ANY_NUMBER = "+886900000000"  # stands in for a contact's, to try a gateway's address


def save_gateway(name: str, url: str, *, actor: User) -> Gateway:
    """Under a name that it has already, it takes the new address, and so do all its contacts."""
    require_role(actor, Role.ADMIN)
    name, url = _name(name), url.strip()
    if RECEIVER not in url:
        raise Invalid("bad_url", _("Put %s where a contact's number goes.") % RECEIVER)
    phones.service_for(address_through(url, _ANY_NUMBER))
    service = phones.scheme_of(url)
    with journal.change():
        gateway, _is_new = Gateway.objects.update_or_create(
            name=name,
            area=actor.area,
            defaults={"service": service, "sealed_url": seal(url.encode())},
        )
        journal.record(
            ContactEvent.GATEWAY_SAVED, actor=actor, area=actor.area, name=name, service=service
        )
    return gateway


def remove_gateway(gateway: Gateway, *, actor: User) -> None:
    require_role(actor, Role.ADMIN)
    require_area(actor, gateway.area)
    with journal.change():
        if gateway.contacts.exists():
            raise Conflict("in_use", _("Contacts are still reached through this gateway."))
        if Gateway.objects.filter(pk=gateway.pk).delete()[0]:
            journal.record(
                ContactEvent.GATEWAY_REMOVED, actor=actor, area=gateway.area, name=gateway.name
            )


def add_contact(contact: Contact, address: str, *, actor: User) -> Contact:
    """`address` is its number at `contact.gateway`, or without one a whole Apprise URL."""
    require_role(actor, Role.ADMIN)
    require_area(actor, AreaCode(contact.area).town)
    if not 1 <= contact.step <= LAST_STEP:
        raise Invalid("bad_step", _("The step is from 1 to %d.") % LAST_STEP)
    if contact.language not in dict(settings.LANGUAGES):
        raise Invalid("bad_language", _("The language is zh-hant or en."))
    address = _number(address) if contact.gateway else address.strip()
    contact.name, contact.sealed_address = _name(contact.name), seal(address.encode())
    phones.service_for(contact.url)
    with journal.change():
        usable = selectors.gateways_for(contact.area)
        if contact.gateway and not usable.filter(pk=contact.gateway.pk).exists():
            raise NotFound("unknown_gateway", _("This area has no such gateway."))
        beside = Contact.objects.current().filter(area=contact.area, step=contact.step)
        if any(other.url == contact.url for other in beside):
            raise Conflict("contact_exists", _("This address is at that step of the area already."))
        contact.added_at = timezone.now()
        contact.save()
        _note(ContactEvent.ADDED, contact, actor)
    return contact


def remove_contact(contact: Contact, *, actor: User) -> None:
    """Its links stop working, and what still waits for it is not sent."""
    _require_keeper(actor, contact)
    with journal.change():
        current = Contact.objects.current().filter(pk=contact.pk)
        if current.update(removed_at=timezone.now(), gateway=None, sealed_address=""):
            for summons in contact.summonses.filter(message__state=State.WAITING):
                outgoing.withdraw(summons.message)
            _note(ContactEvent.REMOVED, contact, actor)


def send_test(contact: Contact, *, actor: User) -> None:
    _require_keeper(actor, contact)
    with journal.change():
        lately = contact.summonses.filter(about=TEST, sent_at__gt=timezone.now() - _SAME_TEST)
        if not lately.filter(answered_at=None).exists():
            _send_test(selectors.contact_for(actor, contact.pk), actor)


def send_weekly_tests() -> None:
    if selectors.due_for_a_test():
        with journal.change():
            for contact in selectors.due_for_a_test():
                _send_test(contact, None)


def confirm_test(contact: Contact, *, actor: User) -> None:
    """For a contact who cannot open a link, such as one that is called by voice."""
    _require_keeper(actor, contact)
    with journal.change():
        latest = contact.summonses.filter(about=TEST).select_related("message").last()
        if latest is None or latest.message.state != State.SENT:
            raise Conflict("not_sent", _("No test message has left for this contact."))
        if Summons.objects.filter(pk=latest.pk, answered_at=None).update(
            answered_at=timezone.now()
        ):
            _note(ContactEvent.CONFIRMED, contact, actor)


def _send_test(contact: Contact, actor: User | None) -> None:
    summon(contact, TEST, texts.about_a_test, TEST_LINK_LASTS)
    _note(ContactEvent.TESTED, contact, actor)


def _name(typed: str) -> str:
    return written(" ".join(typed.split()), LONGEST_NAME, _("Give it a name."))


def _number(typed: str) -> str:
    """A phone number as people write it, or an id or topic as it stands."""
    text = unicodedata.normalize("NFKC", typed).strip()
    if re.fullmatch(r"[+(]*\d[\d\s()-]+", text):
        return re.sub(r"[\s()-]", "", text)
    if not re.fullmatch(r"[\w@.-]{1,100}", text, re.ASCII):
        raise Invalid("bad_number", _("Give one phone number, or one id at the gateway."))
    return text


def _require_keeper(actor: User, contact: Contact) -> None:
    require_role(actor, Role.ADMIN)
    require_area(actor, contact.town)


def _note(event: ContactEvent, contact: Contact, actor: User | None) -> None:
    journal.record(event, actor=actor, area=contact.town, name=contact.name, step=contact.step)
