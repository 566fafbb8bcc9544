"""Every way to set a password checks it, journals it and lifts a lock-out."""

import io
from contextlib import suppress

import pytest
from django.core.management import call_command
from django.utils import timezone

from stations.accounts import actions
from stations.accounts.models import Authenticator, RecoveryCodes, User
from stations.base.refusals import Invalid
from stations.journal.models import Entry
from tests.accounts.test_signing_in import (  # noqa: F401
    enrol,
    give,
    is_in,
    passwords,
    with_password,
)
from tests.support.fleet import PASSWORD

NAME, FULL_NAME, GOOD = "night-auditor", "Wang Daming", "a siren on the coast"


@pytest.fixture(
    params=["own page", "account", "new account", "adduser", "recover_account", "changepassword"]
)
def set_password(request, visit, users, monkeypatch):
    """Each way to give NAME a password."""
    way, form = request.param, {"role": "auditor", "active": "on", "full_name": FULL_NAME}
    if way not in ("new account", "adduser"):
        users[NAME] = actions.add_user(NAME, "auditor", "", PASSWORD, full_name=FULL_NAME)

    def set_password(password):
        monkeypatch.setattr("sys.stdin", io.StringIO(password))
        monkeypatch.setattr("getpass.getpass", lambda prompt: password)
        if way == "own page":
            visit(NAME).post("/me/", {"current": PASSWORD, "new": password})
        elif way == "account":
            visit("admin").post(f"/accounts/{users[NAME].pk}/", form | {"password": password})
        elif way == "new account":
            visit("admin").post("/accounts/", form | {"name": NAME, "password": password})
        else:
            options = {
                "adduser": ["--role", "auditor", "--name", FULL_NAME, "--password-stdin"],
                "recover_account": ["--password-stdin"],
                "changepassword": [],
            }
            with suppress(Invalid):
                call_command(way, NAME, *options[way])

    return set_password


def lock_out(name):
    for _ in range(5):
        with_password(name, "guess")
    assert is_locked_out(name)


def is_locked_out(name):
    return with_password(name).answer.status_code == 429


def test_a_new_password_lifts_that_accounts_lock_out(set_password):
    lock_out(NAME)
    lock_out("auditor")
    entries = Entry.objects.filter(kind__in=["account.added", "account.password_set"])
    before = entries.count()
    set_password(GOOD)
    assert is_in(with_password(NAME, GOOD))
    assert is_locked_out("auditor")
    assert entries.count() == before + 1


def test_a_weak_password_is_refused_and_lifts_nothing(set_password):
    lock_out(NAME)
    for weak in ("12345678", "830571946205", "password1", "k7#pq", "night-auditor1", "wangdaming"):
        set_password(weak)
        assert not [user for user in User.objects.all() if user.check_password(weak)], weak
    assert is_locked_out(NAME)


def test_a_password_is_compared_with_the_name_that_is_saved_with_it(visit, users):
    form = {"role": "auditor", "active": "on", "full_name": FULL_NAME, "password": "wangdaming"}
    assert "too similar" in visit("admin").post(f"/accounts/{users['auditor'].pk}/", form).text
    assert User.objects.get(username="auditor").full_name == ""


def test_a_new_password_ends_the_wait_after_wrong_codes(users):
    recovery = enrol("dispatcher")[3]
    for kind in (Authenticator, RecoveryCodes):
        kind.objects.update(
            throttling_failure_count=15, throttling_failure_timestamp=timezone.now()
        )
    actions.set_password(users["dispatcher"], GOOD, actor=users["admin"])
    client = with_password("dispatcher", GOOD)
    give(client, recovery[0])
    assert is_in(client) and Authenticator.objects.get().verify_is_allowed()[0]


@pytest.mark.parametrize(("first", "second"), [("d1", "D1"), ("d1", "Ｄ１"), ("Émile", "émile")])
def test_a_name_that_differs_only_in_case_is_refused(visit, first, second):
    actions.add_user(first, "auditor", "", None)
    form = {"name": second, "role": "auditor", "password": GOOD}
    assert f"“{first}”" in visit("admin").post("/accounts/", form).text
    with pytest.raises(Invalid):
        call_command("adduser", second, "--role", "auditor")


def test_a_stored_pair_of_such_names_keeps_working(visit):
    for name in ("d1", "D1"):
        user = User.objects.create(username=name, role="dispatcher")
        form = {"role": "auditor", "active": "on", "password": f"{GOOD} {name}"}
        assert visit("admin").post(f"/accounts/{user.pk}/", form).status_code == 302
    for name in ("d1", "D1"):
        assert with_password(name, f"{GOOD} {name}").get("/me/").context["user"].username == name
