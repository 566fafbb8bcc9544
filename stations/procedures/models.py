from datetime import datetime, timedelta
from typing import Any

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.accounts.models import User
from stations.areas.zones import CHINESE_NAMES, Zone
from stations.base.language import listing
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import Mode, Reason, State
from stations.procedures.handbook import Handbook
from stations.procedures.states import (
    UNDER_WAY,
    CheckKind,
    DrillState,
    Item,
    Line,
    Position,
    RemarkKind,
)
from stations.registry.models import Station
from stations.tones import signals

DISPLAY_STAYS = timedelta(minutes=30)  # point 6: after the supervisor's review
APPROVAL_LASTS = timedelta(hours=3)  # from H


def _by(**options: Any) -> "models.ForeignKey[Any, Any]":
    return models.ForeignKey(User, models.PROTECT, related_name="+", **options)


class Edition(models.Model):
    """The handbook as it was saved once. The latest is in force."""

    content = models.JSONField()

    def __str__(self) -> str:
        return str(self.pk)


class Drill(models.Model):
    """A drill, with its simulated bulletin."""

    starts_at = models.DateTimeField(_("Start (H)"))
    audible = models.BooleanField(default=False)
    number = models.PositiveSmallIntegerField(_("Number of the simulated bulletin"))
    zones = models.JSONField()
    arrival = models.DateTimeField(null=True, blank=True)  # only for a distant earthquake
    earthquake = models.CharField(_("Simulated earthquake"), max_length=200, blank=True)
    wave_height = models.CharField(_("Simulated wave height"), max_length=40, blank=True)

    state = models.CharField(max_length=10, choices=DrillState, db_index=True)
    planned_by = _by()
    planned_at = models.DateTimeField()
    approved_by = _by(null=True)
    approved_at = models.DateTimeField(null=True)
    wording = models.JSONField(default=dict)  # the handbook, from when the drill begins
    warning = models.OneToOneField(Order, models.PROTECT, null=True, related_name="+")
    all_clear = models.OneToOneField(Order, models.PROTECT, null=True, related_name="+")
    # A live order fired after this suspends the drill.
    running_since = models.DateTimeField(null=True)
    reviewed_by = _by(null=True)
    reviewed_at = models.DateTimeField(null=True)
    display_reset = models.BooleanField(default=False)

    class Meta:
        ordering = ["-starts_at", "-id"]
        constraints = [
            models.CheckConstraint(
                condition=~Q(approved_by=models.F("planned_by")), name="approved_by_another"
            ),
            models.UniqueConstraint(
                models.Value(1), condition=Q(state__in=UNDER_WAY), name="one_drill_under_way"
            ),
        ]

    def __str__(self) -> str:
        return gettext("Drill %s") % self.pk

    def get_absolute_url(self) -> str:
        return reverse("drill", args=[self.pk])

    @property
    def mode(self) -> Mode:
        return Mode.AUDIBLE_DRILL if self.audible else Mode.SILENT_DRILL

    @property
    def signal(self) -> signals.Signal:
        return signals.TSUNAMI_DISTANT if self.arrival else signals.TSUNAMI_NEAR

    @property
    def zone_labels(self) -> str:
        return listing([Zone(zone).label for zone in self.zones])

    @property
    def spoken_area(self) -> str:
        return "、".join(CHINESE_NAMES[Zone(zone)] for zone in self.zones)

    @property
    def lapsed(self) -> bool:
        return timezone.now() > self.starts_at + APPROVAL_LASTS

    @property
    def display_resets_at(self) -> datetime | None:
        return self.reviewed_at + DISPLAY_STAYS if self.reviewed_at else None


class Seat(models.Model):
    drill = models.ForeignKey(Drill, models.PROTECT, related_name="seats")
    position = models.CharField(max_length=10, choices=Position)
    holder = _by()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["drill", "position"], name="one_holder")]

    def __str__(self) -> str:
        return f"{self.drill_id} {self.position}"


class Tick(models.Model):
    """A step done, with the words that it showed."""

    drill = models.ForeignKey(Drill, models.PROTECT, related_name="ticks")
    step = models.CharField(max_length=30)
    by = _by()
    at = models.DateTimeField()
    words = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["drill", "step"], name="one_tick_per_step")]

    def __str__(self) -> str:
        return f"{self.drill_id} {self.step}"


class Dossier(models.Model):
    """The records of one incident, live or drill. It goes by the number of its first warning.

    A drill that is run by the script has its own, and so has what comes after a sign-off.
    """

    warning = models.OneToOneField(Order, models.PROTECT, primary_key=True, related_name="+")
    wording = models.JSONField()  # the handbook of its day
    sha256 = models.CharField(max_length=64, blank=True)  # of the bundle, once it is frozen

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"#{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("dossier", args=[self.pk])

    @cached_property
    def handbook(self) -> Handbook:
        return Handbook.model_validate(self.wording)

    @cached_property
    def drill(self) -> Drill | None:
        return Drill.objects.filter(warning=self.pk).first()


