"""The four stages, their deadlines, and their forms."""

import io
from datetime import date, datetime, timedelta

import pytest
from django.utils import timezone
from pypdf import PdfReader

from stations.base.refusals import Refusal
from stations.broadcasts import selectors, stages
from stations.broadcasts.actions import permits
from stations.broadcasts.forms.papers import SendingPlanForm
from stations.broadcasts.models import Permit, Screenshot
from stations.broadcasts.reach import Reach
from stations.broadcasts.stages import Track
from stations.broadcasts.states import Basis, Milestone, Stage
from stations.workdays.actions import correct_day
from stations.workdays.selectors import Calendar
from tests.broadcasts import procedure
from tests.broadcasts.procedure import BEFORE_A_DRILL, ago, alert_type, approved, take
from tests.support.fleet import GUANGFU, HUALIEN, TAIPEI

LONG_AGO = date(2022, 1, 3)


def refused(code):
    return pytest.raises(Refusal, check=lambda refusal: refusal.code == code)


def drill_on(users, day):
    start = timezone.make_aware(datetime.fromisoformat(f"{day}T07:00"))  # the day before, in UTC
    return procedure.planned_drill(users, approved(users, day=LONG_AGO), start)


def due():
    rows = stages.duties(selectors.alert_types(), Calendar())
    return {row.milestone.value: row.deadline.isoformat() for row in rows}


# Offices closed from 20 to 29 January 2023, and worked on 7 January and on 4 and 18 February;
# they closed from 25 January to 2 February 2025, and worked on 8 February.
@pytest.mark.parametrize(
    ("day", "plan", "publicity", "report"),
    [
        ("2025-02-03", "2024-12-26", "2025-01-23", "2025-03-04"),
        ("2025-02-10", "2025-01-06", "2025-02-07", "2025-03-12"),
        ("2025-01-24", "2024-12-25", "2025-01-22", "2025-03-03"),
        ("2023-01-30", "2022-12-22", "2023-01-18", "2023-02-24"),
    ],
)
def test_deadlines_across_the_lunar_new_year(users, day, plan, publicity, report):
    drill_on(users, day)
    assert due() == {"drill_submitted": plan, "publicised": publicity, "reported": report}


def test_a_corrected_day_moves_a_deadline(users):
    drill_on(users, "2025-02-03")
    correct_day(date(2025, 1, 24), working=False, reason="颱風", actor=users["admin"])
    assert due()["publicised"] == "2025-01-22"


def test_the_stop_notice_is_due_three_working_days_ahead(users):
    drill = drill_on(users, "2024-06-03")
    take(users, drill, f"{BEFORE_A_DRILL} held", date(2024, 6, 3))
    take(users, Track(drill.permit), "live stops", date(2025, 2, 4))
    assert due()["stop_notified"] == "2025-01-23"


def test_overdue_and_late_steps_are_shown(users, visit):
    drill = drill_on(users, "2025-02-03")
    assert visit("auditor").get("/broadcasts/").text.count("Overdue") == 3
    take(users, drill, "drill_submitted", date(2024, 12, 26))
    assert "Done late" not in visit("auditor").get(alert_type().get_absolute_url()).text
    take(users, drill, "drill_approved trained publicised", date(2025, 1, 24))
    assert visit("auditor").get(alert_type().get_absolute_url()).text.count("Done late") == 1
    take(users, drill, "cancelled")
    assert due() == {}


def test_an_application_needs_consent_before_its_plan(users):
    permit = permits.begin(alert_type(), Basis.UTILITY, ago(9), actor=users["admin"])
    with refused("out_of_turn"):
        take(users, Track(permit), "plan_submitted")
    with refused("under_way"):
        permits.begin(alert_type(), Basis.OWN_DISASTER, ago(0), actor=users["admin"])
    for impossible in (ago(10), ago(-1)):
        with refused("bad_day"):
            take(users, Track(permit), "consented", impossible)
    take(users, Track(permit), "consented")
    with pytest.raises(Refusal, match="Fill these in first: Applying agency, Policy basis"):
        take(users, Track(permit), "plan_submitted")


