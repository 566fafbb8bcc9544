import pytest
from django.forms import model_to_dict

from stations.accounts.actions import add_user
from stations.broadcasts import drafts
from stations.broadcasts.actions import catalogue
from stations.broadcasts.models import AlertType
from tests.broadcasts import procedure
from tests.broadcasts.procedure import EVACUATION, alert_type
from tests.support import orders
from tests.support.fleet import GUANGFU, HUALIEN


@pytest.mark.parametrize(
    ("name", "channel"),
    [
        ("海嘯警報", "notice"),
        ("地震速報", "national"),
        ("空襲警報", "national"),
        ("疏散避難", "emergency"),
    ],
)
def test_a_new_installation_has_the_procedures_types_and_may_send_none(db, name, channel):
    assert (alert_type(name).channel, alert_type(name).stage) == (channel, "none")


def test_an_upgrade_keeps_the_administrators_changes(db):
    count = AlertType.objects.update(phone="1999")
    catalogue.stock()
    assert list(AlertType.objects.values_list("phone", flat=True)) == ["1999"] * count


def test_a_county_signs_its_own_evacuations(users, stations, visit):
    procedure.in_service(users, EVACUATION)
    users["county"], national = add_user("county", "admin", HUALIEN, None), alert_type(EVACUATION)
    own = model_to_dict(national) | {"area": HUALIEN, "signature": "花蓮縣應變中心"}
    assert visit("county").post(f"/broadcasts/types/{national.pk}/edit/", own).status_code == 403
    visit("county").post(f"/broadcasts/types/{national.pk}/copy/", own)
    procedure.in_service(users, EVACUATION)
    order = orders.arm(
        users, "evacuation", target={"towns": [GUANGFU]}, by="guangfu", text="往國小"
    )
    attached = procedure.attach(users, order, by="guangfu")
    assert attached.chinese == "[疏散避難]往國小，花蓮縣應變中心 03-8000000"
    elsewhere = orders.arm(users, "evacuation", target={"stations": ["T1"]}, text="往國小")
    assert drafts.offer_for(elsewhere).template.alert_type == national


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"name": "海嘯"}, "Add a new type"),
        ({"name": "[海嘯]"}, "Leave out"),
        ({"phone": "請洽官網"}, "Write it like"),
    ],
)
def test_a_bad_change_to_a_type_is_refused(live, visit, change, complaint):
    before = model_to_dict(alert_type())
    path = f"/broadcasts/types/{before['id']}/edit/"
    assert complaint in visit("admin").post(path, before | change).text
    assert model_to_dict(alert_type()) == before


def test_a_name_is_used_once_in_a_jurisdiction(visit):
    shown = visit("admin").post("/broadcasts/types/new/", model_to_dict(alert_type()))
    assert "already has such a type" in shown.text


@pytest.mark.parametrize(
    ("chinese", "english", "complaint"),
    [("{when}地震", "", "no such blank: {when}"), ("地震", "M{number}", "the Chinese lacks")],
)
def test_a_templates_languages_share_their_facts(visit, chinese, english, complaint):
    body = {"title": "地震", "chinese": chinese, "english": english}
    path = f"/broadcasts/types/{alert_type().pk}/new-template/"
    assert complaint in visit("admin").post(path, body).text
