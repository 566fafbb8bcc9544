"""From alarms and tests by hand to tickets, and from tickets to the people who must know."""

import hmac
import json
from datetime import timedelta

import pytest
from django.utils import timezone

from stations.base.refusals import Conflict, Invalid
from stations.health.actions import Observation, record_observations
from stations.health.models import FaultKind, Link
from stations.journal.models import Entry
from stations.maintenance.actions import notices, tickets
from stations.maintenance.models import Result, Ticket
from stations.outgoing.couriers import send_due
from stations.outgoing.models import Message
from stations.registry.models import Station
from tests.maintenance.planning import open_tickets
from tests.outgoing.receivers import MailReceiver, WebReceiver
from tests.support import fleet

pytestmark = pytest.mark.usefixtures("stations")


def report(code, *faults, minutes_ago=20):
    at, kinds = timezone.now() - timedelta(minutes=minutes_ago), frozenset(map(FaultKind, faults))
    record_observations([Observation(Station.objects.get(code=code).pk, at, Link.UP, kinds)])


@pytest.fixture
def record(visit):
    def record(code, cause, power="ac", method="phone", person="值班警員"):
        form = {"power": power, "cause": cause, "method": method, "person": person}
        return visit("maintainer").post(f"/maintenance/stations/{code}/result/", form)

    return record


@pytest.fixture
def subscribe(visit):
    def subscribe(address, **form):
        form = {"address": address, "language": "en", "urgent": "on", "digest": "on"} | form
        return visit("admin").post("/maintenance/notices/", form)

    return subscribe


def test_only_a_lasting_or_urgent_alarm_opens_a_ticket_and_only_one():
    report("E1", "mains_lost")
    report("E2", "mains_lost", minutes_ago=5)
    report("E3", "unordered_sound", minutes_ago=2)
    report("E3", minutes_ago=1)
    for _tick in range(2):
        tickets.follow_alarms()
    assert open_tickets() == {("E1", "mains_lost"), ("E3", "unordered_sound")}
    assert Ticket.objects.count() == 2


def test_a_nationwide_outage_is_ticketed_in_a_few_queries(register, django_assert_max_num_queries):
    register(fleet.many(200))
    at, lost = timezone.now() - timedelta(hours=1), frozenset([FaultKind.LINK_LOST])
    record_observations([Observation(s.pk, at, Link.DOWN, lost) for s in Station.objects.all()])
    with django_assert_max_num_queries(20):
        tickets.follow_alarms()
    assert len(open_tickets()) == 208


def test_a_ticket_that_no_test_disproves_is_closed_with_a_note_once_its_alarm_is_gone(users):
    report("E1", "unordered_sound")
    tickets.follow_alarms()
    ticket, actor = Ticket.objects.get(), users["maintainer"]
    with pytest.raises(Conflict):
        tickets.close_ticket(ticket, "已處理", actor=actor)
    report("E1", minutes_ago=1)
    with pytest.raises(Invalid):
        tickets.close_ticket(ticket, " ", actor=actor)
    tickets.close_ticket(ticket, "更換按鈕", actor=actor)
    tickets.follow_alarms()
    assert not open_tickets()
    assert Entry.objects.get(kind="ticket.noted", station="E1").facts["note"] == "更換按鈕"


def test_a_test_by_phone_opens_a_ticket_and_its_retest_closes_it(users, record):
    record("E5", "no_sound")
    with pytest.raises(Conflict):
        tickets.close_ticket(Ticket.objects.get(), "好了", actor=users["maintainer"])
    record("E5", "normal")
    assert not open_tickets()
    facts = Entry.objects.filter(kind="test.result").latest("id").facts
    assert (facts["result"], facts["by"], facts["run"]) == ("normal", "值班警員", None)


def test_a_test_on_site_says_nothing_of_the_link(record):
    report("E1", "link_lost", "locked_out")
    tickets.follow_alarms()
    record("E1", "normal")
    assert open_tickets() == {("E1", "unreachable")}


@pytest.mark.parametrize("wrong", [{"power": "dc"}, {"person": ""}, {"cause": "battery_low"}])
def test_an_impossible_test_by_hand_is_refused(record, wrong):
    assert record("E5", **{"cause": "normal"} | wrong).status_code == 422
    assert not Result.objects.exists()


def test_a_ticket_goes_only_to_a_maintainer(users, record):
    record("E5", "no_sound")
    with pytest.raises(Invalid):
        tickets.assign(Ticket.objects.get(), "auditor", actor=users["maintainer"])
    tickets.assign(Ticket.objects.get(), "maintainer2", actor=users["maintainer"])
    assert Ticket.objects.get().assignee == users["maintainer2"]


def test_an_outage_is_one_signed_notice_to_those_whose_area_it_is(subscribe):
    with WebReceiver() as receiver:
        subscribe(receiver.url, secret="sesame")
        subscribe(receiver.url, area=fleet.TAIPEI)
        for code in ("E1", "E2", "E4"):
            report(code, "mains_lost", *(["battery_low"] if code == "E2" else []))
        tickets.follow_alarms()
        for _tick in range(2):
            notices.announce_urgent_faults()
        send_due()
    [request] = receiver.received
    # E1 still has its battery.
    assert {ticket["station"] for ticket in json.loads(request.body)["tickets"]} == {"E2", "E4"}
    signature = hmac.new(b"sesame", request.body, "sha256").hexdigest()
    assert request.headers["X-AlertNet-Signature"] == f"sha256={signature}"


def test_the_digest_goes_out_once_a_day_in_the_receivers_language(subscribe, record, settings):
    settings.DIGEST_HOUR = 0
    subscribe("duty@example.org", language="zh-hant")
    record("E5", "no_sound")
    with MailReceiver(settings) as server:
        for _tick in range(2):
            notices.send_digests()
        send_due()
    [letter] = server.received
    assert "每日摘要" in letter["Subject"]
    assert "E5 新城" in letter.get_content() and "未結維修單: 1" in letter.get_content()


@pytest.mark.parametrize("address", ["duty", "ftp://host/", "a@b.tw, c@d.tw"])
def test_a_bad_address_is_refused(subscribe, address):
    assert subscribe(address).status_code == 422
    assert not Message.objects.exists()
