from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from stations.areas.places import Town, area_label, towns
from stations.areas.zones import Zone
from stations.journal.events import Event
from stations.plc.framing import Framing
from stations.plc.wiring import Feeding, Wiring
from stations.tones.equipment import Kind, Siren, Supply, Voice


class RegistryEvent(Event):
    ADDED = "station.added", gettext_noop("Station added")
    CHANGED = "station.changed", gettext_noop("Station changed")
    RETIRED = "station.retired", gettext_noop("Station retired")
    RESTORED = "station.restored", gettext_noop("Station restored")
    KEY_CHANGED = "station.key_changed", gettext_noop("Key changed")
    KEY_ACCEPTED = "station.key_accepted", gettext_noop("The station accepted its new key")
    GROUP_SAVED = "group.saved", gettext_noop("Group saved")
    GROUP_DELETED = "group.deleted", gettext_noop("Group deleted")
    PROFILE_SAVED = "profile.saved", gettext_noop("Relay profile saved")

    def details(self, data: dict[str, Any]) -> str:
        if self is RegistryEvent.CHANGED:
            return " · ".join(describe_change(name, *pair) for name, pair in data.items())
        return str(data.get("name", ""))


def _register(label: Any, *, optional: bool = False) -> "models.PositiveIntegerField[Any, Any]":
    limits = [MaxValueValidator(65535)]
    return models.PositiveIntegerField(label, null=optional, blank=optional, validators=limits)


