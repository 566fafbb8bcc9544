"""Whom to phone now, across all orders, and what to say in the incident's present state."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from typing import NamedTuple

from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.console import wording
from stations.console.situations import DeliveryFacts, Situation, steps_of
from stations.dispatch.hearing import latest_run
from stations.dispatch.models import Call, Delivery, Order
from stations.dispatch.people import Reached
from stations.dispatch.precedence import Claim
from stations.dispatch.selectors import has_had_its_day
from stations.dispatch.states import (
    ABOUT_THE_START,
    OPEN,
    CalledOff,
    CallOutcome,
    Hearing,
    Mode,
    OrderState,
    State,
)
from stations.journal.rows import among
from stations.tones.signals import ENDINGS, WARNINGS


class _Say(Enum):
    SOUND_IT = auto()  # the order's own signal
    IT_IS_OVER = auto()  # to somebody who started the siren by hand
    ANOTHER_STANDS = auto()  # the same, where an all clear would send people home too soon


class _Warned(NamedTuple):
    """A warning in a station's story, as `latest_run` needs it."""

    fired_at: datetime
    called_off: str
    ending_number: int | None
    place: int


class _Due(NamedTuple):
    step: DeliveryFacts
    say: _Say


class Phoning(NamedTuple):
    delivery: Delivery
    last: Call | None
    settled: bool
    words: str
    advice: str
    sounds: bool  # whether the person is asked to sound something
    people: int | None = None  # who depend on it


