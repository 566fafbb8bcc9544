"""Incidents through the API and the pages, with no link running."""

from datetime import timedelta

import pytest
from django.utils import timezone

from stations.console.feed.picture import Picture, look
from stations.dispatch import actions, selectors, tasks
from stations.dispatch.models import Delivery, Order, Stop
from stations.dispatch.precedence import Claim, Scene, Stage, decide
from stations.dispatch.states import CallOutcome, Mode, Reason, Sequel, State
from stations.health.models import Fault
from stations.journal.models import Entry
from stations.registry.models import Station
from tests.link.test_precedence import follow, outcomes

pytestmark = pytest.mark.usefixtures("stations")
LAKE = {"signal": "barrier_lake", "authority": "林業署"}


def at(*codes):
    return {"target": {"stations": list(codes)}}


def report(order, code, state, reason=None, **facts):
    delivery = Delivery.objects.get(order=order["id"], code=code)
    actions.record_progress([actions.Progress(delivery.pk, timezone.now(), state, reason, **facts)])


def cautions(visit, name="dispatcher"):
    return visit(name).get("/console/orders/").context["reviews"][-1].cautions


def test_tsunami_warnings_from_any_console_are_one_incident_in_each_mode(api):
    armed = api().arm()
    first = api().fire(armed)
    second = api("taipei").order("tsunami_distant", arrival="2026-07-30T05:19:00Z", **at("T1"))
    drill, raid = api().order(mode="silent_drill"), api().order("air_raid")
    assert (armed["incident"], second["incident"]) == (None, first["incident"])
    listed = api().get("/incidents")["items"]
    assert [(i["hazard"], i["mode"], i["state"], i["orders"]) for i in listed] == [
        ("air_raid", "live", "open", [raid["id"]]),
        ("tsunami", "silent_drill", "open", [drill["id"]]),
        ("tsunami", "live", "open", [first["id"], second["id"]]),
    ]
    (own,) = api("taipei").get("/incidents")["items"]
    assert (own["orders"], own["not_heard"]) == ([second["id"]], 1)


def test_a_lake_joins_only_an_incident_that_it_shares_a_station_with(api):
    first, apart, sharing = (
        api().order(**LAKE, **at(*codes)) for codes in (["G1"], ["N1"], ["G1", "E1"])
    )
    assert first["incident"] == sharing["incident"] != apart["incident"]


def test_the_all_clear_names_the_zones_though_a_retry_has_replaced_a_whole_widening(api):
    client = api()
    east = client.order()
    client.order(target={"zones": ["north"]})
    report(east, "E1", State.SOUNDING)
    api("second").fire(follow(client, east, "retry"))
    assert follow(client, east, "all_clear")["target"] == {"zones": ["east", "north"]}


def test_a_sequel_after_a_retry_names_neither_less_nor_more_than_it_sounds(api):
    client = api()
    first = client.order(**at("E1"))
    client.order(**at("E2"))
    report(first, "E1", State.SOUNDING)
    api("second").fire(follow(client, first, "retry"))
    assert follow(client, first, "repeat")["target"] == {"stations": ["E1", "E2"]}
    client.order("all_clear", **at("E1"))
    assert follow(client, first, "all_clear")["target"] == {"stations": ["E2"]}


def test_a_widened_warning_has_one_repeat_one_retry_and_one_all_clear(api):
    client = api()
    east = client.order()
    client.order(target={"zones": ["north"]})
    client.order(target={"counties": ["臺北市"]})
    for code in ("E1", "E2", "E3"):
        report(east, code, State.SOUNDING)
    repeat, retry, all_clear = (follow(client, east, s) for s in ("repeat", "retry", "all_clear"))
    assert (repeat["stations"], all_clear["stations"]) == (7, 7)
    assert all_clear["target"] == {"zones": ["east", "north"], "counties": ["臺北市"]}
    assert list(client.deliveries(retry)) == ["E4", "E5", "N1", "T1"]
    assert follow(api("second"), east, "all_clear")["id"] == all_clear["id"]
    client.fire(all_clear)
    closed = client.get(f"/incidents/{east['incident']}")
    assert (closed["state"], closed["orders"][-1], closed["heard"]) == (
        "closed",
        all_clear["id"],
        3,
    )
    kinds = Entry.objects.filter(kind__startswith="incident.").values_list("kind", flat=True)
    assert sorted(kinds) == ["incident.closed", "incident.opened"]
    assert (
        client.post(f"/incidents/{east['incident']}/follow", {"sequel": "repeat"}).status_code
        == 409
    )
    assert client.try_fire(repeat, override_reason="alone").json()["code"] == "overtaken"


