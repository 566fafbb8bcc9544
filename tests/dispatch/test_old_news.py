"""Stories in which what was true when it was prepared, told or drawn is so no longer."""

from datetime import timedelta

import pytest
from django.utils import timezone

from stations.base.refusals import Invalid
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import State
from tests.bulletins.test_publishing import alerts, codes
from tests.console.test_board import board, said
from tests.dispatch.test_after_an_ending import (
    DAY,
    EVACUATION,
    HOUR,
    TO_TAIPEI,
    card,
    end_in_writing,
    give,
    move,
    plays,
    record_call,
    try_fire,
    widen,
)
from tests.dispatch.test_incidents import at, cautions, report
from tests.link.test_precedence import follow, outcomes

pytestmark = pytest.mark.usefixtures("stations")


def from_its_card(visit, order, sequel):
    assert visit().post(f"/orders/{order['id']}/follow/", {"sequel": sequel}).status_code == 204
    armed = Order.objects.latest("pk")
    return {"id": armed.pk, "digest": armed.digest}


def afresh(client, order):
    return client.post(f"/orders/{order['id']}/afresh")


def in_minutes(minutes):
    return (timezone.now() + timedelta(minutes=minutes)).isoformat()


def english(alert):
    return [info for info in alert.infos if info.language == "en-US"]


# Endings


def test_a_motor_siren_that_cannot_speak_a_false_alarm_is_no_longer_sent_the_all_clear(api):
    client = api()
    warning = plays(client.order(**at("E1", "E4")))
    all_clear = client.fire(follow(client, warning, "all_clear"))
    client.fire(follow(client, warning, "false_alarm"))
    unsent = Delivery.objects.get(order=all_clear["id"], code="E4")
    assert (unsent.state, unsent.current) == (State.STOPPED, False)


def test_a_false_alarm_for_an_area_is_about_the_warning_that_has_just_ended_there(api, visit):
    client = api()
    warning = plays(client.order(**at("E1")))
    again = from_its_card(visit, give(client, warning, "all_clear"), "repeat")
    false_alarm = client.arm("false_alarm", **at("E1"))
    assert f"It says that #{warning['id']}" in cautions(visit)[0]
    plays(client.fire(false_alarm))
    assert card(visit, warning).endings == ["It was a false alarm"]
    assert alerts()[-1].message_type == "Cancel"
    assert try_fire(client, again) == (409, "overtaken")


def test_an_all_clear_for_an_area_is_told_that_the_last_warning_there_was_false(api, visit):
    client = api()
    give(client, plays(client.order(**at("E1"))), "false_alarm")
    client.arm("all_clear", **at("E1"))
    assert "was a false alarm" in cautions(visit)[0]


def test_a_false_alarm_is_not_armed_afresh_after_a_real_warning(api):
    client = api()
    warning = plays(client.order(**at("E1")))
    give(client, warning, "all_clear")
    false_alarm = follow(client, warning, "false_alarm")
    give(client, plays(client.order("air_raid", **at("E1"))), "all_clear")
    assert afresh(client, false_alarm).json()["code"] == "no_sequel"


def test_an_all_clear_is_not_armed_afresh_after_another_incidents_false_alarm(api, visit):
    client = api()
    warning = plays(client.order(**at("E1")))
    all_clear = follow(client, warning, "all_clear")
    end_in_writing(visit, warning)
    give(client, plays(client.order(**at("E1"))), "false_alarm")
    assert afresh(client, all_clear).json()["code"] == "no_sequel"


def test_an_old_card_cannot_call_a_later_warning_false(api, visit):
    client = api()
    mistaken = plays(client.order(**at("E1")))
    plays(client.order(**at("N1")))
    plays(client.order("false_alarm", **at("E1")))
    give(client, plays(client.order(**at("E1"))), "all_clear")
    assert card(visit, mistaken).sequels == []
    asked = visit().post(f"/orders/{mistaken['id']}/follow/", {"sequel": "false_alarm"})
    assert asked.status_code == 409


def test_a_false_alarm_from_an_ended_card_takes_in_the_widening(api, visit, users):
    client = api()
    warning = plays(client.order(**at("E1")))
    plays(client.fire(widen(users, warning, {"stations": ["N1"]})))
    give(client, warning, "all_clear")
    assert set(client.deliveries(from_its_card(visit, warning, "false_alarm"))) == {"E1", "N1"}


def test_one_countys_false_alarm_does_not_cancel_the_nations_alerts(api):
    client = api()
    warning = plays(client.order())
    give(client, warning, "all_clear")
    give(api("hualien"), warning, "false_alarm")
    assert alerts()[-1].message_type == "Update"


