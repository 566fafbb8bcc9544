"""Notes on the watch, and the two signatures of a handover. The journal is their only record."""

from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict, written
from stations.core.snapshot import snapshot
from stations.dispatch.actions.aftermath import LONGEST_REMARK, remark
from stations.journal import actions as journal
from stations.watch.handover import Handover
from stations.watch.states import WatchEvent


def add_note(text: str, *, actor: User) -> None:
    require_role(actor, Role.DISPATCHER)
    note = remark(text)
    with journal.change():
        journal.record(WatchEvent.NOTED, actor=actor, area=actor.area, note=note)


def hand_over(digest: str, note: str, *, actor: User) -> None:
    """The leaving officer signs for what is open. Signing again replaces an earlier signature."""
    require_role(actor, Role.DISPATCHER)
    note = written(note, LONGEST_REMARK, _("Write the note.")) if note.strip() else ""
    handover = _as_shown(digest, actor)
    listed = handover.for_the_record
    with journal.change():
        offered = Handover(actor).offered
        if offered and offered.actor != actor.username:
            raise Conflict("handed_over", _("%s has just handed the watch over.") % offered.actor)
        journal.record(WatchEvent.HANDED_OVER, actor=actor, area=actor.area, note=note, open=listed)


def take_over(offer: int, digest: str, *, actor: User) -> None:
    """The next officer signs for what is open now. `offer` is the leaving officer's entry."""
    require_role(actor, Role.DISPATCHER)
    listed = _as_shown(digest, actor).for_the_record
    with journal.change():
        offered = Handover(actor).offered
        if offered is None or offered.pk != offer:
            raise Conflict(
                "not_offered", _("This handover has been replaced, taken or has lapsed.")
            )
        if offered.actor == actor.username:
            raise Conflict("same_person", _("Another dispatcher takes the watch over."))
        facts = {"from": offered.actor, "note": offered.facts["note"], "open": listed}
        journal.record_many(
            [journal.Note(WatchEvent.TAKEN_OVER, actor, area=actor.area, data=facts)]
        )


def _as_shown(digest: str, actor: User) -> Handover:
    """It is read before the journal's lock is taken, so that no Fire waits for it."""
    with snapshot():
        handover = Handover(actor)
        if handover.digest != digest:
            raise Conflict("changed", _("What is open has changed. Read the list, and sign again."))
    return handover
