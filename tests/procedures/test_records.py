import hashlib
import io
import zipfile

import pytest
from django.utils import timezone
from openpyxl import load_workbook

from stations.audit.actions import records
from stations.dispatch import actions as dispatch
from stations.dispatch.states import CallOutcome
from stations.files.printing.roc import roc_date, roc_time
from stations.journal import actions as journal
from stations.journal.bundles import verify_bundle
from stations.journal.models import Entry
from stations.journal.signing import public_key
from stations.procedures.models import Check, Dossier
from stations.procedures.states import RemarkKind
from tests.procedures import drilling
from tests.procedures.drilling import (
    Maintenance,
    answer,
    complete,
    refused,
    sign_off,
    text_of,
    verified,
)
from tests.support.fleet import HUALIEN

pytestmark = pytest.mark.usefixtures("stations")


@pytest.fixture
def drilled(users):
    drill = drilling.seated(users)
    drilling.run_until(drill, users)
    return drill.warning


def fetch(client, order, name):
    response = client.get(f"/drills/records/{order.pk}/{name}")
    assert response.status_code == 200
    return response.content


def daily(client, code):
    return text_of(client.get(f"/stations/{code}/daily.pdf").content)


def test_what_nobody_recorded_is_left_blank_and_a_live_order_has_no_bulletin(users, visit):
    order, auditor = verified(users), visit("auditor")
    calls = text_of(fetch(auditor, order, "3-verification-calls.pdf"))
    assert calls.count("未查證") == 11 + 2 + 1 and "✓" not in calls
    assert calls.count("尚未送交") == 3
    slip = text_of(fetch(auditor, order, "1-broadcast-slip.pdf"))
    assert "□演練■真實" in slip and roc_time(order.fired_at) in slip and "完畢" not in slip
    assert auditor.get(f"/drills/records/{order.pk}/2-simulated-bulletin.pdf").status_code == 404


def test_a_county_keeps_and_hands_in_its_own_form(users, visit):
    order, hualien = verified(users), visit("hualien")
    assert hualien.post(f"/drills/records/{order.pk}/hand-in/").status_code == 409
    now = f"{timezone.localtime():%Y-%m-%dT%H:%M:%S}"
    call = {"called_at": now, "talked_at": now, "line": "dedicated", "outcome": "yes"}
    hualien.post(
        f"/orders/{order.pk}/verification/own/", call | {"unit": "吉安分局", "receiver": "=乙"}
    )
    hualien.post(f"/drills/records/{order.pk}/hand-in/")
    book = load_workbook(io.BytesIO(fetch(visit("auditor"), order, "3-verification-calls.xlsx")))
    rows = [[cell for cell in row if cell] for row in book["花蓮縣警察局"].values]
    assert ["吉安分局", now[-8:], now[-8:], "✓", "✓", "=乙", "hualien"] in rows
    assert any("送交：管制員 hualien" in str(row) for row in rows)
    assert "吉安分局" not in text_of(fetch(visit("taipei"), order, "3-verification-calls.pdf"))


def test_the_daily_form_holds_orders_calls_and_what_a_person_adds(users, visit):
    order, client = verified(users), visit("hualien")
    complete(order)
    manual = order.deliveries.get(code="E5")
    dispatch.record_call(manual, CallOutcome.STARTED, "警員丙", actor=users["hualien"])
    line = {"item": "blackout", "heard_at": "00:00:00", "stated": "00:00", "code": "12345"}
    client.post("/stations/E1/daily/add/", line | {"receiver": "警員丁", "speaker": "管制員戊"})
    client.post("/stations/E1/daily/add/", line | {"item": "reception", "receiver": "警員己"})
    form = daily(client, "E1")
    for expected in (
        f"日期：{roc_date(order.fired_at)}",
        "防情廣播接收：■有□無□其他測試時間：00時00分00秒測試人員：警員己",
        "燈火管制時間（0000）代碼（12345）",
        "發話人職別姓名：管制員戊受話人職別姓名：警員丁",
        "■海嘯□演練■真實",
        f"■近海□遠地時間（{timezone.localtime(order.fired_at):%H%M}）",
        "□北部□東北■東部",
        roc_time(order.deliveries.get(code="E1").accepted_at),
    ):
        assert expected in form
    assert "受話人職別姓名：警員丙" in daily(client, "E5")
    assert "■" not in text_of(client.get("/stations/E5/daily.pdf?day=114/1/1").content)


