from urllib.parse import urlsplit

from django.contrib import auth
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from alertnet.demo.rehearsal import actions
from stations.accounts.access import Request, page
from stations.accounts.actions import note_sign_in
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict
from stations.core.web import done, go_to

_acting = page(Role.DISPATCHER, methods="POST")


@page(Role.DISPATCHER)
def line(request: Request) -> HttpResponse:
    actions.require_player(request.user)
    return render(request, "_rehearsal.html", {"inside": True})


@_acting
def start(request: Request) -> HttpResponse:
    actions.start(actor=request.user)
    is_there = urlsplit(request.headers.get("HX-Current-URL", "")).path == reverse("console")
    return done() if is_there else go_to(request, "console")


@_acting
def end(request: Request) -> HttpResponse:
    actions.end(actor=request.user)
    return done(_("The rehearsal was ended."))


@_acting
def switch(request: Request) -> HttpResponse:
    """Becomes the other national dispatcher. Both have the one password that the demo printed."""
    actions.require_player(request.user)
    players = User.objects.filter(
        username__in=actions.COLLEAGUES, role=Role.DISPATCHER, area="", is_active=True
    )
    other = players.filter(username=request.POST.get("to", "")).first()
    if other is None:
        raise Conflict("not_a_player", _("That account is not one of the demo's two dispatchers."))
    # Not `auth.login`, which changes the session's key: the answer to a panel's request that is
    # still on its way with the old key would delete the new cookie.
    request.session[auth.SESSION_KEY] = str(other.pk)
    request.session[auth.HASH_SESSION_KEY] = other.get_session_auth_hash()
    note_sign_in(other, request.META.get("REMOTE_ADDR", ""))
    return go_to(request, "console")
