"""The auditor's first page, the folded journal, and a station's year."""

from datetime import timedelta

import pytest
from django.db.models import F
from django.utils import timezone
from lxml import html

from stations.accounts.actions import add_user, change_user, issue_token
from stations.audit.year import year_of
from stations.dispatch import actions as dispatch
from stations.dispatch.models import Order, Stop
from stations.dispatch.states import CallOutcome, DispatchEvent, Sequel
from stations.health.models import Fault
from stations.journal import actions as journal
from stations.journal.models import Entry
from stations.maintenance.states import MaintenanceEvent
from stations.registry.models import Station
from tests.procedures.drilling import verified
from tests.procedures.stories import follow, play, widened_tsunami
from tests.support import orders
from tests.support.fleet import HUALIEN

pytestmark = pytest.mark.usefixtures("stations")


def listed(client):
    sections = client.get("/exceptions/").context["sections"]
    return {group.key: group.findings for group, _page, _open in sections if group.findings}


def test_each_silent_siren_is_listed_with_its_cause_and_comes_first(users, visit):
    first, *_later = widened_tsunami(users)
    play(verified(users, mode="audible_drill"), E3="no_sound")
    found = listed(visit("auditor"))
    assert next(iter(found)) == "silent"
    assert {own.station: own.details.split(" · ")[:2] for own in found["silent"]} == {
        "E2": ["No sound was sensed", "No call is recorded"],
        "E5": ["No remote control", "Phone call"],
        "N1": ["The station reports a failure", "No call is recorded"],
    }
    manual = first.deliveries.get(code="E5")
    dispatch.record_call(manual, CallOutcome.STARTED, "警員", actor=users["hualien"])
    users["local"] = add_user("local", "auditor", HUALIEN, None)
    assert [own.station for own in listed(visit("local"))["silent"]] == ["E2"]


def test_a_station_that_is_still_being_sent_to_is_listed_after_a_minute(users, visit):
    orders.fire(users, target={"stations": ["E1"]})
    assert "silent" not in listed(visit("auditor"))
    Order.objects.update(fired_at=F("fired_at") - timedelta(seconds=61))
    assert [own.station for own in listed(visit("auditor"))["silent"]] == ["E1"]


def test_a_stop_is_listed_unless_it_was_confirmed_in_time(users, visit):
    dispatch.stop_all(actor=users["hualien"])
    Stop.objects.update(created_at=(given := timezone.now() - timedelta(hours=1)))
    stops = dict(Stop.objects.values_list("station__code", "pk"))
    results = [("E1", 1, "confirmed"), ("E2", 1800, "confirmed"), ("E3", 1, "refused")]
    dispatch.record_stops(
        [dispatch.StopResult(stops[c], given + timedelta(seconds=s), how) for c, s, how in results]
    )
    assert {own.station: own.details for own in listed(visit("auditor"))["unstopped"]} == {
        "E2": "Stop all · Confirmed only after 30 min 0 s",
        "E3": "Stop all · The station refused the stop · Never confirmed",
        "G1": "Stop all · Never confirmed",
    }
    [fold] = [line for line in visit("auditor").get("/journal/").context["lines"] if line.tallies]
    assert fold.tallies == (("stop.refused", 1), ("stop.confirmed", 2))


def test_the_kinds_come_worst_first(users, visit):
    play(follow(play(verified(users)), Sequel.FALSE_ALARM, users))
    alone = orders.arm(users, target={"stations": ["N1"]})
    play(dispatch.fire(alone, alone.digest, actor=users["dispatcher"], override_reason="僅一人"))
    dispatch.end_warning(alone, "已另行通知", actor=users["dispatcher"])
    dispatch.stop_all(actor=users["taipei"])
    Stop.objects.update(created_at=timezone.now() - timedelta(minutes=1))
    station = Station.objects.get(code="E2")
    Fault.objects.create(station=station, kind="unordered_sound", raised_at=timezone.now())
    with journal.change():
        journal.record(DispatchEvent.LAST_RESORT_STOP, actor="dispatcher", stations=7)
    found = listed(visit("auditor"))
    assert list(found) == [
        *("silent", "unstopped", "unordered", "false_alarm", "last_resort", "alone", "ended"),
        *("granted", "unverified"),
    ]
    assert [own.details for own in found["ended"]] == ["已另行通知"]
    users["local"] = add_user("local", "auditor", HUALIEN, None)
    local = listed(visit("local"))
    assert {"alone", "ended"}.isdisjoint(local) and "T1" not in str(local["unstopped"])


def test_whoever_comes_to_give_orders_is_listed_once(users, visit):
    before, admin = len(listed(visit("auditor"))["granted"]), users["admin"]
    for _again in range(2):
        change_user(users["maintainer"], "dispatcher", "", True, actor=admin)
    change_user(users["hualien"], "dispatcher", "", True, actor=admin)
    add_user("reader", "auditor", "", None)
    issue_token(users["second"], "報表")
    assert [(f.subject, f.person) for f in listed(visit("auditor"))["granted"][:-before]] == [
        ("API token issued · second", "At the server's command line"),
        ("New dispatcher · hualien", "admin"),
        ("New dispatcher · maintainer", "admin"),
    ]