def test_the_daily_form_holds_the_days_test_runs(visit):
    result = {"power": "dc", "result": "fault", "cause": "no_sound", "by": "maintainer2", "run": 1}
    with journal.change():
        journal.record(Maintenance.RESULT, station="E3", area=HUALIEN, **result)
        journal.record(Maintenance.NOTED, station="E3", area=HUALIEN, note="更換電池")
    form = daily(visit("maintainer"), "E3")
    assert "□交流■直流□電子式■電晶體試轉情形：□正常■故障" in form
    assert "試轉人員：maintainer2處理情形：更換電池" in form


def test_a_line_for_a_time_to_come_is_refused(visit):
    line = {"item": "reception", "heard_at": "08:00", "receiver": "警員"}
    assert visit().post("/stations/E1/daily/add/?day=2099-01-01", line).status_code == 422


def test_the_sign_off_goes_in_order_and_takes_two_people(users, drilled):
    dossier, first = Dossier.objects.get(), users["dispatcher"]
    with refused("no_minutes"):
        records.write(dossier, RemarkKind.PROPOSAL, "擬存查", actor=first)
    records.write(dossier, RemarkKind.MINUTES, "正常", actor=first)
    with refused("no_proposal"):
        records.write(dossier, RemarkKind.DECISION, "如擬", actor=users["second"])
    records.write(dossier, RemarkKind.PROPOSAL, "擬存查", actor=first)
    with refused("second_person_needed"):
        records.write(dossier, RemarkKind.DECISION, "如擬", actor=first)
    with refused("outside_jurisdiction"):
        records.write(dossier, RemarkKind.DECISION, "如擬", actor=users["hualien"])


def test_a_warning_that_stands_cannot_be_signed_off(users):
    order = verified(users)
    complete(order)
    with refused("not_over"):
        sign_off(order, users)


def test_the_decision_freezes_a_bundle_and_a_correction_leaves_it_as_it_is(users, visit, drilled):
    dossier, auditor = sign_off(drilled, users), visit("auditor")
    bundle = fetch(auditor, drilled, "bundle.zip")
    digest = hashlib.sha256(bundle).hexdigest()
    assert Entry.objects.get(kind="record.frozen").facts == {"sha256": digest}
    assert verify_bundle(io.BytesIO(bundle), public_key()).subject.endswith(f"#{drilled.pk}")
    archive = zipfile.ZipFile(io.BytesIO(bundle))
    assert archive.read("journal.jsonl").count(b'"drill.step"') == 28
    calls = archive.read("3-verification-calls.pdf")
    assert "擬存查。管制員dispatcher" in text_of(calls) and "如擬。管制員second" in text_of(calls)

    with refused("frozen"):
        answer(Check.objects.first(), users["dispatcher"])
    with refused("frozen"):
        records.write(dossier, RemarkKind.MINUTES, "補記", actor=users["dispatcher"])
    records.write(dossier, RemarkKind.CORRECTION, "受話人應為乙", actor=users["dispatcher"])
    page = auditor.get(dossier.get_absolute_url()).text
    assert "受話人應為乙" in page and digest in page
    assert fetch(auditor, drilled, "bundle.zip") == bundle
    assert fetch(auditor, drilled, "3-verification-calls.pdf") == calls


def test_the_longest_texts_still_print(users, visit, drilled):
    dossier = Dossier.objects.get()
    for kind in (RemarkKind.MINUTES, RemarkKind.PROPOSAL):
        records.write(dossier, kind, "<檢討\n" * 1000, actor=users["dispatcher"])
    assert text_of(fetch(visit(), drilled, "review.pdf")).count("<檢討") == 2000