# Warnings that were armed before the news


def test_an_armed_repeat_does_not_bring_back_an_old_route(api):
    client = api()
    warning = plays(client.order(signal="evacuation", text="往東走", **at("G1", "E1")))
    repeat = follow(client, warning, "repeat")
    plays(client.order(signal="evacuation", text="東邊橋斷，往西走", **at("G1")))
    assert try_fire(client, repeat) == (409, "overtaken")
    again = afresh(client, repeat).json()
    assert (again["text"], list(client.deliveries(again))) == ("往東走", ["E1"])


def test_an_armed_repeat_does_not_say_that_there_is_time_after_a_near_sea_warning(api):
    client = api()
    warning = plays(client.order("tsunami_distant", arrival=in_minutes(50), **at("E1")))
    repeat = follow(client, warning, "repeat")
    client.order(**at("E1"))
    assert try_fire(client, repeat) == (409, "overtaken")


def test_the_same_warning_given_again_overtakes_nothing(api):
    client = api()
    warning = plays(client.order(**at("E1")))
    repeat = follow(client, warning, "repeat")
    plays(client.order(**at("E1")))
    assert client.fire(repeat)["incident"] == warning["incident"]


def test_a_widening_is_told_of_an_ending_elsewhere_in_its_incident(api, visit, users):
    warning = plays(api().order())
    widen(users, warning, {"stations": ["G1"]})
    give(api("hualien"), warning, "false_alarm")
    assert "was fired elsewhere in this incident" in cautions(visit)[0]


def test_whoever_armed_an_order_is_not_told_to_arm_it_again_once_a_colleague_has(api, visit):
    client = api()
    warning = plays(client.order())
    repeat = follow(client, warning, "repeat")
    give(api("hualien"), warning, "all_clear")
    assert afresh(api("second"), repeat).status_code == 201
    assert board(visit()).withdrawn == []


# Two incidents of one hazard


def test_a_warning_joins_the_tsunami_that_stands_at_its_stations(api, wait):
    old = plays(api().order(**at("E1", "E2")))
    wait(13 * HOUR)
    client = api()
    plays(client.order(**at("N1")))
    client.post(f"/incidents/{old['incident']}/confirm")
    assert client.order(**at("E1", "E2"))["incident"] == old["incident"]


def test_last_months_tsunami_is_not_widened_over_todays(api, wait, users):
    old = plays(api().order(**at("E1")))
    wait(30 * DAY)
    armed_before = widen(users, old, {"stations": ["N1"]})
    client = api()
    report(client.order(repeat=0, **at("N1")), "N1", State.SOUNDING)
    assert try_fire(client, armed_before) == (409, "overtaken")
    with pytest.raises(Invalid, match="already stands"):
        widen(users, old, {"stations": ["N1"]})


def test_a_township_is_not_offered_a_yes_for_a_tsunami(api, visit, wait):
    warning = plays(api().order(**at("G1")))
    wait(13 * HOUR)
    for page in ("/console/orders/", f"/incidents/{warning['incident']}/"):
        assert "Yes, it still stands" in visit().get(page).text
        assert "Yes, it still stands" not in visit("guangfu").get(page).text


# A station that was moved


def test_its_old_county_can_end_a_moved_station_after_a_national_repeat(api, visit, users):
    client = api()
    warning = plays(client.order(**at("E1", "E2")))
    move(users, "E1", **TO_TAIPEI)
    give(client, warning, "repeat")
    give(api("hualien"), warning, "all_clear")
    assert client.get(f"/incidents/{warning['incident']}")["state"] == "closed"


def test_an_all_clear_is_published_for_the_townships_that_were_warned(api, users):
    client = api()
    warning = plays(client.order(**at("E1", "E2")))
    move(users, "E1", **TO_TAIPEI)
    give(client, warning, "all_clear")
    warned, cleared = (codes(english(alert)[0]) for alert in alerts())
    assert cleared == warned


# The call list and the report


def test_a_siren_started_by_hand_is_remembered_after_a_late_repeat(api, visit, wait):
    warning = plays(api().order())
    record_call(visit, warning, "E5", "started")
    wait(HOUR + 1)
    end_in_writing(visit, give(api(), warning, "repeat"))
    assert "Switch the siren off" in said(visit())["E5"]


