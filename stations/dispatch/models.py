from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property

from stations.accounts.models import User
from stations.areas.places import Town, towns
from stations.dispatch._fields import ModeField
from stations.dispatch.states import (
    OPEN,
    CalledOff,
    CallOutcome,
    DispatchEvent,
    Ending,
    Mode,
    OrderState,
    Reason,
    Sequel,
    State,
    explain,
)
from stations.journal.actions import Note
from stations.people.models import Survey
from stations.plc.protocol import Command, Source
from stations.registry.models import Station
from stations.tones.compiler import Sound, compile_program
from stations.tones.equipment import Kind
from stations.tones.program import LONGEST_PLAY_SECONDS, Program
from stations.tones.signals import SIGNALS, Hazard, signal_choices


def variant_name(kind: Kind, zone: str = "") -> str:
    """Names a variant.

    Stations of one variant get one program: their kind, and their zone or text if it differs.
    """
    return f"{kind}@{zone}" if zone else str(kind)


class Counter(models.Model):
    """Holds the last command number given out. It moves whenever the link has something new."""

    number = models.BigIntegerField(default=0)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_counter")]

    def __str__(self) -> str:
        return str(self.number)


class Spread:
    """Says which areas a model covers, from `towns`, a `town_list` of its stations' townships."""

    towns: Any

    def touches(self, area: str) -> bool:
        return f" {area}" in self.towns

    def lies_within(self, area: str) -> bool:
        return not area or all(town.startswith(area) for town in self.towns.split())


class Incident(models.Model):
    """An incident is one hazard in one mode. It is open while a warning of it stands anywhere."""

    hazard = models.CharField(max_length=16, choices=Hazard.choices)
    mode = models.CharField(max_length=16, choices=Mode)
    opened_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True, db_index=True)
    confirmed_at = models.DateTimeField(null=True)  # when a dispatcher last said that it stands

    # However many consoles warn of these, there is one incident.
    SINGULAR = tuple(hazard for hazard in Hazard if hazard.facts.is_national)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.pk)

    def get_absolute_url(self) -> str:
        return reverse("incident", args=[self.pk])

    @property
    def is_national(self) -> bool:
        return self.hazard in self.SINGULAR

    @property
    def state(self) -> str:
        return "closed" if self.closed_at else "open"


