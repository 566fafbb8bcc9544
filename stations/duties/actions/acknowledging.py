"""Saying "I have it", at a console or from a message's link. It never does the duty itself."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.base.refusals import NotFound
from stations.core.snapshot import snapshot
from stations.duties.acknowledgements import Acknowledgements
from stations.duties.kinds import Duty, all_kinds
from stations.duties.listing import duties_for
from stations.duties.models import Summons
from stations.duties.states import ContactEvent, TodoEvent
from stations.journal import actions as journal


def acknowledge(
    ids: Collection[str], *, actor: User, seen: Collection[str] | None = None
) -> list[Duty]:
    """Returns those of them that still wait. If none does, it is refused.

    `seen` are the parts that a page showed. A duty that has gained another goes on calling.
    """
    require_role(actor, Role.DISPATCHER)
    with snapshot():
        duties = [listed.duty for listed in duties_for(actor) if listed.duty.id in ids]
    if not duties:
        raise NotFound("unknown_duty", _("This no longer waits for anybody in your jurisdiction."))
    if seen is not None:
        duties = [replace(duty, parts=duty.parts.intersection(seen)) for duty in duties]
    with journal.change():
        for duty in record_acknowledgements(duties, actor=actor):
            if (kind := all_kinds().get(duty.kind)) and kind.on_acknowledged:
                kind.on_acknowledged(duty, actor)
    return duties


def record_acknowledgements(duties: Collection[Duty], *, actor: User) -> list[Duty]:
    """Inside `journal.change()`. Returns those that were not the actor's already."""
    known = Acknowledgements()
    fresh = [duty for duty in duties if not _is_held_by(actor, duty, known)]
    for duty in fresh:
        facts: dict[str, Any] = {"item": duty.id, "words": duty.words_by_language, **duty.about}
        if duty.urgent:
            facts |= {"of_event": duty.event or duty.id, "parts": sorted(duty.parts)}
        journal.record(TodoEvent.TAKEN, actor=actor, area=actor.area, **facts)
    return fresh


def _is_held_by(actor: User, duty: Duty, known: Acknowledgements) -> bool:
    held = known.of(duty, actor.area)
    return held is not None and held.account == actor.username


def give_back(duty: str, *, actor: User) -> None:
    """Only its taker can. An urgent duty then sounds and pages again."""
    require_role(actor, Role.DISPATCHER)
    with journal.change():
        held = Acknowledgements().seen_from(duty, actor.area)
        if held and held.account == actor.username:
            journal.record(
                TodoEvent.GIVEN_BACK, actor=actor, area=actor.area, item=duty, words=held.words
            )


def answer(summons: Summons, seen: Collection[str] | None = None) -> None:
    """What a message's link does, and all that it can do. Twice is the same as once.

    `seen` are the parts that the link's page showed. Without them, those of the message count.
    """
    contact = summons.contact
    with journal.change():
        summons.refresh_from_db(fields=["answered_at", "parts"])
        if summons.answered_at is None:
            summons.answered_at = timezone.now()
            summons.save(update_fields=["answered_at"])
            if summons.is_test:
                journal.record(ContactEvent.ANSWERED, area=contact.town, name=contact.name)
        known = Acknowledgements()
        for escalation in summons.escalations.filter(ended_at=None):
            parts = sorted(
                set(escalation.parts).intersection(summons.parts if seen is None else seen)
            )
            if not any(held.by == contact.name for held in known.holding(escalation.duty, parts)):
                journal.record(
                    TodoEvent.TAKEN, area=contact.town, item=escalation.duty, contact=contact.name,
                    words=escalation.words, of_event=escalation.event, parts=parts,
                    **escalation.about,
                )  # fmt: skip
