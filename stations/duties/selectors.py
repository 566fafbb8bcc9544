from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import Exists, Max, Min, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area
from stations.accounts.models import Token, User
from stations.areas.codes import AreaCode
from stations.areas.places import NATION
from stations.base.refusals import NotFound
from stations.duties.models import TEST, Contact, Gateway, PagerPulse, Summons
from stations.outgoing.models import State
from stations.workdays.selectors import Calendar

WEEK = timedelta(days=7)
TESTING_HOURS = range(10, 13)  # of a working day, so that the answer is due within it too
TEST_ANSWERED_WITHIN = timedelta(hours=4)
PAGER_LAPSES = timedelta(seconds=30)


def contacts_in(area: str) -> QuerySet[Contact]:
    return Contact.objects.current().filter(area__startswith=area)


def contact_for(user: User, contact_id: int) -> Contact:
    contact = Contact.objects.current().filter(pk=contact_id).first()
    if contact is None:
        raise NotFound("unknown_contact", _("There is no such contact."))
    require_area(user, contact.town)
    return contact


def gateways_for(area: str) -> QuerySet[Gateway]:
    """Returns the area's own, and those of the levels above it."""
    code = AreaCode(area)
    return Gateway.objects.filter(area__in=(NATION, code.county, code.town))


def summons_with(secret: str) -> Summons | None:
    """Returns the message that a link belongs to, for as long as the link works."""
    working = Summons.objects.filter(expires_at__gt=timezone.now(), contact__removed_at=None)
    return working.select_related("contact").filter(link_digest=Token.digest_of(secret)).first()


class ContactStanding(NamedTuple):
    """Says whether a contact is known to be reachable. Only an answer counts."""

    contact: Contact
    latest_test: Summons | None
    latest_message: Summons | None
    answered_at: datetime | None  # of any message
    first_unanswered: Summons | None = None  # the oldest test since then

    @property
    def is_failing(self) -> bool:
        """Whether its latest message did not get as far as its gateway, or the next would not."""
        latest = self.latest_message
        return not self.contact.url or bool(latest and latest.message.has_met_trouble)

    @property
    def awaits_answer(self) -> bool:
        test = self.latest_test
        return bool(test and not (self.answered_at and self.answered_at >= test.sent_at))

    @property
    def silent_since(self) -> datetime | None:
        """Returns when its test became one that has not been answered."""
        if not (self.latest_test and self.first_unanswered):
            return None
        tests = (self.first_unanswered, self.latest_test)
        if failed := [test for test in tests if test.message.state == State.FAILED]:
            return failed[0].sent_at
        due_at = self.first_unanswered.sent_at + TEST_ANSWERED_WITHIN
        return due_at if due_at <= timezone.now() else None


def standings(area: str) -> list[ContactStanding]:
    contacts = list(contacts_in(area))
    if not contacts:
        return []
    by_contact = Summons.objects.filter(contact__in=contacts).order_by().values_list("contact")
    tests = dict(by_contact.filter(about=TEST).annotate(Max("id")))
    messages = dict(by_contact.filter(message__attempts__gt=0).annotate(Max("id")))
    answers = dict(by_contact.annotate(Max("answered_at")))
    later_answer = Summons.objects.filter(
        contact=OuterRef("contact"), answered_at__gte=OuterRef("sent_at")
    )
    unanswered = dict(by_contact.filter(~Exists(later_answer), about=TEST).annotate(Min("id")))
    wanted = [*tests.values(), *messages.values(), *unanswered.values()]
    read = Summons.objects.select_related("message").in_bulk(wanted)
    return [
        ContactStanding(
            contact,
            read.get(tests.get(contact.pk)),
            read.get(messages.get(contact.pk)),
            answers.get(contact.pk),
            read.get(unanswered.get(contact.pk)),
        )
        for contact in contacts
    ]


def due_for_a_test() -> list[Contact]:
    """Returns, in a working day's morning, those whose last test was a week ago or more."""
    now = timezone.localtime()
    if now.hour not in TESTING_HOURS or not Calendar().is_working_day(now.date()):
        return []
    due = []
    for each in standings(NATION):
        last = each.latest_test.sent_at if each.latest_test else each.contact.added_at
        if timezone.localdate(last) <= now.date() - WEEK:
            due.append(each.contact)
    return due


def live_pager() -> PagerPulse | None:
    return PagerPulse.objects.filter(seen_at__gt=timezone.now() - PAGER_LAPSES).first()


def why_nobody_can_be_paged() -> str:
    """Returns nothing while all is well. The heartbeat, System and the watch all ask here."""
    if live_pager() is None:
        return _("The pager is not running. It is part of the worker.")
    known = [each for each in standings(NATION) if not AreaCode(each.contact.area).is_village]
    if not known:
        return _("There is no contact to page.")
    if all(each.is_failing for each in known):
        return _("The latest message to every contact has failed.")
    return ""
