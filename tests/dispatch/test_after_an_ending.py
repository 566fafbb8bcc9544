"""Stories in which something is prepared, a warning ends or grows old, and then it is used."""

import pytest

from stations.base.refusals import Conflict
from stations.dispatch import actions
from stations.dispatch.models import Delivery, Incident, Order
from stations.dispatch.states import Mode, Reason, State
from stations.dispatch.targets import Target
from stations.journal.models import Entry
from stations.registry.actions import save_station
from stations.registry.models import Station
from stations.tones.compiler import Sound
from stations.tones.signals import SIGNALS
from tests.bulletins.test_publishing import alerts, codes
from tests.console.test_board import board, said
from tests.dispatch.test_incidents import at, cautions, report
from tests.link.test_precedence import follow, outcomes

pytestmark = pytest.mark.usefixtures("stations")
HOUR, DAY = 60, 24 * 60
EVACUATION = {"signal": "evacuation", "text": "往高處"}


def plays(order, *, mute=(), away=()):
    """The stations play it to its end, as the link would report that."""
    for delivery in Delivery.objects.filter(order=order["id"], state="pending"):
        if delivery.code in away:
            report(order, delivery.code, State.FAILED, Reason.UNREACHABLE, accepted=False)
        elif delivery.code in mute:
            report(order, delivery.code, State.FAILED, Reason.NO_SOUND, sensed=0)
        else:
            report(order, delivery.code, State.COMPLETED, sensed=30)
    return order


def give(client, warning, sequel, **troubles):
    return plays(client.fire(follow(client, warning, sequel)), **troubles)


def widen(users, warning, target, signal="tsunami_near", **sound):
    draft = actions.Draft(Sound(SIGNALS[signal], **sound), Mode.LIVE, Target(**target))
    incident = Incident.objects.get(pk=warning["incident"])
    order = actions.widen(incident, draft, actor=users["dispatcher"])
    return {"id": order.pk, "digest": order.digest}


def refusal(response):
    return response.status_code, response.json()["code"]


def try_fire(client, order):
    return refusal(client.try_fire(order, override_reason="alone in a test"))


def card(visit, order, name="dispatcher"):
    running = visit(name).get("/console/orders/").context["running"]
    return next(progress for progress in running if progress.order.pk == order["id"])


def end_in_writing(visit, order, name="dispatcher"):
    assert visit(name).post(f"/orders/{order['id']}/end/", {"why": "水位已退"}).status_code == 204


def record_call(visit, order, code, outcome):
    entry = {"outcome": outcome, "person": "值班"}
    assert visit().post(f"/orders/{order['id']}/calls/{code}/", entry).status_code == 204


@pytest.mark.parametrize("ending", ["all_clear", "false_alarm", "in writing"])
@pytest.mark.parametrize("sequel", ["repeat", "retry", "widen"])
def test_what_was_armed_before_an_ending_cannot_be_fired_after_it(
    api, visit, users, sequel, ending
):
    client = api()
    warning = plays(client.order(), away=["E2"])
    if sequel == "widen":
        armed = widen(users, warning, {"zones": ["north"]})
    else:
        armed = follow(client, warning, sequel)
    if ending == "in writing":
        end_in_writing(visit, warning)
    else:
        give(client, warning, ending)
    published = len(alerts())
    assert "cannot be fired" in cautions(visit)[0]
    assert try_fire(client, armed) == (409, "overtaken")
    assert client.post(f"/orders/{armed['id']}/afresh").status_code == 409
    assert [each["state"] for each in client.get("/incidents")["items"]] == ["closed"]
    assert len(alerts()) == published


def test_armed_afresh_a_repeat_goes_to_where_the_warning_still_stands(api):
    client = api()
    warning = plays(client.order())
    repeat = follow(client, warning, "repeat")
    give(api("hualien"), warning, "all_clear")
    assert try_fire(client, repeat) == (409, "overtaken")
    afresh = client.post(f"/orders/{repeat['id']}/afresh").json()
    assert list(client.deliveries(client.fire(afresh))) == ["E4"]
    assert client.state(repeat) == "stopped"


