from datetime import date, datetime, timedelta

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.accounts.models import User
from stations.broadcasts.reach import Reach
from stations.broadcasts.states import OPEN, Basis, Milestone, Stage, State, Subject, numbered
from stations.broadcasts.texts import Channel, Frame, Layout, Text, fill, texts_of
from stations.dispatch.models import Order, Spread
from stations.outgoing import models as outbox

CATEGORIES = [
    (name, name)
    for name in ("Geo", "Met", "Safety", "Security", "Rescue", "Fire", "Health", "Env",
                 "Transport", "Infra", "CBRNE", "Other")
]  # fmt: skip


class AlertType(models.Model):
    """A row of the procedure's 現行發送告警訊息原則及內容."""

    name = models.CharField(_("Alert name"), max_length=20)
    english_name = models.CharField(_("Alert name in English"), max_length=30, blank=True)
    area = models.CharField(_("Jurisdiction"), max_length=8, blank=True)
    agency = models.CharField(_("Issuing agency"), max_length=100)
    rule = models.TextField(_("Sending rule"), max_length=1000)
    channel = models.CharField(_("Channel"), max_length=10, choices=Channel.choices)
    signature = models.CharField(_("Signature"), max_length=20, blank=True)
    english_signature = models.CharField(_("Signature in English"), max_length=20, blank=True)
    phone = models.CharField(_("Phone for the public"), max_length=24, blank=True)
    category = models.CharField(_("CAP category"), max_length=10, choices=CATEGORIES)
    event_code = models.SlugField(_("CAP event code"), max_length=40, blank=True, db_index=False)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["area", "name"],
                name="one_type_per_name",
                violation_error_message=_("This jurisdiction already has such a type."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("alert-type", args=[self.pk])

    @property
    def latest_permit(self) -> "Permit | None":
        return max(self.permits.all(), key=lambda permit: permit.pk, default=None)

    @property
    def ruling_permit(self) -> "Permit | None":
        """A revised plan replaces the one before it on its own go-live day."""
        begun = [p for p in self.permits.all() if p.stage in (Stage.LIVE, Stage.STOPPED)]
        return max(begun, key=lambda permit: permit.pk, default=self.latest_permit)

    @property
    def stage(self) -> Stage:
        return self.ruling_permit.stage if self.ruling_permit else Stage.NONE

    @property
    def has_approved_plan(self) -> bool:
        return any(Milestone.PLAN_APPROVED in permit.days for permit in self.permits.all())


class Template(models.Model):
    """The words between name and signature, in both languages, with blanks."""

    alert_type = models.ForeignKey(AlertType, models.CASCADE, related_name="templates")
    title = models.CharField(_("Used for"), max_length=40)
    signal = models.CharField(_("Offered with the signal"), max_length=20, blank=True)
    # Each of these three is the type's where it is empty.
    name = models.CharField(_("Alert name"), max_length=20, blank=True)
    english_name = models.CharField(_("Alert name in English"), max_length=30, blank=True)
    channel = models.CharField(_("Channel"), max_length=10, blank=True, choices=Channel.choices)
    chinese = models.TextField(_("Chinese words"), max_length=600)
    english = models.TextField(_("English words"), max_length=600, blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.alert_type} · {self.title}"

    @property
    def frame(self) -> Frame:
        own = self.alert_type
        names = (self.name or own.name, self.english_name or own.english_name)
        return Frame(*names, own.signature, own.english_signature, own.phone)

    @property
    def usual_channel(self) -> Channel:
        return Channel(self.channel or self.alert_type.channel)

    @property
    def usual_layout(self) -> Layout:
        return Layout.PAIR if self.english else Layout.CHINESE

    def examples(self, *, drill: bool = False) -> list[Text]:
        words = (fill(self.chinese, {}), fill(self.english, {}))
        both = self.frame.around(*words, self.usual_layout, drill=drill)
        return texts_of(*both, self.usual_channel, drill=drill)


class Permit(models.Model):
    """One way through the four stages. A revised plan, or a new start, is another."""

    alert_type = models.ForeignKey(AlertType, models.PROTECT, related_name="permits")
    basis = models.CharField(max_length=16, choices=Basis.choices)
    plan = models.JSONField(default=dict)  # the fields of SendingPlanForm
    simulated = models.BooleanField(default=False)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.alert_type} {self.pk}"

    @property
    def days(self) -> dict[Milestone, date]:
        return _days(self, None)

    @property
    def stage(self) -> Stage:
        days, today = self.days, timezone.localdate()
        if days.get(Milestone.STOPS, date.max) <= today:
            return Stage.STOPPED
        if days.get(Milestone.LIVE, date.max) <= today:
            return Stage.LIVE
        if Milestone.PLAN_APPROVED in days:
            return Stage.DRILL
        granted = Milestone.EXEMPTED in days or Milestone.CONSENTED in days
        return Stage.PLAN if granted else Stage.APPLICATION

    @property
    def may_hold_drills(self) -> bool:
        return self.stage in (Stage.DRILL, Stage.LIVE)


