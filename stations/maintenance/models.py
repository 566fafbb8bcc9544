from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Self

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.acoustics.figures import PATTERNS, Finding, Hint, Pattern, Verdict
from stations.dispatch.models import Order, Spread
from stations.dispatch.states import Mode
from stations.dispatch.targets import Target
from stations.health.causes import Cause
from stations.maintenance.recurrence import Repeat, Rule
from stations.maintenance.states import (
    UNTESTABLE,
    Kind,
    Method,
    Outcome,
    Power,
    RunState,
    Why,
    explain,
)
from stations.outgoing.addresses import destination_of
from stations.outgoing.models import Channel, Message, Receiver
from stations.registry.models import Station

LATEST_START = timedelta(minutes=10)


class Trial(Spread, models.Model):
    """What is tested. A run keeps its own copy, so that a change of plan leaves history alone."""

    name = models.CharField(max_length=60, blank=True)
    target = models.JSONField()
    kind = models.CharField(max_length=8, choices=Kind.choices)
    power = models.CharField(max_length=4, choices=Power.choices)
    volume = models.PositiveSmallIntegerField(default=100)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")  # who last changed it
    towns = models.TextField()  # of its stations, as an order keeps them

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name or self.where.describe()

    @property
    def where(self) -> Target:
        return Target.model_validate(self.target)

    @property
    def audible(self) -> bool:
        return self.kind == Kind.AUDIBLE

    @property
    def mode(self) -> Mode:
        return Mode.AUDIBLE_TEST if self.audible else Mode.SILENT_TEST

    def title_for(self, user: User) -> str:
        """The target is named only to those whose jurisdiction holds all of it."""
        return str(self) if self.lies_within(user.area) else _("A test run over a wider area")

    def copy_trial(self, other: "Trial") -> Self:
        for field in Trial._meta.fields:
            setattr(self, field.attname, getattr(other, field.attname))
        return self


class RunPlan(Trial):
    """One run or many. While it has any to come, exactly one of its runs is scheduled."""

    starts_at = models.DateTimeField()
    repeat = models.CharField(max_length=16, choices=Repeat.choices, default=Repeat.ONCE.value)
    weekday = models.PositiveSmallIntegerField(default=0)
    week = models.SmallIntegerField(default=1)
    day = models.PositiveSmallIntegerField(default=1)
    skip_holidays = models.BooleanField(default=False)

    approver = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approved_stations = models.JSONField(default=list)  # ids: no other station sounds
    in_quiet_hours = models.BooleanField(default=False)  # by the approver's word

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=~Q(approver=F("author")), name="approver_is_a_second_person"
            )
        ]

    def get_absolute_url(self) -> str:
        return reverse("test-plan", args=[self.pk])

    @property
    def rule(self) -> Rule:
        repeat = Repeat(self.repeat)
        return Rule(self.starts_at, repeat, self.weekday, self.week, self.day, self.skip_holidays)

    @property
    def recurs(self) -> bool:
        return self.repeat != Repeat.ONCE

    @property
    def awaits_approval(self) -> bool:
        approved = self.approver and self.approver.is_active and self.author.is_active
        return self.audible and not approved

    @property
    def next_run(self) -> "Run | None":
        return self.runs.filter(state=RunState.SCHEDULED).first()

    def dates_after(self, moment: datetime) -> Iterator[datetime]:
        """Yields the dates of its rule on which it can still run.

        A plan runs once a day at most. A day whose run has started or was called off is therefore
        closed, whatever time the plan is given later. A missed run leaves the rest of its day open.
        """
        day = timezone.localdate(moment)
        earlier = Run.objects.filter(plan=self.pk or 0, due_at__date__gte=day)
        settled = list(earlier.exclude(state=RunState.SCHEDULED).only("state", "due_at"))
        closed_days = {run.day for run in settled if run.state != RunState.MISSED}
        used_times = {run.due_at for run in settled}
        for at in self.rule.after(moment):
            if timezone.localdate(at) not in closed_days and at not in used_times:
                yield at


class Run(Trial):
    plan = models.ForeignKey(RunPlan, models.PROTECT, related_name="runs")
    due_at = models.DateTimeField(db_index=True)
    state = models.CharField(max_length=10, choices=RunState.choices, db_index=True)
    why = models.CharField(max_length=16, blank=True, choices=Why.choices)
    started_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)
    approver = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    cancelled_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    spared = models.JSONField(default=list)  # areas whose own people have called it off there
    stations = models.JSONField(default=list)  # ids, fixed at the start
    # The source under test, and the order that tests it.
    step = models.CharField(max_length=2, blank=True)
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="+")
    simulated = models.BooleanField(default=False)  # the demo's made-up history

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["plan", "due_at"], name="one_run_per_date"),
            models.UniqueConstraint(
                fields=["plan"], condition=Q(state="scheduled"), name="one_next_run"
            ),
        ]

    def get_absolute_url(self) -> str:
        return reverse("test-run", args=[self.pk])

    @property
    def day(self) -> date:
        return timezone.localdate(self.due_at)

    @property
    def is_open(self) -> bool:
        return self.state in (RunState.SCHEDULED, RunState.RUNNING)

    @property
    def awaits_approval(self) -> bool:
        return self.state == RunState.SCHEDULED and self.plan.awaits_approval

    def spares(self, area: str) -> bool:
        return area.startswith(tuple(self.spared))


class CallOff(models.Model):
    """One person's word that a plan is not to run in their jurisdiction on one day.

    It is kept apart from the run, which a change of plan may move to another day and back.
    """

    plan = models.ForeignKey(RunPlan, models.PROTECT, related_name="call_offs")
    day = models.DateField()
    area = models.CharField(max_length=8, blank=True)
    # An earlier release did not store who had called off a part of a run.
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.plan_id} {self.day} {self.area}"


