"""An urgent duty goes down its contacts, on a clock that jumps. Real messages reach stand-ins."""

import logging
from datetime import datetime
from xml.etree import ElementTree

import pytest
from django.test import Client

from stations.core.web import clock_time
from stations.duties import _outage
from stations.duties.actions.summoning import text_for
from stations.duties.escalation import escalate
from stations.duties.models import Contact, Escalation
from stations.journal.models import Entry
from stations.outgoing.couriers import send_due
from stations.outgoing.models import Message
from tests.bulletins.documents import at, pair, tsunami
from tests.bulletins.test_earthquakes import earthquake
from tests.duties.test_listing import raise_fault
from tests.procedures.drilling import text_of
from tests.support.waiting import until

HUALIEN = "花蓮縣"


def following(origin, *zones, **facts):
    """A tsunami warning for the earthquake of that time."""
    said = pair("parameter", "EventOriginTime", origin)
    return tsunami(*zones, **facts).replace(b"<parameter>", f"{said}<parameter>".encode(), 1)


def counts(*phones):
    return [len(phone.texts) for phone in phones]


def test_it_goes_a_step_a_minute_and_then_up_a_level(contact, night):
    town, first, beside, second = (
        contact("花蓮縣光復鄉"), contact(HUALIEN), contact(HUALIEN), contact(HUALIEN, 5),
    )  # fmt: skip
    nation, elsewhere, village = contact(), contact("臺北市"), contact("光復鄉大馬村")
    raise_fault("G1")
    seen = []
    for minutes in (0, 2 / 3, 1 / 3, 1, 1):
        night(minutes)
        seen.append(counts(town, first, beside, second, nation))
    assert seen == [
        [1, 0, 0, 0, 0],
        [1, 0, 0, 0, 0],
        [1, 1, 1, 0, 0],
        [1, 1, 1, 1, 0],
        [1, 1, 1, 1, 1],
    ]
    assert counts(elsewhere, village) == [0, 0]


def test_three_unanswered_rounds_end_the_paging_but_not_the_duty(contact, night, duties):
    phones = contact(), contact("", 2)
    raise_fault()
    night(60)
    assert counts(*phones) == [3, 3]
    assert Entry.objects.filter(kind="duty.unanswered").count() == 1
    assert duties("second", "unordered_sound")


def test_a_further_zone_pages_again_after_the_last_round(contact, night, send):
    phone = contact()
    send(tsunami({"東部": (20, "1至3公尺"), "北部": (90, "1至3公尺")}))
    night(29)
    assert counts(phone) == [3]
    night(2)
    assert counts(phone) == [4] and "North" in phone.texts[-1]


def test_a_pager_that_was_away_skips_nobody(contact, night, wait):
    phones = contact(), contact("", 2), contact("", 3)
    raise_fault()
    night()
    wait(10)
    night()
    assert counts(*phones) == [1, 1, 0]


def test_a_clock_that_is_set_back_does_not_hold_the_paging_up(contact, night, wait):
    phones = contact(), contact("", 2)
    raise_fault()
    night()
    wait(-60)
    night()
    assert counts(*phones) == [1, 1]


def test_a_dead_gateway_moves_the_calling_on_at_once(contact, night):
    dead, deputy = contact("", 1, *[503] * 9), contact("", 2)
    raise_fault()
    night()
    night()
    assert counts(dead, deputy) == [1, 1]
    night(3)
    assert counts(dead) == [3] and Message.objects.earliest("id").status == 503


def test_a_colleague_who_was_reached_keeps_the_step_its_minute(contact, night):
    phones = contact("", 1, 503), contact(), contact("", 2)
    raise_fault()
    night()
    night()
    assert counts(*phones) == [1, 1, 0]


