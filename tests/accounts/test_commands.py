"""Passwords that are typed at a terminal."""

import pytest
from django.core.management import call_command

from stations.accounts.models import User
from stations.base.refusals import Invalid

GOOD, MISTYPED = "a siren on the coast", "a siren on the caost"


@pytest.fixture
def typed(monkeypatch):
    lines = []
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda prompt: lines.pop(0))
    return lines


@pytest.mark.parametrize(
    "command", [("adduser", "night", "--role", "admin"), ("recover_account", "admin")]
)
def test_a_new_password_is_typed_twice(users, typed, command):
    before = list(User.objects.values_list("username", "password"))
    typed += [MISTYPED, GOOD]
    with pytest.raises(Invalid, match="differ"):
        call_command(*command)
    assert list(User.objects.values_list("username", "password")) == before
    typed += [GOOD, GOOD]
    call_command(*command)
    assert User.objects.get(username=command[1]).check_password(GOOD)
