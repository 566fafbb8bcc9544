"""Verification, records and the report belong to the incident."""

import io
import zipfile

import pytest
from django.utils import timezone
from pypdf import PdfReader

from stations.accounts.actions import set_name
from stations.audit.actions import records
from stations.audit.incident import IncidentReport
from stations.audit.records.incident_report import report_file
from stations.bulletins.states import BulletinEvent
from stations.dispatch import actions as dispatch
from stations.dispatch.actions.counting import count_people
from stations.dispatch.models import Order
from stations.dispatch.states import Sequel
from stations.journal import actions as journal
from stations.journal.bundles import verify_bundle
from stations.journal.signing import public_key
from stations.procedures import tasks
from stations.procedures.actions import drills
from stations.procedures.forms import read_month
from stations.procedures.models import Answer, Check, Dossier, LogLine
from stations.procedures.states import RemarkKind
from tests.people import valley
from tests.procedures import drilling
from tests.procedures.drilling import Maintenance, answer, refused, sign_off, text_of, verified
from tests.procedures.stories import NORTH, follow, play, widened_tsunami
from tests.support import fleet, orders
from tests.support.fleet import HUALIEN
from tests.support.waiting import until

pytestmark = pytest.mark.usefixtures("stations")


def asked(order):
    return [(c.kind, c.unit) for c in Check.objects.filter(verification=order.pk)]


def answer_all(users):
    for check in Check.objects.filter(answers=None):
        answer(check, users["dispatcher"])


def sheets(content):
    return ["".join(p.extract_text().split()) for p in PdfReader(io.BytesIO(content)).pages]


def test_a_widening_asks_only_those_whom_it_adds(users):
    first = verified(users)
    north = verified(users, target={"zones": ["east", "north"]})
    assert asked(north) == [("radio", "新北市政府警察局"), ("spot", "N1 淡水")]
    answer_all(users)
    taipei = verified(users, target={"stations": ["T1", "G1"]})  # Hualien has had its two
    assert asked(taipei) == [("radio", "臺北市政府警察局"), ("spot", "T1 中正")]
    assert len(asked(follow(first, Sequel.ALL_CLEAR, users))) == 1 + 11 + 2
    assert Dossier.objects.get().warning == first


def test_the_report_names_a_zone_once_however_often_it_was_warned(users, visit):
    first = verified(users)
    verified(users, target={"zones": ["north", "east"]})
    page = visit("auditor").get(f"/incidents/{first.incident_id}/report/")
    assert page.context["report"].target == "East zone, North zone"


def test_a_warning_after_an_all_clear_at_its_stations_is_a_new_round(users):
    verified(users, target={"zones": ["east", "north"]})
    verified(users, "all_clear", target=NORTH)
    assert sum(kind == "call" for kind, _ in asked(verified(users, target=NORTH))) == 11


def test_a_county_that_the_nation_joins_no_longer_signs_or_reads_the_whole(users, visit):
    own = verified(users, target={"stations": ["E1"]}, by="hualien")
    national = verified(users, target=NORTH)
    assert sum(kind == "call" for kind, _ in asked(national)) == 11
    with refused("outside_jurisdiction"):
        records.write(Dossier.objects.get(), RemarkKind.MINUTES, "正常", actor=users["hualien"])
    county, at = visit("hualien"), f"/incidents/{own.incident_id}"
    for path in (f"{at}/report/", f"{at}/verification/", f"{at}/records/"):
        assert "淡水" not in county.get(path, follow=True).text
    assert "新北" not in text_of(county.get(f"{at}/report.pdf").content)
    assert visit("auditor").get("/exceptions/").text.count("Not handed in") == 3


def test_a_scripted_drill_has_its_own_records_though_an_earlier_one_was_never_cleared(users):
    earlier, drill = verified(users, mode="silent_drill"), drilling.seated(users)
    drilling.run_until(drill, users)
    assert drill.warning.incident == earlier.incident
    assert Dossier.objects.get(verifications=drill.all_clear_id).warning == drill.warning
    assert len(asked(drill.warning)) == len(asked(earlier))


def test_a_row_takes_its_times_and_offers_the_last_receiver_without_assuming(users, visit):
    order, client = verified(users), visit()
    check = Check.objects.filter(kind="call").first()
    path, call = f"/orders/{order.pk}/verification/", {"line": "dedicated", "outcome": "yes"}
    assert client.post(f"{path}{check.pk}/", call | {"receiver": "警員甲"}).status_code == 204
    assert abs((timezone.now() - Answer.objects.get().talked_at).total_seconds()) < 60
    all_clear = follow(order, Sequel.ALL_CLEAR, users)
    rows = [r for _, own in client.get(path).context["bands"][1].sections for r in own if r.offer]
    assert [(r.check.unit, r.offer, r.line) for r in rows] == [(check.unit, "警員甲", "dedicated")]
    assert rows[0].check.verification_id == all_clear.pk
    assert client.post(f"{path}{rows[0].check.pk}/", call).status_code == 422


