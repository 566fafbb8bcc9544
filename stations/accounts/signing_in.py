"""Password, then second factor. There is no session until both have passed, so nothing is ever
asked in the middle of an order."""

import base64
import secrets
import time
import unicodedata
from typing import Any

import segno
from django.contrib import auth
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django_otp.plugins.otp_totp.models import TOTPDevice

from stations.accounts import actions, pace
from stations.accounts.models import User
from stations.accounts.selectors import is_enrolled
from stations.base.refusals import TooFast
from stations.core.sealing import seal, unseal

HALFWAY = "halfway"  # in the session: whose password was right
HALFWAY_SECONDS = 600
_NEW_CODES = "new_recovery_codes"  # in the session, sealed, until their owner has kept them
_NEW_CODES_SECONDS = 1800


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    redirect_authenticated_user = True

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(no_accounts=not User.objects.exists(), **context)

    def post(self, request: HttpRequest, *arguments: Any, **keywords: Any) -> HttpResponse:
        pace.admit(request, None)
        return super().post(request, *arguments, **keywords)

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        user = form.get_user()
        if not user.needs_second_factor:
            _admit(self.request, user)
            return redirect(self.get_success_url())
        self.request.session.cycle_key()
        self.request.session[HALFWAY] = {
            "user": user.pk,
            "seal": user.get_session_auth_hash(),
            "until": time.time() + HALFWAY_SECONDS,
            "next": self.get_success_url(),
            "sealed_key": seal(secrets.token_bytes(20)),  # in case it has no authenticator yet
        }
        return redirect("second-factor")


@never_cache
def second_factor(request: HttpRequest) -> HttpResponse:
    if _has_new_codes(request):
        return _recovery_codes(request)
    halfway = request.session.get(HALFWAY) or {"user": None, "until": 0}
    user = User.objects.filter(pk=halfway["user"], is_active=True).first()
    if (
        not user
        or "sealed_key" not in halfway
        or time.time() > halfway["until"]
        or halfway["seal"] != user.get_session_auth_hash()
    ):
        return redirect("sign-in")
    enrolled, key = is_enrolled(user), unseal(halfway["sealed_key"])
    if request.method == "POST":
        pace.admit(request, None)
        code = "".join(unicodedata.normalize("NFKC", request.POST.get("code", "")).lower().split())
        if enrolled and actions.spend_code(user, code):
            _admit(request, user)
            return redirect(halfway["next"])
        if not enrolled and (codes := actions.enrol(user, key.hex(), code)):
            _admit(request, user)
            request.session[_NEW_CODES] = {
                "sealed_codes": seal(" ".join(codes).encode()),
                "until": time.time() + _NEW_CODES_SECONDS,
                "next": halfway["next"],
            }
            return _recovery_codes(request)
    context: dict[str, Any] = {"wrong": request.method == "POST"}
    if not enrolled:
        url = TOTPDevice(user=user, key=key.hex()).config_url
        context["picture"] = segno.make(url).svg_data_uri(scale=4, light="#fff")
        context["secret"] = base64.b32encode(key).decode()
    return render(request, "accounts/second_factor.html", context)


def _has_new_codes(request: HttpRequest) -> bool:
    """Says whether somebody who is signed in has recovery codes that are still to be kept."""
    if not request.user.is_authenticated or _NEW_CODES not in request.session:
        return False
    if time.time() > request.session[_NEW_CODES]["until"]:
        del request.session[_NEW_CODES]
        return False
    return True


def _recovery_codes(request: HttpRequest) -> HttpResponse:
    """Shows the new codes until they are kept, so that a reload or another language loses none."""
    new = request.session[_NEW_CODES]
    if "kept" in request.POST:
        del request.session[_NEW_CODES]
        return redirect(new["next"])
    codes = unseal(new["sealed_codes"]).decode().split()
    return render(request, "accounts/recovery.html", {"codes": codes})


def _admit(request: HttpRequest, user: User) -> None:
    request.session.pop(HALFWAY, None)
    auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
    actions.note_sign_in(user, request.META.get("REMOTE_ADDR", ""))


def locked_out(request: HttpRequest, *arguments: Any) -> HttpResponse:
    message = _(
        "Too many wrong passwords for this account from this computer. "
        "Wait 15 minutes, or use another computer."
    )
    return render(request, "refusal.html", {"refusal": TooFast("locked", message)}, status=429)
