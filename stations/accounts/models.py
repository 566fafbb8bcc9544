import hashlib

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from stations.areas.places import area_label, towns
from stations.journal.events import Event


class AccountEvent(Event):
    ADDED = "account.added", gettext_noop("Account added")
    SIGNED_IN = "account.signed_in", gettext_noop("Signed in")
    TOKEN_ISSUED = "account.token_issued", gettext_noop("API token issued")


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
    def is_township(self) -> bool:
        return self.area in towns()

    @property
    def dispatches(self) -> bool:
        return self.role == Role.DISPATCHER

    @property
    def keeps_registry(self) -> bool:
        return self.role in (Role.MAINTAINER, Role.ADMIN)


class Token(models.Model):
    """Only its hash is stored. A token is long and random, so a fast hash is enough."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.digest[:8]

    @staticmethod
    def digest_of(secret: str) -> str:
        return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
