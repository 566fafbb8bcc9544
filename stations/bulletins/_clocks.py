"""Finds the times of an event's reports that cannot be true. The reports are given in order."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from stations.bulletins.models import Bulletin
from stations.bulletins.series import NUMBERS_DECIDE_WITHIN
from stations.core.web import clock_time

_MOST_CAUTIONS = 3


def is_backdated(bulletins: Sequence[Bulletin]) -> bool:
    """Says whether the report that stands is dated long before one that it follows.

    A Cancel is placed before what it spares, so it says nothing of that one's clock.
    """
    latest = bulletins[-1]
    believed = (b.sent for b in bulletins if not (b.is_dated_ahead or b.report.lifts_only))
    return max(believed, default=latest.sent) - latest.sent > NUMBERS_DECIDE_WITHIN


def cautions(bulletins: Sequence[Bulletin]) -> list[str]:
    latest, found = bulletins[-1], []
    for ahead in (each for each in bulletins if each.is_dated_ahead):
        told = _("%(report)s is dated %(sent)s, but had reached us by %(came)s.")
        times = {"sent": clock_time(ahead.sent), "came": clock_time(ahead.received_at)}
        found.append(told % {"report": ahead, **times})
    if is_backdated(bulletins):
        told = _("%(report)s is dated %(sent)s, long before the report that it follows.")
        found.append(told % {"report": latest, "sent": clock_time(latest.sent)})
    if expiry := latest.report.early_expiry:
        told = _("Its times contradict each other: it was issued %(sent)s, but expired %(end)s.")
        found.append(told % {"sent": clock_time(latest.sent), "end": clock_time(expiry)})
    return found[-_MOST_CAUTIONS:]
