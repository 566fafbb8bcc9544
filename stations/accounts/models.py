import hashlib
import logging
import time
from typing import Any

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop
from django_otp.models import ThrottlingMixin
from django_otp.oath import TOTP

from stations.areas.places import area_label, towns
from stations.core.sealing import UnreadableKey, fingerprint, unseal
from stations.journal.events import Event

_logger = logging.getLogger(__name__)


class AccountEvent(Event):
    ADDED = "account.added", gettext_noop("Account added")
    CHANGED = "account.changed", gettext_noop("Account changed")
    NAMED = "account.named", gettext_noop("Name or rank changed")
    PASSWORD_SET = "account.password_set", gettext_noop("Password changed")
    ENROLLED = "account.enrolled", gettext_noop("Authenticator set up")
    UNENROLLED = "account.unenrolled", gettext_noop("Authenticator reset")
    TOKEN_REVOKED = "account.token_revoked", gettext_noop("API token revoked")
    SIGNED_IN = "account.signed_in", gettext_noop("Signed in")
    TOKEN_ISSUED = "account.token_issued", gettext_noop("API token issued")

    def details(self, data: dict[str, Any]) -> str:
        """Words the entry's facts. One that has changed reads as "Dispatcher → Auditor"."""
        worded = dict(data)
        for fact in ("role", "jurisdiction", "state"):
            if fact not in data:
                continue
            new = data[fact]
            old = worded.pop(f"old_{fact}", new)
            worded[fact] = _label_of(fact, new)
            if old != new:
                worded[fact] = f"{_label_of(fact, old)} → {worded[fact]}"
        return super().details(worded)


def _label_of(fact: str, value: str) -> str:
    """Returns a role, jurisdiction or state from the journal in the reader's language."""
    if fact == "jurisdiction":
        return area_label(value)
    words = {"active": _("Active"), "disabled": _("Disabled"), **dict(Role.choices)}
    return str(words[value])


class Role(models.TextChoices):
    DISPATCHER = "dispatcher", _("Dispatcher")
    MAINTAINER = "maintainer", _("Maintainer")
    AUDITOR = "auditor", _("Auditor")
    ADMIN = "admin", _("Administrator")


class User(AbstractBaseUser):
    username = models.CharField(
        _("Account"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    role = models.CharField(_("Role"), max_length=16, choices=Role)
    # The jurisdiction, as a prefix of township codes: empty for the nation.
    area = models.CharField(_("Jurisdiction"), max_length=8, blank=True)
    is_active = models.BooleanField(_("Active"), default=True)
    full_name = models.CharField(_("Full name"), max_length=60, blank=True, default="")
    rank = models.CharField(_("Rank or post"), max_length=30, blank=True, default="")
    # A session holds only for the generation in which it began, so counting up ends them all.
    session_generation = models.PositiveIntegerField(default=0)

    USERNAME_FIELD = "username"
    objects = BaseUserManager["User"]()

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(role__in=Role.values), name="known_role")
        ]

    def covers(self, area: str) -> bool:
        return area.startswith(self.area)

    @property
    def area_label(self) -> str:
        return area_label(self.area)

    @property
    def title(self) -> str:
        """Rank and name as they are now; empty without them."""
        return Naming(user=self, full_name=self.full_name, rank=self.rank).title

    @property
    def is_township(self) -> bool:
        return self.area in towns()

    @property
    def dispatches(self) -> bool:
        return self.role == Role.DISPATCHER

    @property
    def needs_second_factor(self) -> bool:
        """Those who can make sound, and those who can make their accounts."""
        return self.role != Role.AUDITOR and not settings.DEMO

    def get_session_auth_hash(self) -> str:
        """A session ends with a new role too: the old one may have needed no second factor.

        Generation 0 is left out, so that the sessions of a release without generations still hold.
        """
        signed = f"{self.password} {self.role}"
        if self.session_generation:
            signed += f" {self.session_generation}"
        return salted_hmac("alertnet.session", signed, algorithm="sha256").hexdigest()

    @property
    def keeps_registry(self) -> bool:
        return self.role in (Role.MAINTAINER, Role.ADMIN)


class Naming(models.Model):
    """An account's rank and name from one moment on. Never changed: old forms print from it."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    since = models.DateTimeField()
    full_name = models.CharField(max_length=60, blank=True)
    rank = models.CharField(max_length=30, blank=True)

    def __str__(self) -> str:
        return self.title

    @property
    def title(self) -> str:
        return f"{self.rank} {self.full_name or self.user}" if self.rank else self.full_name


class _Willing:
    """Where django-otp's throttle expects one of its devices below it."""

    def verify_is_allowed(self) -> tuple[bool, None]:
        return True, None


class _Factor(ThrottlingMixin, _Willing):  # type: ignore[misc]
    """Each wrong code in a row doubles the wait before the next is looked at."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")

    class Meta:
        abstract = True

    def get_throttle_factor(self) -> int:
        return 1

    def spend(self, code: str) -> bool:
        if not self.verify_is_allowed()[0]:
            return False
        taken = self._take(code)
        (self.throttle_reset if taken else self.throttle_increment)(commit=True)
        return taken

    def _take(self, code: str) -> bool:
        raise NotImplementedError


class Authenticator(_Factor):
    sealed_key = models.TextField()
    drift = models.SmallIntegerField(default=0)  # of its clock, in steps of 30 s
    last_t = models.BigIntegerField(default=-1)  # the step whose code was used last

    def _take(self, code: str) -> bool:
        try:
            totp = TOTP(unseal(self.sealed_key), drift=self.drift)
        except UnreadableKey:
            _logger.error("The authenticator of %s was stored under another secret key", self.user)
            return False
        totp.time = time.time()
        if not (code.isdecimal() and totp.verify(int(code), tolerance=1, min_t=self.last_t + 1)):
            return False
        self.last_t, self.drift = totp.t(), totp.drift
        return True


class RecoveryCodes(_Factor):
    fingerprints = models.JSONField()  # of those that have not been used

    def _take(self, code: str) -> bool:
        if (offered := fingerprint(code)) not in self.fingerprints:
            return False
        self.fingerprints.remove(offered)
        return True


class Token(models.Model):
    """Only its hash is stored. A token is long and random, so a fast hash is enough."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True)
    purpose = models.CharField(max_length=100, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)
    ends_at = models.DateTimeField(null=True)  # by expiry or revocation

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.digest[:8]

    @staticmethod
    def digest_of(secret: str) -> str:
        return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
