"""Queueing one message to one contact. Call it inside `journal.change()`."""

from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.crypto import get_random_string

from stations.accounts.models import Token
from stations.duties.models import Contact, Summons
from stations.outgoing import actions as outgoing
from stations.outgoing import phones

_SECRET_LETTERS = 22  # 130 bits
_SENT_WITHIN = timedelta(minutes=10)  # after which a message that could not leave is stale


def summon(
    contact: Contact, about: str, write: Callable[[str], str], link_lasts: timedelta
) -> Summons:
    """`write` is given the link, or nothing for a voice call, and returns the text."""
    secret, now = get_random_string(_SECRET_LETTERS), timezone.now()
    digest = Token.digest_of(secret)
    with translation.override(contact.language):
        subject = write("")
    message = outgoing.phone(
        f"summons:{digest}",
        contact.url,
        text_for(contact, write, settings.SITE_URL + reverse("summons", args=[secret])),
        to=f"{contact.name} #{contact.pk}",
        subject=subject,
        lifetime=_SENT_WITHIN,
        area=contact.town,
    )
    return Summons.objects.create(
        contact=contact,
        about=about,
        message=message,
        link_digest=digest,
        sent_at=now,
        expires_at=now + link_lasts,
    )


def text_for(contact: Contact, write: Callable[[str], str], link: str) -> str:
    with translation.override(contact.language):
        if phones.is_voice_call(contact.url):
            return phones.spoken(write(""), contact.language)
        return write(link)
