import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from stations.bulletins.models import Notice
from stations.journal.models import Entry
from tests.bulletins.documents import at, tsunami
from tests.support.fleet import HUALIEN

ORAL = {"step": "fire_to_command", "means": "phone", "person": "消防署值班告知管制所值班"}
OPEN = "without their written follow-up"


def test_a_warning_goes_to_every_county_once_and_each_acknowledges_its_own(send, api, panel):
    send(tsunami())
    path = f"/bulletins/{send(tsunami(report=2))['id']}"
    steps = [notice["step"] for notice in api().get(f"{path}/notices")["items"]]
    assert steps == ["cwa_to_command", *["command_to_police"] * 22]
    assert api().post(f"{path}/acknowledge").status_code == 409
    assert api("hualien").post(f"{path}/acknowledge").json()["count"] == 2
    acknowledged = Notice.objects.exclude(acknowledged_at=None).get()
    assert (acknowledged.county, str(acknowledged.acknowledged_by)) == (HUALIEN, "hualien")
    assert "Confirm that" not in panel("hualien") and "Confirm that" in panel("taipei")
    assert "Counties yet to acknowledge (21)" in panel()


def test_an_expired_bulletin_is_passed_to_nobody(send):
    send(tsunami(sent=-600, expires=-120))
    assert not Notice.objects.exists()


def test_an_oral_notice_stays_open_until_its_writing_is_attached(send, api, visit, panel, wait):
    told = api().post(f"/bulletins/{send(tsunami())['id']}/notices", ORAL | {"at": at(-3)})
    path = f"/bulletins/notices/{told.json()['items'][0]['id']}"
    wait(600)
    assert OPEN in panel() and OPEN not in panel("hualien")

    def attach(content, by="dispatcher"):
        file = SimpleUploadedFile("傳真.html", content)
        return visit(by).post(f"{path}/attach/", {"file": file}).status_code

    assert (attach(b"x", "hualien"), attach(b""), attach(bytes(10 * 2**20 + 1))) == (403, 422, 413)
    assert (attach(b"<p>fax"), attach(b"another")) == (204, 409)
    assert OPEN not in panel()
    kept = visit("auditor").get(f"{path}/follow-up/")
    assert kept.content == b"<p>fax" and kept["Content-Disposition"].startswith("attachment")


def test_the_written_bulletin_follows_up_the_call_that_went_before(visit, send, panel):
    call = {"token": "t", "status": "Actual", "news": "warning", "caller": "值班", "number": 115001}
    visit().post("/bulletins/phone/", call)
    assert OPEN in panel()
    send(tsunami())
    assert OPEN not in panel()


@pytest.mark.parametrize(
    ("by", "changes", "status"),
    [
        ("hualien", {"step": "county_to_police", "counties": ["花蓮縣"]}, 201),
        ("hualien", {"step": "county_to_police", "counties": ["臺東縣"]}, 403),
        ("hualien", {}, 403),
        ("dispatcher", {"step": "cwa_to_county"}, 422),
        ("dispatcher", {"person": " "}, 422),
        ("dispatcher", {"means": "system"}, 422),
        ("dispatcher", {"at": "2999-01-01T00:00:00+08:00"}, 422),
    ],
)
def test_who_may_record_what(send, api, by, changes, status):
    path = f"/bulletins/{send(tsunami())['id']}/notices"
    assert api(by).post(path, ORAL | changes).status_code == status


def test_the_page_records_a_step_for_every_county(send, visit):
    form = {"step": "cwa_to_county", "county": "all", "means": "fax", "person": "氣象署"}
    visit().post(f"/bulletins/{send(tsunami())['id']}/notices/", form)
    assert Notice.objects.filter(step="cwa_to_county").count() == 22
    assert "By fax · 氣象署" in Entry.objects.latest("id").details


def test_an_open_chain_does_not_hold_up_firing(send, api, stations):
    path = f"/bulletins/{send(tsunami())['id']}"
    api().post(f"{path}/notices", ORAL)
    (armed,) = api("hualien").post(f"{path}/arm", {}).json()["items"]
    assert api("hualien").fire(armed)["state"] == "fired"
