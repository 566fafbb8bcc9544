"""Every route, with every role, with nobody, and with an outside jurisdiction."""

import json
from importlib import import_module
from pathlib import Path

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve

from stations.accounts.actions import add_user, issue_token
from stations.accounts.models import Role
from stations.journal.selectors import last_id
from tests.support.fleet import TAIPEI
from tests.support.route import PUBLIC

PACKAGES = sorted(path.parent.name for path in Path(__file__).parent.glob("*/routes.py"))
NOT_OURS = {"api/v1/"}  # django-ninja's placeholder, which only answers 404


def routes_of(package, users):
    """Makes whatever the routes name, in Hualien, and lists them."""
    return import_module(f"tests.{package}.routes").routes(users)


def all_patterns(resolver, prefix=""):
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            yield from all_patterns(entry, prefix + str(entry.pattern))
        else:
            yield prefix + str(entry.pattern)


def attempt(route, user):
    """The answer, and whether it changed anything. The change is undone."""
    with transaction.atomic():
        client, body = Client(), route.body
        if route.path.startswith("/api/"):
            headers = {"Authorization": f"Bearer {issue_token(user)}"} if user else {}
            content = body if isinstance(body, bytes) else json.dumps(body or {})
            before = last_id()
            response = client.generic(
                route.method, route.path, content, "application/json", headers=headers
            )
        else:
            if user:
                client.force_login(user)
            before = last_id()
            if isinstance(body, bytes):
                response = client.generic(route.method, route.path, body)
            else:
                response = getattr(client, route.method.lower())(route.path, body)
        changed = last_id() != before
        transaction.set_rollback(True)
    return response, changed


def test_no_route_is_left_out(users, stations):
    listed = {
        resolve(route.path.partition("?")[0]).route
        for package in PACKAGES
        for route in routes_of(package, users)
    }
    assert set(all_patterns(get_resolver())) - NOT_OURS - listed == set()


@pytest.mark.parametrize("package", PACKAGES)
def test_each_route_admits_its_roles_and_nobody_else(package, users, stations):
    outsiders = {role: add_user(f"taipei-{role}", role, TAIPEI, None) for role in Role}
    for route in routes_of(package, users):
        response, changed = attempt(route, None)
        asked_to_sign_in = response.status_code == 401 or "/sign-in/?" in response.get(
            "Location", ""
        )
        assert asked_to_sign_in == (route.roles != PUBLIC), (route, response)
        assert route.roles == PUBLIC or not changed, route
        for role in Role if route.roles != PUBLIC else ():
            response, changed = attempt(route, users[role])
            if role in route.roles.split():
                assert response.status_code < 400 or response.status_code in (409, 422), (
                    route,
                    role,
                )
            else:
                assert (response.status_code, changed) == (403, False), (route, role)
            response, changed = attempt(route, outsiders[role])
            if route.local:
                assert response.status_code in (403, 404) and not changed, (route, role)
            elif not response.streaming:
                assert "花蓮港".encode() not in response.content, (route, role)
