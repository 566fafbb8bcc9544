import pytest
from django.core.management import call_command
from django.utils import timezone

from stations.accounts.actions import add_user, set_name
from stations.accounts.models import User
from stations.accounts.names import Roll
from stations.base.refusals import Invalid
from stations.journal.models import Entry


def test_adduser_takes_a_name_and_a_rank(db):
    call_command(
        "adduser", "wang", "--role", "dispatcher", "--name", " 王大明　", "--rank", "警務員"
    )
    assert User.objects.get().title == "警務員 王大明"


def test_a_person_is_named_as_at_the_time(users):
    user, moments = users["hualien"], [timezone.now()]
    for name, rank in (("王大明", "警員"), ("王大明", "警務員"), ("王大明", ""), ("", "巡官")):
        set_name(user, name, rank, actor=users["admin"])
        moments.append(timezone.now())
    assert [Roll().name(user, at) for at in moments] == [
        *("hualien", "警員 王大明", "警務員 王大明", "王大明", "巡官 hualien")
    ]
    assert Roll().person(user, moments[0]) == f"{user.get_role_display()} hualien"
    assert Entry.objects.filter(kind="account.named", actor="admin").count() == 4


@pytest.mark.parametrize("naming", [{"full_name": "王" * 61}, {"rank": "警\0員"}])
def test_a_bad_name_makes_no_account(db, naming):
    with pytest.raises(Invalid):
        add_user("wang", "dispatcher", "", None, **naming)
    assert not User.objects.exists()


def test_only_an_administrator_names_an_account(users, visit):
    named, path = {"full_name": "王大明", "rank": "科長"}, f"/accounts/{users['second'].pk}/"
    assert visit("second").post("/me/", named).status_code == 403
    visit("admin").post("/me/", named)
    for fields in (named, {}):  # a form without the fields leaves them
        visit("admin").post(path, {"role": "dispatcher", "active": "on"} | fields)
    assert {str(user) for user in User.objects.filter(**named)} == {"admin", "second"}
