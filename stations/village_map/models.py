from typing import Any

from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.journal.events import Event, joined


class VillageMapEvent(Event):
    IMPORTED = "village_map.imported", gettext_noop("Village map imported")

    def details(self, data: dict[str, Any]) -> str:
        counts = {change: len(data[change]) for change in ("added", "gone", "renamed")}
        changes = _("%(added)d added, %(gone)d gone, %(renamed)d renamed") % counts
        return joined([data["name"], changes, *data["affected"]])


class VillageMap(models.Model):
    """There is one, or none while the bundled map is in force."""

    key = models.CharField(max_length=64)  # a hash of the content
    file_name = models.CharField(max_length=255)
    imported_at = models.DateTimeField()
    content = models.BinaryField()  # see stations.areas.editions.pack

    def __str__(self) -> str:
        return self.file_name
