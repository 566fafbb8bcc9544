"""Searching the journal, newest first. Pages follow one another by entry, never by counting."""

from datetime import datetime, time, timedelta
from typing import Annotated

from django.db.models import Q, QuerySet
from django.db.models.functions import Right
from django.utils.translation import gettext as _
from pydantic import BaseModel, StringConstraints

from stations.accounts.access import require_area
from stations.accounts.models import User
from stations.areas.places import NATION, find_area
from stations.audit.links import of_incident
from stations.base.refusals import Invalid
from stations.core.forms.times import read_day
from stations.dispatch.incidents import incident_for
from stations.dispatch.models import Order
from stations.dispatch.states import Mode
from stations.files.printing.roc import TAIWAN
from stations.journal.models import Entry
from stations.registry.selectors import station_for
from stations.registry.typed_codes import TypedCodes

Word = Annotated[str, StringConstraints(strip_whitespace=True)]


def in_area(area: str) -> Q:
    """An order's own entries name no area: they count where the order lies wholly within it."""
    if area == NATION:
        return Q()
    ends = Order.objects.annotate(last_town=Right("towns", 8))  # `towns` is sorted
    within = ends.filter(towns__startswith=f" {area}", last_town__startswith=area)
    # A range, which SQLite tests faster than LIKE. Codes are digits, eight at most.
    return Q(area__range=(area, area.ljust(8, "9"))) | Q(area="", order__in=within.values("pk"))


class Search(BaseModel):
    """Days are ROC or Western, and both included. `kind` is a kind of entry, or its beginning."""

    station: Word = ""
    area: Word = ""
    person: Word = ""
    order: Word = ""
    incident: Word = ""
    mode: Word = ""
    kind: Word = ""
    since: Word = ""
    until: Word = ""

    def entries(self, user: User) -> QuerySet[Entry]:
        area = find_area(self.area) if self.area else user.area
        require_area(user, area)
        found = Entry.objects.filter(in_area(area))
        if self.station:
            code = TypedCodes().one(self.station)
            found = found.filter(station=station_for(user, code).code)
        if self.person:
            found = found.filter(actor=_account_name(self.person))
        if self.order:
            refusal = Invalid("bad_order", _("An order is a number, such as 12."))
            found = found.filter(order=_number(self.order, refusal))
        if self.incident:
            refusal = Invalid("bad_incident", _("An incident is a number, such as 3."))
            found = found.filter(of_incident(incident_for(user, _number(self.incident, refusal))))
        if self.mode:
            if self.mode not in Mode.values:
                raise Invalid("bad_mode", _("The mode is one of: %s.") % ", ".join(Mode.values))
            found = found.filter(mode=self.mode)
        if self.kind:
            found = found.filter(kind__startswith=self.kind[:40])
        return found.filter(self._days()).order_by("-at", "-id")

    def _days(self) -> Q:
        since, until = (
            datetime.combine(read_day(text), time.min, TAIWAN) if text else None
            for text in (self.since, self.until)
        )
        if since and until and since > until:
            raise Invalid("bad_dates", _("The first day comes after the last."))
        return (Q(at__gte=since) if since else Q()) & (
            Q(at__lt=until + timedelta(days=1)) if until else Q()
        )


def _account_name(typed: str) -> str:
    """Returns the account's own spelling. What fits no account, or several, stays as it is."""
    names = User.objects.filter(username__iexact=typed).values_list("username", flat=True)
    return names[0] if len(names) == 1 else typed


def _number(typed: str, refusal: Invalid) -> int:
    digits = typed.lstrip("#＃")
    if not digits.isdecimal() or len(digits) > 15:
        raise refusal
    return int(digits)


def batch(entries: QuerySet[Entry], size: int, after: Entry | None = None) -> list[Entry]:
    """Finds the ids in the search index alone, and only then reads the entries."""
    if after:
        entries = entries.filter(at__lte=after.at).exclude(at=after.at, id__gte=after.id)
    ids = list(entries.values_list("id", flat=True)[:size])
    found = Entry.objects.in_bulk(ids)
    return [found[each] for each in ids]
