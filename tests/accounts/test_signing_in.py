import base64
import re
from datetime import timedelta

import pytest
from django.core.cache import cache
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp

from stations.accounts import actions, pace
from stations.accounts.models import Token, User
from tests.support.fleet import HUALIEN, PASSWORD


@pytest.fixture(autouse=True)
def passwords(users):
    cache.clear()
    for user in users.values():
        actions.set_password(user, PASSWORD, actor=None)


def with_password(name, password=PASSWORD, address="127.0.0.1"):
    client = Client(REMOTE_ADDR=address)
    client.answer = client.post("/sign-in/", {"username": name, "password": password}, follow=True)
    return client


def is_in(client):
    return client.get("/stations/").status_code == 200


def give(client, code):
    return client.post("/sign-in/code/", {"code": code})


def enrol(name):
    client = with_password(name)
    key = base64.b32decode(client.answer.context["secret"])
    code = f"{totp(key):06}"
    return client, key, code, give(client, code).context["codes"]


@pytest.mark.parametrize("name", ["dispatcher", "maintainer", "admin"])
def test_a_password_alone_does_not_let_in_those_who_can_make_sound(name):
    client = with_password(name)
    give(client, "nothing")
    assert not is_in(client)
    assert is_in(enrol(name)[0])


def test_an_auditor_and_the_demo_need_no_second_factor(settings):
    assert is_in(with_password("auditor"))
    settings.DEMO = True
    assert is_in(with_password("dispatcher"))


def test_each_code_works_once():
    _client, key, used, recovery = enrol("dispatcher")
    for code, works in [
        (f"{totp(key, drift=1):06}", True),
        (recovery[0].upper(), True),
        (used, False),
        (recovery[0], False),
    ]:
        client = with_password("dispatcher")
        assert "secret" not in client.answer.context
        give(client, code)
        assert is_in(client) is works


def test_a_stranger_locks_out_only_the_stranger():
    for _ in range(5):
        with_password("auditor", "guess", "127.0.0.9")
    assert with_password("auditor", address="127.0.0.9").answer.status_code == 429
    assert is_in(with_password("auditor"))


def test_a_new_role_ends_the_session_that_needed_no_second_factor(visit, users):
    auditor = with_password("auditor")
    visit("admin").post(f"/accounts/{users['auditor'].pk}/", {"role": "dispatcher", "active": "on"})
    assert User.objects.get(username="auditor").role == "dispatcher"
    assert not is_in(auditor)


def test_an_administrator_stays_within_the_jurisdiction_and_cannot_promote_itself(visit, users):
    User.objects.filter(username="admin").update(area=HUALIEN)
    admin, new = visit("admin"), {"name": "x", "role": "dispatcher", "password": PASSWORD}
    assert admin.post("/accounts/", new | {"area": ""}).status_code == 403
    assert admin.post("/accounts/", new | {"area": HUALIEN}).status_code == 302
    own = {"role": "dispatcher", "area": HUALIEN, "active": "on", "password": "another one"}
    assert admin.post(f"/accounts/{users['admin'].pk}/", own).status_code == 403
    assert User.objects.get(username="admin").check_password(PASSWORD)


def test_a_token_is_shown_once_and_ends_by_expiry_or_revocation(visit):
    client = visit("auditor")

    def issue():
        secret = re.search(r"an_[\w-]+", client.post("/me/", {"purpose": "報表", "days": 1}).text)[
            0
        ]
        assert secret not in client.get("/me/").text
        return lambda: (
            Client()
            .get("/api/v1/orders", headers={"Authorization": f"Bearer {secret}"})
            .status_code
        )

    expiring, revoked = issue(), issue()
    assert (expiring(), revoked()) == (200, 200)
    client.post(f"/tokens/{Token.objects.first().pk}/revoke/")
    Token.objects.filter(pk=Token.objects.last().pk).update(
        ends_at=timezone.now() - timedelta(seconds=1)
    )
    assert (expiring(), revoked()) == (401, 401)


def test_a_flood_is_held_back_but_never_a_fire_or_a_stop(api, visit, stations, monkeypatch):
    client, pages = api(), visit()
    order = client.arm()
    monkeypatch.setattr(pace, "BY_ACCOUNT", 0)
    assert client.request("GET", "/orders").status_code == pages.get("/orders/").status_code == 429
    assert client.fire(order) and client.stop(order)
    assert client.post("/stop-all").status_code == 200
    assert (
        pages.post("/console/stop-all/").status_code
        == pages.post(f"/orders/{order['id']}/stop/").status_code
        == 204
    )


def test_a_form_from_another_site_is_refused(users):
    client = Client(enforce_csrf_checks=True)
    client.force_login(users["dispatcher"])
    assert client.post("/console/stop-all/").status_code == 403
    assert client.post("/api/v1/stop-all").status_code == 401
    assert "default-src 'self'" in client.get("/console/")["Content-Security-Policy"]
