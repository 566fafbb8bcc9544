"""The rows of the to-do list, and the journal's words for duties and contacts."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.base.language import Labelled, is_chinese
from stations.journal.events import Event, joined


class Row(Labelled):
    BULLETIN = "bulletin", gettext_noop("Bulletins")
    MESSAGE = "message", gettext_noop("Phones")
    MEDIA = "media", gettext_noop("Media")
    VERIFICATION = "verification", gettext_noop("Verification")
    LIMIT = "limit", gettext_noop("Time is up")
    OTHER = "other", gettext_noop("Other")


def for_the_reader(words: Mapping[str, str]) -> str:
    """Picks from words that were stored in both languages."""
    return words.get("zh-hant" if is_chinese() else "en", "")


class TodoEvent(Event):
    TAKEN = "todo.taken", gettext_noop("Duty acknowledged")
    GIVEN_BACK = "todo.given_back", gettext_noop("Duty given back")

    def details(self, data: dict[str, Any]) -> str:
        by_link = _("%s, from a message's link") % data["contact"] if "contact" in data else ""
        return joined([for_the_reader(data.get("words", {})) or data["item"], by_link])


class DutyEvent(Event):
    RAISED = "duty.raised", gettext_noop("Urgent duty raised")
    GREW = "duty.grew", gettext_noop("Urgent duty has grown")
    ENDED = "duty.ended", gettext_noop("Urgent duty ended")
    PAGED = "duty.paged", gettext_noop("Contact paged")
    UNANSWERED = "duty.unanswered", gettext_noop("Nobody answered, and paging has stopped")

    def details(self, data: dict[str, Any]) -> str:
        return joined([data.get("contact"), for_the_reader(data["words"])])


class ContactEvent(Event):
    ADDED = "contact.added", gettext_noop("Contact added")
    REMOVED = "contact.removed", gettext_noop("Contact removed")
    TESTED = "contact.tested", gettext_noop("Test message queued")
    ANSWERED = "contact.answered", gettext_noop("Test message answered")
    CONFIRMED = "contact.confirmed", gettext_noop("Test confirmed by word of mouth")
    GATEWAY_SAVED = "contact.gateway_saved", gettext_noop("Gateway saved")
    GATEWAY_REMOVED = "contact.gateway_removed", gettext_noop("Gateway removed")

    def details(self, data: dict[str, Any]) -> str:
        step = _("Step %d") % data["step"] if "step" in data else ""
        return joined([data["name"], step, data.get("service")])
