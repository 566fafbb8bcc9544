from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.base.language import Labelled
from stations.journal.events import Event, joined


class PeopleEvent(Event):
    IMPORTED = "people.imported", gettext_noop("Population imported")

    def details(self, data: dict[str, Any]) -> str:
        return joined([data["name"], people_count(data["people"]), data["date"]])


class Basis(Labelled):
    POINTS = "points", gettext_noop("Residents by point")
    VILLAGES = "villages", gettext_noop("Village totals spread evenly, which is coarse")
    SIMULATED = "simulated", gettext_noop("Simulated residents, not real figures")


def people_count(count: int) -> str:
    return _("1 person") if count == 1 else _("%s people") % f"{count:,}"


class _Sourced(models.Model):
    basis = models.CharField(max_length=10)
    date = models.CharField(max_length=10, blank=True)  # of the figures: 2021, 2021-03, 2021-03-31
    imported_at = models.DateTimeField()

    class Meta:
        abstract = True

    @property
    def source(self) -> str:
        if self.basis == Basis.SIMULATED:
            return Basis.SIMULATED.label
        undated = _("undated, imported on %s") % timezone.localdate(self.imported_at)
        return joined([Basis(self.basis).label, self.date or undated])


class Population(_Sourced):
    """There is one, or none."""

    file_name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64)
    people = models.BigIntegerField()
    points = models.BinaryField()  # see counting.POINT

    def __str__(self) -> str:
        return self.file_name


class Survey(_Sourced):
    """One population against the stations as they stood. It never changes, and outlives both."""

    key = models.CharField(max_length=64, db_index=True)  # a hash of what it was made from
    content = models.BinaryField()  # see earshot.pack_groups

    def __str__(self) -> str:
        return self.key
