"""Takes each urgent duty down its area's contacts, and then up to the level above.

Step 1 is paged at once, and a further step each minute. After the last there is a rest, and then
another round. Three rounds that nobody answers end the paging; the duty still sounds on the pages.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from django.conf import settings
from django.db.models import Exists, OuterRef
from django.utils import timezone
from django.utils.functional import cached_property

from stations.core.snapshot import snapshot
from stations.duties import texts
from stations.duties.acknowledgements import QUIET, Acknowledgements
from stations.duties.actions.summoning import summon
from stations.duties.kinds import Duty
from stations.duties.listing import stand_in_id, urgent_everywhere
from stations.duties.models import TEST, Contact, Escalation, Summons
from stations.duties.states import DutyEvent
from stations.journal import actions as journal
from stations.outgoing import actions as outgoing
from stations.outgoing.models import Message, State

MOST_ROUNDS = 3
# A round in which no gateway took a message is not one of the three. But a gateway that fails to
# say so may be delivering all the same, so there is an end to those too.
MOST_TRIES = 12
LINK_LASTS = timedelta(minutes=30)
# After this many unanswered messages of one kind within the hour, one comes every five minutes.
FREE_MESSAGES, PACED_FOR = 5, timedelta(hours=1)


class Rung(NamedTuple):
    """The contacts of one area who share a step."""

    area: str
    step: int

    @property
    def place(self) -> tuple[int, int]:
        """The smallest area comes first, and its lowest step."""
        return -len(self.area), self.step


def ladder(area: str, contacts: Iterable[Contact]) -> dict[Rung, list[Contact]]:
    """Returns whom a duty of this area pages, in the order in which it does."""
    rungs: dict[Rung, list[Contact]] = {}
    for contact in contacts:
        if area.startswith(contact.area):
            rungs.setdefault(Rung(contact.area, contact.step), []).append(contact)
    return dict(sorted(rungs.items(), key=lambda item: item[0].place))


def escalate() -> list[Duty]:
    """Does whatever is due, and returns the urgent duties. It may be run by several at once.

    The duties are found without the journal's lock, which is taken only if something is due.
    """
    with snapshot():
        duties = urgent_everywhere()
        is_anything_due = bool(_Turn(duties).moves())
    if is_anything_due:
        with journal.change():
            for move in _Turn(duties).moves():
                move()
    return duties


class _Turn:
    def __init__(self, duties: Sequence[Duty]) -> None:
        self.now = timezone.now()
        self.duties = {duty.id: duty for duty in duties}
        self.open = {each.duty: each for each in Escalation.objects.filter(ended_at=None)}
        self.contacts = list(Contact.objects.current()) if duties else []
        self.acknowledged = {duty.id for duty in duties if self._is_acknowledged(duty)}

    @cached_property
    def _acknowledgements(self) -> Acknowledgements:
        return Acknowledgements()

    def _is_acknowledged(self, duty: Duty) -> bool:
        held = self._acknowledgements.of(duty, duty.area)
        return held is not None and held.ends_paging(duty)

    def moves(self) -> list[Callable[[], None]]:
        """Returns what is due. Real duties go before drills, so their messages are queued first."""
        moves: list[Callable[[], None]] = [
            partial(self._end, each) for each in self.open.values() if self._has_ended(each)
        ]
        for duty in sorted(self.duties.values(), key=lambda duty: duty.is_drill):
            escalation = self.open.get(duty.id)
            if escalation is None or self._needs_following(escalation, duty):
                moves.append(partial(self._follow, duty))
        return moves + [partial(_withdraw, each) for each in self._needless_messages()]

    def _has_ended(self, escalation: Escalation) -> bool:
        is_unknown = stand_in_id(escalation.kind) in self.duties
        return escalation.duty not in self.duties and not is_unknown

    def _end(self, escalation: Escalation) -> None:
        escalation.ended_at = self.now
        escalation.save()
        _note(DutyEvent.ENDED, escalation)

    def _needs_following(self, escalation: Escalation, duty: Duty) -> bool:
        is_outdated = escalation.parts != sorted(duty.parts) or escalation.about != duty.about
        if is_outdated or escalation.words != duty.words_by_language:
            return True
        if duty.id in self.acknowledged:
            return not self._is_at_its_start(escalation)
        return self._is_step_due(escalation)

    def _follow(self, duty: Duty) -> None:
        escalation = self._brought_up_to_date(duty)
        if duty.id in self.acknowledged:
            self._put_back_to_its_start(escalation)  # for when the acknowledgement has lapsed
        elif self._is_step_due(escalation):
            self._take_a_step(escalation, duty)
        escalation.save()

    def _brought_up_to_date(self, duty: Duty) -> Escalation:
        escalation = self.open.get(duty.id) or Escalation(
            duty=duty.id, kind=duty.kind, event=duty.event or duty.id, area=duty.area,
            is_drill=duty.is_drill, parts=[], raised_at=self.now, due_at=self.now,
        )  # fmt: skip
        is_new, has_grown = escalation.pk is None, not duty.parts <= set(escalation.parts)
        escalation.words, escalation.about = duty.words_by_language, dict(duty.about)
        escalation.parts = sorted(duty.parts)
        if is_new:
            escalation.save()
            _note(DutyEvent.RAISED, escalation)
        elif has_grown:
            _note(DutyEvent.GREW, escalation)
            escalation.rounds = escalation.unanswered_rounds = 0
            if not escalation.step:  # a round that is under way goes on, or it might never end
                escalation.due_at = self.now
        return escalation

    def _is_at_its_start(self, escalation: Escalation) -> bool:
        has_begun = escalation.step or escalation.rounds
        return not has_begun and escalation.due_at <= self.now

    def _put_back_to_its_start(self, escalation: Escalation) -> None:
        escalation.step = escalation.rounds = escalation.unanswered_rounds = 0
        escalation.due_at = self.now

    def _is_step_due(self, escalation: Escalation) -> bool:
        if _is_given_up(escalation) or not ladder(escalation.area, self.contacts):
            return False
        is_clock_set_back = escalation.due_at > self.now + max(QUIET, _between_steps())
        return escalation.due_at <= self.now or is_clock_set_back or self._has_failed(escalation)

    def _has_failed(self, escalation: Escalation) -> bool:
        """Says whether no message of the latest step got as far as its gateway."""
        if not escalation.step:
            return False
        rung = Rung(escalation.step_area, escalation.step)
        contacts = ladder(escalation.area, self.contacts).get(rung, [])
        return all(message.has_met_trouble for message in _latest_messages(escalation, contacts))

    def _take_a_step(self, escalation: Escalation, duty: Duty) -> None:
        """One step at a time, however long the pager was away, so that nobody is skipped."""
        rungs = ladder(escalation.area, self.contacts)
        last = Rung(escalation.step_area, escalation.step)
        following = [rung for rung in rungs if not last.step or rung.place > last.place]
        if not following:
            self._end_the_round(escalation)
            return
        escalation.step_area, escalation.step = following[0]
        escalation.due_at = self.now + _between_steps()
        for contact in rungs[following[0]]:
            self._page(contact, escalation, duty)

    def _end_the_round(self, escalation: Escalation) -> None:
        messages = _latest_messages(escalation, self.contacts)
        escalation.step, escalation.due_at = 0, self.now + QUIET
        escalation.rounds += 1
        escalation.unanswered_rounds += any(each.state == State.SENT for each in messages)
        if _is_given_up(escalation):
            _note(DutyEvent.UNANSWERED, escalation)

    def _page(self, contact: Contact, escalation: Escalation, duty: Duty) -> None:
        about = f"{duty.kind} drill" if duty.is_drill else duty.kind
        summons = self._message_that_serves(contact, about, escalation)
        if summons is None:
            summons = summon(contact, about, partial(texts.about_a_duty, duty), LINK_LASTS)
            _note(DutyEvent.PAGED, escalation, contact=contact.name, message=summons.message_id)
        if not summons.escalations.contains(escalation):
            summons.escalations.add(escalation)
            summons.parts = sorted({*summons.parts, *duty.parts})
            summons.save(update_fields=["parts"])

    def _message_that_serves(
        self, contact: Contact, about: str, escalation: Escalation
    ) -> Summons | None:
        """Returns a recent message whose link can serve this duty too, in place of a new one."""
        lately = contact.summonses.filter(about=about, sent_at__gt=self.now - PACED_FOR)
        this_hour = lately.select_related("message").prefetch_related("escalations")
        unanswered = [summons for summons in this_hour if self._is_unanswered(summons)]
        just_now = [summons for summons in unanswered if summons.sent_at > self.now - QUIET]
        for summons in reversed(just_now):
            waiting = (each.event for each in summons.escalations.all() if not each.ended_at)
            if escalation.event in waiting or len(unanswered) >= FREE_MESSAGES:
                return summons
        return None

    def _is_unanswered(self, summons: Summons) -> bool:
        """An acknowledgement at a console answers it as well as its link does."""
        if summons.answered_at or summons.message.state == State.WITHDRAWN:
            return False
        duties = (each.duty for each in summons.escalations.all())
        return not any(self._acknowledgements.has_come_since(d, summons.sent_at) for d in duties)

    def _needless_messages(self) -> list[Summons]:
        """Returns those that are still being tried, though nothing that they are about calls."""
        calling = Escalation.objects.filter(summonses=OuterRef("pk"), ended_at=None)
        unsent = Summons.objects.filter(message__state=State.WAITING).exclude(about=TEST)
        needless = unsent.filter(~Exists(calling.exclude(duty__in=self.acknowledged)))
        return list(needless.select_related("message"))


def _is_given_up(escalation: Escalation) -> bool:
    return escalation.unanswered_rounds >= MOST_ROUNDS or escalation.rounds >= MOST_TRIES


def _latest_messages(escalation: Escalation, contacts: Sequence[Contact]) -> list[Message]:
    sent = escalation.summonses.filter(contact__in=contacts).select_related("message")
    return list({each.contact_id: each.message for each in sent}.values())


def _between_steps() -> timedelta:
    return timedelta(seconds=settings.ESCALATE_SECONDS)


def _withdraw(summons: Summons) -> None:
    outgoing.withdraw(summons.message)


def _note(event: DutyEvent, escalation: Escalation, **more: object) -> None:
    about = dict(escalation.about)
    order = about.pop("order", None)
    data = {"item": escalation.duty, "words": escalation.words, **about, **more}
    journal.record_many([journal.Note(event, order=order, area=escalation.area, data=data)])
