"""The record of when the rule first called for each zone. Consoles work it out by the clock."""

from django.utils import timezone

from stations.bulletins.models import Bulletin
from stations.bulletins.selectors import situation_of
from stations.bulletins.situation import Situation
from stations.bulletins.states import BulletinEvent
from stations.journal import actions as journal


def note_due_calls() -> None:
    """For the zones whose hour has begun since their bulletin came."""
    for bulletin in Bulletin.objects.filter(about_the_sea=True, expires__gt=timezone.now()):
        if _uncalled(situation_of(bulletin, bulletin.area)):
            with journal.change():
                note_call(situation_of(bulletin, bulletin.area))


def note_call(situation: Situation) -> None:
    if zones := _uncalled(situation):
        latest = situation.latest
        latest.called_for += zones
        latest.save(update_fields=["called_for"])
        journal.record(
            BulletinEvent.CALLED, area=latest.area, mode=situation.assessment.mode or "",
            bulletin=latest.pk, zones=zones,
        )  # fmt: skip


def _uncalled(situation: Situation) -> list[str]:
    due = (*situation.assessment.recommended, *situation.assessment.doubtful)
    return [zone.value for zone in due if zone not in situation.latest.called_for]
