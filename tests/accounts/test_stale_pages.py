"""An act holds only for the facts that its author saw, and happens once."""

import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from lxml import html

from stations.accounts.actions import change_user, set_name
from stations.accounts.models import Token, User
from stations.audit.actions import records
from stations.base.refusals import Conflict
from stations.broadcasts.actions import catalogue
from stations.broadcasts.models import Template
from stations.health.causes import Cause
from stations.journal import actions as journal
from stations.journal import acts
from stations.journal.models import DoneAct, Entry
from stations.journal.selectors import last_id
from stations.maintenance.actions.tickets import Sign, open_tickets
from stations.maintenance.models import Note, RunPlan, Ticket
from stations.procedures import selectors as procedures
from stations.procedures.models import Dossier
from stations.procedures.states import RemarkKind
from stations.registry.models import Group, Station
from stations.voices.models import ClipRecording
from tests.broadcasts.procedure import draft
from tests.health.test_standing import ticket
from tests.procedures.drilling import complete, verified
from tests.support.forms import HTMX, form_in
from tests.support.system import ROOT
from tests.voices.sounds import saved
from tests.voices.test_recordings import upload

pytestmark = pytest.mark.usefixtures("stations")


def edit_station(client, code, **typed):
    path = f"/stations/{code}/edit/"
    assert client.post(path, form_in(client.get(path), "phone") | typed).status_code == 302


def test_two_people_edit_one_station_and_neither_loses_anything(visit):
    client, path = visit("maintainer"), "/stations/E1/edit/"
    opened = form_in(client.get(path), "phone")
    edit_station(visit("maintainer2"), "E1", phone="03-777", out_of_service="塔上有人")
    refused = client.post(path, opened | {"name": "新名"})
    assert "maintainer2 · Station changed · E1" in refused.text
    assert "03-001 → 03-777" in refused.text and Station.objects.get(code="E1").name == "花蓮港"
    assert client.post(path, form_in(refused, "phone")).status_code == 302
    stored = Station.objects.values_list("name", "phone", "out_of_service").get(code="E1")
    assert stored == ("新名", "03-777", "塔上有人")


def test_a_change_to_another_station_is_no_conflict(visit):
    client, path = visit("maintainer"), "/stations/E1/edit/"
    opened = form_in(client.get(path), "phone")
    edit_station(visit("maintainer2"), "E2", phone="03-777")
    assert client.post(path, opened | {"name": "新名"}).status_code == 302


def test_a_form_that_was_refused_for_a_typing_error_is_still_as_old_as_it_was(visit):
    client, path = visit("maintainer"), "/stations/E1/edit/"
    refused = client.post(path, form_in(client.get(path), "phone") | {"lat": "north"})
    edit_station(visit("maintainer2"), "E1", phone="03-777")
    assert "03-777" in client.post(path, form_in(refused, "phone") | {"lat": "23.99"}).text


def test_a_new_rank_does_not_enable_an_account_that_was_disabled_meanwhile(visit, users):
    client, path = visit("admin"), f"/accounts/{users['hualien'].pk}/"
    opened = form_in(client.get(path), "rank")
    change_user(users["hualien"], "dispatcher", "10015", False, actor=None)
    refused = client.post(path, opened | {"rank": "警務員"})
    assert "Active → Disabled" in refused.text
    assert client.post(path, form_in(refused, "rank")).status_code == 302
    assert User.objects.values_list("rank", "is_active").get(username="hualien") == (
        "警務員",
        False,
    )


def test_a_decision_does_not_freeze_a_proposal_that_its_signer_never_saw(visit, users):
    order = verified(users, mode="silent_drill", target={"stations": ["E1"]}, by="hualien")
    complete(order)
    dossier, client = Dossier.objects.get(), visit("second")
    for kind in (RemarkKind.MINUTES, RemarkKind.PROPOSAL):
        records.write(dossier, kind, "擬存查。", actor=users["dispatcher"])
    decision = form_in(client.get(dossier.get_absolute_url()), "text")
    decision |= {"kind": "decision", "text": "如擬"}
    records.write(dossier, RemarkKind.PROPOSAL, "擬記過一次。", actor=users["dispatcher"])
    path = f"{dossier.get_absolute_url()}sign/"
    refused = client.post(path, decision, headers=HTMX)
    assert refused.status_code == 409 and "dispatcher" in refused.json()["message"]
    assert "擬記過一次。" in refused.json()["message"] and not Dossier.objects.get().sha256
    assert client.post(path, decision | {"seen": refused["X-Seen"]}).status_code == 302
    assert Dossier.objects.get().sha256


