"""The recovery codes stay on their page until their owner has kept them, and no longer."""

import time

from django.urls import reverse

from stations.accounts import actions
from tests.accounts.test_signing_in import enrol, passwords  # noqa: F401

PAGE = "/sign-in/code/"


def test_switching_language_does_not_lose_them():
    client, _key, _code, codes = enrol("dispatcher")
    for language, words in (("en", "I have kept them"), ("zh-hant", "復原碼")):
        page = client.post(
            reverse("set_language"), {"language": language, "next": PAGE}, follow=True
        )
        assert words in page.text and all(code in page.text for code in codes)
        assert "no-store" in page["Cache-Control"]


def test_they_are_not_shown_again_once_kept():
    client, _key, _code, codes = enrol("dispatcher")
    assert client.post(PAGE, {"kept": "yes"})["Location"] == "/"
    assert codes[0] not in client.get(PAGE, follow=True).text


def test_they_do_not_wait_at_an_unattended_console(monkeypatch):
    client, _key, _code, codes = enrol("dispatcher")
    later = time.time() + 31 * 60
    monkeypatch.setattr(time, "time", lambda: later)
    assert codes[0] not in client.get(PAGE, follow=True).text


def test_an_ended_session_does_not_show_them(users):
    client, _key, _code, codes = enrol("dispatcher")
    actions.change_user(users["dispatcher"], "dispatcher", "", False, actor=None)
    assert codes[0] not in client.get(PAGE, follow=True).text
