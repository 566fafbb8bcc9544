from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from stations.journal.events import Event


class CalendarEvent(Event):
    MADE_WORKING = "calendar.made_working", gettext_noop("Day made a working day")
    MADE_HOLIDAY = "calendar.made_holiday", gettext_noop("Day made a holiday")
    RESTORED = "calendar.restored", gettext_noop("Calendar correction removed")


class Correction(models.Model):
    """A day that the government has announced otherwise than the built-in calendar has it."""

    day = models.DateField(_("Date"), primary_key=True)
    working = models.BooleanField()
    reason = models.CharField(_("Reason"), max_length=100)

    def __str__(self) -> str:
        return f"{self.day} {self.reason}"
