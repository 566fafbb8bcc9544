import secrets

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError

from stations.accounts.models import AccountEvent, Role, Token, User
from stations.journal import actions as journal
from stations.refusals import Invalid


def add_user(
    name: str, role: Role, area: str, password: str | None, *, actor: User | None = None
) -> User:
    """Without a password the account can only use API tokens."""
    user = User(username=name, role=role, area=area)
    user.set_password(password)
    try:
        if password is not None:
            validate_password(password, user)
        with journal.change():
            user.full_clean()
            user.save()
            journal.record(AccountEvent.ADDED, actor=actor, area=area, account=name, role=role)
    except ValidationError as error:
        raise Invalid("bad_account", " ".join(error.messages)) from error
    return user


def issue_token(user: User, *, actor: User | None = None) -> str:
    secret = f"an_{secrets.token_urlsafe(32)}"
    with journal.change():
        token = Token.objects.create(user=user, digest=Token.digest_of(secret))
        journal.record(
            AccountEvent.TOKEN_ISSUED, actor=actor, area=user.area, account=user, token=token
        )
    return secret


def note_sign_in(user: User) -> None:
    with journal.change():
        journal.record(AccountEvent.SIGNED_IN, actor=user, area=user.area)