@pytest.mark.parametrize(
    ("ending", "words"),
    [("in writing", "Switch the siren off"), ("false_alarm", "Stop the siren")],
)
def test_an_announcement_does_not_end_the_call_to_switch_a_siren_off(api, visit, ending, words):
    client = api()
    warning = plays(client.order())
    record_call(visit, warning, "E5", "started")
    if ending == "in writing":
        end_in_writing(visit, warning)
    else:
        give(client, warning, ending)
    announcement = plays(client.order("announcement", text="請勿靠近海邊"))
    record_call(visit, announcement, "E5", "reached")
    assert words in said(visit())["E5"]


def test_the_report_keeps_the_outcome_of_an_earlier_run(api, visit, wait):
    warning = plays(api().order(**at("E1", "E2")))
    wait(HOUR + 1)
    client = api()
    give(client, warning, "repeat", mute=["E1"])
    assert outcomes(client, warning) == {"E1": "no_sound", "E2": "heard"}
    page = visit("auditor").get(f"/incidents/{warning['incident']}/report/").text
    assert f"Earlier, #{warning['id']}: Heard" in page
    assert "1 station had sounded earlier" in page


# The media


def duties(visit):
    running = visit().get("/console/orders/").context["running"]
    return [progress.media_text for progress in running if progress.media_due]


def media_form(visit, order):
    """As the page draws it now. It can be sent later."""
    drawn = card(visit, order)
    about = "ending" if drawn.order.media_told else "order"
    form = {"whom": "警廣", "about": about, "revision": drawn.media_news.revision}

    def send():
        assert visit().post(f"/orders/{order['id']}/media/", form).status_code == 204

    return send


def evacuate_and_tell(client, visit, *stations):
    evacuation = plays(client.order(**EVACUATION, **at(*stations)))
    media_form(visit, evacuation)()
    return evacuation


@pytest.mark.parametrize("told_of_the_second", [True, False])
def test_the_media_hear_of_no_ending_while_another_evacuation_stands(
    api, visit, told_of_the_second
):
    client = api()
    give(client, evacuate_and_tell(client, visit, "G1"), "all_clear")
    second = plays(client.order(**EVACUATION, **at("G1")))
    assert [text[:24] for text in duties(visit)] == ["Please broadcast at once"]
    if told_of_the_second:
        media_form(visit, second)()
        assert duties(visit) == []
    give(client, second, "all_clear")
    (owed,) = duties(visit)
    assert "has ended" in owed


def test_telling_them_that_it_has_ended_does_not_cover_a_false_alarm_given_meanwhile(api, visit):
    client = api()
    evacuation = evacuate_and_tell(client, visit, "G1")
    give(client, evacuation, "all_clear")
    send = media_form(visit, evacuation)
    give(client, evacuation, "false_alarm")
    send()
    assert "was a false alarm" in duties(visit)[0]
    media_form(visit, evacuation)()
    assert duties(visit) == []


def test_a_part_that_was_retracted_while_they_were_being_told_is_owed_a_correction(api, visit):
    evacuation = plays(api().order(**EVACUATION, **at("G1", "E1")))
    send = media_form(visit, evacuation)
    give(api("guangfu"), evacuation, "false_alarm")
    send()
    assert "was a false alarm" in duties(visit)[0]


def test_an_evacuation_that_was_superseded_is_ended_with_the_later_one(api, visit, wait):
    evacuate_and_tell(api(), visit, "G1")
    wait(13 * HOUR)
    give(api(), plays(api().order(**EVACUATION, **at("G1"))), "all_clear")
    (owed,) = duties(visit)
    assert "has ended" in owed


def test_a_correction_is_not_asked_for_twice(api, visit):
    client = api()
    evacuation = evacuate_and_tell(client, visit, "G1", "E1")
    give(api("guangfu"), evacuation, "false_alarm")
    media_form(visit, evacuation)()
    media_form(visit, give(client, evacuation, "repeat"))()
    give(client, evacuation, "all_clear")
    (owed,) = duties(visit)
    assert "false alarm" not in owed


# The link's reports


def test_a_warning_that_had_ended_before_it_seemed_interrupted_is_not_sent_again(api):
    client = api()
    tsunami = client.order(**at("E1"))
    report(tsunami, "E1", State.SOUNDING)
    sent_as = Delivery.objects.get(order=tsunami["id"]).number
    air_raid = client.order("air_raid", **at("E1"))
    report(air_raid, "E1", State.SOUNDING)
    assert client.deliveries(tsunami) == {"E1": "pending/interrupted"}
    report(tsunami, "E1", State.COMPLETED, sensed=30, number=sent_as, through=True)
    report(air_raid, "E1", State.COMPLETED, sensed=75)
    assert client.deliveries(tsunami) == {"E1": "completed"}
