"""Without an `actor`, it is somebody at the server's command line."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from axes.utils import reset as reset_failed_sign_ins
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db.models import CharField, F
from django.utils import timezone
from django.utils.translation import gettext as _
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice

from stations.accounts.access import require_area, require_role
from stations.accounts.models import (
    AccountEvent,
    Authenticator,
    Naming,
    RecoveryCodes,
    Role,
    Token,
    User,
)
from stations.accounts.second_factors import take_over
from stations.accounts.selectors import is_enrolled
from stations.base.refusals import Forbidden, Invalid
from stations.core.sealing import fingerprint, seal
from stations.journal import actions as journal

RECOVERY_CODES = 10
LONGEST_TOKEN_DAYS = 3650


@contextmanager
def _validating() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise Invalid("bad_account", " ".join(error.messages)) from error


def _require_admin(actor: User | None, area: str) -> None:
    if actor:
        require_role(actor, Role.ADMIN)
        require_area(actor, area)


def _note(event: AccountEvent, user: User, actor: User | None, **data: Any) -> None:
    journal.record(event, actor=actor, area=user.area, account=user, **data)


def _require_distinct_name(name: str) -> None:
    """Refuses `D1` beside `d1`, which a reader of the journal would take for one person.

    This is no database constraint, because a release may have stored such a pair. The names are
    compared here because SQLite knows the case of ASCII letters only.
    """
    for taken in User.objects.values_list("username", flat=True):
        if taken.casefold() == name.casefold():
            told = _("The account “%s” exists. A new name must differ by more than its case.")
            raise Invalid("bad_account", told % taken)


def _lift_lock_out(user: User) -> None:
    """Forgets the account's wrong passwords, from every address, and its wrong codes."""
    reset_failed_sign_ins(username=user.username)
    for kind in (Authenticator, RecoveryCodes):
        for factor in kind.objects.filter(user=user):
            factor.throttle_reset()


def _end_sessions(user: User) -> None:
    """Ends the account's sessions for good, with their sockets and any sign-in that is halfway."""
    User.objects.filter(pk=user.pk).update(session_generation=F("session_generation") + 1)
    user.refresh_from_db(fields=["session_generation"])


def _state(user: User) -> str:
    return "active" if user.is_active else "disabled"


def add_user(
    name: str,
    role: Role,
    area: str,
    password: str | None,
    *,
    actor: User | None = None,
    full_name: str = "",
    rank: str = "",
) -> User:
    """Without a password the account can only use API tokens."""
    _require_admin(actor, area)
    user = User(username=name, role=role, area=area)
    with _validating():
        if password is not None:
            validate_password(password, User(username=name, full_name=full_name))
        user.set_password(password)
        with journal.change():
            user.full_clean()
            _require_distinct_name(user.username)
            user.save()
            _lift_lock_out(user)  # its owner may have tried the name before it existed
            _note(AccountEvent.ADDED, user, actor, role=role, jurisdiction=area)
            set_name(user, full_name, rank, actor=actor)
    return user


def set_name(user: User, full_name: str, rank: str, *, actor: User | None) -> None:
    """From now on. What the account did before keeps the rank and name that it had then."""
    _require_admin(actor, user.area)
    given = {"rank": " ".join(rank.split()), "full_name": " ".join(full_name.split())}
    for name, text in given.items():
        field = User._meta.get_field(name)
        assert isinstance(field, CharField)
        if len(text) > (field.max_length or 0) or not text.isprintable():
            told = _("%(field)s takes up to %(most)d printable characters.")
            raise Invalid(
                "bad_account", told % {"field": field.verbose_name, "most": field.max_length}
            )
    with journal.change():
        if User.objects.filter(pk=user.pk).exclude(**given).update(**given):
            Naming.objects.create(user=user, since=timezone.now(), **given)
            _note(AccountEvent.NAMED, user, actor, **given)
    user.rank, user.full_name = given.values()


