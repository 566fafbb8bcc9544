"""What is a duty, for whom, and what ends it."""

from datetime import timedelta

import pytest
from django.utils import timezone

from stations.accounts.actions import add_user
from stations.duties import kinds
from stations.duties.escalation import escalate
from stations.duties.models import Escalation
from stations.duties.pager import Pager
from stations.health import leases
from stations.health.models import Fault, Worker
from stations.journal.models import Entry
from stations.registry.models import Station
from tests.bulletins.documents import tsunami
from tests.bulletins.test_earthquakes import earthquake


def raise_fault(code="E1", kind="unordered_sound", **more):
    station = Station.objects.get(code=code)
    return Fault.objects.create(station=station, kind=kind, raised_at=timezone.now(), **more)


def test_a_bulletin_is_urgent_only_for_those_who_can_act_on_it(users, send, duties):
    users["coast"] = add_user("coast", "dispatcher", "10015010", None)
    send(tsunami())
    urgent = {
        name: [duty["urgent"] for duty in duties(name, "bulletin")]
        for name in ("dispatcher", "hualien", "coast", "taipei")
    }
    assert urgent == {"dispatcher": [True], "hualien": [True], "coast": [False], "taipei": []}


def test_a_bulletin_hands_on_to_its_armed_order_and_both_end_with_the_firing(
    api, send, duties, wait
):
    bulletin = send(tsunami())
    [order] = api("hualien").post(f"/bulletins/{bulletin['id']}/arm", {}).json()["items"]
    assert duties("hualien", "bulletin") == duties("hualien", "armed_order") == []
    wait(21 / 60)
    for name, expected in {"hualien": 1, "second": 1, "taipei": 0, "guangfu": 0}.items():
        assert len(duties(name, "armed_order")) == expected, name
    api("second").fire(order)
    assert duties("hualien", "bulletin") == duties("hualien", "armed_order") == []
    assert duties("dispatcher", "bulletin"), "Taitung's coast is still unwarned"


def test_a_bulletin_calls_again_when_its_order_expires(api, send, duties, wait):
    api().post(f"/bulletins/{send(tsunami())['id']}/arm", {})
    wait(5.1)
    assert (len(duties("second", "bulletin")), duties("second", "armed_order")) == (1, [])


def test_a_drill_that_is_armed_is_no_duty(api, duties, wait):
    api().arm(mode="audible_drill")
    wait(1)
    assert duties("second", "armed_order") == []


def test_an_armed_order_does_not_sound_for_the_one_who_waits_for_it(api, visit, wait):
    api().arm()
    wait(1)
    own, other = (visit(name).get("/duties/urgent/").text for name in ("dispatcher", "second"))
    assert "waits for a second dispatcher" in own and "data-alarm" not in own
    assert "data-alarm" in other


def test_a_zones_hour_raises_a_duty_with_nobody_looking(send, wait):
    send(tsunami({"東部": (70, "1至3公尺")}))
    assert escalate() == []
    wait(10.1)
    [duty] = escalate()
    assert 0 < (timezone.now() - duty.since).total_seconds() < 15
    assert Entry.objects.last().kind == "duty.raised"


def test_an_acknowledgement_holds_five_minutes_and_only_in_its_own_area(api, send, duties, wait):
    send(tsunami())
    [duty] = duties("hualien", "bulletin")
    for outsider in ("dispatcher", "guangfu", "taipei"):
        assert api(outsider).post(f"/duties/{duty['id']}/acknowledge").status_code == 404
    for _twice in range(2):
        answer = api("hualien").post(f"/duties/{duty['id']}/acknowledge").json()
    assert answer["acknowledged_by"] == "hualien"
    assert Entry.objects.filter(kind="todo.taken").count() == 1
    assert duties("dispatcher", "bulletin")[0]["acknowledged_by"] is None
    wait(4.9)
    assert duties("hualien", "bulletin")[0]["acknowledged_by"] == "hualien"
    wait(0.2)
    assert duties("hualien", "bulletin")[0]["acknowledged_by"] is None


def test_an_acknowledgement_outlasts_a_report_but_not_a_further_zone(api, send, duties):
    send(tsunami())
    api().post(f"/duties/{duties('dispatcher', 'bulletin')[0]['id']}/acknowledge")
    send(tsunami(report=2))
    assert [duty["acknowledged_by"] for duty in duties("second", "bulletin")] == ["dispatcher"]
    send(tsunami({"東部": (20, "1至3公尺"), "北部": (40, "1至3公尺")}, report=3))
    assert [duty["acknowledged_by"] for duty in duties("second", "bulletin")] == [None]


def test_taking_another_areas_duty_by_its_id_quiets_nothing(visit, send, duties):
    send(tsunami())
    [duty] = duties("hualien", "bulletin")
    assert visit("guangfu").post("/console/take/", {"item": duty["id"]}).status_code == 204
    assert duties("hualien", "bulletin")[0]["acknowledged_by"] is None


