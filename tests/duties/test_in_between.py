"""Stories in which something changes between a message, a page and its answer."""

from datetime import timedelta

import pytest
from django.db import OperationalError
from django.test import Client
from django.utils import timezone
from lxml import html

from stations.duties import selectors
from stations.duties.pager import Pager
from stations.health import leases
from stations.health.models import Worker
from stations.journal.models import Entry
from stations.outgoing.models import Message
from tests.bulletins.documents import at, tsunami
from tests.bulletins.test_earthquakes import earthquake
from tests.duties.test_escalation import HUALIEN, counts, following
from tests.duties.test_listing import raise_fault
from tests.watch.test_watch import page_of, signing, words

TWO_ZONES = {"東部": (40, "1至3公尺"), "北部": (40, "1至3公尺")}


def fields_of(response):
    """What its button would send."""
    named = html.fromstring(response.text).xpath("//input[@name] | //button[@name]")
    return {each.get("name"): each.get("value") for each in named}


def sounds_for(visit, name):
    return "data-alarm" in visit(name).get("/duties/urgent/").text


def fire_from(api, bulletin):
    [order] = api().post(f"/bulletins/{bulletin['id']}/arm", {}).json()["items"]
    return api("second").fire(order)["incident"]


def test_a_warning_pages_although_its_earthquake_report_was_given_up(contact, night, send):
    officer, origin = contact(HUALIEN), at(-1)
    send(earthquake(origin=origin))
    night(19)
    assert counts(officer) == [3]
    send(following(origin, {"東部": (45, "3至6公尺")}))
    night()
    assert counts(officer) == [4] and "Tsunami warning" in officer.texts[-1]


def test_an_officer_who_answers_is_never_paced(api, contact, night):
    officer = contact()
    for _ in range(7):
        order = api().arm()
        night(2 / 3)
        Client().post(officer.link)
        api("second").fire(order)
    assert counts(officer) == [7]


def test_an_armer_cannot_quiet_the_call_for_the_second_person(api, visit, contact, night, duties):
    phones = contact(), contact("", 2)
    api().arm()
    night(2 / 3)
    [duty] = duties("dispatcher", "armed_order")
    assert f"take-{duty['id']}" not in visit().get("/duties/").text
    api().post(f"/duties/{duty['id']}/acknowledge")
    night(1)
    assert sounds_for(visit, "second") and counts(*phones) == [1, 1]


def test_rounds_that_reach_no_gateway_are_not_the_three_but_do_end(contact, night):
    recovers, dead = contact("", 1, *[503] * 9), contact("臺北市", 1, *[503] * 99)
    raise_fault("E1")
    night(40)
    assert Message.objects.filter(state="sent").count() == 3 and counts(recovers) == [12]
    recovers.statuses = [503] * 99
    raise_fault("T1")
    night(90)
    assert counts(dead) == [12 * 3]


def test_the_same_siren_calls_again_the_next_night(contact, night, wait):
    officer = contact(HUALIEN)
    raise_fault(cleared_at=timezone.now())
    night(20)
    wait(24 * 60)
    raise_fault()
    night()
    assert counts(officer) == [4]


def test_a_township_cannot_quiet_the_nations_outage(api, visit, contact, night, duties):
    phones = contact(), contact("", 2)
    leases.renew("link")
    Worker.objects.update(seen_at=timezone.now() - timedelta(seconds=70))
    api("guangfu").post(f"/duties/{duties('guangfu', 'cannot_send')[0]['id']}/acknowledge")
    night(1)
    assert not sounds_for(visit, "guangfu") and sounds_for(visit, "second")
    assert counts(*phones) == [1, 1]


