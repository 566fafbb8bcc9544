from datetime import datetime

import pytest
from django.urls import reverse

from stations.accounts.actions import add_user
from stations.bulletins import tasks
from stations.bulletins.models import Bulletin
from stations.core.web import clock_time
from stations.dispatch.models import Order
from stations.journal.models import Entry
from tests.bulletins.documents import DISTANT, TAIWAN, area, at, lake, now, tsunami
from tests.support import orders

pytestmark = pytest.mark.usefixtures("stations")

CALLING = "bulletin calling"
TWO = {"東部": (20, "1至3公尺"), "北部": (45, "0.3至1公尺")}


def lifting(**options):
    return tsunami({}, report=2, headline="海嘯警報解除", **options)


@pytest.fixture
def arm(api):
    def arm(bulletin, by="dispatcher", status=201, **body):
        response = api(by).post(f"/bulletins/{bulletin['id']}/arm", body)
        assert response.status_code == status, response.content
        return response.json()["items"][0] if status == 201 else response.json()["code"]

    return arm


def test_each_zone_hears_its_own_arrival_time(send, arm, visit):
    start = now()
    armed = arm(send(tsunami(TWO, epicentre=DISTANT, start=start)))
    order = Order.objects.get(pk=armed["id"])
    assert (order.state, order.signal, order.mode) == ("armed", "tsunami_distant", "live")
    review = visit().get("/console/orders/").text
    for code, minutes in (("E2", 20), ("N1", 45)):
        program = order.playable[order.deliveries.get(code=code).variant]
        arrival = datetime.fromisoformat(at(minutes, start)).astimezone(TAIWAN)
        words = "".join(program.words(step) for step in program.steps if step.spoken)
        assert f"{arrival.hour}時{arrival.minute}分" in words
        assert f"<b>{clock_time(arrival)}</b>" in review


def test_two_dispatchers_who_click_meet_at_one_order(send, arm):
    bulletin = send(tsunami())
    assert arm(bulletin)["id"] == arm(bulletin, "second")["id"]


@pytest.mark.parametrize("status", ["Test", "Exercise"])
def test_a_test_arms_a_silent_drill(send, arm, status):
    assert arm(send(tsunami(status=status)))["mode"] == "silent_drill"


def test_only_what_the_rule_allows_is_armed(send, arm):
    bulletin = send(tsunami({"東部": (20, "1至3公尺"), "北部": (90, "1至3公尺")}))
    assert arm(bulletin, status=409, zones=["north"]) == "not_recommended"
    assert arm(bulletin, status=422, zones=[]) == "empty_target"
    assert arm(bulletin, "guangfu", 403) == "signal_not_allowed"
    send(lifting())
    assert arm(bulletin, status=409) == "superseded"


def test_a_zone_without_a_readable_time_gets_the_words_without_one(send, arm):
    bulletin = send(tsunami(TWO | {"北部": ("?", "1至3公尺")}, epicentre=DISTANT))
    assert bulletin["doubtful"] == ["north"]
    assert arm(bulletin, zones=["east", "north"])["signal"] == "tsunami_near"


def test_a_county_orders_on_its_own_and_the_nation_is_still_called(send, arm, api, panel):
    own = arm(send(tsunami(TWO)), "hualien")
    api("hualien").fire(own)
    assert set(api().deliveries(own)) == {"E1", "E2", "E3", "E5"}
    assert CALLING not in panel("hualien") + panel("taipei")
    assert 'value="east"' in panel()


def test_the_call_comes_back_if_the_order_is_never_fired(send, arm, panel, wait):
    arm(send(tsunami()))
    assert CALLING not in panel()
    wait(6)
    assert CALLING in panel()


def test_an_order_given_by_hand_answers_the_call_but_a_drill_does_not(send, users, panel):
    send(tsunami())
    orders.fire(users, mode="audible_drill")
    assert CALLING in panel()
    orders.fire(users)
    assert CALLING not in panel()


def test_the_timer_calls_once_when_the_hour_begins(send, panel, wait):
    send(tsunami({"北部": (90, "1至3公尺")}))
    calls = Entry.objects.filter(kind="bulletin.called")
    wait(29)
    tasks.tick()
    assert not calls.exists() and CALLING not in panel()
    wait(1)
    assert CALLING in panel()
    tasks.tick()
    tasks.tick()
    assert calls.get().facts["zones"] == ["north"]
    assert not Order.objects.exists()


def test_sirens_sounded_before_the_hour_do_not_silence_the_timer(send, users, panel, wait):
    send(tsunami({"東部": (180, "1至3公尺")}))
    orders.fire(users)
    wait(120)
    assert CALLING in panel()