@pytest.mark.parametrize("by_the_duty", [True, False])
def test_a_county_acknowledges_its_duty_and_its_notice_at_once(api, send, duties, by_the_duty):
    bulletin = send(tsunami())["id"]
    [duty] = duties("hualien", "bulletin")
    path = f"/duties/{duty['id']}" if by_the_duty else f"/bulletins/{bulletin}"
    assert api("hualien").post(f"{path}/acknowledge").status_code == 200
    assert duties("hualien", "bulletin")[0]["acknowledged_by"] == "hualien"
    assert Entry.objects.filter(kind="bulletin.acknowledged", area="10015").count() == 1


def test_an_earthquake_report_waits_with_its_magnitude(send, duties):
    send(earthquake())
    [duty] = duties("hualien", "bulletin")
    assert duty["urgent"] and duty["words"].startswith("M7.3 near-sea earthquake, to be decided")


def test_unordered_sound_ends_with_its_alarm_and_not_with_its_duty(api, visit, duties):
    fault = raise_fault(cleared_at=timezone.now())
    [duty] = duties("hualien", "unordered_sound")
    assert duty["urgent"] and "has passed" in duty["words"]
    assert duties("taipei", "unordered_sound") == []
    api().post(f"/duties/{duty['id']}/acknowledge")
    assert duties("hualien", "unordered_sound")[0]["acknowledged_by"] == "dispatcher"
    visit().post("/alarms/acknowledge/", {"faults": fault.pk})
    assert duties("hualien", "unordered_sound") == []


def test_a_standing_warning_explains_sound_but_not_a_foreign_command(api, duties):
    api().order()
    by_hand = raise_fault("E1")
    raise_fault("E2", "foreign_command")
    assert [duty["id"] for duty in duties("hualien", "unordered_sound")] == ["foreign-10015050"]
    Fault.objects.filter(pk=by_hand.pk).update(cleared_at=timezone.now())
    api().order("all_clear")
    assert len(duties("hualien", "unordered_sound")) == 1, "the all clear raises nothing old"
    raise_fault("E1")
    assert len(duties("hualien", "unordered_sound")) == 2


def test_a_drill_explains_no_sound(api, duties):
    api().order(mode="silent_drill")
    raise_fault()
    assert duties("hualien", "unordered_sound")


def test_a_minute_without_a_link_is_urgent_until_one_is_back(duties):
    leases.renew("link")
    for seconds, expected in ((50, 0), (70, 1)):
        Worker.objects.update(seen_at=timezone.now() - timedelta(seconds=seconds))
        assert len(duties("hualien", "cannot_send")) == expected
    leases.renew("link")
    assert duties("hualien", "cannot_send") == []


def test_a_restart_gives_the_link_its_minute_anew(duties):
    leases.renew("link")
    Worker.objects.update(seen_at=timezone.now() - timedelta(hours=3))
    Pager().turn()
    assert duties("dispatcher", "cannot_send") == [] and not Escalation.objects.exists()


def test_an_overdue_incident_asks_until_it_is_confirmed(api, duties, wait):
    incident = api().order()["incident"]
    assert duties("hualien", "overdue_incident") == []
    wait(12 * 60 + 1)
    assert [duty["urgent"] for duty in duties("hualien", "overdue_incident")] == [False]
    assert duties("taipei", "overdue_incident") == []
    api().post(f"/incidents/{incident}/confirm")
    assert duties("hualien", "overdue_incident") == []


def test_the_media_duty_is_taken_and_given_back(api, visit, duties):
    api("guangfu").order("evacuation", target={"towns": ["光復鄉"]}, text="請往光復國小")
    [duty] = duties("hualien", "media")
    visit("guangfu").post("/duties/acknowledge/", {"duties": duty["id"]})
    visit("hualien").post("/duties/give-back/", {"duties": duty["id"]})
    assert duties("second", "media")[0]["acknowledged_by"] == "guangfu"
    visit("guangfu").post("/duties/give-back/", {"duties": duty["id"]})
    assert duties("second", "media")[0]["acknowledged_by"] is None


def test_a_kind_that_fails_says_so_and_ends_nothing(send, duties, monkeypatch):
    send(tsunami())
    raise_fault()
    escalate()
    broken = kinds.Kind("bulletin", lambda user: 1 / 0, can_be_urgent=True)
    monkeypatch.setitem(kinds.all_kinds(), "bulletin", broken)
    escalate()
    assert duties("second", "unordered_sound") and duties("second", "unreadable")[0]["urgent"]
    assert not Escalation.objects.exclude(ended_at=None).exists()


def test_the_national_console_sees_who_is_on_watch_and_who_has_acknowledged(
    api, visit, send, duties, wait
):
    def row(county):
        text = visit().get("/duties/counties/").text
        return " ".join(text.partition(f'id="watch-{county}"')[2].partition("</tr>")[0].split())

    visit("hualien").post("/duties/screen/", {"screen": "a" * 20, "state": "sound"})
    visit("taipei").post("/duties/screen/", {"screen": "b" * 20, "state": "mute"})
    send(tsunami())
    escalate()
    api("hualien").post(f"/duties/{duties('hualien', 'bulletin')[0]['id']}/acknowledge")
    assert "♪ hualien" in row("10015") and "✓ hualien" in row("10015")
    assert "Sound is off" in row("63000") and "✓" not in row("63000")
    visit("taipei").post("/duties/screen/", {"screen": "b" * 20, "state": "closed"})
    assert "Nobody" in row("63000")
    wait(1)
    assert "Nobody" in row("10015")