def test_a_county_ends_its_part_and_the_incident_stays_open(api):
    order, county = api().order(), api("hualien")
    assert list(county.deliveries(county.fire(follow(county, order, "all_clear")))) == [
        "E1", "E2", "E3", "E5",
    ]  # fmt: skip
    assert api().get(f"/incidents/{order['incident']}")["state"] == "open"
    rest = follow(api(), order, "all_clear")
    assert (list(api().deliveries(rest)), rest["target"]) == (["E4"], {"towns": ["10014080"]})


def test_a_retired_station_keeps_no_incident_open(api):
    order = api().order()
    Station.objects.filter(code="E5").update(retired=True)
    api().fire(follow(api(), order, "all_clear"))
    assert api().get(f"/incidents/{order['incident']}")["state"] == "closed"
    assert not Delivery.objects.filter(standing=True).exists()


def spoken(order):
    stored = Order.objects.get(pk=order["id"])
    return {d.code: stored.playable[d.variant] for d in stored.deliveries.filter(state="pending")}


def test_a_repeat_gives_each_station_its_own_route(api):
    first = api().order("evacuation", text="往南", **at("G1", "E2"))
    api().order("evacuation", text="往北", **at("E1", "E2"))
    repeat = api().fire(follow(api(), first, "repeat"))
    for order in (repeat, follow(api(), first, "repeat")):
        assert {code: spoken(order)[code].text for code in ("E1", "G1")} == {
            "E1": "往北",
            "G1": "往南",
        }


def test_and_its_own_arrival_time_unless_a_near_tsunami_is_among_them(api):
    first = api().order("tsunami_distant", arrival="2026-07-30T13:19:00+08:00")
    api().order("tsunami_distant", target={"zones": ["north"]}, arrival="2026-07-30T13:45:00+08:00")
    programs = spoken(follow(api(), first, "repeat"))
    minutes = {code: programs[code].steps[5].first - 200 for code in ("E1", "N1")}
    assert minutes == {"E1": 19, "N1": 45}
    api().order(**at("T1"))
    assert follow(api(), first, "repeat")["signal"] == "tsunami_near"


def test_heard_is_a_sensor_or_a_person_and_unverified_is_a_finished_play(api, users):
    Station.objects.filter(code__in=("E2", "E3")).update(sensor=False)
    order = api().order()
    report(order, "E1", State.SOUNDING)
    report(order, "E2", State.COMPLETED, Reason.UNVERIFIED)
    report(order, "E3", State.ACCEPTED)
    report(order, "E4", State.FAILED, Reason.NO_SOUND)
    manual = Delivery.objects.get(code="E5")
    actions.record_call(manual, CallOutcome.REACHED, "值班", actor=users["second"])
    expected = {
        "E1": "heard",
        "E2": "unverified",
        "E3": "accepted",
        "E4": "no_sound",
        "E5": "manual",
    }
    assert outcomes(api(), order) == expected
    actions.record_call(manual, CallOutcome.STARTED, "值班", actor=users["second"])
    api().stop(api().order())
    found = outcomes(api(), order)
    assert found == expected | {"E5": "heard", "E3": "stopped"}


def test_a_silent_drill_is_never_heard(api):
    order = api().order(mode="silent_drill", **at("E1"))
    report(order, "E1", State.COMPLETED)
    assert outcomes(api(), order) == {"E1": "silent"}


def test_a_drill_that_nobody_cleared_lapses(api):
    old, live = api().order(mode="silent_drill"), api().order(**at("T1"))
    Order.objects.update(fired_at=timezone.now() - timedelta(hours=13))
    tasks.tick()
    assert api().order(mode="silent_drill")["incident"] != old["incident"]
    assert api().get(f"/incidents/{live['incident']}")["state"] == "open"