class Bundle(models.Model):
    """A dossier's frozen zip file, apart so that a list of dossiers does not load it."""

    dossier = models.OneToOneField(Dossier, models.PROTECT, primary_key=True)
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"#{self.pk}"


class Remark(models.Model):
    """Something written into a dossier and signed by an account. Never changed."""

    dossier = models.ForeignKey(Dossier, models.PROTECT, related_name="remarks")
    kind = models.CharField(max_length=10, choices=RemarkKind)
    area = models.CharField(max_length=8, blank=True)  # the county that hands in
    text = models.TextField(blank=True)
    # What a correction corrects: see `records.corrections`. Empty for the records as a whole.
    subject = models.CharField(max_length=60, blank=True, default="")
    by = _by()
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"#{self.dossier_id} {self.kind}"


class Verification(models.Model):
    order = models.OneToOneField(Order, models.PROTECT, primary_key=True, related_name="+")
    dossier = models.ForeignKey(Dossier, models.PROTECT, related_name="verifications")
    due_at = models.DateTimeField(db_index=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"#{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("verification", args=[self.pk])


class Check(models.Model):
    """Somebody who is asked whether the order arrived."""

    verification = models.ForeignKey(Verification, models.PROTECT, related_name="checks")
    kind = models.CharField(max_length=10, choices=CheckKind)
    area = models.CharField(max_length=8)
    unit = models.CharField(max_length=150)
    phone = models.CharField(max_length=60, blank=True)
    delivery = models.ForeignKey(Delivery, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.unit

    @property
    def latest(self) -> "Answer | None":
        return max(self.answers.all(), key=lambda answer: answer.pk, default=None)

    @property
    def normal(self) -> bool:
        return bool(self.latest and self.latest.line_good and self.latest.received)

    @property
    def plc_answer(self) -> bool | None:
        """Whether the station gave the order, by its own account. None where it has no say yet."""
        delivery = self.delivery
        if delivery is None or delivery.state == State.MANUAL:
            return None
        if delivery.cause == Reason.KNOWN_FAULT:  # it has no sensor to say otherwise
            return None
        if delivery.sounding_at or delivery.sensed or delivery.state == State.COMPLETED:
            return True
        if delivery.accepted_at and not (self.verification.order.mode.audible and delivery.sensor):
            return delivery.state != State.FAILED
        return None if delivery.is_open and not delivery.cause else False

    @property
    def disagrees(self) -> bool:
        answers = {self.plc_answer, self.latest.received if self.latest else None}
        return answers == {True, False}


class Answer(models.Model):
    """One try at a check. A second try, or a correction, is a new one beside it."""

    asked = models.ForeignKey(Check, models.PROTECT, related_name="answers")
    called_at = models.DateTimeField(null=True)
    talked_at = models.DateTimeField(null=True)
    line = models.CharField(max_length=10, choices=Line)
    line_good = models.BooleanField()
    received = models.BooleanField(null=True)  # None where nobody was reached
    receiver = models.CharField(max_length=100, blank=True)
    note = models.CharField(max_length=200, blank=True)
    by = _by()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.asked_id} {self.receiver}"

    @property
    def at(self) -> datetime | None:
        return self.talked_at or self.called_at


class LogLine(models.Model):
    """What a person adds to a station's daily record. Never changed."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="+", db_index=False)
    day = models.DateField()
    item = models.CharField(_("Line of the form"), max_length=20, choices=Item)
    heard_at = models.TimeField(_("Heard or tested at"))
    stated = models.TimeField(_("Time stated in the message"), null=True, blank=True)
    subject = models.CharField(_("Area named"), max_length=30, blank=True)
    code = models.CharField(_("Code in the message"), max_length=12, blank=True)
    speaker = models.CharField(_("Speaker's post and name"), max_length=60, blank=True)
    receiver = models.CharField(_("Receiver's or tester's post and name"), max_length=60)
    passed_to = models.CharField(_("Passed on to unit"), max_length=60, blank=True)
    passed_person = models.CharField(_("Passed on to person"), max_length=60, blank=True)
    passed_at = models.TimeField(_("Passed on at"), null=True, blank=True)
    note = models.CharField(_("Action taken, or remark"), max_length=300, blank=True)
    corrects = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="+",
        verbose_name=_("The line that it corrects"),
    )  # fmt: skip
    by = _by()

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["station", "day"])]

    def __str__(self) -> str:
        return f"{self.station_id} {self.day} {self.item}"


class Review(models.Model):
    """An auditor's note that an exception has been looked into. Never changed."""

    finding = models.CharField(max_length=80, db_index=True)  # its key
    area = models.CharField(max_length=8, blank=True)  # whose auditors read the note
    note = models.CharField(max_length=500)
    by = _by()
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.finding
