from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from stations.accounts.models import User
from stations.journal.events import Event
from stations.plc.connection import Trouble
from stations.plc.wiring import Complaint
from stations.registry.models import Station


class Link(models.TextChoices):
    UP = "up", _("Online")
    DOWN = "down", _("Offline")
    UNKNOWN = "unknown", _("Unknown")
    MANUAL = "manual", _("Started by hand")


class FaultKind(models.TextChoices):
    """In order of priority."""

    UNORDERED_SOUND = "unordered_sound", _("Sounding without an order")
    FOREIGN_COMMAND = "foreign_command", _("Obeyed a command that is not ours")
    WRONG_SERIAL = "wrong_serial", _("Another station answers at its address")
    LINK_LOST = "link_lost", _("Link lost")
    PROGRAM_HALTED = "program_halted", _("Its PLC's program has halted")
    KEY_UNREADABLE = "key_unreadable", _("Its key cannot be opened with this secret key")
    DRIVER_FAULT = "driver_fault", _("Siren driver fault")
    LOCKED_OUT = "locked_out", _("Locked out on site")
    MAINS_LOST = "mains_lost", _("Mains lost")
    BATTERY_LOW = "battery_low", _("Battery low")
    PATH_LOST = "path_lost", _("One of its two paths is down")
    DOOR_OPEN = "door_open", _("Cabinet door open")


# Raised without delay, never shelved, and shown until acknowledged even if they have passed.
URGENT = (FaultKind.UNORDERED_SOUND, FaultKind.FOREIGN_COMMAND)


class HealthEvent(Event):
    LINK_UP = "link.up", gettext_noop("Link up")
    LINK_DOWN = "link.down", gettext_noop("Link down")
    RAISED = "fault.raised", gettext_noop("Fault raised")
    CLEARED = "fault.cleared", gettext_noop("Fault cleared")
    ACKNOWLEDGED = "fault.acknowledged", gettext_noop("Alarm acknowledged")
    SHELVED = "fault.shelved", gettext_noop("Alarm shelved")
    LEASES = "lease.changed", gettext_noop("Link worker's counties changed")

    def details(self, data: dict[str, Any]) -> str:
        return super().details(
            data | ({"fault": FaultKind(data["fault"]).label} if "fault" in data else {})
        )


class Reading(models.Model):
    """The last that the link saw of a station. Stored only when it changes."""

    station = models.OneToOneField(Station, models.CASCADE, primary_key=True)
    link = models.CharField(max_length=8, choices=Link)
    volts = models.FloatField(null=True)
    trouble = models.CharField(max_length=16, blank=True, choices=Trouble.choices)
    stranger = models.BigIntegerField(null=True)  # the serial that answers in its place
    # What sounds without an order is a command's play, and not a start by hand.
    stray_play = models.BooleanField(default=False, db_default=False)
    changed_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.station_id} {self.link}"


class Quality(models.Model):
    """How a station's link has been lately, and its last exchange."""

    station = models.OneToOneField(Station, models.CASCADE, primary_key=True)
    since = models.DateTimeField()
    at = models.DateTimeField()
    tries = models.PositiveIntegerField()
    misses = models.PositiveIntegerField()
    milliseconds = models.PositiveIntegerField(null=True)  # the round trip
    on_spare = models.BooleanField()
    exception = models.PositiveSmallIntegerField(null=True)  # of Modbus, in the last exchange
    frames = models.TextField()
    complaint = models.CharField(max_length=16, blank=True, choices=Complaint.choices)

    class Meta:
        verbose_name_plural = "qualities"

    def __str__(self) -> str:
        return f"{self.station_id} {self.misses}/{self.tries}"


class Fault(models.Model):
    station = models.ForeignKey(Station, models.CASCADE, related_name="faults")
    kind = models.CharField(max_length=20, choices=FaultKind)
    raised_at = models.DateTimeField()
    cleared_at = models.DateTimeField(null=True, db_index=True)
    acknowledged_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    shelved_until = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["station", "kind"], condition=Q(cleared_at=None), name="one_open_fault"
            )
        ]
        indexes = [models.Index(fields=["kind", "acknowledged_by"])]

    def __str__(self) -> str:
        return f"{self.station_id} {self.kind}"


class Worker(models.Model):
    """A link worker. It is seen only while it reads the outbox; after a few seconds it lapses."""

    name = models.CharField(max_length=300, primary_key=True)
    seen_at = models.DateTimeField()
    unrecorded = models.FloatField(default=0)  # seconds since it last had the journal's lock
    files_limit = models.PositiveIntegerField(default=0)  # on open files
    files_needed = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return self.name


class Tick(models.Model):
    """When the scheduler's tick last came through the broker to a worker."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.at)


class Lease(models.Model):
    county = models.CharField(max_length=5, primary_key=True)
    worker = models.ForeignKey(Worker, models.CASCADE, related_name="leases")

    def __str__(self) -> str:
        return f"{self.county} {self.worker_id}"