def test_a_link_acknowledges_by_post_alone_and_for_five_minutes(contact, night, send, duties):
    officer, deputy = contact(HUALIEN), contact(HUALIEN, 2)
    send(tsunami())
    night()
    stranger, link, before = Client(enforce_csrf_checks=True), officer.link, Entry.objects.count()
    opened = stranger.get(link)
    assert "I will deal with it" in opened.text and not opened.cookies
    assert Entry.objects.count() == before
    assert "Acknowledged at" in stranger.post(link).text
    assert duties("hualien", "bulletin")[0]["acknowledged_by"] == "花蓮縣 1"
    assert duties("dispatcher", "bulletin")[0]["acknowledged_by"] is None
    night(4 + 2 / 3)
    stranger.post(link)
    assert counts(officer, deputy) == [1, 0]
    night(2)
    assert counts(officer, deputy) == [2, 1]
    assert officer.link != link


def test_a_link_ends_with_its_half_hour_or_its_contact(api, contact, night, wait, duties):
    kept, removed = contact(), contact()
    raise_fault()
    night()
    api("admin").request("DELETE", f"/contacts/{removed.id}")
    assert Client().post(removed.link).status_code == 404
    assert Client().post(kept.link[:-1]).status_code == 404
    wait(31)
    assert Client().post(kept.link).status_code == 404
    assert duties("second", "unordered_sound")[0]["acknowledged_by"] is None


def test_an_old_link_does_not_quiet_a_later_duty(visit, contact, night, duties):
    phone, fault = contact(), raise_fault()
    night()
    old = phone.link
    visit().post("/alarms/acknowledge/", {"faults": fault.pk})
    night()
    raise_fault("E2")
    night()
    assert "no longer waits" in Client().post(old).text
    assert duties("second", "unordered_sound")[0]["acknowledged_by"] is None


def test_deciding_ends_the_paging_and_what_was_still_being_tried(api, contact, night, send):
    failing, deputy = contact("", 1, 503), contact("", 2)
    bulletin = send(tsunami())["id"]
    night()
    declined = api().post(f"/bulletins/{bulletin}/decline", {"reason": "氣象署來電更正"})
    assert declined.status_code < 300
    night(10)
    assert counts(failing, deputy) == [1, 0]


def test_a_national_answer_is_not_undone_by_counties_without_contacts(contact, night, send):
    officer, deputy = contact(), contact("", 2)
    send(earthquake())
    night()
    Client().post(officer.link)
    night(4)
    assert counts(officer, deputy) == [1, 0]


def test_the_nation_is_told_of_a_county_that_does_not_answer(contact, night, send):
    county, nation = contact(HUALIEN), contact()
    send(tsunami())
    night()
    Client().post(nation.link)
    night(1)
    assert counts(county, nation) == [1, 2] and "Hualien" in nation.texts[-1]


def test_a_countys_own_bulletin_goes_to_the_nation_if_it_has_no_contact(contact, night, send):
    nation = contact()
    send(tsunami(), by="hualien")
    night()
    assert counts(nation) == [1]


def test_one_event_is_one_chain_from_the_earthquake_on(contact, night, send):
    officer, deputy = contact(HUALIEN), contact(HUALIEN, 2)
    origin = at(-6)
    send(earthquake(origin=origin))
    night(1 / 3)
    for number in (1, 2):
        send(following(origin, report=number))
        night(1 / 3)
    assert counts(officer, deputy) == [1, 1]
    assert "earthquake" in officer.texts[0] and "Tsunami warning" in deputy.texts[0]
    assert Escalation.objects.filter(area="10015").count() == 1


def test_one_message_serves_a_whole_outbreak(contact, night, duties):
    phone = contact()
    for code in ("E1", "E2", "N1", "T1"):
        raise_fault(code)
    night()
    assert counts(phone) == [1]
    Client().post(phone.link)
    assert [d["acknowledged_by"] for d in duties("second", "unordered_sound")] == ["national 1"] * 4


def test_an_hours_storm_of_200_bulletins_sends_few_messages(contact, send, wait):
    officer, deputy = contact(), contact("", 2)
    for number in range(200):
        send(tsunami(event=f"115{number:03}"))
        wait(0.3)
        if number % 4 == 0:
            escalate()
            send_due()
    assert all(5 <= count <= 17 for count in counts(officer, deputy)), counts(officer, deputy)