def test_the_script_is_merged_as_one_form(visit):
    client, path = visit("admin"), "/drills/script/"
    first, second = (form_in(client.get(path), "edition") for _ in range(2))
    assert client.post(path, first | {"10015-phone": "03-111"}).status_code == 302
    refused = client.post(path, second | {"10014-phone": "089-222"})
    assert client.post(path, form_in(refused, "edition")).status_code == 302
    centres = procedures.handbook().centres
    assert (centres["10015"].phone, centres["10014"].phone) == ("03-111", "089-222")


def test_a_group_is_not_replaced_unseen(visit):
    client, path = visit("maintainer"), "/registry/groups/"
    client.post(path, {"name": "溪岸", "codes": "E1"})
    opened = form_in(client.get(path), "replace") | {"replace": "1"}
    visit("maintainer2").post(path, {"name": "溪岸", "codes": "E1\nE2", "replace": "1"})
    assert client.post(path, opened | {"codes": "E3"}).status_code == 409
    assert Group.objects.get().stations.count() == 2


def test_a_double_click_writes_one_note_and_the_same_words_later_write_another(visit):
    client, page = visit("maintainer"), ticket("E2").get_absolute_url()
    for notes in (1, 2):
        typed = form_in(client.get(page), "text") | {"text": "已派員"}
        answers = [client.post(f"{page}note/", typed, headers=HTMX) for _ in range(2)]
        assert [answer["HX-Redirect"] for answer in answers] == [page, page]
        assert Note.objects.count() == notes


def test_a_form_that_stays_on_the_screen_can_go_back_to_its_first_choice(visit):
    client, broken = visit("maintainer"), ticket("E2")
    typed = form_in(client.get(broken.get_absolute_url()), "assignee")
    for name in ("maintainer", "maintainer2", "maintainer"):
        answer = client.post(f"{broken.get_absolute_url()}assign/", typed | {"assignee": name})
        typed["seen"] = answer["X-Seen"]
    broken.refresh_from_db()
    assert str(broken.assignee) == "maintainer"


def test_a_reload_after_issuing_a_token_issues_no_second(visit):
    client = visit("maintainer")
    typed = form_in(client.get("/me/"), "purpose") | {"purpose": "監控"}
    assert "Copy it now" in client.post("/me/", typed).text
    assert "done already" in client.post("/me/", typed, follow=True).text
    assert Token.objects.count() == 1


def test_an_act_that_was_refused_can_be_sent_again(visit, users):
    client = visit("admin")
    typed = form_in(client.get("/accounts/"), "name") | {"name": "d1", "role": "auditor"}
    client.post("/accounts/", typed | {"password": "12345678"})
    assert not DoneAct.objects.exists()
    assert client.post("/accounts/", typed | {"password": "correct horse"}).status_code == 302
    assert User.objects.filter(username="d1").exists()


def send_list(client, content, **more):
    sent = {"file": SimpleUploadedFile("a.csv", content), **more}
    return client.post("/registry/import/", sent, headers=HTMX)


def to_apply(preview):
    return form_in(f"<form>{preview.text}</form>", "apply") | {
        "apply": preview.context["plan"].based_on
    }


def test_a_double_click_on_import_imports_once_and_is_not_refused(visit):
    client, listed = visit("maintainer"), b"code,phone\nE1,03-777\n"
    chosen = to_apply(send_list(client, listed))
    assert [send_list(client, listed, **chosen).status_code for _ in range(2)] == [204, 204]
    assert Entry.objects.filter(kind="station.changed").count() == 1


def test_a_stale_preview_comes_back_fresh_and_can_then_be_imported(visit):
    client, listed = visit("maintainer"), b"code,phone\nE1,03-777\n"
    chosen = to_apply(send_list(client, listed))
    edit_station(visit("maintainer2"), "E2", name="新名")
    again = send_list(client, listed, **chosen)
    assert "maintainer2 · Station changed · E2" in again.text
    assert send_list(client, listed, **to_apply(again)).status_code == 204


def test_an_old_list_does_not_put_a_station_back_in_service(visit):
    client = visit("maintainer")
    exported = client.get("/registry/stations.csv").content
    edit_station(visit("maintainer2"), "E1", out_of_service="塔上有人")
    preview = send_list(client, exported)
    assert not preview.context["plan"].changed
    assert "E1 stays out of service (塔上有人 · maintainer2 · " in preview.text
    (change,) = send_list(client, "編號,停用\nE1,否\n".encode()).context["plan"].dangerous
    assert change.warnings == ["Comes back into service, and can sound"]