def test_go_live_needs_a_first_drill_and_a_drill_needs_its_steps(users):
    permit = approved(users)
    with refused("out_of_turn"):
        take(users, Track(permit), "live")
    drill = procedure.planned_drill(users, permit, timezone.now() + timedelta(days=40))
    with refused("out_of_turn"):
        take(users, drill, "held")
    take(users, drill, BEFORE_A_DRILL)
    with refused("not_yet"):
        take(users, drill, "held")


def test_only_a_type_in_service_is_sent_for_real(users):
    with refused("not_live"):
        procedure.send(users)
    permit = approved(users)
    take(users, procedure.planned_drill(users, permit, timezone.now()), f"{BEFORE_A_DRILL} held")
    take(users, Track(permit), "live", ago(-1))
    with refused("not_live"):
        procedure.send(users)
    permits.undo_step(Track(permit), Milestone.LIVE, actor=users["admin"])
    take(users, Track(permit), "live")
    assert procedure.send(users).released_at
    take(users, Track(permit), "stops")
    with refused("not_live"):
        procedure.send(users)


def test_only_on_the_approved_channel_and_in_the_approved_range(users):
    procedure.in_service(users, places=[HUALIEN])
    own = alert_type()
    own.channel = "national"  # the catalogue is not the approval
    own.save()
    with refused("wrong_channel"):
        procedure.send(users)
    with refused("outside_plan"):
        procedure.send(users, procedure.draft(reach=Reach((TAIPEI,)), channel="notice"))
    assert procedure.send(users, procedure.draft(channel="notice")).released_at


def test_a_drill_message_needs_its_publicised_plan_its_hour_its_codes_and_its_area(users, live):
    def send(code=GUANGFU, layout="chinese"):
        draft = procedure.draft(reach=Reach((code,)), is_drill=True, layout=layout)
        return procedure.send(users, draft)

    later = procedure.planned_drill(users, live, timezone.now() + timedelta(hours=1))
    take(users, later, "drill_submitted drill_approved publicised")
    drill = procedure.planned_drill(users, live, places=[GUANGFU], codes=["911"])
    take(users, drill, "drill_submitted drill_approved")
    with refused("no_drill"):
        send()
    take(users, drill, "publicised")
    with refused("outside_plan"):
        send(HUALIEN)
    with refused("wrong_channel"):
        send(layout="pair")
    sent = send()
    assert sent.drill == drill.drill
    assert "<status>Exercise</status>" in sent.document


def test_a_revised_plan_takes_over_on_its_own_go_live_day(users, live):
    revision = approved(users, channels=["emergency"])
    assert procedure.send(users).released_at
    drill = procedure.planned_drill(users, revision, timezone.now())
    take(users, drill, f"{BEFORE_A_DRILL} held")
    take(users, Track(revision), "live")
    with refused("wrong_channel"):
        procedure.send(users)


def test_a_step_can_be_taken_back_unless_others_rest_on_it(users, live):
    first_drill = Track(live, live.drills.get())
    for track, step in [(first_drill, Milestone.HELD), (Track(live), Milestone.PLAN_APPROVED)]:
        with refused("built_upon"):
            permits.undo_step(track, step, actor=users["admin"])
    permit = approved(users, procedure.EVACUATION)
    with refused("submitted"):
        permits.save_plan(permit, permit.plan, actor=users["admin"])
    for step in (Milestone.PLAN_APPROVED, Milestone.PLAN_SUBMITTED, Milestone.EXEMPTED):
        permits.undo_step(Track(permit), step, actor=users["admin"])
    assert alert_type(procedure.EVACUATION).stage is Stage.NONE


def test_a_plan_with_a_bad_example_is_returned_as_typed(users, visit):
    permit = permits.begin(alert_type(), Basis.OWN_DISASTER, ago(0), actor=users["admin"])
    body = SendingPlanForm.first_draft(permit) | {
        "examples": "[海嘯警報]請避難",
        "policy": "依據甲",
    }
    shown = visit("admin").post(f"/broadcasts/permits/{permit.pk}/plan/", body).text
    assert "Text 1: It must end with the agency and its phone number." in shown
    assert "依據甲" in shown
    assert Permit.objects.get().plan == {}


def printed(client, path):
    pages = PdfReader(io.BytesIO(client.get(f"/broadcasts/{path}").content)).pages
    return "".join("".join(page.extract_text() for page in pages).split())