class Order(Spread, models.Model):
    signal = models.CharField(max_length=20, choices=signal_choices)
    mode: Mode = ModeField(max_length=16, choices=Mode)  # type: ignore[assignment]
    arrival = models.DateTimeField(null=True)
    zone_arrivals = models.JSONField(default=dict)  # zones that hear a time of their own
    text = models.CharField(max_length=120, blank=True)
    # In the repeat of several evacuations, the texts that some stations speak in its place.
    local_texts = models.JSONField(default=dict)
    repeat = models.PositiveSmallIntegerField(default=1)
    volume = models.PositiveSmallIntegerField(default=100)
    source = models.PositiveSmallIntegerField(default=0)  # of power, as in the protocol
    authority = models.CharField(max_length=100, blank=True)

    target = models.JSONField()
    towns = models.TextField()  # of its stations; each code has a space in front
    variants = models.JSONField()  # how many stations of each
    programs = models.JSONField(null=True)  # by variant, once compiled
    digest = models.CharField(max_length=64)
    follows = models.ForeignKey("self", models.PROTECT, null=True, related_name="sequels")
    sequel = models.CharField(max_length=12, blank=True, choices=Sequel)
    incident = models.ForeignKey(Incident, models.PROTECT, null=True, related_name="orders")
    ends = models.ManyToManyField(Incident, related_name="endings")  # as they stood at arming
    armed_after = models.BigIntegerField(default=0)  # the last command number at arming

    state = models.CharField(max_length=10, choices=OrderState, db_index=True)
    armed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    armed_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    fired_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    fired_at = models.DateTimeField(null=True, db_index=True)
    override_reason = models.CharField(max_length=300, blank=True)
    number = models.BigIntegerField(null=True, unique=True)
    deadline = models.DateTimeField(null=True)
    stopped_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    ended_at = models.DateTimeField(null=True, db_index=True)
    last_resort = models.BooleanField(default=False)  # given without the database, recorded later
    # The media are owed word of this evacuation or, once they have had that, of its ending.
    media_due = models.BooleanField(default=False, db_index=True)
    media_told = models.BooleanField(default=False, db_default=False)  # of the evacuation itself

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(condition=Q(mode__in=Mode.values), name="known_mode"),
            models.CheckConstraint(
                condition=Q(number=None)
                | Q(mode__in=[mode.value for mode in Mode if not mode.audible])
                | ~Q(fired_by=models.F("armed_by"))
                | ~Q(override_reason=""),
                name="sound_takes_two_or_a_reason",
            ),
        ]

    def __str__(self) -> str:
        return f"#{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("order", args=[self.pk])

    @property
    def state_now(self) -> OrderState:
        """Gives its state at this moment.

        An armed order is expired from its time on, even before that is recorded.
        """
        if self.state == OrderState.ARMED and self.expires_at <= timezone.now():
            return OrderState.EXPIRED
        return OrderState(self.state)

    @cached_property
    def sound(self) -> Sound:
        return self.sound_in("")

    def sound_in(self, zone: str) -> Sound:
        """Returns what is played in one zone. `zone` is what follows the @ in a variant's name."""
        own = self.zone_arrivals.get(zone)
        arrival = datetime.fromisoformat(own) if own else self.arrival
        text = self.local_texts.get(zone, self.text)
        return Sound(SIGNALS[self.signal], arrival, text, self.repeat, self.volume)

    @property
    def until_stopped(self) -> bool:
        return self.repeat == 0 and SIGNALS[self.signal].warning

    def resumes(self, through: bool) -> bool:
        """Says whether it is owed again once interrupted. `through`: it was played through once."""
        is_warning = SIGNALS[self.signal].warning and self.mode.audible
        return is_warning and (self.until_stopped or not through)

    def owed_until(self, *, first: bool) -> datetime:
        """Returns when sending it ends.

        `first` is for a station that it has had to itself since firing.
        """
        assert self.deadline, "only a fired order is owed"
        if self.until_stopped and self.mode.audible and not first:
            # From the deadline, which the link corrects if the clock is set back.
            return self.deadline + timedelta(
                seconds=LONGEST_PLAY_SECONDS - settings.DEADLINE_SECONDS
            )
        return self.deadline

    @property
    def station_count(self) -> int:
        return sum(self.variants.values())

    def compile(self, variant: str) -> Program | None:
        kind, _, zone = variant.partition("@")
        drill = self.mode is Mode.AUDIBLE_DRILL
        return compile_program(self.sound_in(zone), Kind.parse(kind), drill=drill)

    @cached_property
    def playable(self) -> dict[str, Program]:
        """Returns the program of each variant that has one: as stored, or compiled on the spot."""
        if self.programs is not None:
            return {name: Program.from_json(stored) for name, stored in self.programs.items()}
        return {name: program for name in self.variants if (program := self.compile(name))}

    @property
    def seconds(self) -> float:
        return max((program.seconds for program in self.playable.values()), default=0)

    def commands(self) -> dict[str, Command]:
        assert self.number is not None, "only a fired order has commands"
        return {
            variant: Command(self.number, self.mode.action, program, Source(self.source))
            for variant, program in self.playable.items()
        }

    def note(self, event: DispatchEvent, actor: User | None = None, **data: Any) -> Note:
        data = {"signal": self.signal, **data}
        note = Note(event, actor, order=self.pk, mode=self.mode, data=data)
        if self.last_resort and event in _AT_FIRING:
            return note._replace(at=self.armed_at, data=data | {"last_resort": True})
        return note


_AT_FIRING = (DispatchEvent.ARMED, DispatchEvent.FIRED_ALONE, DispatchEvent.INCIDENT_OPENED)


class Headcount(models.Model):
    """Holds an order's people, in a row of its own that no firing reads or waits for."""

    order = models.OneToOneField(Order, models.CASCADE, primary_key=True)
    survey = models.ForeignKey(Survey, models.PROTECT, related_name="headcounts")
    stations = models.PositiveIntegerField()  # that were not skipped when it was counted
    people = models.BigIntegerField()  # within their earshot
    places = models.JSONField()  # the codes of the areas and villages that it was meant for

    def __str__(self) -> str:
        return f"#{self.order_id} {self.people}"


class LastResort(models.Model):
    """Marks one use of the last resort as recorded, so that it is not recorded twice."""

    key = models.CharField(max_length=32, unique=True)
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="+")  # none for a stop
    results = models.PositiveIntegerField(default=0)  # lines of its logbook so far
    recorded_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.key