def test_what_comes_between_the_check_and_the_lock_is_caught_under_the_lock(users):
    admin = users["admin"]

    def rename(act, name):
        with acts.awaiting(act):
            set_name(users["hualien"], name, "", actor=admin)

    first, twin = (acts.Act("same", "admin", last_id()) for _ in range(2))
    overtaken = acts.Act("other", "admin", last_id(), Q(kind="account.named"))
    rename(first, "甲")
    with pytest.raises(acts.AlreadyDone):
        rename(twin, "甲")
    with pytest.raises(Conflict, match="changed a moment ago"):
        rename(overtaken, "乙")
    assert Entry.objects.filter(kind="account.named").count() == 1


def test_every_form_that_writes_says_what_it_has_seen():
    """But for those of orders, bulletins and signing in, which guard themselves."""
    guard_themselves = {
        *("base", "accounts/recovery", "accounts/second_factor", "accounts/sign_in"),
        *("broadcasts/_message", "broadcasts/_on_order", "procedures/_desk"),
        "duties/summons",  # it carries the parts that it showed
        "registry/import",  # its preview has it
    }
    folder, without = ROOT / "frontend/templates", set()
    for path in folder.rglob("*.html"):
        text, name = path.read_text(), str(path.relative_to(folder).with_suffix(""))
        writes = re.search(r'<form[^>]*(hx-post|method="post")', text)
        if writes and "{% seen" not in text and not name.startswith(("console/", "bulletins/")):
            without.add(name)
    assert without == guard_themselves


def test_a_change_that_was_rolled_back_has_seen_nothing(visit, users):
    client, path = visit("admin"), f"/accounts/{users['hualien'].pk}/"
    refused = client.post(path, form_in(client.get(path), "rank") | {"password": "12345678"})
    change_user(users["hualien"], "dispatcher", "10015", False, actor=None)
    again = client.post(path, form_in(refused, "rank") | {"password": "correct horse"})
    assert "Active → Disabled" in again.text and not User.objects.get(username="hualien").is_active
    assert again.context["form"].errors["password"] == ["This could not be kept. Give it again."]


def test_a_save_that_changes_nothing_makes_no_page_stale(visit):
    client, path = visit("maintainer"), "/stations/E1/edit/"
    opened = form_in(client.get(path), "phone")
    edit_station(visit("maintainer2"), "E1")
    assert client.post(path, opened | {"name": "新名"}).status_code == 302


@pytest.fixture
def plan(visit):
    """A silent test of E1 and E2, tomorrow."""
    client, path = visit("maintainer"), "/maintenance/plans/new/"
    typed = {"stations": "E1, E2", "repeat": "once", "date": timezone.localdate() + timedelta(1)}
    assert client.post(path, form_in(client.get(path), "kind") | typed).status_code == 302
    return RunPlan.objects.get()


def change_plan(client, plan, **typed):
    path = f"{plan.get_absolute_url()}edit/"
    assert client.post(path, form_in(client.get(path), "kind") | typed).status_code == 302


def test_a_plans_new_name_does_not_bring_back_a_station_that_was_taken_out(visit, plan):
    client, path = visit("maintainer"), f"{plan.get_absolute_url()}edit/"
    opened = form_in(client.get(path), "kind")
    change_plan(visit("maintainer2"), plan, stations="E2", time="15:00", power="dc")
    refused = client.post(path, opened | {"name": "月測"}, headers=HTMX)
    assert (
        refused["HX-Retarget"] == "#plan"
        and "15:00" in refused.context["form"].errors["__all__"][0]
    )
    assert "Changed meanwhile: Power, Station codes, Taiwan time, 24 hours" in refused.text
    assert client.post(path, form_in(refused, "kind")).status_code == 302
    plan.refresh_from_db()
    stored = (plan.name, plan.target, plan.power, timezone.localtime(plan.starts_at).hour)
    assert stored == ("月測", {"stations": ["E2"]}, "dc", 15)


def test_call_off_does_not_hit_another_day_than_it_named(visit, plan):
    run = plan.next_run
    change_plan(visit("maintainer2"), plan, date=run.day + timedelta(1))
    answer = visit().post(f"{run.get_absolute_url()}cancel/", {"day": run.day})
    assert answer.status_code == 409 and RunPlan.objects.get().next_run