def test_the_report_says_who_did_not_hear_and_what_was_done(users, visit):
    with journal.change():
        journal.record(BulletinEvent.RECEIVED, mode="live", bulletin=7, name="海嘯警報第1報")
        journal.record(BulletinEvent.CALLED, mode="live", bulletin=7)
        journal.record(BulletinEvent.RECEIVED, mode="live", bulletin=8, name="地震報告")
    first, _widening, _all_clear = widened_tsunami(users)
    with journal.change():
        journal.record(Maintenance.NOTED, station="E2", area=HUALIEN, note="更換喇叭")
    for check in Check.objects.filter(delivery=None):  # which stations are asked is left to chance
        answer(check, users["dispatcher"])
    report = visit("auditor").get(f"/incidents/{first.incident_id}/report/").context["report"]
    assert [count.stations for count in report.counts] == [3, 0, 3]
    assert [(s.outcome.code, s.cause, len(s.deeds)) for s in report.silent] == [
        ("E2", "No sound was sensed", 2),
        ("E5", "No remote control", 1),
        ("N1", "The station reports a failure", 1),
    ]
    assert [(s.outcome.code, s.cause) for s in report.made_up_for] == [("E1", "Cannot be reached")]
    labels = [step.label for step in report.milestones if step.label != "Warning verified"]
    assert labels == [
        *("Bulletin received", "Order armed", "Order fired"),
        *("First siren heard", "Last siren heard", "Order fired"),
    ]
    assert [step.person for step in report.decisions] == ["second"] * 4
    summary, *rest = sheets(visit().get(f"/incidents/{first.incident_id}/report.pdf").content)
    for fact in (
        "第1頁，共1頁",
        "E2吉安",
        "E5新城",
        "N1淡水",
        "無人接聽",
        "解除警報",
        "警報已結束",
    ):
        assert fact in summary
    assert "更換喇叭" in "".join(rest) and "地震報告" not in "".join(rest)
    by_order = visit().get(f"/orders/{first.pk}/report/").context["report"].troubles
    assert {trouble.delivery.code for trouble in by_order} == {"E1", "E2", "E5"}


def test_a_silent_drill_is_not_reported_as_sirens_that_failed(users):
    order = verified(users, mode="silent_drill")
    drilling.complete(order)
    report = IncidentReport(order.incident, "")
    assert [count.stations for count in report.counts] == [4, 1]
    assert [own.outcome.code for own in report.silent] == ["E5"]


def test_the_sign_off_covers_the_incident_and_a_correction_is_printed_at_its_row(users, visit):
    set_name(users["dispatcher"], "王大明", "警員", actor=None)
    first, widening, all_clear = widened_tsunami(users)
    for check in Check.objects.filter(kind="call")[:2]:
        answer(check, users["dispatcher"])
    set_name(users["dispatcher"], "王大明", "警務員", actor=None)
    dossier, client = sign_off(first, users), visit("auditor")
    at = f"/drills/records/{widening.pk}"
    bundle = client.get(f"{at}/bundle.zip").content
    verify_bundle(io.BytesIO(bundle), public_key())
    archive = zipfile.ZipFile(io.BytesIO(bundle))
    assert {f"order-{o.pk}-stations.csv" for o in Order.objects.all()} < set(archive.namelist())
    assert "N1淡水" in text_of(archive.read("incident-report.pdf"))
    slip = text_of(archive.read("1-broadcast-slip.pdf"))
    assert "■北部□東北■東部" in slip and "管制員second" in slip
    assert "警員王大明" in slip and "擬存查。警務員王大明" in slip

    wrong, signer = Check.objects.filter(kind="call").first(), users["second"]
    with refused("bad_subject"):
        records.write(dossier, RemarkKind.CORRECTION, "乙", actor=signer, subject="check:0")
    records.write(
        dossier, RemarkKind.CORRECTION, "應為乙", actor=signer, subject=f"check:{wrong.pk}"
    )
    assert "3-verification-calls.pdf?corrected" in client.get(f"{at}/").text
    calls = text_of(client.get(f"{at}/3-verification-calls.pdf?corrected").content)
    assert "值班員甲警員王大明【更正】應為乙（管制員second" in calls and "更正本" in calls
    assert "應為乙" in text_of(visit("taipei").get(f"{at}/3-verification-calls.pdf").content)
    assert "應為乙" not in text_of(visit("hualien").get(f"{at}/3-verification-calls.pdf").content)

    evidence = client.get(f"/incidents/{first.incident_id}/evidence.zip").content
    assert verify_bundle(io.BytesIO(evidence), public_key()).files == 1 + 4 + 1
    assert client.get(f"/orders/{all_clear.pk}/evidence.zip").status_code == 200