def test_a_review_is_journalled_and_changes_nothing_else(users, visit):
    order, auditor = play(verified(users)), visit("auditor")
    before, entries = listed(auditor), Entry.objects.count()
    review = {"finding": f"silent:{before['silent'][0].key}", "note": "<已查明>"}
    users["north"] = add_user("north", "auditor", "65000", None)
    for client, change, status in (
        (visit("north"), {}, 404),
        (auditor, {"finding": "silent:0"}, 404),
        (auditor, {"note": " "}, 422),
        (auditor, {}, 302),
    ):
        assert client.post("/exceptions/review/", review | change).status_code == status
    [entry] = Entry.objects.filter(pk__gt=entries + 1)
    assert (entry.kind, entry.actor, entry.station) == ("exception.reviewed", "auditor", "E5")
    assert listed(auditor) == before and order.deliveries.get(code="E5").state == "manual"
    assert "&lt;已查明&gt;" in auditor.get("/exceptions/").text
    assert "<已查明>" in auditor.get("/exceptions/list.csv").text


def test_the_journal_folds_each_order_once_over_all_its_pages(visit):
    def note(number):
        if number % 3 == 0:
            return journal.Note(DispatchEvent.PRESET_SAVED, "one")
        return journal.Note(DispatchEvent.ACCEPTED, "one", "E1", number // 30 + number % 2 * 7)

    with journal.change():
        journal.record_many(map(note, range(900)))
    client, lines, after = visit("auditor"), [], ""
    while after is not None:
        context = client.get(f"/journal/?person=one&after={after}").context
        lines += context["lines"]
        after = context["last"] and context["last"].id
    assert sorted(line.entry.order for line in lines if line.tallies) == list(range(37))
    assert sum(line.total or 1 for line in lines) == 900
    assert len(client.get("/journal/?fold=order-8").context["entries"]) == 20


def test_the_journal_is_filtered_by_incident(users, visit, api):
    first, *_later = widened_tsunami(users)
    other = orders.fire(users, mode="silent_drill")
    found = api("auditor").get(f"/journal?incident={first.incident_id}")["items"]
    assert {e["order"] for e in found} == set(range(first.pk, other.pk))
    for typed, status in (("三", 422), ("999", 404)):
        assert visit("auditor").get(f"/journal/?incident={typed}").status_code == status


def test_a_stations_year_counts_incidents_tests_faults_and_repairs(users, visit):
    widened_tsunami(users)
    verified(users, mode="silent_drill")
    station, now = Station.objects.get(code="E2"), timezone.now()
    Fault.objects.create(station=station, kind="door_open", raised_at=now)
    with journal.change():
        for result, days in (("normal", 0), ("fault", 0), ("skipped", 0), ("normal", 400)):
            note = journal.Note(MaintenanceEvent.RESULT, "", "E2", data={"result": result})
            journal.record_many([note._replace(at=now - timedelta(days=days))])
        journal.record(MaintenanceEvent.CLOSED, station="E2")
    *earlier, month = year_of(station)
    assert len(earlier) == 11 and not any(own.tests for own in earlier)
    assert list(vars(month).values())[1:] == [1, 1, 1, 2, 1, 1, 1]
    assert "✕ Not heard 1" in visit("hualien").get("/stations/E2/").text


def test_it_does_not_say_that_nothing_went_wrong_above_a_list(visit, wait):
    assert listed(visit("auditor")).keys() == {"granted"}
    assert "Nothing went wrong" not in visit("auditor").get("/exceptions/").text
    wait(31 * 24 * 60)
    assert "Nothing went wrong" in visit("auditor").get("/exceptions/").text


def test_the_counts_follow_a_review(users, visit):
    play(verified(users))
    auditor = visit("auditor")
    page = html.fromstring(auditor.get("/exceptions/?days=7").text)
    (form,) = page.cssselect("#silent form")
    review = {"finding": form.fields["finding"], "note": "已查明"}
    sent = auditor.post(form.get("hx-post"), review, headers={"HX-Request": "true"})
    swapped = html.fromstring(f"<div>{sent.text}</div>").cssselect("[hx-swap-oob]")
    words = {each.get("id"): " ".join(each.text_content().split()) for each in swapped}
    assert "days=7" in form.get("hx-post")
    assert words["unreviewed-silent"] == "0 of 1 not yet reviewed"
    assert words["tally-silent"].startswith("✓ 1")
    assert all(page.get_element_by_id(name) is not None for name in words)


@pytest.mark.parametrize("query", ["station=e1", "station=Ｅ１", "person=DISPATCHER"])
def test_the_journal_takes_a_code_or_a_name_in_any_case(users, visit, query):
    play(verified(users))
    found = visit("auditor").get(f"/journal/?{query}")
    assert found.status_code == 200 and found.context["entries"]