def test_a_pass_from_before_a_fault_was_found_does_not_repair_it_unseen(visit):
    client, path = visit("maintainer"), "/maintenance/stations/E4/result/"
    typed = form_in(client.get(path), "person") | {"power": "ac", "cause": "normal"}
    with journal.change():
        open_tickets([Sign(Station.objects.get(code="E4"), Cause.NO_SOUND, timezone.now())])
    answer = client.post(path, typed | {"method": "on_site", "person": "甲"}, headers=HTMX)
    assert "No sound was sensed" in answer.json()["message"]
    assert Ticket.objects.get().closed_at is None


def test_a_days_correction_is_not_overwritten_unseen(visit):
    client = visit("admin")
    typed = form_in(client.get("/calendar/"), "reason") | {"day": "2026-10-09", "kind": "holiday"}
    client.post("/calendar/correct/", typed | {"reason": "颱風假"})
    answer = client.post("/calendar/correct/", typed | {"reason": "補假"})
    assert "has changed since you opened" in answer.text and "颱風假" in answer.text


def button_on(client, path, label):
    """Returns a function that presses a button of the page as it is now, as htmx would."""
    page = html.fromstring(client.get(path).text)
    (button,) = page.xpath(f"//button[normalize-space()='{label}']")
    assert button.get("hx-include") == "previous [name=seen]" or button.xpath("ancestor::form")
    sent = {"seen": button.xpath("preceding::input[@name='seen']/@value")[-1]}
    sent |= {button.get("name"): button.get("value")} if button.get("name") else {}
    return lambda: client.post(button.get("hx-post"), sent, headers=HTMX)


def test_a_station_that_was_changed_meanwhile_is_not_retired_unseen(visit):
    client = visit("maintainer")
    retire = button_on(client, "/stations/E1/", "Retire")
    edit_station(visit("maintainer2"), "E1", name="新臺")
    assert "maintainer2 · Station changed" in retire().json()["message"]
    assert not Station.objects.get(code="E1").retired
    button_on(client, "/stations/E1/", "Retire")()
    assert Station.objects.get(code="E1").retired


def test_a_station_that_was_retired_again_is_not_restored_unseen(visit):
    first, second = visit("maintainer"), visit("maintainer2")
    button_on(first, "/stations/E1/", "Retire")()
    restore = button_on(first, "/stations/E1/", "Restore")
    for label in ("Restore", "Retire"):
        button_on(second, "/stations/E1/", label)()
    assert restore().status_code == 409 and Station.objects.get(code="E1").retired


def test_a_plan_that_was_changed_meanwhile_is_not_ended_unseen(visit, plan):
    change_plan(visit("maintainer"), plan, repeat="daily")
    end = button_on(visit("maintainer"), plan.get_absolute_url(), "End the plan")
    change_plan(visit("maintainer2"), plan, stations="E2")
    assert end().status_code == 409 and RunPlan.objects.get().next_run


def test_a_days_new_correction_is_not_removed_unseen(visit):
    client = visit("admin")

    def correct(reason):
        typed = {"day": "2026-10-08", "kind": "holiday", "reason": reason}
        client.post("/calendar/correct/", form_in(client.get("/calendar/"), "reason") | typed)

    correct("颱風假")
    remove = button_on(client, "/calendar/2026/", "Remove the correction")
    correct("補假")
    assert "補假" in remove().json()["message"]


def test_a_group_that_was_changed_meanwhile_is_not_deleted_unseen(visit):
    client, path = visit("maintainer"), reverse("groups")
    client.post(path, {"name": "港區", "codes": "E1"})
    delete = button_on(client, path, "Delete")
    visit("maintainer2").post(path, {"name": "港區", "codes": "E1 E2", "replace": "1"})
    assert delete().status_code == 409 and Group.objects.filter(name="港區").exists()


def test_a_template_that_was_changed_meanwhile_is_not_deleted_unseen(visit, users):
    template = draft().template
    Template.objects.filter(alert_type=template.alert_type).exclude(pk=template.pk).delete()
    delete = button_on(visit("admin"), template.alert_type.get_absolute_url(), "Delete")
    catalogue.save_template(template, actor=users["admin"])
    assert delete().status_code == 409 and Template.objects.filter(pk=template.pk).exists()


def test_a_recording_that_was_replaced_meanwhile_is_not_removed_unseen(visit):
    client = visit("admin")
    upload(client, {"4.wav": saved()})
    remove = button_on(client, "/voices/", "Remove")
    upload(client, {"4.wav": saved(hz=800)})
    assert remove().status_code == 409 and ClipRecording.objects.exists()
