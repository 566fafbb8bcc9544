"""Adding contacts and gateways, testing them, and the heartbeat that says paging works."""

from datetime import datetime
from urllib.parse import parse_qs

import pytest
from django.test import Client
from django.utils import timezone

from stations.accounts.actions import add_user
from stations.duties import pager, tasks
from stations.duties.models import Contact, Gateway, Summons
from stations.files.printing.roc import TAIWAN
from stations.outgoing.couriers import send_due
from tests.outgoing.receivers import WebReceiver
from tests.support.fleet import HUALIEN
from tests.support.system import ROOT

URL = "json://127.0.0.1:9/hook"


def add(admin, **changes):
    return admin.post("/contacts", {"name": "值勤官", "area": "", "step": 1, "url": URL} | changes)


@pytest.mark.parametrize(
    "url",
    [
        f"line://{'a' * 40}/U{'1' * 32}",
        "tgram://123456789:abcdefg_hijklmnop/12345",
        "ntfys://ntfy.example.org/topic?priority=max",
        f"twilio://AC{'a' * 32}:{'b' * 32}@+15550100000/+886900000000",
        " FORM://127.0.0.1:9/send ",
    ],
)
def test_the_named_services_are_taken(api, url):
    assert add(api("admin"), url=url).status_code == 201


@pytest.mark.parametrize(
    "changes",
    [
        *({"url": f"{local}://"} for local in ("syslog", "dbus", "windows", "macosx", "file")),
        {"url": "https://example.org/hunter2"},
        {"url": "tgram://hunter2"},
        {"url": "json://[hunter2"},
        {"url": "json://127.0.0.1:9/hunter2\njson://127.0.0.1:9/"},
        {"url": "tgram://123456789:hunter2/12345?template=notes.json"},
        {"url": "json://127.0.0.1:9/hunter2" + "a" * 2000},
        {"url": ""},
        {"name": " "},
        {"step": 0},
        {"step": 10**30},
        {"area": "沒有縣"},
        {"area": "花蓮縣光復鄉沒有村"},
    ],
)
def test_a_bad_contact_is_refused_without_repeating_its_address(api, changes):
    answer = add(api("admin"), **changes)
    assert answer.status_code == 422 and "hunter2" not in answer.text, answer.text
    assert not Contact.objects.exists()


def test_an_area_is_a_county_township_or_village_within_the_jurisdiction(api, users):
    users["local"] = add_user("local", "admin", HUALIEN, None)
    names = ("花蓮縣", "光復鄉", "花蓮縣光復鄉大馬村")
    assert [len(add(api("local"), area=name).json()["area"]) for name in names] == [5, 8, 11]
    assert [add(api("local"), area=name).status_code for name in ("", "台北市")] == [403, 403]
    assert add(api("local"), area="花蓮縣").json()["code"] == "contact_exists"


def test_the_manuals_mitake_recipe_posts_the_fields_that_it_names(visit):
    manual = (ROOT / "docs/duties.md").read_text()
    [recipe] = [line.strip() for line in manual.splitlines() if "forms://smsapi" in line]
    admin = visit("admin")
    with WebReceiver() as gateway:
        url = recipe.replace(
            "forms://smsapi.mitake.com.tw", f"form://127.0.0.1:{gateway.server_port}"
        )
        admin.post("/contacts/gateways/", {"gateway-name": "三竹", "gateway-url": url})
        person = {"name": "值勤官", "step": 1, "language": "zh-hant", "address": "０９００-000 000"}
        admin.post("/contacts/", person | {"gateway": Gateway.objects.get().pk})
        admin.post(f"/contacts/{Contact.objects.get().pk}/test/")
        send_due()
    [sent] = gateway.received
    fields = {name: value for name, [value] in parse_qs(sent.body.decode()).items()}
    assert fields.pop("smbody").startswith("【測試】")
    assert fields == {"username": "ACCOUNT", "password": "PASSWORD", "dstaddr": "0900000000"}
    assert sent.path == "/api/mtk/SmSend?CharsetURL=UTF-8"
    page = admin.get("/contacts/").text
    assert "PASSWORD" not in page and "0900000000" not in page and "…000" in page


def test_a_gateways_new_address_serves_its_contacts_and_it_cannot_be_removed_under_them(api, visit):
    admin = visit("admin")
    for token in ("old", "new"):
        saved = {"gateway-name": "簡訊", "gateway-url": f"json://127.0.0.1:9/{token}/{{to}}"}
        admin.post("/contacts/gateways/", saved)
        add(api("admin"), url="", gateway="簡訊", number="+886 900 000 000")
    assert Contact.objects.get().url == "json://127.0.0.1:9/new/%2B886900000000"
    assert admin.post(f"/contacts/gateways/{Gateway.objects.get().pk}/remove/").status_code == 409
    assert add(api("admin"), url="", gateway="簡訊", number="1?:to=2").status_code == 422


def test_a_test_that_is_not_answered_becomes_a_duty_until_it_is(api, contact, duties, wait):
    phone = contact("花蓮縣")
    for _double_click in range(2):
        api("admin").post(f"/contacts/{phone.id}/test")
    send_due()
    [text] = phone.texts
    assert text.startswith("[TEST]") and duties("hualien", "silent_contact") == []
    wait(4 * 60 + 1)
    assert len(duties("hualien", "silent_contact")) == 1 and not duties("taipei", "silent_contact")
    Client().get(phone.link)
    assert duties("hualien", "silent_contact")
    Client().post(phone.link)
    assert duties("hualien", "silent_contact") == []


def test_the_weekly_test_comes_once_on_a_working_morning(contact, monkeypatch):
    def sent_by(day, hour):
        monkeypatch.setattr(timezone, "now", lambda: datetime(2026, 3, day, hour, tzinfo=TAIWAN))
        tasks.tick()
        return Summons.objects.count()

    contact()
    Contact.objects.update(added_at=datetime(2026, 3, 7, 15, tzinfo=TAIWAN))  # a Saturday
    moments = [(13, 10), (14, 10), (16, 3), (16, 10), (16, 11), (20, 10), (23, 10)]
    assert [sent_by(*moment) for moment in moments] == [0, 0, 0, 1, 1, 1, 2]


def test_the_heartbeat_stops_while_nobody_can_be_paged(api, contact, settings, monkeypatch, night):
    settings.HEARTBEAT_URL = "http://127.0.0.1:9/beat"
    monkeypatch.setattr(pager.couriers, "wake", bool)

    def beats():
        started = []
        monkeypatch.setattr(pager.Pager, "_in_the_background", staticmethod(started.append))
        pager.Pager().turn()
        return pager._ping in started

    assert not beats(), "there is no contact"
    phone = contact("", 1, 500)
    assert beats()
    api("admin").post(f"/contacts/{phone.id}/test")
    send_due()
    assert not beats()
    night(1)  # its second attempt is taken
    assert beats()


def test_a_contact_sealed_under_a_lost_secret_fails_and_says_so(
    api, visit, contact, settings, users
):
    phone = contact()
    settings.SECRET_KEY = "another" * 10
    api("admin").post(f"/contacts/{phone.id}/test")
    send_due()
    assert "must be added again" in visit("admin").get("/contacts/").text and not phone.texts