def test_a_bare_ending_ends_every_warning_and_its_review_names_each(api, visit):
    tsunami, lake = api().order(), api().order(**LAKE, **at("E1", "G1"))
    ending = api().arm("all_clear")
    assert cautions(visit) == [
        f"It ends “Tsunami” (#{tsunami['id']}) at 5 stations.",
        f"It ends “Barrier lake” (#{lake['id']}) at 1 station.",
        f"“Barrier lake” (#{lake['id']}) will still stand at 1 station.",
    ]
    assert api().deliveries(api().fire(ending))["E1"] == "pending"
    listed = api().get("/incidents")["items"]
    assert [(i["state"], i["orders"][-1]) for i in listed] == [
        ("open", ending["id"]),
        ("closed", ending["id"]),
    ]


def test_the_review_says_where_it_waits_interrupts_or_is_not_sounded(api, visit):
    order = api().order(repeat=0)
    report(order, "E1", State.SOUNDING)
    named = f"#{order['id']} (Live, Near-sea tsunami warning)"
    api().arm("evacuation", text="往南", repeat=2, **at("E1", "E2", "G1"))
    assert cautions(visit) == [
        f"At 1 station it waits until {named} has been played through.",
        f"At 1 station it interrupts {named}, which comes back when the station is free.",
        "At 1 station it plays only once, because another warning is to be played there.",
    ]
    api().arm()
    assert cautions(visit) == [f"At 4 stations it replaces {named}, which does not come back."]
    api().arm(mode="audible_drill")
    assert cautions(visit)[0].startswith("It is not sounded at 5 stations")
    follow(api(), api().order(**LAKE, **at("E5", "G1")), "all_clear")
    assert "This is real: 1 station in" in visit().get("/console/orders/").text
    assert cautions(visit)[-1] == (
        f"It is not sounded at 1 station, where another warning stands: “Tsunami” (#{order['id']})."
    )


def test_nobody_is_phoned_to_sound_what_must_not_be_heard(api, visit):
    tsunami = api().order()
    ending = api().fire(follow(api(), api().order(**LAKE, **at("E5")), "all_clear"))
    drill = api().order(mode="audible_drill")
    assert (api().deliveries(ending), api().deliveries(drill)["E5"]) == (
        {"E5": "skipped/other_warning"},
        "skipped/busy",
    )
    api().fire(follow(api(), tsunami, "all_clear"))
    assert "nine blasts" not in visit().get("/console/orders/").text


def test_an_overtaken_ending_offers_one_click_in_place_of_fire(api, visit):
    stale = api().arm("all_clear")
    api().order(mode="audible_drill")
    api().order(**at("T1"))
    assert f"fire-button-{stale['id']}" in visit("second").get("/console/orders/").text
    api().order(**at("E1"))
    page = visit("second").get("/console/orders/").text
    assert f"afresh-{stale['id']}" in page and f"fire-button-{stale['id']}" not in page
    assert visit("second").post(f"/orders/{stale['id']}/afresh/").status_code == 204
    fresh = api().get("/orders")["items"][0]
    assert (fresh["digest"], api().fire(fresh)["state"]) == (stale["digest"], "fired")


def test_a_township_corrects_its_evacuation_without_speaking_over_a_tsunami(api):
    office = api("guangfu")
    own = office.order("evacuation", text="往南", **at("G1"))
    api().order(**at("G1"))
    assert office.deliveries(office.fire(follow(office, own, "false_alarm"))) == {
        "G1": "skipped/other_warning"
    }


def test_a_township_cannot_fire_anothers_correction_of_a_tsunami(api):
    correction = follow(api("hualien"), api().order(**at("G1")), "false_alarm")
    assert api("guangfu").try_fire(correction).status_code == 403


