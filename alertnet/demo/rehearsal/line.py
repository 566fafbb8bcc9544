"""What the demo's line tells one dispatcher to do next."""

from dataclasses import dataclass

from django.contrib.auth.models import AnonymousUser
from django.utils.translation import gettext as _

from alertnet.demo.rehearsal import _run
from alertnet.demo.rehearsal._script import CHAPTERS, Awaited, Chapter, Seen, step_in
from alertnet.demo.rehearsal.actions import COLLEAGUES, require_player
from stations.accounts.models import User
from stations.base.refusals import Refusal


@dataclass(frozen=True)
class Prompt:
    colleague: str
    step: Awaited | None = None  # none until it is started
    hint: str = ""
    needs_colleague: bool = False


def line_for(user: User | AnonymousUser) -> Prompt | None:
    """None for those who cannot play."""
    if not isinstance(user, User):
        return None
    try:
        require_player(user)
    except Refusal:
        return None
    colleague, run = COLLEAGUES[user.username], _run.load()
    if run is None:
        return Prompt(colleague)
    seen = Seen() if run.over else run.look()
    step, own = step_in(run.chapter, seen), seen.armed_by == user.username
    hint = _hint(step, run.chapter, seen, colleague if own else "")
    return Prompt(colleague, step, f"{run.place + 1}/{len(CHAPTERS)} · {hint}", own)


def _hint(step: Awaited, chapter: Chapter, seen: Seen, to_switch_to: str) -> str:
    match step:
        case Awaited.DECIDE:
            return _(chapter.asks)
        case Awaited.FIRE if to_switch_to:
            return _("Nothing sounds until a second person fires it. Switch to %s.") % to_switch_to
        case Awaited.FIRE:
            return _("%s has armed an order. Check it, and fire it.") % seen.armed_by
        case Awaited.PHONE:
            return _("Some sirens did not sound. Pretend to phone one, and record the call.")
        case Awaited.OVER:
            return _("That was the last report. Orders has the record of all that you did.")
        case _ if seen.fired:
            return _("Fired. Watch which sirens are heard, until the next report comes.")
        case _:
            return _("No order was given for this report. The next is on its way.")