def test_an_ending_at_none_of_its_stations_overtakes_nothing(api):
    client = api()
    warning = plays(client.order(), away=["E4"])
    retry = follow(client, warning, "retry")
    plays(client.order("all_clear", **at("E1")))
    assert client.fire(retry)["incident"] == warning["incident"]


def test_a_new_warning_is_never_refused_and_its_review_names_the_ending(api, visit):
    client = api()
    warning = plays(client.order())
    new = client.arm()
    all_clear = give(client, warning, "all_clear")
    assert any(f"#{all_clear['id']}" in caution for caution in cautions(visit))
    assert client.fire(new)["incident"] != warning["incident"]


def test_no_all_clear_follows_a_false_alarm(api, visit):
    client = api()
    warning = plays(client.order())
    all_clear = follow(client, warning, "all_clear")
    give(client, warning, "false_alarm")
    assert try_fire(client, all_clear) == (409, "overtaken")
    assert card(visit, warning).sequels == []
    stale_card = visit().post(f"/orders/{warning['id']}/follow/", {"sequel": "all_clear"})
    assert stale_card.status_code == 409
    assert [alert.message_type for alert in alerts()] == ["Alert", "Cancel"]


@pytest.mark.parametrize(
    ("endings", "words"),
    [
        (["all_clear"], "Ended by an all clear"),
        (["false_alarm"], "It was a false alarm"),
        (["all_clear", "false_alarm"], "It was a false alarm"),
    ],
)
def test_its_card_pages_and_reports_say_how_a_warning_ended(api, visit, endings, words):
    warning = plays(api().order())
    for ending in endings:
        give(api(), warning, ending)
    order, incident = f"/orders/{warning['id']}/", f"/incidents/{warning['incident']}/"
    assert card(visit, warning).endings == [words]
    for page in (order, f"{order}report/", incident, f"{incident}report/"):
        assert words in visit("auditor").get(page).text, page


def test_the_duty_to_tell_the_media_goes_with_an_evacuation_that_they_never_heard_of(api, visit):
    evacuation = plays(api().order(**EVACUATION, **at("G1")))
    assert "Please broadcast at once" in visit().get("/console/orders/").text
    give(api(), evacuation, "false_alarm")
    assert not card(visit, evacuation).media_due


@pytest.mark.parametrize(
    ("ending", "words"), [("false_alarm", "was a false alarm"), ("all_clear", "has ended for")]
)
def test_media_that_were_told_are_owed_a_correction(api, visit, ending, words):
    evacuation = plays(api().order(**EVACUATION, **at("G1")))
    told = f"/orders/{evacuation['id']}/media/"
    visit().post(told, {"whom": "警廣", "about": "order"})
    give(api(), evacuation, ending)
    visit("second").post(told, {"whom": "警廣", "about": "order"})  # from a page that is stale
    due = card(visit, evacuation)
    assert due.media_due and words in due.media_text and "broadcast" not in due.media_text
    visit().post(told, {"whom": "警廣", "about": "ending"})
    assert not card(visit, evacuation).media_due


@pytest.mark.parametrize("between", ["an all clear", "two hours"])
def test_a_horn_that_has_died_since_its_last_run_is_not_heard_on_any_screen(
    api, visit, wait, between
):
    warning = plays(api().order())
    if between == "an all clear":
        give(api("hualien"), warning, "all_clear")
    else:
        wait(2 * HOUR)
    client = api()
    again = plays(client.order(target={"counties": ["花蓮縣"]}), mute=["E1"])
    assert again["incident"] == warning["incident"]
    assert outcomes(client, again)["E1"] == "no_sound"
    (situation,) = board(visit()).incidents
    page = visit().get(f"/incidents/{warning['incident']}/").context["counts"]
    shown = client.get(f"/incidents/{warning['incident']}")
    counts = {"heard": 4, "unverified": 0, "not_heard": 2}
    assert situation.counts == dict(page) == {name: shown[name] for name in counts} == counts
    assert list(said(visit())) == ["E1", "E5"]
    assert list(client.deliveries(follow(client, again, "retry"))) == ["E1", "E5"]
    assert client.deliveries(warning)["E1"] == "completed"


