import hashlib
from datetime import timedelta
from functools import cache

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from pydantic import TypeAdapter

from stations.accounts.models import User
from stations.areas.codes import AreaCode
from stations.areas.places import NATION
from stations.areas.zones import Zone
from stations.base.language import listing
from stations.base.refusals import Invalid, Refusal
from stations.bulletins._wording import feed_cause
from stations.bulletins.reports import Report
from stations.bulletins.states import ORAL, Channel, Means, NoticeStage
from stations.dispatch.models import Order
from stations.outgoing.addresses import destination_of
from stations.outgoing.models import Message, Receiver

CLOCKS_DIFFER = timedelta(minutes=10)  # a sender's and ours, when both are merely inexact


@cache
def report_format() -> TypeAdapter[Report]:
    return TypeAdapter(Report)


class Document(models.Model):
    """Bytes exactly as they came: a bulletin, or a notice's written follow-up."""

    digest = models.CharField(max_length=64, primary_key=True)  # SHA-256, also in the journal
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.digest

    @classmethod
    def keep(cls, content: bytes) -> str:
        digest = hashlib.sha256(content).hexdigest()
        if not cls.objects.filter(pk=digest).exists():
            cls.objects.create(digest=digest, content=content)
        return digest


class Bulletin(models.Model):
    """One report. It counts within the jurisdiction of whoever entered it."""

    area = models.CharField(max_length=8, blank=True)
    series = models.BigIntegerField(db_index=True)  # shared by the reports of one event
    fingerprint = models.CharField(max_length=64)  # of what it says, not of how it was saved
    reading = models.JSONField()
    original = models.ForeignKey(Document, models.PROTECT, related_name="+")
    channel = models.CharField(max_length=10, choices=Channel.choices)
    received_at = models.DateTimeField()
    received_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    # The same report as it came first, from another source.
    copy_of = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    called_for = models.JSONField(default=list)  # zones whose call is in the journal

    # Of the reading, to find and order bulletins without it.
    sent = models.DateTimeField()
    expires = models.DateTimeField(db_index=True)
    number = models.PositiveIntegerField(null=True)
    revises = models.BooleanField()
    lifts = models.BooleanField()
    about_the_sea = models.BooleanField()

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["fingerprint", "area"], name="one_copy_of_a_bulletin")
        ]

    def __str__(self) -> str:
        return f"#{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("bulletin", args=[self.pk])

    @classmethod
    def counting_in(cls, area: str) -> "models.QuerySet[Bulletin]":
        return cls.objects.filter(area__in=cls.areas_over(area))

    @staticmethod
    def areas_over(area: str) -> set[str]:
        """What a county enters changes nothing outside that county."""
        return {NATION, AreaCode(area).county, area}

    @property
    def file_name(self) -> str:
        start = bytes(self.original.content[:1000])
        is_xml = b"<" in start.partition(b"{")[0]
        return f"bulletin-{self.pk}.{'xml' if is_xml else 'json'}"

    @property
    def is_dated_ahead(self) -> bool:
        return self.sent > self.received_at + CLOCKS_DIFFER

    @cached_property
    def report(self) -> Report:
        return report_format().validate_python(self.reading)


class SeriesName(models.Model):
    """A name by which later reports, or late ones, find their event."""

    digest = models.CharField(max_length=64, primary_key=True)
    series = models.BigIntegerField(db_index=True)

    def __str__(self) -> str:
        return self.digest


class Decision(models.Model):
    """What a dispatcher did about a bulletin: armed an order, or declined with a reason."""

    bulletin = models.ForeignKey(Bulletin, models.PROTECT, related_name="decisions")
    area = models.CharField(max_length=8, blank=True)
    zones = models.JSONField(default=list)
    order = models.OneToOneField(Order, models.PROTECT, null=True, related_name="+")
    reason = models.CharField(max_length=300, blank=True)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(order__isnull=False) | ~Q(reason=""), name="an_order_or_a_reason"
            )
        ]

    def __str__(self) -> str:
        return f"#{self.bulletin_id} {self.order_id or self.reason}"

    @property
    def zone_labels(self) -> str:
        return listing([Zone(zone).label for zone in self.zones])