class RelayProfile(models.Model):
    """How one model of plain relay PLC or I/O module is wired. Addresses count from 0."""

    name = models.CharField(_("Name"), max_length=60, unique=True)
    run_coil = _register(_("Run coil"))
    feedback_input = _register(_("Feedback input"), optional=True)
    fault_input = _register(_("Fault input"), optional=True)
    watchdog_register = _register(_("Watchdog register"), optional=True)
    watchdog_value = _register(_("Watchdog value"), optional=True)
    watchdog_seconds = models.FloatField(
        _("Watchdog time in seconds"), validators=[MinValueValidator(2), MaxValueValidator(10)]
    )
    feeding = models.CharField(
        _("Watchdog is fed by"),
        max_length=8,
        choices=Feeding.choices,
        default=Feeding.REGISTER.value,
    )
    arming = models.CharField(_("Writes that arm it"), max_length=200, blank=True)
    clearing = models.CharField(_("Writes that clear it"), max_length=200, blank=True)
    readback_coil = _register(_("Read-back coil"), optional=True)
    mains_input = _register(_("Mains input"), optional=True)
    battery_input = _register(_("Battery input"), optional=True)
    door_input = _register(_("Door input"), optional=True)
    inputs_are_coils = models.BooleanField(_("Inputs are read as coils"), default=False)
    inverted = models.CharField(_("Inverted inputs"), max_length=60, blank=True)
    source = models.CharField(_("Source"), max_length=300, blank=True)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.CheckConstraint(
                condition=Q(watchdog_seconds__range=(2, 10)), name="relay_has_watchdog"
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def wiring(self) -> Wiring:
        return Wiring(*(getattr(self, name) for name in Wiring._fields))


class StatusIn(models.TextChoices):
    INPUT = "input", _("Input registers (function 4)")
    HOLDING = "holding", _("Holding registers (function 3)")


class Station(models.Model):
    """Never deleted, only retired. A capability that is not known is stored empty."""

    code = models.CharField(_("Code"), max_length=40, unique=True)
    name = models.CharField(_("Name"), max_length=100)
    town = models.CharField(_("Township"), max_length=8, db_index=True)
    address = models.CharField(_("Address"), max_length=200, blank=True)
    lat = models.FloatField(_("Latitude"))
    lon = models.FloatField(_("Longitude"))
    # Empty for the township's.
    zone = models.CharField(_("Tsunami zone"), max_length=12, blank=True, choices=Zone.choices)
    department = models.CharField(_("Operating department"), max_length=100, blank=True)
    phone = models.CharField(_("Phone"), max_length=60, blank=True)

    voice = models.CharField(_("Voice"), max_length=8, blank=True, choices=Voice.choices)
    power = models.CharField(_("Power"), max_length=8, blank=True, choices=Supply.choices)
    siren = models.CharField(_("Siren"), max_length=12, blank=True, choices=Siren.choices)
    sensor = models.BooleanField(_("Sound sensor"), null=True, blank=True)
    radius = models.PositiveIntegerField(_("Audible radius in metres"), null=True, blank=True)

    host = models.CharField(_("PLC host"), max_length=253, blank=True)
    port = models.PositiveIntegerField(_("Port"), null=True, blank=True)
    unit = models.PositiveSmallIntegerField(_("Modbus unit"), null=True, blank=True)
    serial = models.PositiveBigIntegerField(_("Serial"), null=True, blank=True)
    tls = models.BooleanField(_("Modbus over TLS"), default=False)
    backup_host = models.CharField(_("Second path's host"), max_length=253, blank=True)
    backup_port = models.PositiveIntegerField(_("Second path's port"), null=True, blank=True)
    # Each of the next four is empty for the usual.
    framing = models.CharField(_("Framing"), max_length=4, blank=True, choices=Framing.choices)
    pause = models.PositiveIntegerField(_("Pause in milliseconds"), null=True, blank=True)
    base = models.PositiveIntegerField(_("Base address"), null=True, blank=True)
    status = models.CharField(_("Status is in"), max_length=8, blank=True, choices=StatusIn)
    sealed_key = models.TextField(blank=True)
    profile = models.ForeignKey(
        RelayProfile, models.PROTECT, null=True, blank=True, verbose_name=_("Relay profile")
    )

    out_of_service = models.CharField(_("Out of service because"), max_length=200, blank=True)
    retired = models.BooleanField(default=False)
    # Rises with each change to any station; the link watches the greatest.
    revision = models.BigIntegerField(default=0, db_index=True)

    class Meta:
        ordering = ["code"]
        constraints = [
            models.CheckConstraint(
                condition=Q(host="") | Q(port__isnull=False, unit__isnull=False),
                name="remote_station_has_address",
            ),
            models.CheckConstraint(
                condition=Q(host="") | Q(serial__isnull=False) | Q(profile__isnull=False),
                name="remote_station_has_serial",
            ),
            models.UniqueConstraint(
                fields=["host", "port", "unit"],
                condition=Q(retired=False) & ~Q(host=""),
                name="one_station_per_plc",
            ),
            models.UniqueConstraint(
                fields=["serial"], condition=Q(retired=False), name="one_station_per_serial"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("station", args=[self.code])

    @property
    def place(self) -> Town:
        return towns()[self.town]

    @property
    def tsunami_zone(self) -> Zone | None:
        return Zone(self.zone) if self.zone else self.place.zone

    @property
    def kind(self) -> Kind:
        if self.profile_id:
            return Kind(Voice.NONE, Siren.MOTOR)  # a relay can only switch the siren's own pitch
        return Kind.of(self.voice, self.siren)

    @property
    def supply(self) -> Supply:
        return Supply(self.power or Supply.AC)

    @property
    def senses_sound(self) -> bool:
        """The station protocol includes a sensor, so silence is a failure unless we know better."""
        if self.profile and self.profile.feedback_input is None:
            return False
        return self.sensor is not False


class FormerKey(models.Model):
    """A key that the PLC may still have. It serves until the station has accepted its new one."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="former_keys")
    sealed_key = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.station_id} {self.pk}"


class Group(models.Model):
    """Stations picked by hand, such as those along a river below a barrier lake."""

    name = models.CharField(_("Name"), max_length=60, unique=True)
    area = models.CharField(max_length=8, blank=True)  # the jurisdiction that keeps it
    stations = models.ManyToManyField(Station, related_name="groups")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


def describe_change(name: str, old: object, new: object) -> str:
    field: Any = Station._meta.get_field(name.removesuffix("_id"))

    def shown(value: object) -> object:
        if value in (None, ""):
            return "—"
        if isinstance(value, bool):
            return _("Yes") if value else _("No")
        return (
            area_label(str(value)) if name == "town" else dict(field.flatchoices).get(value, value)
        )

    return f"{field.verbose_name}: {shown(old)} → {shown(new)}"
