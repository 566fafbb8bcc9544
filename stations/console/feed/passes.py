"""Who may hold a socket open, checked when it connects and for as long as it lasts."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib import import_module
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth import get_user
from django.contrib.sessions.models import Session
from django.http import HttpRequest
from django.utils import timezone

from stations.accounts.models import Token, User
from stations.accounts.selectors import token_owner, valid_tokens


@dataclass(frozen=True)
class Pass:
    user: int
    area: str
    seal: str  # changes whenever the account's sessions end
    session: str = ""
    token: str = ""


def admit(headers: Mapping[str, str], cookies: Mapping[str, str]) -> Pass | None:
    scheme, _, secret = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        owner = token_owner(secret)
        digest = Token.digest_of(secret)
        return (
            Pass(owner.pk, owner.area, owner.get_session_auth_hash(), token=digest)
            if owner
            else None
        )
    # A browser sends our cookie from any site's page, but it says which.
    if "origin" in headers and urlsplit(headers["origin"]).netloc != headers.get("host"):
        return None
    request, key = HttpRequest(), cookies.get(settings.SESSION_COOKIE_NAME)
    request.session = import_module(settings.SESSION_ENGINE).SessionStore(key)
    user = get_user(request)
    return (
        Pass(user.pk, user.area, user.get_session_auth_hash(), key or "")
        if isinstance(user, User)
        else None
    )


def lapsed(passes: Collection[Pass]) -> set[Pass]:
    users = User.objects.filter(pk__in={p.user for p in passes}, is_active=True)
    sessions = Session.objects.filter(
        pk__in={p.session for p in passes}, expire_date__gt=timezone.now()
    )
    tokens = valid_tokens().filter(digest__in={p.token for p in passes})
    accounts = {(user.pk, user.area, user.get_session_auth_hash()) for user in users}
    keys = {*sessions.values_list("pk", flat=True), *tokens.values_list("digest", flat=True)}
    return {
        p
        for p in passes
        if (p.user, p.area, p.seal) not in accounts or (p.session or p.token) not in keys
    }