class Result(models.Model):
    """One station on one power source. Without a run, a maintainer recorded it."""

    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="results", db_index=False)
    station = models.ForeignKey(Station, models.PROTECT, related_name="+", db_index=False)
    power = models.CharField(max_length=4, choices=Power.choices)
    result = models.CharField(max_length=8, choices=Outcome.choices)
    cause = models.CharField(max_length=16, blank=True)  # a Cause or a Remark
    at = models.DateTimeField()
    heard = models.BooleanField(default=False)  # by its sensor or by a person
    method = models.CharField(max_length=8, blank=True, choices=Method.choices)
    person = models.CharField(max_length=100, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "station", "power"], name="one_result")
        ]
        indexes = [models.Index(fields=["station", "power", "at"])]

    def __str__(self) -> str:
        return f"{self.station_id} {self.power} {self.result}"

    @property
    def explanation(self) -> str:
        return explain(self.cause)


class Ticket(models.Model):
    # Through `tickets`, `health.standing` knows of the faults that no poll can see.
    station = models.ForeignKey(Station, models.PROTECT, related_name="tickets")
    cause = models.CharField(max_length=16, choices=Cause.choices)
    retest = models.JSONField(default=list)  # the power sources that have yet to pass
    opened_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True, db_index=True)
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    assignee = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    announced = models.BooleanField(default=False)  # an urgent notice is sent, or not called for
    simulated = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["station", "cause"], condition=Q(closed_at=None), name="one_open_ticket"
            )
        ]

    def __str__(self) -> str:
        return f"T{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("ticket", args=[self.pk])

    @property
    def closed_by_hand(self) -> bool:
        return self.cause in UNTESTABLE

    @property
    def retest_labels(self) -> list[str]:
        return [Power(source).label for source in self.retest]


class Note(models.Model):
    ticket = models.ForeignKey(Ticket, models.PROTECT, related_name="notes")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    text = models.CharField(max_length=500)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.text


class Subscriber(Receiver):
    removal = "unsubscribe"

    channel = models.CharField(
        max_length=16, choices=Channel.choices, blank=True, db_default="", default=""
    )
    address = models.CharField(max_length=500)  # an e-mail address, or a webhook's URL
    sealed_secret = models.TextField(blank=True)
    area = models.CharField(max_length=8, blank=True)
    language = models.CharField(max_length=8)
    digest = models.BooleanField()
    urgent = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["address", "area"], name="one_subscription")]

    def __str__(self) -> str:
        return destination_of(self.address) if self.is_webhook else self.address

    @property
    def sent_by(self) -> Channel:
        """One that was added before a receiver named its channel is known by its address."""
        if self.channel:
            return Channel(self.channel)
        return Channel.WEBHOOK if "://" in self.address else Channel.MAIL

    @property
    def is_webhook(self) -> bool:
        return self.sent_by == Channel.WEBHOOK

    @property
    def subjects(self) -> list[str]:
        return [_("Daily digest")] * self.digest + [_("Urgent faults")] * self.urgent

    @property
    def messages(self) -> models.QuerySet[Message]:
        notices = Q(key__startswith="faults:") | Q(key__startswith="digest:")
        return Message.objects.filter(notices, key__endswith=f":{self.pk}").order_by("id")


class Tally(models.Model):
    """How often a township's stations were looked at in a month, and how often they were ready."""

    month = models.DateField()
    town = models.CharField(max_length=8)
    zone = models.CharField(max_length=12, blank=True)
    simulated = models.BooleanField(default=False)
    looks = models.BigIntegerField(default=0)
    ready = models.BigIntegerField(default=0)

    class Meta:
        verbose_name_plural = "tallies"
        constraints = [
            models.UniqueConstraint(fields=["month", "town", "zone", "simulated"], name="one_tally")
        ]

    def __str__(self) -> str:
        return f"{self.month} {self.town}"


class BatteryDay(models.Model):
    station = models.ForeignKey(Station, models.PROTECT, related_name="+", db_index=False)
    day = models.DateField(db_index=True)
    volts = models.FloatField()
    simulated = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "day"], name="one_battery_day")]

    def __str__(self) -> str:
        return f"{self.station_id} {self.day}"


class Chore(models.Model):
    """The latest period for which a recurring job was done, so that no two schedulers repeat it."""

    name = models.CharField(max_length=20, primary_key=True)
    period = models.CharField(max_length=20)

    def __str__(self) -> str:
        return f"{self.name} {self.period}"


class Recording(models.Model):
    """What was found in a recording. The audio itself is not kept."""

    station = models.ForeignKey(Station, models.PROTECT, null=True, related_name="+")
    vehicle = models.CharField(max_length=60, blank=True)
    area = models.CharField(max_length=8, blank=True)
    signal = models.CharField(max_length=20)  # the name of a pattern
    file_name = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    verdict = models.CharField(max_length=12, choices=Verdict.choices)
    analysis = models.JSONField()  # an acoustics.figures.Analysis
    spectrogram = models.BinaryField()

    def __str__(self) -> str:
        return str(self.station or self.vehicle)

    def get_absolute_url(self) -> str:
        return reverse("recording", args=[self.pk])

    @property
    def pattern(self) -> Pattern:
        return PATTERNS[self.signal]

    @property
    def findings(self) -> list[Finding]:
        return self.pattern.judge(self.analysis["measured"])

    @property
    def caution(self) -> str:
        """What must be said wherever its verdict is shown."""
        if "seconds_read" not in self.analysis:
            return _("Checked by an earlier method")
        return _("Only a part was read") if Hint.PART in self.analysis["hints"] else ""
