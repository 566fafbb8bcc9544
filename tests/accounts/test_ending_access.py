"""What an administrator takes away stays away, and the journal says what it was."""

import pytest
from django.conf import settings
from django.core.management import call_command
from django.utils import translation
from django.utils.crypto import salted_hmac

from stations.accounts import actions
from stations.accounts.models import AccountEvent, User
from stations.accounts.selectors import token_owner
from stations.base.refusals import Forbidden
from stations.console.feed import passes
from stations.journal.models import Entry
from tests.accounts.test_signing_in import enrol, is_in, passwords, with_password  # noqa: F401
from tests.support.fleet import HUALIEN, TAIPEI


@pytest.fixture
def save(visit, users):
    """Saves the form of the account `hualien`, with these fields changed."""

    def save(**changes):
        form = {"role": "dispatcher", "area": HUALIEN, "active": "on"} | changes
        assert visit("admin").post(f"/accounts/{users['hualien'].pk}/", form).status_code == 302

    return save


@pytest.fixture(params=["disabled", "another role", "reset", "recovered"])
def end_sessions(request, save, visit, users):
    """Each way to end the sessions of `hualien`. The account is left able to sign in."""

    def end_sessions():
        if request.param == "reset":
            visit("admin").post(f"/accounts/{users['hualien'].pk}/unenrol/")
        elif request.param == "recovered":
            call_command("recover_account", "hualien")
        else:
            save(**{"active": ""} if request.param == "disabled" else {"role": "auditor"})
            save()

    return end_sessions


def socket_of(client):
    name = settings.SESSION_COOKIE_NAME
    return passes.admit({}, {name: client.cookies[name].value})


def test_an_ended_session_does_not_come_back(visit, end_sessions):
    own, colleague = visit("hualien"), visit("taipei")
    sockets = [socket_of(own), socket_of(colleague)]
    end_sessions()
    assert passes.lapsed(sockets) == {sockets[0]}
    assert (is_in(own), is_in(colleague)) == (False, True)
    assert is_in(enrol("hualien")[0])


def test_a_sign_in_that_waits_for_its_code_ends_too(end_sessions):
    halfway = with_password("hualien")
    end_sessions()
    assert halfway.get("/sign-in/code/").get("Location") == "/sign-in/"


def test_a_new_rank_or_jurisdiction_signs_nobody_out(visit, users, save):
    own, token = visit("hualien"), actions.issue_token(users["hualien"])
    save(area=TAIPEI, rank="警務員", full_name="王大明")
    assert is_in(own) and token_owner(token)


def test_a_session_of_the_last_release_survives_the_upgrade(users):
    user = users["hualien"]
    released = salted_hmac("alertnet.session", f"{user.password} dispatcher", algorithm="sha256")
    assert user.get_session_auth_hash() == released.hexdigest()


def test_disabling_revokes_the_tokens_in_the_journal(users, save):
    own = [actions.issue_token(users["hualien"]) for _ in range(2)]
    other = actions.issue_token(users["taipei"])
    save(active="")
    assert Entry.objects.filter(kind="account.token_revoked", actor="admin").count() == 2
    save()
    assert [token_owner(token) for token in (*own, other)] == [None, None, users["taipei"]]
    assert Entry.objects.filter(kind="account.token_revoked").count() == 2


def test_an_account_that_the_last_release_disabled_comes_back_with_nothing(visit, users, save):
    own, token = visit("hualien"), actions.issue_token(users["hualien"])
    User.objects.filter(username="hualien").update(is_active=False)
    save()
    assert not is_in(own) and not token_owner(token)


def test_resetting_ones_own_authenticator_leads_to_the_sign_in(visit, users):
    answer = visit("admin").post(f"/accounts/{users['admin'].pk}/unenrol/")
    assert answer.get("Location") == "/sign-in/"


def last_change():
    return Entry.objects.filter(kind="account.changed").latest("id").details


def test_the_journal_gives_the_old_and_the_new_role_and_jurisdiction(save):
    save(role="auditor", area=TAIPEI)
    assert last_change() == "hualien · Dispatcher → Auditor · Hualien County → Taipei City · Active"
    save(role="auditor", area="", active="")
    with translation.override("zh-hant"):
        assert last_change() == "hualien · 稽核員 · 臺北市 → 全國 · 啟用 → 已停用"


def test_the_journal_gives_a_new_accounts_jurisdiction():
    actions.add_user("wang", "auditor", HUALIEN, None)
    assert Entry.objects.latest("id").details == "wang · Auditor · Hualien County"


def test_an_entry_of_the_last_release_is_still_read():
    stored = {"account": "wang", "role": "auditor", "state": "disabled"}
    assert AccountEvent.CHANGED.details(stored) == "wang · Auditor · Disabled"


def test_a_change_starts_from_the_account_as_it_is_stored(users, save):
    local = actions.add_user("local", "admin", HUALIEN, None)
    save(area=TAIPEI)
    with pytest.raises(Forbidden):
        actions.change_user(users["hualien"], "auditor", HUALIEN, True, actor=local)
    actions.change_user(users["hualien"], "dispatcher", HUALIEN, True, actor=None)
    assert "Taipei City → Hualien County" in last_change()