@dataclass
class CallList:
    situations: Sequence[Situation]
    others: Sequence[Order]  # fired, and in none of the situations
    area: str
    most: int

    @cached_property
    def _orders(self) -> dict[int, Order]:
        given = (order for each in self.situations for order in each.orders.values())
        return {order.pk: order for order in (*given, *self.others)}

    @cached_property
    def _calls(self) -> Mapping[int, list[Call]]:
        made = Call.objects.filter(
            delivery__order__in=self._orders, delivery__town__startswith=self.area
        )
        found = defaultdict(list)
        for call in made.select_related("caller"):
            found[call.delivery_id].append(call)
        return found

    def _stories(self) -> Iterator[list[DeliveryFacts]]:
        """What one incident, or one order and its sequels, has asked of one station.

        An incident's stations without a trouble or a call are left out, as most are.
        """
        bare = Delivery.objects.filter(order__in=self.others, town__startswith=self.area)
        stories = defaultdict(list)
        for each in self.situations:
            eventful = {step.station for step in each.steps if self._is_of_note(step)}
            for step in each.steps if eventful else ():
                if step.station in eventful:
                    stories[each.incident.pk, 0, step.station].append(step)
        for step in steps_of(bare):
            order = self._orders[step.order]
            stories[0, order.follows_id or order.pk, step.station].append(step)
        yield from stories.values()

    def _since_its_latest_run_began(self, story: list[DeliveryFacts]) -> list[DeliveryFacts]:
        warnings = [
            _Warned(order.fired_at, step.called_off, step.ending_number, place)
            for place, step in enumerate(story)
            if (order := self._orders[step.order]).signal in WARNINGS and order.fired_at
        ]
        return story[latest_run(warnings)[0].place :] if warnings else story

    def _is_of_note(self, step: DeliveryFacts) -> bool:
        return bool(step.cause or step.to_call) or step.id in self._calls

    @cached_property
    def _due(self) -> list[_Due]:
        """One row for a station. Open ones first: live before drills, warnings before endings."""
        at_station = defaultdict(list)
        for due in self._all_that_could_be_said():
            at_station[due.step.station].append(due)
        chosen = (min(own, key=self._turn) for own in at_station.values())
        return sorted(chosen, key=self._urgency)

    def _all_that_could_be_said(self) -> Iterator[_Due]:
        stands = {
            (station, each.incident.mode) for each in self.situations for station in each.standing
        }
        stories = list(self._stories())
        lasts = Delivery.objects.filter(pk__in=among(story[-1].id for story in stories))
        old = set(lasts.filter(has_had_its_day()).values_list("pk", flat=True))
        contradicted = lasts.filter(has_had_its_day(by_a_warning=True)) if old else lasts.none()
        warned_since = set(contradicted.values_list("pk", flat=True))
        for story in stories:
            last, order = story[-1], self._orders[story[-1].order]
            danger_is_real = order.mode != Mode.LIVE and (last.station, Mode.LIVE.value) in stands
            if danger_is_real or last.id in warned_since:
                continue  # nobody is asked to drill, or told old news, under a warning
            if order.signal in ENDINGS or last.called_off == CalledOff.ENDING:
                another_stands = (last.station, order.mode) in stands
                say = self._once_it_has_ended(story, another_stands, is_old=last.id in old)
            else:
                say = None if last.id in old else self._while_it_holds(story)
            if say:
                yield _Due(last, say)

    def _turn(self, due: _Due) -> tuple[bool, int, bool, int, int]:
        """Of several things to say at one station, the first is what its siren would play first."""
        order = self._orders[due.step.order]
        role = Claim(order.pk, order.mode, order.signal).role
        is_news_only = due.say is not _Say.SOUND_IT
        latest_first = -(order.number or 0)
        return self._is_settled(due), -order.mode.rank, is_news_only, role.value, latest_first

    def _once_it_has_ended(
        self, story: list[DeliveryFacts], another_stands: bool, *, is_old: bool
    ) -> _Say | None:
        last = story[-1]
        given = [step for step in story if self._orders[step.order].signal not in ENDINGS]
        # A siren that was started by hand may still be on, however long ago that was.
        ended_last = (step for step in given if step.ending_number == given[-1].ending_number)
        by_hand = any(map(self._by_hand, ended_last))
        if another_stands:
            return _Say.ANOTHER_STANDS if by_hand else None
        if self._orders[last.order].signal in ENDINGS and last.to_call and not is_old:
            return _Say.SOUND_IT
        return _Say.IT_IS_OVER if by_hand else None

    def _while_it_holds(self, story: list[DeliveryFacts]) -> _Say | None:
        story = self._since_its_latest_run_began(story)
        last = story[-1]
        unheard = all(step.hearing == Hearing.NOT_HEARD for step in story)
        troubled = any(s.to_call or (s.cause and s.state not in OPEN) for s in story)
        was_phoned = last.id in self._calls
        due = last.to_call or was_phoned or (unheard and troubled)
        if last.hearing != Hearing.NOT_HEARD and not self._by_hand(last):
            due = last.to_call  # it has sounded after all
        return _Say.SOUND_IT if due else None

    def _by_hand(self, step: DeliveryFacts) -> bool:
        """Whether the latest entry about its start says that a person started it."""
        calls = self._calls.get(step.id, ())
        starts = [call.outcome for call in calls if call.outcome in ABOUT_THE_START]
        return starts[-1:] == [CallOutcome.STARTED]

    def _is_settled(self, due: _Due) -> bool:
        spoken = [call.outcome for call in self._calls.get(due.step.id, ()) if call.settles]
        if not spoken:
            return False
        if due.say is _Say.SOUND_IT:
            return spoken[-1] != CallOutcome.CORRECTED
        return spoken[-1] in (CallOutcome.REACHED, CallOutcome.TOLD)

    def _urgency(self, due: _Due) -> tuple[bool, int, bool, int, bool, str]:
        order = self._orders[due.step.order]
        warns = order.sound.signal.warning and due.say is _Say.SOUND_IT
        expected = due.step.state in (State.MANUAL, State.SKIPPED)
        settled, people = self._is_settled(due), self._depending(due) or 0
        return settled, -order.mode.rank, not warns, -people, expected, due.step.code

    @cached_property
    def _reached(self) -> dict[int | None, Reached | None]:
        return {each.incident.pk: each.reached for each in self.situations}

    def _depending(self, due: _Due) -> int | None:
        """The people whom a warning reaches only if this station sounds."""
        order = self._orders[due.step.order]
        reached = self._reached.get(order.incident_id)
        if reached and order.sound.signal.warning and due.say is _Say.SOUND_IT:
            return reached.depending[due.step.station]
        return None

    @property
    def count(self) -> int:
        return len(self._due)

    @property
    def open(self) -> int:
        return sum(not self._is_settled(due) for due in self._due)

    @cached_property
    def shown(self) -> list[Phoning]:
        listed = self._due[: self.most]
        deliveries = Delivery.objects.select_related("station").in_bulk(d.step.id for d in listed)
        return [self._phoning(due, deliveries[due.step.id]) for due in listed]

    def _phoning(self, due: _Due, delivery: Delivery) -> Phoning:
        order = delivery.order = self._orders[delivery.order_id]
        settled, calls = self._is_settled(due), self._calls.get(delivery.pk, [])
        last = calls[-1] if calls else None
        if due.say is not _Say.SOUND_IT:
            words = wording.it_is_over(delivery, another_stands=due.say is _Say.ANOTHER_STANDS)
            last = None if last and last.outcome == CallOutcome.STARTED else last
            return Phoning(delivery, last, settled, words, "", sounds=False)
        advice = wording.advice(delivery)
        if order.state == OrderState.STOPPED or delivery.called_off == CalledOff.STOP:
            advice = _("Order %s has been stopped. Ask them to sound it only if it is still meant.")
            advice %= order
        words, people = wording.for_station(delivery), self._depending(due)
        return Phoning(delivery, last, settled, words, advice, sounds=True, people=people)