@pytest.mark.parametrize(
    "target", [{"stations": ["G1", "N1", "T1"]}, {"counties": ["花蓮縣", "新北市", "臺北市"]}]
)
def test_a_township_sees_only_its_part_of_a_national_order(api, visit, target):
    order, armed = api().order(target=target), api().arm(target=target)
    paths = ["/console/orders/", "/orders/", f"/incidents/{order['incident']}/"]
    paths += [f"/orders/{o['id']}/{page}" for o in (order, armed) for page in ("", "report/")]
    for path in paths:
        response = visit("guangfu").get(path)
        text = response.text.partition('id="area-names"')[0]
        assert "Guangfu" in text or "G1" in text, path
        assert not [
            word for word in (" N1", " T1", "淡水", "Taipei", "3 stations") if word in text
        ], path


def test_what_waits_is_given_up_at_its_deadline_or_after_half_an_hour(api):
    endless, counted = api().order(repeat=0, **at("E1")), api().order(**LAKE, **at("E1"))
    raid = api().order("air_raid", **at("E1"))
    report(raid, "E1", State.SOUNDING)

    def after(minutes):
        fired_at = timezone.now() - timedelta(minutes=minutes)
        Order.objects.update(fired_at=fired_at, deadline=fired_at + timedelta(minutes=10))
        tasks.tick()
        return [api().deliveries(order)["E1"] for order in (endless, counted)]

    assert after(9) == ["pending/waiting"] * 2
    assert after(29) == ["pending/waiting", "failed/busy"]
    assert after(31) == ["failed/busy"] * 2


def test_outranking_names_where_a_mode_gives_way(api):
    api().stop(api().order(**at("E1")))
    api().order(mode="audible_drill", **at("E2"))
    found = {
        mode: sorted(selectors.outranking(mode).values_list("code", flat=True)) for mode in Mode
    }
    assert (found[Mode.LIVE], found[Mode.AUDIBLE_DRILL]) == ([], ["E1"])
    assert (found[Mode.SILENT_DRILL], found[Mode.SILENT_TEST]) == (["E2"], ["E1", "E2"])


def test_the_feed_tells_each_jurisdiction_its_part_of_an_incident(api):
    order = api().order()
    before = look(Picture())
    report(order, "E1", State.SOUNDING)
    api().order(**at("T1"))
    events = look(before).events_since(before, "10015")
    (told,) = (event for event in events if event["type"] == "incident")
    own = api("hualien").get(f"/incidents/{order['incident']}")
    assert told.pop("type") and told.items() <= own.items()
    assert (told["heard"], before.snapshot("")["incidents"][0]["not_heard"]) == (1, 5)
    assert before.snapshot("63000")["incidents"] == []


def current(code):
    return Delivery.objects.get(code=code, current=True).order_id


def test_an_old_all_clear_given_again_spares_a_newer_warning(api, users):
    warning, county = api().order(), api("hualien")
    cleared = county.fire(follow(county, warning, "all_clear"))
    api().order(**at("E1"))
    again = actions.arm_sequel(
        Order.objects.get(pk=cleared["id"]), Sequel.REPEAT, actor=users["hualien"]
    )
    assert sorted(again.deliveries.values_list("code", flat=True)) == ["E2", "E3", "E5"]


def test_a_station_that_is_warned_again_after_its_all_clear_must_be_heard_again(api):
    warning, county = api().order(), api("hualien")
    report(warning, "E1", State.SOUNDING)
    county.fire(follow(county, warning, "all_clear"))
    report(api().order(**at("E1")), "E1", State.FAILED, Reason.REJECTED, accepted=False)
    assert list(county.deliveries(follow(county, warning, "retry"))) == ["E1"]


def test_a_repeat_runs_until_stopped_if_any_of_the_warnings_did(api):
    first = api().order(repeat=0)
    api().order(**at("T1"))
    assert follow(api(), first, "repeat")["repeat"] == 0


def test_an_endless_warning_starves_neither_an_unplayed_evacuation_nor_an_announcement(api):
    api().order(**LAKE, **at("E1"))
    evacuation = api().order("evacuation", text="往南", **at("E1"))
    tsunami = api().order(repeat=0, **at("E1"))
    announcement = api().order("announcement", text="停水", **at("E1"))
    report(tsunami, "E1", State.SOUNDING, through=True)
    assert current("E1") == evacuation["id"]
    report(evacuation, "E1", State.SOUNDING)
    assert current("E1") == evacuation["id"]
    report(evacuation, "E1", State.COMPLETED)
    assert current("E1") == announcement["id"]


