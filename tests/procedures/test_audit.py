import csv
import io
from datetime import datetime, timedelta

import pytest
from asgiref.sync import async_to_sync
from django.utils import timezone
from lxml import html
from openpyxl import load_workbook

from stations.accounts.actions import add_user
from stations.audit import exports
from stations.audit.report import Report
from stations.dispatch import actions as dispatch
from stations.dispatch.states import CallOutcome, DispatchEvent, Reason, Sequel, State
from stations.files.printing.roc import TAIWAN
from stations.health.models import Fault
from stations.journal import actions as journal
from stations.procedures.models import Check
from stations.registry.models import Station
from tests.procedures.drilling import Maintenance, answer, complete, verified
from tests.support import orders
from tests.support.fleet import GUANGFU, HUALIEN

pytestmark = pytest.mark.usefixtures("stations")
MIDNIGHT = datetime(2025, 7, 30, tzinfo=TAIWAN)


def write(count=1, **note):
    with journal.change():
        journal.record_many([journal.Note(DispatchEvent.ACCEPTED, **note)] * count)


def streamed(response):
    async def read():
        return b"".join([chunk async for chunk in response.streaming_content])

    return async_to_sync(read)()


@pytest.mark.parametrize(
    ("query", "count"),
    [
        ("station=G1&kind=delivery", 1),
        ("area=花蓮縣&kind=delivery.accepted", 3),
        ("area=花蓮縣光復鄉&kind=delivery", 1),
        ("person=somebody", 2),
        ("order=%2377", 1),
        ("mode=live", 2),
        ("since=114/7/30&until=2025-07-30", 3),
        ("until=114/7/29", 4),
    ],
)
def test_the_journal_is_searched(api, query, count):
    write(station="G1", area=GUANGFU, order=77, at=MIDNIGHT)
    write(2, area=HUALIEN, actor="somebody", mode="live", at=MIDNIGHT + timedelta(hours=23.99))
    write(4, area="63000", at=MIDNIGHT - timedelta(microseconds=1))
    assert api("auditor").get(f"/journal?{query}")["count"] == count


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("since=yesterday", "is not a date"),
        ("since=115/2/1&until=115/1/1", "comes after the last"),
        ("order=" + "9" * 30, "An order is a number"),
        ("area=Atlantis", "no township"),
        ("station=X9", "no station"),
        ("mode=loud", "The mode is one of"),
    ],
)
def test_a_bad_search_says_why_and_keeps_the_form(visit, query, cause):
    response = visit("auditor").get(f"/journal/?{query}")
    assert response.status_code in (404, 422)
    assert cause in response.text and 'name="since"' in response.text


def test_pages_neither_skip_nor_repeat_entries_of_one_instant(visit):
    write(250, actor="many", at=MIDNIGHT)
    client, seen, after = visit("auditor"), [], ""
    while after is not None:
        context = client.get(f"/journal/?person=many&after={after}").context
        seen += [entry.id for entry in context["entries"]]
        after = context["last"] and context["last"].id
    assert seen == sorted(set(seen), reverse=True) and len(seen) == 250


def test_a_countys_auditor_sees_its_own_entries_and_orders(users, api):
    users["local"] = add_user("local", "auditor", HUALIEN, None)
    own, wider = orders.fire(users, target={"stations": ["E1", "G1"]}), orders.fire(users)
    found = api("local").get("/journal")["items"]
    assert {(e["area"][:5], e["order"]) for e in found if e["order"]} == {
        *(("", own.pk), (HUALIEN, own.pk), (HUALIEN, wider.pk))
    }
    assert all(entry["area"].startswith(HUALIEN) for entry in found if not entry["order"])


def test_exports_stream_every_entry_and_keep_text_as_text(visit):
    write(2500, actor="=1+1", data={"note": "光復"})
    client = visit("auditor")
    response = client.get("/journal/entries.csv?person=%3D1%2B1")
    assert response.is_async
    rows = list(csv.DictReader(io.StringIO(streamed(response).decode("utf-8-sig"))))
    assert len({row["id"] for row in rows}) == 2500
    assert (rows[0]["actor"], rows[0]["data"]) == ("'=1+1", '{"note": "光復"}')
    book = load_workbook(io.BytesIO(streamed(client.get("/journal/entries.xlsx?kind=delivery"))))
    assert (book.active.max_row, book.active["D2"].data_type) == (2501, "s")