def test_a_correction_on_the_daily_form_stands_in_the_row_that_it_corrects(visit):
    client, line = visit("hualien"), {"item": "blackout", "heard_at": "00:00", "receiver": "警員丁"}
    client.post("/stations/E1/daily/add/", line | {"code": "12345"})
    fixed = line | {"item": "remark", "note": "代碼應為54321", "corrects": LogLine.objects.get().pk}
    assert client.post("/stations/E2/daily/add/", fixed).status_code == 422
    client.post("/stations/E1/daily/add/", fixed)
    form = text_of(client.get("/stations/E1/daily.pdf").content)
    assert "代碼（12345）。【更正】00時00分00秒代碼應為54321（警員丁）" in form
    assert form.count("54321") == 1


@pytest.mark.parametrize("month", ["114/2", "2025-02", "民國114年2月", "１１４０２"])
def test_a_month_is_read_as_people_write_it(month):
    assert str(read_month(month)) == "2025-02-01"


def test_daily_forms_come_for_a_month_and_for_a_county_in_one_file(users, visit):
    client = visit("hualien")
    line = {"item": "reception", "heard_at": "08:00", "receiver": "警員己"}
    client.post("/stations/G1/daily/add/?day=114/2/3", line)
    month = sheets(client.get("/stations/G1/daily.pdf?month=114/2").content)
    assert len(month) == 28 and "114年02月28日" in month[-1]
    assert ["警員己" in sheet for sheet in month] == [day == 3 for day in range(1, 29)]
    play(verified(users))
    county = sheets(client.get("/daily-records.pdf").content)
    assert sorted("■海嘯" in sheet for sheet in county) == [False, True, True, True, True]
    for query, status in (("month=2099-01", 422), ("month=七月", 422), ("area=臺北市", 403)):
        assert client.get(f"/daily-records.pdf?{query}").status_code == status
    assert visit().get("/daily-records.pdf").status_code == 422


def test_a_suspended_drills_sirens_stop_and_the_live_warning_goes_on(users, network):
    drill = drilling.seated(users, audible=True)
    drilling.run_until(drill, users, "warning.radio")
    added = orders.fire(users, mode="audible_drill", target={"zones": ["east", "north"]}, repeat=0)
    until(lambda: added.deliveries.filter(state="sounding").count() == 5)
    live = orders.fire(users, target={"stations": ["E1"]}, repeat=0)
    tasks.follow_orders()
    until(lambda: added.deliveries.filter(state="stopped").count() == 5)
    until(lambda: live.deliveries.get().state == "sounding")
    assert {stop.station.code for stop in added.stops.all()} == {"E2", "E3", "E4", "N1"}
    assert not live.stops.exists()
    drills.cancel(drill, actor=users["dispatcher"])
    assert Order.objects.get(pk=live.pk).state == "fired"
    dispatch.stop(live, actor=users["dispatcher"])


@pytest.mark.parametrize("counted", [False, True])
def test_the_first_sheet_stays_one_sheet_whatever_the_names_and_reasons(users, register, counted):
    register(fleet.many(9, name="臺" * 100))
    set_name(users["dispatcher"], "名" * 60, "職" * 30, actor=None)
    with journal.change():
        journal.record(BulletinEvent.RECEIVED, mode="live", bulletin=7)
        journal.record(BulletinEvent.CALLED, mode="live", bulletin=7)
    for _again in range(6):
        order = orders.arm(users, target={"all": True})
        dispatch.fire(order, order.digest, actor=users["dispatcher"], override_reason="因" * 300)
    play(order, **{f"S{number:05}": "wrong_station" for number in range(9)})
    for delivery in order.deliveries.filter(state="failed"):
        dispatch.record_call(delivery, "reached", "員" * 100, actor=users["dispatcher"])
    follow(order, Sequel.ALL_CLEAR, users)
    if counted:
        valley.settle("lon,lat,people\n" + "121.62,23.99,999999\n" * 23)
        count_people()
    summary, annex, *_more = sheets(report_file(IncidentReport(order.incident, "")))
    assert "第1頁，共1頁" in summary and "餘見附件" in summary and "附件" in annex[:30]
    assert ("22,999,977" in summary) == counted


def test_a_number_too_large_for_the_database_is_not_found(visit, api):
    for path in ("/incidents/%d/records/", "/drills/records/%d/", "/orders/%d/verification/"):
        assert visit().get(path % 10**30).status_code == 404
    assert api().request("GET", f"/incidents/{10**30}/verification").status_code == 404