def test_an_announcement_never_outlasts_the_endless_warning_that_it_waits_for(api):
    tsunami = api().order(repeat=0, **at("E1"))
    api().order("announcement", text="停水", **at("E1"))
    Order.objects.filter(pk=tsunami["id"]).update(deadline=timezone.now() - timedelta(minutes=1))
    tasks.tick()
    assert current("E1") == tsunami["id"]


def test_a_tone_spares_a_warning_that_is_sounded_by_hand(api):
    api().stop(api().order(**at("E1", "E2")))
    Fault.objects.create(
        station=Station.objects.get(code="E1"), kind="unordered_sound", raised_at=timezone.now()
    )
    tone = api().order("test_tone", **at("E1", "E2"))
    assert api().deliveries(tone) == {"E1": "skipped/busy", "E2": "pending"}


def test_a_lakes_all_clear_is_not_sounded_where_a_tsunami_warning_stands_in_silence(api):
    report(api().order(**at("E1")), "E1", State.COMPLETED)
    lake = api().order(**LAKE, **at("E1", "E2"))
    ending = api().fire(follow(api(), lake, "all_clear"))
    assert api().deliveries(ending) == {"E1": "skipped/other_warning", "E2": "pending"}


def test_a_drill_is_not_even_sent_to_a_siren_known_to_be_started_by_hand(api):
    Fault.objects.create(
        station=Station.objects.get(code="E1"), kind="unordered_sound", raised_at=timezone.now()
    )
    drill = api().order(mode="audible_drill", **at("E1", "E2"))
    assert api().deliveries(drill) == {"E1": "skipped/busy", "E2": "pending"}


def test_a_second_sending_that_arrives_after_its_stop_is_stopped_and_the_warning_returns(api):
    tsunami = api().order(repeat=0, **at("E1"))
    report(tsunami, "E1", State.SOUNDING)
    evacuation = api().order("evacuation", text="往南", **at("E1"))
    report(evacuation, "E1", State.SOUNDING)
    report(evacuation, "E1", State.FAILED, Reason.POWER_CUT)
    report(tsunami, "E1", State.SOUNDING, through=True)
    assert current("E1") == evacuation["id"]
    api().stop(evacuation)
    report(evacuation, "E1", State.SOUNDING)
    assert (api().deliveries(evacuation), api().deliveries(tsunami)) == (
        {"E1": "sounding/stopping"},
        {"E1": "pending/interrupted"},
    )
    assert Stop.objects.get(owed=True).number < Delivery.objects.get(current=True).number


def test_a_power_cut_does_not_bring_back_a_warning_that_was_stopped(api):
    warning = api().order(repeat=0, **at("E1"))
    report(warning, "E1", State.SOUNDING)
    api().stop(warning)
    report(warning, "E1", State.FAILED, Reason.POWER_CUT)
    assert api().deliveries(warning) == {"E1": "failed/cut_short"}


def test_nor_one_whose_time_is_up(api):
    warning = api().order(repeat=0, **at("E1"))
    report(warning, "E1", State.SOUNDING)
    hour_ago = timezone.now() - timedelta(hours=1)
    Order.objects.update(fired_at=hour_ago, deadline=hour_ago)
    report(warning, "E1", State.FAILED, Reason.POWER_CUT)
    assert api().deliveries(warning) == {"E1": "failed/cut_short"}


def test_no_stop_goes_to_a_warning_that_plays_on_behind_a_stopped_evacuation():
    warning = Claim(1, Mode.LIVE, "tsunami_near", Stage.PLAYING)
    evacuation = Claim(2, Mode.LIVE, "evacuation", Stage.SENT, wanted=False)
    announcement = Claim(3, Mode.LIVE, "announcement", Stage.WAITING)
    plan = decide(Scene((warning._replace(through=True), evacuation, announcement)))
    assert (plan.play, plan.stop) == (3, False)
