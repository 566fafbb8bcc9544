from functools import partial

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters

from stations.accounts import actions
from stations.accounts.access import EVERYONE, Request, page, require_area
from stations.accounts.forms import AccountForm, NameForm, PasswordForm, TokenForm
from stations.accounts.models import AccountEvent, Role, Token, User
from stations.accounts.selectors import valid_tokens
from stations.accounts.stale_pages import editing, of_kind, require_unchanged
from stations.base.refusals import Invalid
from stations.core.web import done, go_to


@page(*EVERYONE, methods="POST")
def keep_watch(request: Request) -> HttpResponse:
    """An open console calls this, so that nobody is signed out while on watch."""
    request.session.modified = True
    return HttpResponse(status=204)


def _changes_to(account: User) -> Q:
    return of_kind([AccountEvent.CHANGED, AccountEvent.NAMED], account=account.username)


@sensitive_post_parameters("current", "new")
@page(*EVERYONE, methods="GET POST")
def own_account(request: Request) -> HttpResponse:
    user, secret = request.user, ""
    password = PasswordForm(request.POST if "new" in request.POST else None)
    token = TokenForm(request.POST if "purpose" in request.POST else None)
    if password.is_valid():
        try:
            if not user.check_password(password.cleaned_data["current"]):
                raise Invalid("wrong_password", _("The current password is wrong."))
            actions.set_password(user, password.cleaned_data["new"], actor=user)
            update_session_auth_hash(request, user)
            messages.success(request, _("Password changed"))
            return redirect("own-account")
        except Invalid as refusal:
            password.add_error(None, refusal.message)
    if token.is_valid():
        secret, token = actions.issue_token(user, **token.cleaned_data, actor=user), TokenForm()
    make_form = partial(NameForm, initial=vars(user))
    is_naming = "full_name" in request.POST
    naming = editing(request, make_form, _changes_to(user)) if is_naming else make_form(None)
    if naming.is_valid():
        actions.set_name(user, **naming.cleaned_data, actor=user)
        return redirect("own-account")
    context = {"password": password, "token": token, "secret": secret, "naming": naming}
    return render(
        request, "accounts/own.html", context | {"tokens": valid_tokens().filter(user=user)}
    )


@sensitive_post_parameters("password")
@page(Role.ADMIN, methods="GET POST")
def accounts(request: Request) -> HttpResponse:
    form = AccountForm(request.POST or None, admin=request.user)
    if form.is_valid():
        try:
            actions.add_user(**form.cleaned_data, actor=request.user)
            return redirect("accounts")
        except Invalid as refusal:
            form.add_error(None, refusal.message)
    listed = User.objects.filter(area__startswith=request.user.area).order_by("area", "username")
    return render(request, "accounts/list.html", {"form": form, "accounts": listed})


def _account(request: Request, id: int) -> User:
    found = get_object_or_404(User, pk=id)
    require_area(request.user, found.area)
    return found


@sensitive_post_parameters("password")
@page(Role.ADMIN, methods="GET POST")
def account(request: Request, id: int) -> HttpResponse:
    shown, admin = _account(request, id), request.user
    make_form = partial(AccountForm, admin=admin, account=shown)
    form = editing(request, make_form, _changes_to(shown))
    if form.is_valid():
        data = form.cleaned_data
        try:
            with transaction.atomic():
                actions.change_user(shown, data["role"], data["area"], data["active"], actor=admin)
                if "full_name" in request.POST:
                    actions.set_name(shown, data["full_name"], data["rank"], actor=admin)
                if data["password"]:  # last, because it must not resemble the new name
                    actions.set_password(shown, data["password"], actor=admin)
            return redirect("accounts")
        except Invalid as refusal:
            form.add_error(None, refusal.message)
            shown.refresh_from_db()  # nothing was saved
    context = {"account": shown, "form": form, "tokens": valid_tokens().filter(user=shown)}
    return render(request, "accounts/account.html", context)


@page(Role.ADMIN, methods="POST")
def unenrol(request: Request, id: int) -> HttpResponse:
    shown = _account(request, id)
    require_unchanged(request, of_kind([AccountEvent.ENROLLED], account=shown.username))
    actions.unenrol(shown, actor=request.user)
    if id == request.user.pk:
        return go_to(request, "sign-in")
    return done(_("The account is signed out. Its next sign-in sets up a new authenticator."))


@page(*EVERYONE, methods="POST")
def revoke_token(request: Request, id: int) -> HttpResponse:
    token = get_object_or_404(Token, pk=id)
    actions.revoke_token(token, actor=request.user)
    if token.user == request.user:
        return go_to(request, "own-account")
    return go_to(request, "account", id=token.user_id)
