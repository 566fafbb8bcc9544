"""An auditor's mark on an exception."""

from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.audit.exceptions import exceptions
from stations.base.refusals import NotFound, written
from stations.journal import actions as journal
from stations.procedures.models import Review
from stations.procedures.states import ProcedureEvent

_LONGEST_NOTE = 500
_FURTHEST_BACK = timedelta(days=366)


def review(key: str, note: str, *, actor: User) -> Review:
    """It stays on the list, in its place. Not for administrators, whose own deeds are on it."""
    require_role(actor, Role.AUDITOR)
    note = written(note, _LONGEST_NOTE, _("Write down what you found."))
    groups = exceptions(actor.area, timezone.now() - _FURTHEST_BACK, only=key.partition(":")[0])
    found = [(g, finding) for g in groups for finding in g.findings if g.key_of(finding) == key]
    if not found:
        raise NotFound("unknown_exception", _("This exception is no longer on your list."))
    group, finding = found[0]
    area = finding.area if finding.area and actor.covers(finding.area) else actor.area
    with journal.change():
        journal.record(
            ProcedureEvent.REVIEWED, actor=actor, station=finding.station, area=area, finding=key,
            about=f"{group.label} · {finding.subject}", note=note,
        )  # fmt: skip
        return Review.objects.create(finding=key, area=area, note=note, by=actor, at=timezone.now())