def test_the_sending_plan_has_every_section(users, visit):
    permit = approved(users, day=date(2025, 3, 4), places=[HUALIEN], policy="<b>依據</b>&")
    text = printed(visit("auditor"), f"permits/{permit.pk}/plan.pdf")
    for expected in [
        *(
            "災防告警細胞廣播服務訊息發送計畫書",
            "申請時間：114年03月04日",
            "一、發送政策依據<b>依據</b>&",
        ),
        *(
            "二、訊息發布機關",
            "三、發送範圍□全區■縣市：花蓮縣",
            "四、訊息發送原則",
            "■警訊通知□緊急警報",
        ),
        *(
            "五、以此發送原則之歷史事件統計",
            "六、示警發布空間單元",
            "七、自動發送/手動發送□自動發送",
        ),
        *("八、資安設定", "■自行實作", "手動發送之身份認證方式", "九、民眾宣導", "客服應答Q&A"),
        *("十、聯繫方式", "客服單位主管：service_head的電話"),
    ]:
        assert expected in text


def test_the_drill_plan_has_every_section(users, visit):
    text = printed(visit("auditor"), f"drills/{drill_on(users, '2025-02-03').drill.pk}/plan.pdf")
    for expected in [
        *(
            "演練計畫書",
            "一、演練機關",
            "二、演練發送內容",
            "自114年02月03日07時00分至",
            "持續10分鐘",
        ),
        *("■中文(911)■英文(919)", "□中文(4370)", "□指定範圍", "[海嘯警報演練]", "承辦主管"),
        *("三、民眾宣導", "四、客服應答Q&A", "草稿"),
    ]:
        assert expected in text


def test_the_report_needs_its_screenshots_and_lists_what_was_sent(users, visit):
    drill, admin = procedure.planned_drill(users, approved(users), timezone.now()), visit("admin")
    take(users, drill, f"{BEFORE_A_DRILL} held")
    procedure.send(users, procedure.draft(is_drill=True))
    at, words = f"drills/{drill.drill.pk}", {"extent": "花蓮縣全縣", "complaints": "無客訴"}
    admin.post(f"/broadcasts/{at}/report/", words | {"phone": procedure.picture()})
    with pytest.raises(Refusal, match=r"first: Screenshot of the press release\.$"):
        take(users, drill, "reported")
    admin.post(f"/broadcasts/{at}/report/", words | {"press": procedure.picture("WEBP", (90, 30))})
    take(users, drill, "reported")
    assert admin.get(f"/broadcasts/{at}/phone.jpg").content.startswith(b"\xff\xd8")
    pages = PdfReader(io.BytesIO(admin.get(f"/broadcasts/{at}/report.pdf").content)).pages
    assert sum(len(page.images) for page in pages) == 2
    text = printed(admin, f"{at}/report.pdf")
    for expected in (
        "發布範圍花蓮縣全縣",
        "[海嘯警報演練]",
        "手機畫面截圖",
        "新聞稿截圖",
        "客訴紀錄無客訴",
    ):
        assert expected in text


@pytest.mark.parametrize("kind", ["cut short", "not a picture", "huge"])
def test_a_bad_screenshot_is_refused(users, live, visit, kind):
    file = procedure.picture(size=(5001, 5000) if kind == "huge" else (400, 800))
    if kind == "cut short":
        file.truncate(200)
    elif kind == "not a picture":
        file.write(b"<svg>")
        file.seek(0)
    shown = visit("admin").post(
        f"/broadcasts/drills/{live.drills.get().pk}/report/", {"phone": file}
    )
    assert ("million pixels" if kind == "huge" else "not a whole PNG") in shown.text
    assert not Screenshot.objects.exists()


@pytest.mark.parametrize("wrong", ["press", "complaints"])
def test_what_is_refused_does_not_take_a_good_screenshot_with_it(users, visit, wrong):
    drill = procedure.planned_drill(users, approved(users), timezone.now()).drill
    bad = {"press": io.BytesIO(b"<svg>"), "complaints": "長" * 4001}
    sent = {"extent": "花蓮縣", "phone": procedure.picture(), wrong: bad[wrong]}
    shown = visit("admin").post(f"/broadcasts/drills/{drill.pk}/report/", sent)
    assert list(drill.screenshots.values_list("subject", flat=True)) == ["phone"]
    assert "Saved: Screenshot of a phone." in shown.text and "花蓮縣</textarea>" in shown.text
    assert "Nothing was saved" not in shown.text
