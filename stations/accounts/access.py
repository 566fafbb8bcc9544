"""The checks of role and jurisdiction that every entry point goes through."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseNotAllowed
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _

from stations.accounts import pace, stale_pages
from stations.accounts.models import Role, User
from stations.areas.places import NATION, area_label
from stations.base.language import listing
from stations.base.refusals import Forbidden

View = Callable[..., HttpResponseBase]
EVERYONE = tuple(Role)
REGISTRARS = (Role.MAINTAINER, Role.ADMIN)


class Request(HttpRequest):
    """A request that has passed `page`, or the API's token check."""

    user: User


def require_role(user: User, *roles: Role) -> None:
    if not user.is_active or user.role not in roles:
        names = listing([str(role.label) for role in roles])
        raise Forbidden("wrong_role", _("This is only for: %(roles)s.") % {"roles": names})


def require_area(user: User, area: str) -> None:
    if not user.covers(area):
        raise Forbidden(
            "outside_jurisdiction",
            _("%(area)s is not within your jurisdiction, %(own)s.")
            % {"area": area_label(area), "own": user.area_label},
        )


def require_national_registrar(user: User) -> None:
    """For what every console shares: the population and the map's layers."""
    require_role(user, *REGISTRARS)
    require_area(user, NATION)


def acts_here(request: Request, *roles: Role) -> bool:
    """Whether a panel gets its buttons. The wall display has none, whoever is signed in."""
    return request.user.role in roles and "wall" not in request.GET


def page(*roles: Role, methods: str = "GET") -> Callable[[View], View]:
    """A view for signed-in accounts with one of `roles`. `methods` is like "GET POST"."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            if not isinstance(request.user, User):
                if "HX-Request" in request.headers:
                    return HttpResponse(status=401, headers={"HX-Refresh": "true"})
                return redirect_to_login(request.get_full_path())
            pace.admit(request, request.user)
            require_role(request.user, *roles)
            if request.method not in methods.split():
                return HttpResponseNotAllowed(methods.split())
            response = stale_pages.once(request, lambda: view(request, **arguments))
            add_never_cache_headers(response)
            return response

        guarded.__dict__.update(roles=roles, methods=methods.split())
        return guarded

    return decorate
