"""This package's own kind of duty: a contact that has not answered its test."""

from collections.abc import Iterator
from functools import partial

from django.urls import reverse
from django.utils.translation import gettext as _

from stations.accounts.models import Role, User
from stations.duties.kinds import Duty, Kind, register
from stations.duties.models import Contact
from stations.duties.selectors import standings


def _silent_contacts(user: User) -> Iterator[Duty]:
    for standing in standings(user.area):
        if since := standing.silent_since:
            yield Duty(
                id=f"contact-{standing.contact.pk}",
                kind="silent_contact",
                area=standing.contact.town,
                say=partial(_words, standing.contact),
                since=since,
                link=reverse("contacts" if user.role == Role.ADMIN else "watch"),
            )


def _words(contact: Contact) -> str:
    return _("%s has not answered a test message") % contact.name


register(Kind("silent_contact", _silent_contacts))
