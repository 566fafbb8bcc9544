"""The handover, notes and a day's log."""

from datetime import timedelta

import pytest
from django.utils import timezone
from lxml import html

from stations.journal.models import Entry
from tests.bulletins.conftest import send  # noqa: F401
from tests.bulletins.documents import tsunami
from tests.duties.test_listing import raise_fault
from tests.procedures.drilling import text_of

pytestmark = pytest.mark.usefixtures("stations")


def page_of(client, path="/watch/"):
    return html.fromstring(client.get(path).text)


def words(page, part):
    return " ".join(page.get_element_by_id(part).text_content().split())


def signing(client, form, **typed):
    """Opens the page now, and gives a function that sends its form later."""
    shown = page_of(client).get_element_by_id(form)
    fields = {each.name: each.value or "" for each in shown.inputs} | typed
    return lambda: client.post(shown.get("hx-post"), fields, headers={"HX-Request": "true"})


def test_the_handover_lists_what_is_open_in_the_jurisdiction_alone(api, visit):
    api().order()
    raise_fault("E2", "driver_fault")
    raise_fault("G1")
    soon = (timezone.now() + timedelta(hours=3)).isoformat()
    run = {"kind": "silent", "power": "ac", "target": {"counties": ["花蓮縣"]}, "at": soon}
    assert api("maintainer").post("/test-runs", run).status_code == 201
    page = page_of(visit("hualien"))
    assert "Tsunami · 4 stations" in words(page, "open-warnings")
    assert "Sounding without an order" in words(page, "open-duties")
    assert "吉安 E2" in words(page, "open-stations")
    assert "Hualien" in words(page, "open-planned")
    elsewhere = page_of(visit("taipei"))
    for part in ("warnings", "duties", "planned"):
        assert words(elsewhere, f"open-{part}").endswith("Nothing")


def test_both_officers_sign_each_for_what_they_saw(api, visit):
    leaving, coming = visit("dispatcher"), visit("second")
    hand_over = signing(leaving, "hand-over", note="注意東部")
    hand_over()
    hand_over()
    stale = signing(coming, "take-over")
    api().order()
    assert stale().json()["code"] == "changed"
    assert "New since the signature" in words(page_of(coming), "open-warnings")
    take_over = signing(coming, "take-over")
    take_over()
    take_over()
    given, taken = Entry.objects.filter(kind__startswith="watch.").order_by("id")
    assert (given.actor, taken.actor) == ("dispatcher", "second")
    assert "Tsunami" in taken.details and "Tsunami" not in given.details
    assert "second took over from dispatcher" in words(page_of(leaving), "signatures")


def test_nobody_takes_over_from_themselves_from_another_office_or_too_late(visit, wait):
    leaving = visit("dispatcher")
    signing(leaving, "hand-over")()
    late = signing(visit("second"), "take-over")
    offer = Entry.objects.last().pk
    for name, code in (("dispatcher", "same_person"), ("hualien", "not_offered")):
        client = visit(name)
        digest = client.get("/watch/").context["handover"].digest
        answer = client.post(
            "/watch/take-over/", {"offer": offer, "digest": digest}, headers={"HX-Request": "1"}
        )
        assert answer.json()["code"] == code
    wait(121)
    assert late().json()["code"] == "not_offered"
    assert "nobody signed for it" in words(page_of(leaving), "signatures")


def test_a_note_on_an_incident_is_journalled_and_stays_in_its_jurisdiction(api, visit):
    incident = api().order(target={"counties": ["花蓮縣", "臺北市"]})["incident"]
    path, text = f"/incidents/{incident}/notes", "03:04 縣長指示 <b>開設</b>收容所"
    assert api("hualien").post(path, {"text": text}).status_code == 201
    for bad in ("", " \n", "字" * 1001):
        assert api("hualien").post(path, {"text": bad}).status_code == 422
    assert Entry.objects.get(kind="incident.noted").facts["note"] == text
    assert [[n["text"] for n in api(who).get(path)["items"]] for who in ("auditor", "taipei")] == [
        [text],
        [],
    ]
    assert text in words(page_of(visit(), f"/incidents/{incident}/"), "notes")
    assert text in words(page_of(visit(), f"/incidents/{incident}/report/"), "decisions")
    assert "縣長" not in visit("taipei").get(f"/incidents/{incident}/report/").text


def test_a_days_log_prints_from_the_journal(api, visit, send):  # noqa: F811
    county = visit("hualien")
    send(tsunami())
    [duty] = api("hualien").get("/duties")["items"]
    api("hualien").post(f"/duties/{duty['id']}/acknowledge")
    county.post("/watch/log/notes/", {"text": "縣長指示發放"})
    visit("taipei").post("/watch/log/notes/", {"text": "臺北的事"})
    elsewhere = api("taipei").order(target={"stations": ["T1"]})
    own = api("hualien").order(target={"stations": ["E1"]})
    printed = text_of(county.get("/watch/log/print/").content)
    expected = ["值勤日誌", "海嘯警報", "確認待辦事項", "縣長指示發放", f"命令#{own['id']}·"]
    assert [printed.index(each) for each in expected] == sorted(map(printed.index, expected))
    assert "臺北" not in printed and f"命令#{elsewhere['id']}·" not in printed
    assert "本日無紀錄" in text_of(county.get("/watch/log/print/?day=2020-01-01").content)
    for day in ("9999-12-31", "0001-01-01", "nonsense"):
        assert county.get(f"/watch/log/?day={day}").status_code == 200