def test_todays_tsunami_does_not_join_one_that_was_never_ended(api, visit, wait):
    old = plays(api().order("tsunami_distant", arrival="2026-07-30T05:19:00Z"))
    assert not api().get(f"/incidents/{old['incident']}")["overdue"]
    wait(30 * DAY)
    client = api()
    assert client.get(f"/incidents/{old['incident']}")["overdue"]
    assert "Does this warning still stand?" in visit().get("/console/orders/").text
    armed = client.arm(**at("E1", "N1"))
    assert "but supersedes it" in cautions(visit)[0]
    new = plays(client.fire(armed), mute=["E1"])
    assert new["incident"] != old["incident"]
    assert outcomes(client, new) == {"E1": "no_sound", "N1": "heard"}
    repeat = follow(client, new, "repeat")
    assert (repeat["signal"], list(client.deliveries(repeat))) == ("tsunami_near", ["E1", "N1"])
    assert client.deliveries(client.fire(follow(client, new, "all_clear")))["E1"] == "pending"
    assert list(client.deliveries(follow(client, old, "all_clear"))) == ["E2", "E3", "E4", "E5"]


def test_a_yes_keeps_an_incident_from_being_overdue_for_twelve_hours_more(api, wait):
    old = plays(api().order())
    incident = f"/incidents/{old['incident']}"
    wait(12 * HOUR + 1)
    assert api().post(f"{incident}/confirm").json()["overdue"] is False
    api("second").post(f"{incident}/confirm")
    assert Entry.objects.filter(kind="incident.confirmed").count() == 1
    wait(12 * HOUR - 1)
    assert not api().get(incident)["overdue"]
    wait(2)
    assert api().get(incident)["overdue"]
    assert give(api(), old, "repeat")["incident"] == old["incident"]
    assert not api().get(incident)["overdue"]


def test_an_all_clear_that_failed_does_not_return_to_the_call_list(api, visit):
    client = api()
    give(client, plays(client.order(**at("E1"))), "false_alarm", away=["E1"])
    assert list(said(visit())) == ["E1"]
    evacuation = plays(client.order(**EVACUATION, **at("E1")))
    assert said(visit()) == {}
    give(client, evacuation, "all_clear")
    assert said(visit()) == {}


def test_a_station_that_two_warnings_missed_has_one_row(api, visit):
    plays(api().order(**EVACUATION, **at("E1")), away=["E1"])
    plays(api().order(**at("E1")), away=["E1"])
    (row,) = board(visit()).calls.shown
    assert row.delivery.order.signal == "tsunami_near"


def test_a_persons_entry_can_be_corrected_and_a_sensors_cannot(api, visit):
    warning = plays(api().order())
    record_call(visit, warning, "E5", "started")
    assert outcomes(api(), warning)["E5"] == "heard"
    for code in ("E1", "E5"):
        record_call(visit, warning, code, "corrected")
    assert [outcomes(api(), warning)[code] for code in ("E1", "E5")] == ["heard", "manual"]
    assert list(said(visit())) == ["E5"]


def test_a_widened_evacuation_is_ended_in_writing_as_a_whole(api, visit, users):
    first = plays(api().order(**EVACUATION, **at("G1")))
    wider = plays(api().fire(widen(users, first, {"stations": ["E1"]}, **EVACUATION)))
    end_in_writing(visit, wider)
    assert api().get(f"/incidents/{first['incident']}")["state"] == "closed"
    last = alerts()[-1]
    assert {code for info in last.infos for code in codes(info)} == {"1001501", "1001507"}
    assert all("往高處" not in info.description + info.instruction for info in last.infos)


