from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.base.language import Labelled
from stations.core.sealing import UnreadableKey, unseal
from stations.journal.events import Event

MAIL = "mail"  # the destination of every e-mail: they all go to one server


class MessageEvent(Event):
    SENT = "message.sent", gettext_noop("Message delivered")
    DELAYED = "message.delayed", gettext_noop("Message delayed")
    FAILED = "message.failed", gettext_noop("Message not delivered")
    RETRIED = "message.retried", gettext_noop("Message queued again")


class State(Labelled):
    WAITING = "waiting", gettext_noop("Waiting")
    SENT = "sent", gettext_noop("Delivered")
    FAILED = "failed", gettext_noop("Not delivered")
    WITHDRAWN = "withdrawn", gettext_noop("Withdrawn")


class Channel(Labelled):
    """`transports.TRANSPORTS` says how each is sent."""

    MAIL = "mail", gettext_noop("E-mail")
    WEBHOOK = "webhook", gettext_noop("Webhook")
    PHONE = "phone", gettext_noop("Phone or messenger")


class Message(models.Model):
    key = models.CharField(max_length=200, unique=True)
    channel = models.CharField(
        max_length=16, choices=Channel.choices, db_default=Channel.WEBHOOK.value
    )
    # A URL, or an e-mail address. To a phone, the address and the body are both sealed.
    address = models.TextField()
    # Messages to one destination go one after another: MAIL, a URL's host and port, or a person.
    destination = models.CharField(max_length=300)
    subject = models.TextField(blank=True)
    body = models.BinaryField()
    sealed_headers = models.TextField(blank=True)  # they may hold a receiver's token
    after = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")
    area = models.CharField(max_length=8, blank=True)
    order = models.BigIntegerField(null=True)

    state = models.CharField(max_length=16, choices=State.choices, default=State.WAITING.value)
    created_at = models.DateTimeField()
    due_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    attempts = models.PositiveIntegerField(default=0)
    # Of the latest attempt. `answer` is the start of the reply, or why there was none.
    tried_at = models.DateTimeField(null=True)
    status = models.PositiveSmallIntegerField(null=True)
    answer = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["state", "due_at"])]

    def __str__(self) -> str:
        return self.key

    @property
    def is_mail(self) -> bool:
        return self.channel == Channel.MAIL

    @property
    def receiver(self) -> str:
        """Fit to be shown: a webhook's path often is its password."""
        return self.address if self.is_mail else self.destination

    @property
    def has_met_trouble(self) -> bool:
        """Whether it has failed, for good or so far."""
        return self.state == State.FAILED or (self.state != State.SENT and self.attempts > 0)

    @property
    def outcome(self) -> str:
        retrying = self.state == State.WAITING and self.tried_at
        return _("Being retried") if retrying else State(self.state).label


class Receiver(models.Model):
    """Whoever is sent messages. Each kind has a table, since its ids are in its messages' keys."""

    removal: ClassVar[str]  # the name of the URL that removes one

    if TYPE_CHECKING:
        area: str | models.CharField[str, str]
        sealed_secret: models.TextField[str, str]

    class Meta:
        abstract = True

    @property
    def kind(self) -> str:
        return self._meta.label_lower.replace(".", "-")

    @property
    @abstractmethod
    def subjects(self) -> list[str]:
        """What it is sent, in words."""

    @property
    @abstractmethod
    def messages(self) -> models.QuerySet[Message]:
        """Oldest first."""

    @property
    def secret(self) -> str:
        """Empty if it has none, or the installation's own has changed since it was sealed."""
        try:
            return unseal(self.sealed_secret).decode()
        except UnreadableKey:
            return ""

    @property
    def has_lost_secret(self) -> bool:
        return bool(self.sealed_secret) and not self.secret