def test_a_drill_says_so_first_and_a_test_pages_nobody(contact, night, send):
    phone = contact(language="zh-hant")
    send(tsunami(event="1", status="Test"))
    night(3)
    assert counts(phone) == [0]
    send(tsunami(event="2", status="Exercise"))
    night()
    send(tsunami(event="3"))
    night()
    drill, real = phone.texts
    assert drill.startswith("【演練】") and "演練" not in real


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        (
            "en",
            "AlertNet, Hualien County: Tsunami warning, to be decided: East zone. "
            "Wave due %s. Act now. ",
        ),
        ("zh-hant", "AlertNet 花蓮縣：海嘯警報，待決定：東部沿海。%s 來襲，請立即處理。 "),
    ],
)
def test_a_message_says_what_where_and_by_when(contact, night, send, language, expected):
    phone, arrival = contact(HUALIEN, language=language), at(20)
    send(tsunami({"東部": (arrival, "1至3公尺")}, headline="海嘯警報 https://example.org/"))
    night()
    words = expected % clock_time(datetime.fromisoformat(arrival))
    assert phone.texts == [f"{words}http://127.0.0.1:8000{phone.link}"]


def test_long_words_give_way_to_the_time_and_the_link(api, contact, night, wait, settings):
    settings.SITE_URL = "https://sirens.civil-defence.example.org"
    phone = contact()
    api().arm(target={"zones": ["east", "north"]})
    wait(0.5)
    night()
    [text] = phone.texts
    assert len(text) <= 160 and "… Act before" in text.replace("…. ", "… ")
    assert Client().get(phone.link).status_code == 200


def test_a_voice_call_is_spoken_in_its_language_without_a_link(api):
    url = f"twilio://AC{'a' * 32}:{'b' * 32}@+15550100000/+886900000000?method=call"
    api("admin").post("/contacts", {"name": "值勤官", "area": "", "step": 1, "url": url})
    text = text_for(Contact.objects.get(), lambda link: f"<海嘯> {link}", "https://example.org/a/b")
    say = ElementTree.fromstring(text).find("Say")
    assert (say.text.strip(), say.get("language")) == ("<海嘯>", "zh-TW")


def test_no_secret_is_in_a_page_a_log_the_journal_or_the_outbox(api, visit, contact, night, caplog):
    caplog.set_level(logging.DEBUG)
    phone = contact("", 1, 401)
    raise_fault()
    night(1)
    secret_of_link = phone.link.rpartition("/")[2]
    written = [
        *(visit("admin").get(path).text for path in ("/contacts/", "/outbox/", "/journal/")),
        str(api("admin").get("/contacts")),
        caplog.text,
        *(str(list(model.objects.values())) for model in (Entry, Contact)),
        *(str(row | {"body": bytes(row["body"])}) for row in Message.objects.values()),
    ]
    for secret in ("hunter2secret", "secret-path", secret_of_link):
        assert not [text for text in written if secret in text], secret


def test_without_the_database_each_national_contact_is_told_once(contact, monkeypatch, settings):
    phones = contact(), contact("", 2), contact(HUALIEN)
    calls, clock = _outage.OutageCalls(), iter(range(0, 10_000, 30))
    calls.contacts = list(Contact.objects.current())
    monkeypatch.setattr(_outage, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    calls.go_on()
    calls.go_on()
    assert calls._steps_taken == 0
    for _ in range(20):
        calls.go_on()
    until(lambda: counts(*phones) == [1, 1, 0])
    assert "database has failed" in phones[0].texts[0]


def test_the_report_tells_how_long_it_took_and_who_was_paged(api, visit, contact, night, send):
    contact("", 1, *[503] * 3)
    deputy = contact("", 2)
    bulletin = send(tsunami())["id"]
    night(1)
    Client().post(deputy.link)
    night(2)
    [order] = api().post(f"/bulletins/{bulletin}/arm", {}).json()["items"]
    incident = api("second").fire(order)["incident"]
    page = " ".join(visit("auditor").get(f"/incidents/{incident}/report/").text.split())
    assert "Acknowledged 1 min" in page and "by national 2; fired 2 min" in page
    assert "(the gateway did not take it)" in page and "(answered)" in page
    printed = text_of(visit("auditor").get(f"/incidents/{incident}/report.pdf").content)
    assert "national1閘道未收下" in printed and "由national2確認" in printed