def test_a_widening_runs_until_stopped_if_its_warning_does(api, visit, users):
    warning = api().order(repeat=0)
    form = {"signal": "tsunami_near", "mode": "live", "target": '{"zones": ["north"]}'}
    assert visit().post("/console/arm/", form | {"widens": warning["incident"]}).status_code == 204
    assert Order.objects.latest("pk").repeat == 0
    widen(users, warning, {"counties": ["臺北市"]}, repeat=1)
    assert any("runs until stopped, and this will not" in each for each in cautions(visit))


def test_no_audible_test_sounds_in_a_county_where_a_live_warning_stands(api, users):
    def tone():
        tested = Station.objects.filter(code__in=["G1", "N1"])
        draft = actions.Draft(Sound(SIGNALS["test_tone"]), Mode.AUDIBLE_TEST, Target(all=True))
        people = {"by": users["maintainer"], "approver": users["maintainer2"]}
        test = actions.start_test(draft, list(tested), **people, patience=60)
        return dict(test.deliveries.values_list("code", "reason"))

    warning = plays(api().order(**at("E1")))
    assert tone() == {"G1": "busy", "N1": ""}
    give(api(), warning, "all_clear")
    assert tone()["G1"] == ""


def test_the_nation_is_told_when_a_county_stops_its_part(api, visit):
    api().order()
    api("hualien").post("/stop-all")
    assert "has stopped its part: hualien" in visit().get("/console/orders/").text


def test_a_dispatcher_is_told_when_a_stop_all_has_withdrawn_their_order(api, visit):
    armed = api("hualien").arm(**at("E1"))
    api().post("/stop-all")
    told = f"dispatcher withdrew your order #{armed['id']}"
    assert told in visit("hualien").get("/console/orders/").text
    assert "withdrew" not in visit().get("/console/orders/").text


def move(users, code, **changes):
    station = Station.objects.get(code=code)
    vars(station).update(changes)
    save_station(station, actor=users["admin"])


TO_TAIPEI = {"town": "63000050", "lat": 25.032, "lon": 121.518}


@pytest.mark.parametrize("county", ["hualien", "taipei"])
def test_either_county_can_stop_and_end_a_station_that_was_moved_while_it_sounded(
    api, users, county
):
    warning = api().order(**at("E1"), repeat=0)
    report(warning, "E1", State.SOUNDING)
    move(users, "E1", **TO_TAIPEI)
    client = api(county)
    client.post("/stop-all")
    stopping = Delivery.objects.get(order=warning["id"])
    assert (stopping.current, stopping.reason, stopping.called_off) == (False, "stopping", "stop")
    if county == "hualien":
        client.fire(follow(client, warning, "all_clear"))
    else:
        client.order("all_clear", target={"counties": ["臺北市"]})
    assert api().get(f"/incidents/{warning['incident']}")["state"] == "closed"


def test_a_sounding_station_can_take_another_address_once_it_is_unreachable(api, users):
    warning = api().order(**at("E1"), repeat=0)
    report(warning, "E1", State.SOUNDING)
    with pytest.raises(Conflict, match="is sounding"):
        move(users, "E1", port=20099)
    report(warning, "E1", State.SOUNDING, Reason.UNREACHABLE)
    move(users, "E1", port=20099)
    assert Station.objects.get(code="E1").port == 20099


def test_a_pattern_that_is_lost_a_third_time_is_given_up_and_phoned(api, visit):
    client = api()
    warning = client.order(repeat=0, **at("E4"))
    for _attempt in range(3):
        assert client.deliveries(warning)["E4"].startswith("pending")
        report(warning, "E4", State.ACCEPTED)
        report(warning, "E4", State.FAILED, Reason.RELAY_DROPPED)
    assert client.deliveries(warning) == {"E4": "failed/cut_short"}
    assert "Sound the siren by hand" in said(visit())["E4"]
