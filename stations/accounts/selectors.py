from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from stations.accounts.models import Authenticator, Token, User
from stations.base.refusals import NotFound


def user_named(name: str) -> User:
    if user := User.objects.filter(username=name, is_active=True).first():
        return user
    raise NotFound("unknown_account", _("There is no active account “%s”.") % name)


def is_enrolled(user: User) -> bool:
    return any(kind.objects.filter(user=user).exists() for kind in (Authenticator, TOTPDevice))


def valid_tokens() -> QuerySet[Token]:
    return Token.objects.filter(
        Q(ends_at=None) | Q(ends_at__gt=timezone.now()), user__is_active=True
    )


def token_owner(secret: str) -> User | None:
    token = valid_tokens().filter(digest=Token.digest_of(secret)).select_related("user").first()
    return token.user if token else None