def test_a_workbook_past_its_limit_is_refused(visit, monkeypatch):
    monkeypatch.setattr(exports, "MOST_XLSX_ROWS", 10)
    write(11)
    assert visit("auditor").get("/journal/entries.xlsx?kind=delivery").status_code == 413


def test_a_report_gives_percentiles_failures_and_what_was_done(users, visit):
    order = orders.fire(users)
    ids = dict(order.deliveries.values_list("code", "pk"))

    def after(seconds, code, *state):
        return dispatch.Progress(ids[code], order.fired_at + timedelta(seconds=seconds), *state)

    dispatch.record_progress([after(n, f"E{n}", State.ACCEPTED) for n in (1, 2, 3, 4)])
    dispatch.record_progress([after(5, "E1", State.SOUNDING), after(9, "E1", State.COMPLETED)])
    dispatch.record_progress([after(9, "E2", State.FAILED, Reason.NO_SOUND)])
    failed = order.deliveries.get(code="E2")
    dispatch.record_call(failed, CallOutcome.STARTED, "警員", actor=users["hualien"])
    retry = dispatch.arm_sequel(order, Sequel.RETRY, actor=users["dispatcher"])
    dispatch.fire(retry, retry.digest, actor=users["second"])

    report = Report(order, "")
    assert report.spreads[0] == ("Accepted", 4, [2, 4, 4, 4, 4])
    assert [(t.delivery.code, len(t.calls), len(t.retries)) for t in report.troubles] == [
        *(("E2", 1, 1), ("E5", 0, 0))
    ]
    histories = {station["code"]: station["history"] for station in report.replay["stations"]}
    assert histories["E1"] == [(0, "pending"), (1, "accepted"), (5, "sounding"), (9, "completed")]
    assert "林業署" in visit("auditor").get(f"/orders/{order.pk}/report/").text
    assert "E4" not in visit("hualien").get(f"/orders/{order.pk}/report/").text.split("<main")[1]


def test_exceptions_are_found_within_the_jurisdiction(users, visit):
    def tallies(account):
        groups = visit(account).get("/exceptions/").context["groups"]
        return {group.key: len(group.findings) for group in groups if group.findings}

    assert tallies("auditor") == {}
    alone = orders.arm(users, "test_tone", target={"stations": ["E1"]})
    dispatch.fire(alone, alone.digest, actor=users["dispatcher"], override_reason="僅一人")
    complete(verified(users, target={"stations": ["E1"]}, by="hualien"))
    answer(Check.objects.get(), users["hualien"], received=False)
    verified(users, target={"stations": ["G1"]}, by="hualien")
    station = Station.objects.get(code="E2")
    Fault.objects.create(station=station, kind="unordered_sound", raised_at=timezone.now())
    with journal.change():
        journal.record(Maintenance.MISSED, area=HUALIEN)

    kinds = ("alone", "unordered", "unverified", "disputed", "missed")
    assert tallies("auditor") == dict.fromkeys(kinds, 1)
    users["north"] = add_user("north", "auditor", "65000", None)
    assert tallies("north") == {}
    assert "僅一人" in visit("auditor").get("/exceptions/list.csv").text


def test_a_form_that_a_county_owes_is_a_missing_verification(users, visit):
    verified(users)
    for check in Check.objects.all():
        answer(check, users["dispatcher"])
    assert visit("auditor").get("/exceptions/").text.count("Not handed in") == 3


def test_an_auditor_starts_on_the_exceptions(visit):
    assert visit("auditor").get("/")["Location"] == "/exceptions/"


def test_no_two_fields_of_the_search_have_one_name_in_chinese(visit):
    page = html.fromstring(visit("auditor", "zh-hant").get("/journal/").text)
    names = [label.text.strip() for label in page.xpath("//form[@role='search']/label")]
    assert len(set(names)) == len(names) > 1
