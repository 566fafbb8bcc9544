"""Who has acknowledged which duty. The journal is the only record of it."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import NamedTuple

from django.utils import timezone

from stations.areas.codes import overlap
from stations.duties.kinds import Duty
from stations.duties.states import TodoEvent
from stations.journal.models import Entry

QUIET = timedelta(minutes=5)  # how long it holds for an urgent duty
HELD = timedelta(hours=2)  # for any other: by then its taker has surely forgotten, or gone home
_MOST = 1000


class Acknowledgement(NamedTuple):
    duty: str
    by: str  # an account's name, or a contact's
    account: str  # empty if it came from a message's link
    area: str
    at: datetime
    event: str  # empty unless the duty was urgent
    parts: frozenset[str]
    words: dict[str, str]

    def holds_for(self, parts: Collection[str]) -> bool:
        """For an urgent duty: it is recent, and its author knew of all that the duty is now."""
        is_recent = timezone.now() < self.at + QUIET
        return bool(self.event) and is_recent and self.parts.issuperset(parts)

    def ends_paging(self, duty: Duty) -> bool:
        return not (duty.asked_by and self.account == duty.asked_by)

    def ends_sound(self, duty: Duty) -> bool:
        is_from_above = duty.is_its_areas_own and self.area != duty.area
        return self.ends_paging(duty) and not is_from_above


class Acknowledgements:
    """Those of the last two hours that have not been given back, read once."""

    def __init__(self) -> None:
        self._by_duty = defaultdict[str, list[Acknowledgement]](list)
        lately = Entry.objects.filter(kind__in=list(TodoEvent), at__gt=timezone.now() - HELD)
        for entry in reversed(list(lately.order_by("-id")[:_MOST])):
            facts = entry.facts
            own = self._by_duty[facts["item"]]
            if entry.kind == TodoEvent.GIVEN_BACK:
                own[:] = [each for each in own if not overlap(each.area, entry.area)]
                continue
            own.append(
                Acknowledgement(
                    duty=facts["item"],
                    by=facts.get("contact", entry.actor),
                    account=entry.actor,
                    area=entry.area,
                    at=entry.at,
                    event=facts.get("of_event", ""),
                    parts=frozenset(facts.get("parts", ())),
                    words=facts.get("words", {}),
                )
            )

    def of(self, duty: Duty, area: str) -> Acknowledgement | None:
        """Returns the one in force, as a console in `area` sees it."""
        if not duty.urgent:
            return self.seen_from(duty.id, area)
        holding = self.holding(duty.id, duty.parts)
        return max(holding, key=lambda a: (a.ends_paging(duty), a.ends_sound(duty)), default=None)

    def holding(self, duty: str, parts: Collection[str]) -> list[Acknowledgement]:
        """Returns, newest first, those that hold for an urgent duty with these parts."""
        return [each for each in self._newest_first(duty) if each.holds_for(parts)]

    def has_come_since(self, duty: str, moment: datetime) -> bool:
        return any(each.event and each.at >= moment for each in self._newest_first(duty))

    def seen_from(self, duty: str, area: str) -> Acknowledgement | None:
        """A console sees those of the jurisdictions above and below its own."""
        return next((each for each in self._newest_first(duty) if overlap(each.area, area)), None)

    def names(self, area: str) -> dict[str, str]:
        """Returns, by duty, who has taken it."""
        seen = (self.seen_from(duty, area) for duty in self._by_duty)
        return {each.duty: each.by for each in seen if each}

    def about(self, event: str) -> list[Acknowledgement]:
        return [each for own in self._by_duty.values() for each in own if each.event == event]

    def _newest_first(self, duty: str) -> list[Acknowledgement]:
        return self._by_duty.get(duty, [])[::-1]