class Delivery(models.Model):
    """A delivery is one order at one station, with the station as it was at the arming."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="deliveries", db_index=False)
    station = models.ForeignKey(Station, models.PROTECT, related_name="deliveries")
    code = models.CharField(max_length=40)
    name = models.CharField(max_length=100)
    town = models.CharField(max_length=8)
    zone = models.CharField(max_length=12, blank=True)
    variant = models.CharField(max_length=40)
    sensor = models.BooleanField()

    state = models.CharField(max_length=10, choices=State)
    reason = models.CharField(max_length=16, blank=True, choices=Reason)
    # A trouble at the station. It outlasts the reason that a stop or a later order gives.
    cause = models.CharField(max_length=16, blank=True, choices=Reason, db_default="")
    # What was known to keep the station from sounding when the order was fired: a `Cause`.
    known_fault = models.CharField(max_length=16, blank=True, db_default="")
    rejection = models.PositiveIntegerField(null=True)
    accepted_at = models.DateTimeField(null=True)
    sounding_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)
    sensed = models.FloatField(null=True)  # seconds of sound
    # What the station should be doing now. The link sends only these, and follows the others.
    current = models.BooleanField(db_default=False)
    through = models.BooleanField(db_default=False)  # it has been played through once
    called_off = models.CharField(max_length=6, blank=True, choices=CalledOff, db_default="")
    restarts = models.PositiveSmallIntegerField(db_default=0)  # after its relay was dropped

    # Its latest sending. Without a number the link has none, and neither sends nor follows it.
    number = models.BigIntegerField(null=True)
    resent_at = models.DateTimeField(null=True)  # when it was ordered, if that was not at firing
    since = models.DateTimeField(null=True)  # when the station accepted it
    once = models.BooleanField(db_default=False)  # it plays once, whatever the order says

    # The latest live warning of its incident here, while that has had no ending.
    standing = models.BooleanField(db_default=False)
    ending = models.CharField(max_length=12, blank=True, choices=Ending, db_default="")
    ending_number = models.BigIntegerField(null=True)  # the last command number when it ended

    class Meta:
        verbose_name_plural = "deliveries"
        constraints = [
            models.UniqueConstraint(fields=["order", "station"], name="one_delivery_per_station"),
            models.UniqueConstraint(
                fields=["station"], condition=Q(current=True), name="one_current_order"
            ),
        ]
        indexes = [
            models.Index(fields=["order"], condition=Q(standing=True), name="standing_warnings"),
            models.Index(fields=["order"], condition=Q(reason="stopping"), name="being_stopped"),
        ]

    def __str__(self) -> str:
        return f"#{self.order_id} {self.code}"

    @property
    def place(self) -> Town:
        return towns()[self.town]

    @property
    def kind(self) -> Kind:
        return Kind.parse(self.variant.partition("@")[0])

    @property
    def times(self) -> tuple[datetime | None, ...]:
        return self.accepted_at, self.sounding_at, self.ended_at

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def explanation(self) -> str:
        return explain(self.reason, self.rejection, self.cause)

    @property
    def text(self) -> str:
        return self.order.sound_in(self.variant.partition("@")[2]).text


class Sending(models.Model):
    """Records a delivery sent under a number other than its order's: after waiting, or again."""

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="sendings")
    number = models.BigIntegerField(db_index=True)

    def __str__(self) -> str:
        return f"{self.delivery_id} {self.number}"


class Stop(models.Model):
    """A stop is for one station. It is owed until the station's status shows it."""

    station = models.ForeignKey(Station, models.PROTECT, related_name="+")
    number = models.BigIntegerField()
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="stops")
    created_at = models.DateTimeField(db_index=True)
    owed = models.BooleanField(db_default=True)
    refused = models.BooleanField(db_default=False)
    # False for one sent to be safe, to a station that never confirmed the play, and for one that
    # was overtaken: the last resort's by a console's command, or a console's by its own renewal.
    awaited = models.BooleanField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["station"], condition=Q(owed=True), name="one_owed_stop"
            )
        ]

    def __str__(self) -> str:
        return f"{self.station_id} {self.number}"


class Call(models.Model):
    """Records a dispatcher's phone call to a station that did not sound by itself."""

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="calls")
    caller = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    outcome = models.CharField(max_length=10, choices=CallOutcome)
    person = models.CharField(max_length=100, blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.delivery_id} {self.outcome}"

    @property
    def settles(self) -> bool:
        """Says whether somebody was spoken to."""
        return self.outcome not in (CallOutcome.CALLING, CallOutcome.NO_ANSWER)


class Preset(models.Model):
    """Saves a signal and an area. It never saves a mode: that is chosen afresh each time."""

    name = models.CharField(max_length=60)
    area = models.CharField(max_length=8, blank=True)  # the jurisdiction whose consoles show it
    signal = models.CharField(max_length=20, choices=signal_choices)
    target = models.JSONField()
    words = models.JSONField(default=dict, blank=True)  # the console's text fields, by name

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["area", "name"], name="one_preset_per_name")]

    def __str__(self) -> str:
        return self.name


def town_list(codes: Iterable[str]) -> str:
    return "".join(f" {code}" for code in sorted(set(codes)))
