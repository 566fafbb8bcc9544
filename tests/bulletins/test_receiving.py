from datetime import datetime
from itertools import permutations

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from stations.bulletins.models import Bulletin
from stations.bulletins.selectors import current_situations
from stations.dispatch.models import Order
from tests.bulletins.documents import alert, at, lake, now, open_data, record, tsunami
from tests.support.fleet import HUALIEN

NORTH = {"北部": (30, "1至3公尺")}
CALL = {"token": "t", "status": "Actual", "news": "warning", "caller": "氣象署值班"}


def recommended(area=""):
    return [each.assessment.recommended for each in current_situations(area)]


def test_a_bulletin_gives_its_zones_and_the_recommendation_and_arms_nothing(send, stations):
    start = now()
    answer = send(tsunami({"東部": (20, "1至3公尺"), "北部": (70, "小於1公尺")}, start=start))
    zones = [
        (z["zone"], z["wave_class"], datetime.fromisoformat(z["arrival"]).isoformat())
        for z in answer["zones"]
    ]
    assert zones == [("north", 1, at(70, start)), ("east", 2, at(20, start))]
    assert answer["recommendation"] == {"signal": "tsunami_near", "mode": "live", "zones": ["east"]}
    assert "East zone" in answer["reason"]
    assert not Order.objects.exists()


def test_an_expired_test_recommends_nothing(send):
    answer = send(tsunami(status="Test", sent=-600, expires=-120))
    assert (answer["recommendation"], answer["zones"][0]["wave_class"]) == (None, 2)


def test_a_copy_is_known_however_it_was_saved_and_the_first_bytes_are_kept(send, api):
    original = tsunami()
    first = send(original)
    again = original.decode().replace("\n", "\r\n").encode("utf-16")
    assert send(again, status=200)["id"] == first["id"]
    assert api("auditor").request("GET", f"/bulletins/{first['id']}/original").content == original


def test_other_words_under_a_known_identifier_are_not_a_copy(send):
    start = now()
    send(tsunami({"東部": (20, "小於0.3公尺")}, start=start))
    send(tsunami(start=start))
    assert recommended() == [["east"]]


def test_a_refused_bulletin_leaves_nothing(send):
    assert send(tsunami() + b" " * 2**21, status=413)["code"] == "too_large"
    assert send(open_data(), status=422)["code"] == "not_a_bulletin"
    assert not Bulletin.objects.exists()


@pytest.mark.parametrize(
    ("reports", "expected"),
    [
        (lambda: [tsunami(sent=-9), tsunami({}, report=2), tsunami(NORTH, report=3)], ["north"]),
        (lambda: [tsunami(sent=-9), open_data(record({}, report=2, kind="海嘯警報解除"))], []),
        (lambda: [tsunami(sent=-9), open_data(record({}, report=2, kind="海嘯報告"))], ["east"]),
        (
            lambda: [
                tsunami(event="", name="A", sent=-9),
                tsunami(NORTH, event="", name="B", kind="Update", refers=["A"], sent=-5),
                alert(name="C", kind="Cancel", refers=["B"]),
            ],
            [],
        ),
    ],
    ids=["update", "lifted in another format", "gauge readings only", "cancelled by reference"],
)
def test_the_order_of_arrival_makes_no_difference(send, reports, expected):
    for arriving in permutations(reports()):
        with transaction.atomic():
            for content in arriving:
                send(content)
            assert recommended() == [expected]
            transaction.set_rollback(True)


def test_a_late_report_says_that_it_is_superseded(send):
    later = send(tsunami(NORTH, report=2))
    late = send(tsunami(sent=-5))
    assert (late["recommendation"], late["superseded_by"]) == (None, later["id"])


def test_a_number_used_again_cannot_hide_a_new_warning(send):
    send(tsunami({}, report=5, headline="海嘯警報解除", sent=-120))
    assert send(tsunami())["recommendation"]["zones"] == ["east"]


def test_a_test_cannot_lift_a_real_warning(send):
    send(tsunami(name="A"))
    send(tsunami({}, report=2, status="Test", kind="Cancel", refers=["A"]))
    assert sorted(recommended()) == [[], ["east"]]


def test_of_a_document_with_many_reports_the_newest_is_answered(send):
    both = open_data(record(sent=-60), record(NORTH, report=2))
    assert send(both)["recommendation"]["zones"] == ["north"]
    assert send(both, status=200)["number"] == 2
    assert Bulletin.objects.count() == 2


def test_what_a_county_enters_counts_only_there(send, stations):
    send(tsunami(name="A"))
    send(alert(name="B", kind="Cancel", refers=["A"]), by="hualien")
    assert (recommended(), recommended(HUALIEN)) == ([["east"]], [[]])


def test_a_file_and_a_paste_are_one_bulletin(visit):
    content = tsunami()
    first = visit().post("/bulletins/upload/", {"file": SimpleUploadedFile("a.cap", content)})
    second = visit().post("/bulletins/upload/", {"text": content.decode()}, follow=True)
    assert second.redirect_chain == [(first.url, 302)] and "already known" in second.text


def test_a_bulletin_s_words_stay_text(send, visit, panel):
    hostile = "&lt;img src=x&gt;"
    shown = send(tsunami({hostile: (5, hostile)}, headline=hostile))["id"]
    send(lake().replace("堰塞湖警戒".encode(), hostile.encode()))
    for page in (
        panel(),
        visit().get(f"/bulletins/{shown}/").text,
        visit().get("/bulletins/").text,
    ):
        assert hostile in page and "<img src=x" not in page


def test_a_bulletin_by_phone_and_then_in_writing(visit, send):
    told = {
        "number": "115001",
        "east_height": "1至3公尺",
        "east_arrival": at(30)[11:16].replace(":", "："),
    }
    assert visit().post("/bulletins/phone/", CALL | told).status_code == 302
    assert recommended() == [["east"]]
    send(tsunami(NORTH, sent=-2))
    assert recommended() == [["east", "north"]]


def test_a_lifting_by_phone_names_its_tsunami(visit, send):
    warning, lifted = send(tsunami(sent=-1)), CALL | {"news": "lifted"}
    assert visit().post("/bulletins/phone/", lifted).status_code == 422
    exercise = lifted | {"follows": warning["id"], "status": "Exercise"}
    assert visit().post("/bulletins/phone/", exercise).status_code == 422
    visit().post("/bulletins/phone/", lifted | {"follows": warning["id"]})
    assert recommended() == [[]]


def test_the_phone_form_names_the_field_at_fault(visit):
    answer = visit().post("/bulletins/phone/", CALL | {"east_arrival": "25:00"})
    assert answer.status_code == 422 and "East zone · Arrival" in answer.text


def test_only_the_demo_simulates(visit, settings):
    assert visit().post("/bulletins/simulate/", {"scenario": "near"}).status_code == 409
    settings.DEMO = True
    visit().post("/bulletins/simulate/", {"scenario": "distant"})
    assert recommended() == [["east", "southeast"]]