class Drill(models.Model):
    permit = models.ForeignKey(Permit, models.PROTECT, related_name="drills")
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    plan = models.JSONField(default=dict)  # the other fields of DrillPlanForm
    report = models.JSONField(default=dict)  # those of DrillReportForm

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(condition=Q(ends_at__gt=F("starts_at")), name="drill_has_length")
        ]

    def __str__(self) -> str:
        return f"{self.permit} {self.day}"

    @property
    def day(self) -> date:
        return timezone.localdate(self.starts_at)

    @property
    def days(self) -> dict[Milestone, date]:
        return _days(self.permit, self.pk) if self.pk else {}

    @property
    def screenshot_subjects(self) -> list[Subject]:
        return [Subject(subject) for subject in self.screenshots.values_list("subject", flat=True)]


class ReachedMilestone(models.Model):
    """A milestone that a permit, or one of its drills, has reached."""

    permit = models.ForeignKey(Permit, models.CASCADE, related_name="steps")
    drill = models.ForeignKey(Drill, models.PROTECT, null=True, related_name="+")
    milestone = models.CharField(max_length=16, choices=Milestone.choices)
    day = models.DateField()
    note = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["drill", "milestone"], name="one_step_per_drill"),
            models.UniqueConstraint(
                fields=["permit", "milestone"], condition=Q(drill=None), name="one_step_per_permit"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.milestone} {self.day}"


def _days(permit: Permit, drill: int | None) -> dict[Milestone, date]:
    return {Milestone(s.milestone): s.day for s in permit.steps.all() if s.drill_id == drill}


class Screenshot(models.Model):
    drill = models.ForeignKey(Drill, models.CASCADE, related_name="screenshots")
    subject = models.CharField(max_length=8, choices=Subject.choices)
    jpeg = models.BinaryField()

    class Meta:
        ordering = ["subject"]
        constraints = [models.UniqueConstraint(fields=["drill", "subject"], name="one_screenshot")]

    def __str__(self) -> str:
        return f"{self.drill_id} {self.subject}"


class Broadcast(Spread, models.Model):
    """A message to phones. Its words never change: other words are another broadcast."""

    alert_type = models.ForeignKey(AlertType, models.PROTECT, related_name="+")
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="+")
    follows = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    signal = models.CharField(max_length=20, blank=True)  # its template's
    is_drill = models.BooleanField()
    drill = models.ForeignKey(Drill, models.PROTECT, null=True, related_name="broadcasts")
    channel = models.CharField(max_length=10, choices=Channel.choices)
    chinese = models.TextField()
    english = models.TextField(blank=True)  # only where it is a message of its own
    wording = models.JSONField()  # what the texts were made from, to start an edit with
    area = models.JSONField()
    towns = models.TextField()  # as an order's
    digest = models.CharField(max_length=64)

    state = models.CharField(max_length=10, choices=State.choices, db_index=True)
    composed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    composed_at = models.DateTimeField()
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    override_reason = models.CharField(max_length=300, blank=True)
    released_at = models.DateTimeField(null=True, db_index=True)
    sender = models.CharField(max_length=100, blank=True)
    identifier = models.CharField(max_length=200, blank=True)
    document = models.TextField(blank=True)  # the CAP alert
    post = models.OneToOneField(outbox.Message, models.PROTECT, null=True, related_name="+")
    to_stand_in = models.BooleanField(default=False)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["order"],
                condition=Q(state__in=[state.value for state in OPEN]),
                name="one_open_broadcast_per_order",
            ),
            models.CheckConstraint(
                condition=Q(released_at=None)
                | Q(approved_by__isnull=False)
                & (~Q(approved_by=F("composed_by")) | ~Q(override_reason="")),
                name="broadcast_takes_two_or_a_reason",
            ),
        ]

    def __str__(self) -> str:
        return f"B{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("broadcast", args=[self.pk])

    @property
    def number(self) -> str:
        return numbered(self.pk)

    @cached_property
    def reach(self) -> Reach:
        return Reach.from_json(self.area)

    @property
    def texts(self) -> list[Text]:
        return texts_of(self.chinese, self.english, Channel(self.channel), drill=self.is_drill)

    @property
    def expires_at(self) -> datetime | None:
        """An unsent message waits as long as an armed order does, counted from the firing."""
        wait = timedelta(seconds=settings.ARMED_SECONDS)
        if self.order is None:
            return self.composed_at + wait
        return self.order.fired_at and max(self.composed_at, self.order.fired_at) + wait

    @property
    def state_now(self) -> State:
        """Expired from its time on, even before that is recorded."""
        if self.state in OPEN and self.expires_at and self.expires_at <= timezone.now():
            return State.EXPIRED
        return State(self.state)

    @property
    def is_open(self) -> bool:
        return self.state_now in OPEN

    @property
    def is_queued(self) -> bool:
        return self.post is not None and self.post.state == outbox.State.WAITING

    @property
    def was_taken(self) -> bool:
        return self.post is not None and self.post.state == outbox.State.SENT

    @property
    def outcome(self) -> str:
        if self.was_taken and self.to_stand_in:
            return gettext("Taken by the stand-in gateway: no phone was reached")
        if self.was_taken:
            return gettext("Taken by the gateway")
        if self.state != State.RELEASED:
            return self.state_now.label
        if self.post is None:
            return gettext("Not sent: there is no gateway. Pass the file on yourself.")
        if not self.is_queued:
            return gettext("Not sent: the gateway did not take it")
        if self.post.attempts:
            return gettext("Not yet sent: trying the gateway again")
        return gettext("On its way to the gateway")