def change_user(user: User, role: Role, area: str, active: bool, *, actor: User | None) -> None:
    """A new role ends the account's sessions. Disabling it also revokes its tokens.

    Enabling does the same, because an account that an earlier release disabled still has both.
    """
    with journal.change():
        old = User.objects.get(pk=user.pk)
        _require_admin(actor, old.area)
        _require_admin(actor, area)
        if user == actor:
            raise Forbidden("own_account", _("Another administrator must change your account."))
        user.role, user.area, user.is_active = role, area, active
        user.save(update_fields=["role", "area", "is_active"])
        _note(
            AccountEvent.CHANGED,
            user,
            actor,
            old_role=old.role,
            role=role,
            old_jurisdiction=old.area,
            jurisdiction=area,
            old_state=_state(old),
            state=_state(user),
        )
        if role != old.role or active != old.is_active:
            _end_sessions(user)
        if active != old.is_active:
            for token in user.tokens.all():
                revoke_token(token, actor=actor)


def set_password(user: User, password: str, *, actor: User | None) -> None:
    """The new password works at once, even if the account was locked out."""
    if user != actor:
        _require_admin(actor, user.area)
    with _validating():
        validate_password(password, user)
    user.set_password(password)
    with journal.change():
        user.save(update_fields=["password"])
        _lift_lock_out(user)
        _note(AccountEvent.PASSWORD_SET, user, actor)


def enrol(user: User, key: str, code: str) -> list[str] | None:
    """Recovery codes, to be shown once; or None if `code` does not come from `key`."""
    with journal.change():
        if is_enrolled(user):
            return None
        device = Authenticator(user=user, sealed_key=seal(bytes.fromhex(key)))
        if not device.spend(code):
            device.delete()
            return None
        codes = [secrets.token_hex(6) for _count in range(RECOVERY_CODES)]
        RecoveryCodes.objects.create(user=user, fingerprints=list(map(fingerprint, codes)))
        _note(AccountEvent.ENROLLED, user, user)
    return codes


def spend_code(user: User, code: str) -> bool:
    """Whether it is the authenticator's code or a recovery code. Each works once."""
    kind = Authenticator if len(code) == 6 else RecoveryCodes
    with journal.change():
        take_over(user=user)
        return any(factor.spend(code) for factor in kind.objects.filter(user=user))


def unenrol(user: User, *, actor: User | None) -> None:
    """Signs the account out everywhere. The next sign-in sets up a new authenticator."""
    _require_admin(actor, user.area)
    with journal.change():
        for kind in (Authenticator, RecoveryCodes, TOTPDevice, StaticDevice):
            kind.objects.filter(user=user).delete()
        _end_sessions(user)
        _note(AccountEvent.UNENROLLED, user, actor)


def issue_token(
    user: User, purpose: str = "", *, days: int | None = None, actor: User | None = None
) -> str:
    if days is not None and not 1 <= days <= LONGEST_TOKEN_DAYS:
        raise Invalid("bad_days", _("A token lasts from 1 to %d days.") % LONGEST_TOKEN_DAYS)
    secret = f"an_{secrets.token_urlsafe(32)}"
    ends_at = timezone.now() + timedelta(days=days) if days else None
    with journal.change():
        token = user.tokens.create(digest=Token.digest_of(secret), purpose=purpose, ends_at=ends_at)
        _note(AccountEvent.TOKEN_ISSUED, user, actor, token=token, purpose=purpose)
    return secret


def revoke_token(token: Token, *, actor: User | None) -> None:
    if token.user != actor:
        _require_admin(actor, token.user.area)
    with journal.change():
        if (
            Token.objects.filter(pk=token.pk)
            .exclude(ends_at__lte=timezone.now())
            .update(ends_at=timezone.now())
        ):
            _note(AccountEvent.TOKEN_REVOKED, token.user, actor, token=token)


def note_sign_in(user: User, address: str) -> None:
    with journal.change():
        journal.record(AccountEvent.SIGNED_IN, actor=user, area=user.area, address=address)
