"""The words of a message to a phone: what, where, by when, and one link."""

from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from stations.areas.places import area_label
from stations.core.web import clock_time
from stations.duties.kinds import Duty

LONGEST = 160  # characters, with the link
_FEWEST_WORDS = 30  # characters that the duty keeps, however long the site's address is


def about_a_duty(duty: Duty, link: str) -> str:
    """Where it is too long, the duty's own words are cut, and never the time or the link."""
    opening = _("[DRILL] ") if duty.is_drill else ""
    area = area_label(duty.area)
    opening += _("AlertNet: ") if area in duty.words else _("AlertNet, %s: ") % area
    closing = _with_link(_by_when(duty), link)
    room = max(LONGEST - len(opening) - len(closing), _FEWEST_WORDS)
    return opening + Truncator(duty.words).chars(room, "…") + closing


def about_a_test(link: str) -> str:
    if not link:
        return _("[TEST] AlertNet: this is only a test. Tell your administrator that you heard it.")
    return _with_link(_("[TEST] AlertNet: this is only a test. Please confirm that it came."), link)


def _by_when(duty: Duty) -> str:
    if duty.deadline and duty.deadline > timezone.now():
        return _(duty.by_when) % clock_time(duty.deadline)
    return _(". Act now.")


def _with_link(words: str, link: str) -> str:
    return f"{words} {link}" if link else words
