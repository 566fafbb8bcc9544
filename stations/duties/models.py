from urllib.parse import quote

from django.db import models
from django.db.models import Q

from stations.accounts.models import User
from stations.areas import geocodes, villages
from stations.areas.codes import AreaCode
from stations.areas.places import area_label
from stations.core.sealing import UnreadableKey, unseal
from stations.outgoing.models import Message

RECEIVER = "{to}"  # the place of a contact's number in a gateway's address
TEST = "test"  # the `about` of a test message


def opened(sealed: str) -> str:
    """Returns nothing if the installation's secret has changed since it was sealed."""
    try:
        return unseal(sealed).decode()
    except UnreadableKey:
        return ""


def address_through(gateway_url: str, number: str) -> str:
    return gateway_url.replace(RECEIVER, quote(number, safe=""))


class Gateway(models.Model):
    """An account with a messenger or a text-message service, for an area and all within it."""

    name = models.CharField(max_length=60)
    area = models.CharField(max_length=8, blank=True)
    service = models.CharField(max_length=20)  # the scheme of its address, which is no secret
    sealed_url = models.TextField()

    class Meta:
        ordering = ["area", "name"]
        constraints = [models.UniqueConstraint(fields=["area", "name"], name="one_gateway")]

    def __str__(self) -> str:
        return self.name


class Contacts(models.QuerySet["Contact"]):
    def current(self) -> "Contacts":
        return self.filter(removed_at=None).select_related("gateway")


class Contact(models.Model):
    """A person's phone. Once removed, it keeps its name for the records and loses its address."""

    name = models.CharField(max_length=60)
    area = models.CharField(max_length=12, blank=True)  # down to a village
    step = models.PositiveSmallIntegerField()
    language = models.CharField(max_length=8)
    gateway = models.ForeignKey(Gateway, models.PROTECT, null=True, related_name="contacts")
    sealed_address = models.TextField()  # its number at the gateway, or else a whole Apprise URL
    added_at = models.DateTimeField()
    removed_at = models.DateTimeField(null=True)

    objects = Contacts.as_manager()

    class Meta:
        ordering = ["area", "step", "id"]

    def __str__(self) -> str:
        return self.name

    @property
    def url(self) -> str:
        """Never to be shown. It is empty if it cannot be unsealed."""
        own = opened(self.sealed_address)
        return address_through(opened(self.gateway.sealed_url), own) if self.gateway else own

    @property
    def route(self) -> str:
        """Says how it is reached, without giving anything away."""
        own = opened(self.sealed_address)
        if self.gateway:
            return f"{self.gateway} · …{own[-3:]}"
        return own.partition("://")[0].lower()

    @property
    def town(self) -> str:
        """Its area as the journal and the outbox keep it, which know no villages."""
        return AreaCode(self.area).town

    @property
    def area_label(self) -> str:
        if AreaCode(self.area).is_village and self.area in geocodes.villages():
            return villages.label(self.area)
        return area_label(self.town)


class Escalation(models.Model):
    """How far one urgent duty has come down its contacts. It ends when the duty does."""

    duty = models.CharField(max_length=120)
    kind = models.CharField(max_length=40)
    event = models.CharField(max_length=120)
    area = models.CharField(max_length=8, blank=True)
    is_drill = models.BooleanField()
    # The duty as it last was. A message's link and the journal need it without looking for it.
    words = models.JSONField()
    parts = models.JSONField()
    about = models.JSONField()

    raised_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True, db_index=True)
    # The step that was paged last in this round, and its area. Before the first, `step` is 0.
    step_area = models.CharField(max_length=8, blank=True)
    step = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField()  # of the next step
    # Since it was raised, grew or was acknowledged: all, and those in which a message got through.
    rounds = models.PositiveSmallIntegerField(default=0)
    unanswered_rounds = models.PositiveSmallIntegerField(default=0)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["duty"], condition=Q(ended_at=None), name="one_escalation"
            )
        ]

    def __str__(self) -> str:
        return self.duty


class Summons(models.Model):
    """One message to one contact, with the link by which it is answered."""

    contact = models.ForeignKey(Contact, models.PROTECT, related_name="summonses")
    about = models.CharField(max_length=60)  # TEST, or a kind of duty and whether it is a drill
    escalations = models.ManyToManyField(Escalation, related_name="summonses")
    message = models.OneToOneField(Message, models.PROTECT, related_name="+")
    parts = models.JSONField(default=list)  # of its duties, as they were when it was sent for them
    link_digest = models.CharField(max_length=64, unique=True)
    sent_at = models.DateTimeField(db_index=True)
    expires_at = models.DateTimeField()
    answered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "summonses"

    def __str__(self) -> str:
        return f"{self.contact_id} {self.about}"

    @property
    def is_test(self) -> bool:
        return self.about == TEST


class OpenScreen(models.Model):
    """A dispatcher's page that has lately said that it is open and connected."""

    id = models.CharField(max_length=40, primary_key=True)  # made up by the page
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    has_sound = models.BooleanField()
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.id


class PagerPulse(models.Model):
    """The one row that says when the pager last went through the urgent duties."""

    awake_since = models.DateTimeField()
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.seen_at)