class Notice(models.Model):
    """One step of the notification chain: who, when and how."""

    bulletin = models.ForeignKey(Bulletin, models.PROTECT, related_name="notices")
    step = models.CharField(max_length=20, choices=NoticeStage.choices)
    county = models.CharField(max_length=5, blank=True)  # empty between national offices
    at = models.DateTimeField()
    means = models.CharField(max_length=10, choices=Means.choices)
    person = models.CharField(max_length=150, blank=True)
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    acknowledged_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    acknowledged_at = models.DateTimeField(null=True)
    follow_up = models.ForeignKey(Document, models.PROTECT, null=True, related_name="+")
    follow_up_name = models.CharField(max_length=255, blank=True)
    followed_up_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"#{self.bulletin_id} {self.step} {self.county}"

    @property
    def awaits_writing(self) -> bool:
        return self.means in ORAL and self.follow_up_id is None


class FeedState(models.Model):
    """How one polled feed is doing. Its id is its place in the setting, from 1."""

    source = models.CharField(max_length=64, blank=True)  # SHA-256: its address holds a key
    due_at = models.DateTimeField()
    heard_at = models.DateTimeField()  # the last good answer; at first, when polling began
    answered = models.BooleanField(default=True)  # ever, at this address
    failures = models.PositiveIntegerField(default=0)  # in a row
    problem = models.TextField(blank=True)
    quiet = models.BooleanField(default=False)  # as journalled
    taken = models.JSONField(default=list)  # keys of its present entries that are taken in
    retries = models.JSONField(default=dict)  # and of those that have failed, with when to ask
    held = models.JSONField(default=dict)  # hosts that want to be left alone, with until when
    reported = models.JSONField(default=list)  # what is wrong in the feed itself, and was shown
    missed = models.JSONField(default=list)  # failures, until mended or acknowledged
    # For `problem` and each of `missed`: the refusal's code and message, to translate it by.
    refusals = models.JSONField(default=dict)
    acknowledged_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        constraints = [models.CheckConstraint(condition=Q(id__gte=1), name="feeds_count_from_1")]

    def __str__(self) -> str:
        return self.problem or str(self.heard_at)

    @property
    def row(self) -> "models.QuerySet[FeedState]":
        """For writing single columns: the poller and a dispatcher each have their own."""
        return FeedState.objects.filter(pk=self.pk)

    @property
    def address(self) -> str:
        return str(settings.BULLETIN_FEED.split()[self.pk - 1])

    @property
    def host(self) -> str:
        """Fit to be shown."""
        try:
            return destination_of(self.address)
        except Invalid:
            return "?"

    @property
    def problem_in_words(self) -> str:
        return self._in_words(self.problem)

    @property
    def missed_in_words(self) -> list[str]:
        return list(map(self._in_words, self.missed))

    def _in_words(self, stored: str) -> str:
        code, message = self.refusals.get(stored, ("", ""))
        return feed_cause(stored, code, message)

    def note_refusal(self, shown: str, refusal: Refusal) -> None:
        """Keeps what is behind this text, and forgets what is no longer shown."""
        now = self.row.get()
        kept = {
            text: own for text, own in now.refusals.items() if text in (now.problem, *now.missed)
        }
        self.row.update(refusals=kept | {shown: (refusal.code, refusal.message)})

    @property
    def is_quiet(self) -> bool:
        """By the clock, so that it shows even when the poller itself is dead."""
        return timezone.now() > self.heard_at + timedelta(seconds=settings.BULLETIN_QUIET_SECONDS)


class Publication(models.Model):
    """A live order, or a written ending, as a CAP alert. Once written it never changes."""

    order = models.OneToOneField(Order, models.PROTECT, null=True, related_name="publication")
    entry = models.BigIntegerField(null=True, unique=True)  # the journal's, of a written ending
    identifier = models.CharField(max_length=100, unique=True)
    sender = models.TextField()
    sent = models.DateTimeField(db_index=True)
    incident = models.BigIntegerField(db_index=True)  # shared with the alerts that it refers to
    title = models.TextField()
    xml = models.BinaryField()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.identifier

    def get_absolute_url(self) -> str:
        return reverse("cap-alert", args=[self.identifier])


class Webhook(Receiver):
    removal = "remove-cap-webhook"
    area = NATION

    name = models.CharField(max_length=100, unique=True)
    url = models.TextField()
    sealed_secret = models.TextField()
    added_at = models.DateTimeField()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def subjects(self) -> list[str]:
        return [_("Live orders out, as CAP")]

    @property
    def key_prefix(self) -> str:
        return f"cap:{self.pk}:"

    @property
    def messages(self) -> models.QuerySet[Message]:
        return Message.objects.filter(key__startswith=self.key_prefix).order_by("id")

    @property
    def host(self) -> str:
        """Fit to be shown: a webhook's path often is its password."""
        return destination_of(self.url)