def test_a_written_lifting_offers_the_all_clear_for_a_warning_by_phone(send, arm, api, visit):
    call = {"token": "t", "status": "Actual", "news": "warning", "caller": "值班"}
    visit().post("/bulletins/phone/", call)
    api().fire(arm({"id": Bulletin.objects.get().pk}, zones=["east"]))
    assert send(lifting())["recommendation"]["signal"] == "all_clear"


def test_declining_takes_a_reason_and_holds_for_one_report_and_one_jurisdiction(send, api, panel):
    path = f"/bulletins/{send(tsunami())['id']}/decline"
    assert api().post(path, {"reason": " - "}).status_code == 422
    assert api().post(path, {"reason": "潮位站未見異常"}).status_code == 200
    entry = Entry.objects.get(kind="bulletin.declined")
    assert entry.actor == "dispatcher" and "East zone · 潮位站未見異常" in entry.details
    assert CALLING not in panel() and CALLING in panel("hualien")
    send(tsunami(report=2))
    assert CALLING in panel()


def test_declining_one_zone_does_not_silence_the_timer_of_another(send, api, panel, wait):
    bulletin = send(tsunami({"東部": (20, "1至3公尺"), "北部": (90, "1至3公尺")}))
    api().post(f"/bulletins/{bulletin['id']}/decline", {"reason": "已人工發放"})
    wait(31)
    assert 'value="north"' in panel() and 'value="east"' not in panel()


def test_lifting_prepares_the_all_clear(send, arm, api, panel):
    warning = api().fire(arm(send(tsunami())))
    lifted = send(lifting())
    assert lifted["recommendation"] == {"signal": "all_clear", "mode": "live", "zones": ["east"]}
    assert CALLING in panel()
    all_clear = arm(lifted)
    assert CALLING not in panel()
    assert api().fire(all_clear)["follows"] == warning["id"]
    assert api().get(f"/bulletins/{lifted['id']}")["recommendation"] is None


def test_lifting_offers_no_all_clear_for_another_danger(send, arm, api, users):
    api().fire(arm(send(tsunami(event="115002"))))
    orders.fire(users, "air_raid")
    assert send(lifting())["recommendation"] is None


def test_a_lifted_test_never_offers_a_live_all_clear(send, arm, api, users):
    api().fire(arm(send(tsunami(status="Test"))))
    orders.fire(users, target={"zones": ["north"]})
    advice = send(lifting(status="Test"))["recommendation"]
    assert advice == {"signal": "all_clear", "mode": "silent_drill", "zones": ["east"]}


def test_the_review_says_if_the_bulletin_was_lifted_meanwhile(send, arm, visit):
    arm(send(tsunami()))
    send(lifting())
    assert "lifted or cancelled since this was armed" in visit().get("/console/orders/").text


def test_a_damaged_bulletin_does_not_take_the_fire_button_away(send, arm, visit):
    armed = arm(send(tsunami()))
    Bulletin.objects.update(reading={})
    assert f"fire-button-{armed['id']}" in visit("second").get("/console/orders/").text


def test_an_alert_s_area_is_the_target_of_an_order(send, visit, api, panel):
    circle = area("吉安", shapes="<circle>23.96,121.58 1</circle>")
    bulletin = send(lake(area("光復", "1001507-003"), circle, area("淡水", "6501000")))
    assert "堰塞湖警戒" in panel("hualien") and "堰塞湖警戒" not in panel("taipei")
    form = {"parts": 0, "signal": "evacuation", "text": "往高處", "mode": "live"}
    for name, codes in (("dispatcher", "E2 G1 N1"), ("hualien", "E2 G1"), ("guangfu", "G1")):
        assert visit(name).post(f"/bulletins/{bulletin['id']}/order/", form).status_code == 302
        assert list(api().deliveries({"id": Order.objects.first().pk})) == codes.split()


@pytest.mark.parametrize(
    ("mode", "status"), [("live", 422), ("audible_drill", 422), ("silent_drill", 302)]
)
def test_a_test_alert_leads_to_a_silent_drill_at_most(send, visit, mode, status):
    form = {"parts": 0, "signal": "air_raid", "mode": mode}
    path = f"/bulletins/{send(lake(status='Test'))['id']}/order/"
    assert visit().post(path, form).status_code == status


def test_the_panel_is_empty_when_nothing_is_in_force(send, panel, wait):
    send(tsunami())
    send(lake())
    wait(481)
    assert not panel().strip()


def test_a_bulletin_does_not_call_a_township_that_cannot_decide_on_it(users, send, visit):
    users["coast"] = add_user("coast", "dispatcher", "10015010", None)
    send(tsunami())
    county, township = (
        visit(name).get(reverse("bulletins-panel")).text for name in ("hualien", "coast")
    )
    for call in ("data-chime", "To be decided", " calling"):
        assert call in county and call not in township
    assert 'data-reveal="bulletin"' in township and "For your information" in township
    assert "The county or the national command centre decides on it." in township