@pytest.mark.parametrize("by", ["the strip", "the list", "the link's page", "the link alone"])
def test_an_answer_does_not_cover_a_zone_that_came_after_it_was_shown(
    visit, contact, night, send, duties, by
):
    officer = contact()
    send(tsunami())
    night()
    client, shown, path = {
        "the strip": (visit(), "/duties/urgent/", "/duties/acknowledge/"),
        "the list": (visit(), "/duties/", "/duties/acknowledge/"),
    }.get(by, (Client(), officer.link, officer.link))
    fields = {} if by == "the link alone" else fields_of(client.get(shown))
    send(tsunami(TWO_ZONES, report=2))
    night()
    assert "Acknowledged at" not in client.post(path, fields).text
    assert duties("second", "bulletin")[0]["acknowledged_by"] is None
    client.post(path, fields_of(client.get(shown)))
    assert duties("second", "bulletin")[0]["acknowledged_by"]


def test_a_further_zone_pages_at_once_after_an_answer_at_the_console(
    api, contact, night, send, duties
):
    officer = contact()
    send(tsunami())
    night()
    api().post(f"/duties/{duties('dispatcher', 'bulletin')[0]['id']}/acknowledge")
    night()
    send(tsunami(TWO_ZONES, report=2))
    night()
    assert counts(officer) == [2]


def test_the_nations_answer_ends_a_countys_paging_but_is_not_the_countys(
    visit, contact, night, send
):
    _county, nation, chief = contact(HUALIEN), contact(), contact("", 3)
    contact("", 2)
    send(tsunami())
    night(4 / 3)
    Client().post(nation.link)
    night(3)
    assert counts(chief) == [0] and sounds_for(visit, "hualien")
    assert "✓" not in visit().get("/duties/counties/").text


def test_a_county_that_confirms_after_the_firing_is_shown_to_have(api, visit, night, send):
    bulletin = send(tsunami())
    night()
    fire_from(api, bulletin)
    api("hualien").post(f"/bulletins/{bulletin['id']}/acknowledge")
    assert "✓ hualien" in visit().get("/duties/counties/").text


def test_the_report_follows_the_event_through_its_reports(api, visit, contact, night, send):
    phone = contact()
    send(tsunami({"東部": (70, "1至3公尺")}))
    night(11)
    Client().post(phone.link)
    later = send(tsunami({"東部": (55, "1至3公尺")}, report=2))
    report = page_of(visit("auditor"), f"/incidents/{fire_from(api, later)}/report/")
    assert "by national 1" in words(report, "response") and "national 1" in words(report, "paged")
    assert "11 min" not in words(report, "response"), "it counts from the call"


def test_an_exercise_says_so_in_the_handover_and_the_log(visit, contact, night, send):
    contact(HUALIEN)
    send(tsunami(status="Exercise"))
    night()
    county = visit("hualien")
    assert "[DRILL]" in words(page_of(county), "open-duties")
    assert words(page_of(county, "/watch/log/"), "watch-log").count("[DRILL]") == 2


def test_a_handover_is_not_signed_for_a_zone_that_was_not_shown(visit, send):
    send(tsunami())
    sign = signing(visit(), "hand-over")
    send(tsunami(TWO_ZONES, report=2))
    assert sign().json()["code"] == "changed"
    assert not Entry.objects.filter(kind__startswith="watch.").exists()


def test_a_villages_contact_does_not_keep_the_heartbeat_going(contact, night):
    contact("", 1, *[401] * 9), contact("光復鄉大馬村")
    raise_fault("G1")
    night()
    Pager()._pulse()
    assert "has failed" in selectors.why_nobody_can_be_paged()


def test_a_link_that_meets_an_outage_is_not_logged(contact, night, caplog, monkeypatch):
    def away(*_arguments):
        raise OperationalError("database is locked")

    phone = contact()
    raise_fault()
    night()
    monkeypatch.setattr("stations.duties.views.links.answer", away)
    assert Client().post(phone.link).status_code == 503
    assert "/a/…" in caplog.text and phone.link not in caplog.text


def test_another_test_does_not_end_the_duty_of_an_unanswered_one(api, contact, night, wait, duties):
    phone = contact()
    for _ in range(2):
        api("admin").post(f"/contacts/{phone.id}/test")
        night()
        wait(121)
    assert duties("second", "silent_contact")
