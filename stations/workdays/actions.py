from datetime import date

from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Invalid
from stations.core.forms.times import YEARS
from stations.journal import actions as journal
from stations.workdays.models import CalendarEvent, Correction


def correct_day(day: date, *, working: bool, reason: str, actor: User) -> None:
    _require_keeper(actor)
    if day.year not in YEARS:
        years = {"first": YEARS[0], "last": YEARS[-1]}
        raise Invalid("bad_year", _("The calendar runs from %(first)d to %(last)d.") % years)
    with journal.change():
        Correction.objects.update_or_create(
            day=day, defaults={"working": working, "reason": reason}
        )
        event = CalendarEvent.MADE_WORKING if working else CalendarEvent.MADE_HOLIDAY
        journal.record(event, actor=actor, day=day, reason=reason)


def restore_day(day: date, *, actor: User) -> None:
    _require_keeper(actor)
    with journal.change():
        deleted, _by_model = Correction.objects.filter(day=day).delete()
        if deleted:
            journal.record(CalendarEvent.RESTORED, actor=actor, day=day)


def _require_keeper(actor: User) -> None:
    """The calendar is the whole nation's."""
    require_role(actor, Role.ADMIN)
    require_area(actor, "")
