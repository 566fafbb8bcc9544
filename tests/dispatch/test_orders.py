"""Arming, firing and stopping through the API, with no link running."""

import io
import time
from datetime import timedelta

import openpyxl
import pytest
from django.db import IntegrityError, transaction
from django.utils import timezone

from stations.base.refusals import Conflict, Invalid
from stations.dispatch import actions, tasks
from stations.dispatch.models import Counter, Delivery, Order, Stop
from stations.dispatch.states import Mode, Sequel
from stations.journal.models import Entry
from stations.plc.protocol import Action
from stations.registry.models import Station
from tests.support import fleet, orders

pytestmark = pytest.mark.usefixtures("stations")
ONLY_E1 = {"stations": ["E1"]}


def stopped_stations():
    return sorted(Stop.objects.filter(owed=True).values_list("station__code", flat=True))


def test_only_the_three_audible_modes_have_a_path_to_a_play():
    plays = {mode.value for mode in Mode if mode.action is Action.PLAY}
    assert plays == {"live", "audible_drill", "audible_test"}


@pytest.mark.parametrize(
    "body",
    [
        {"mode": None},
        {"mode": "audible_test"},
        {"signal": "tsunami"},
        {"signal": "tsunami_distant"},
        {"signal": "tsunami_distant", "arrival": "2026-07-30T13:19:00"},
        {"signal": "barrier_lake"},
        {"repeat": True},
        {"colour": "red"},
        {"authority": "\0"},
        {"authority": "\ud800"},
    ],
)
def test_a_bad_order_is_422_and_changes_nothing(api, body):
    response = api().try_arm(**body)
    assert (response.status_code, set(response.json())) == (422, {"code", "message"})
    assert not Order.objects.exists()


@pytest.mark.parametrize(
    ("body", "status"), [(b"{", 422), (b"[]", 422), (b"", 422), (b" " * 2**22, 413)]
)
def test_a_body_that_is_no_order(api, body, status):
    response = api().post("/orders", body)
    assert (response.status_code, set(response.json())) == (status, {"code", "message"})


def test_arming_sends_nothing_and_the_task_compiles_one_program_for_each_kind(api):
    order = api().arm()
    assert (order["state"], order["stations"]) == ("armed", 5)
    assert order["expires_at"].endswith("+08:00")
    assert not Delivery.objects.filter(current=True).exists()
    tasks.compile_programs(order["id"])
    assert len(Order.objects.get().programs) == 4


def test_the_digest_covers_signal_mode_words_and_stations(api):
    client = api()
    variants = [
        {},
        {"signal": "all_clear"},
        {"mode": "audible_drill"},
        {"repeat": 2},
        {"target": ONLY_E1},
    ]
    variants += [{"signal": "evacuation", "text": text} for text in ("往南", "往北")]
    assert len({client.arm(**variant)["digest"] for variant in variants}) == len(variants)
    assert (
        client.try_fire(client.arm() | {"digest": client.arm(repeat=2)["digest"]}).status_code
        == 409
    )


@pytest.mark.parametrize("mode", ["live", "audible_drill"])
@pytest.mark.parametrize("reason", [None, "", " \u3000\u200b."])
def test_sound_takes_a_second_dispatcher(api, mode, reason):
    order = api().arm(mode=mode)
    assert api().try_fire(order, override_reason=reason).status_code == 403
    assert api("second").try_fire(order).json()["state"] == "fired"


def test_or_one_with_a_reason_that_the_journal_keeps(api):
    assert (
        api().try_fire(api().arm(), override_reason="獨自值班").json()["override_reason"]
        == "獨自值班"
    )
    assert Entry.objects.get(kind="order.fired_alone").facts["note"] == "獨自值班"
    with pytest.raises(IntegrityError), transaction.atomic():
        Order.objects.update(override_reason="")


def test_a_silent_drill_takes_one(api):
    assert api().try_fire(api().arm(mode="silent_drill")).status_code == 200


def test_firing_again_does_nothing(api):
    order = api().order()
    before = Counter.objects.get().number, Entry.objects.filter(order=order["id"]).count()
    assert api("second").try_fire(order).json()["fired_by"] == "dispatcher"
    assert (Counter.objects.get().number, Entry.objects.filter(order=order["id"]).count()) == before


def test_an_expired_withdrawn_or_stopped_order_cannot_be_fired(api):
    client = api()
    expired, withdrawn, stopped = (
        client.arm(),
        client.stop(client.arm()),
        client.stop(client.order()),
    )
    Order.objects.filter(pk=expired["id"]).update(expires_at=timezone.now())
    assert [api("second").try_fire(o).status_code for o in (expired, withdrawn, stopped)] == [
        409
    ] * 3
    assert client.state(expired) == "expired"
    tasks.tick()
    assert Entry.objects.filter(kind="order.expired", order=expired["id"]).count() == 1


def test_numbers_rise_and_never_lie_below_the_clock(api):
    started, client = int(time.time()), api()
    client.stop(client.order())
    client.order()
    first, second = Order.objects.order_by("id").values_list("number", flat=True)
    assert started <= first < Stop.objects.first().number < second


RANKED = ["silent_drill", "audible_drill", "live"]


@pytest.mark.parametrize("running", RANKED)
@pytest.mark.parametrize("coming", RANKED)
def test_a_lower_order_gives_way_and_an_equal_or_higher_one_replaces(api, running, coming):
    client = api()
    first, second = client.order(mode=running, target=ONLY_E1), client.order(mode=coming)
    wins = RANKED.index(coming) >= RANKED.index(running)
    outcome = ("stopped/replaced", "pending") if wins else ("pending", "skipped/busy")
    assert (client.deliveries(first)["E1"], client.deliveries(second)["E1"]) == outcome
    assert client.deliveries(second)["E2"] == "pending"


def test_a_drills_false_alarm_does_not_stop_a_live_warning(api):
    api().order()
    api().order("false_alarm", "audible_drill")
    assert stopped_stations() == []


def test_stopping_a_silent_drill_sends_nothing(api):
    assert api().stop(api().order(mode="silent_drill"))["counts"]["stopped"] == 4
    assert stopped_stations() == []


def test_a_county_sees_and_stops_only_its_part_of_a_national_order(api):
    order, county = api().order(), api("hualien")
    assert county.get(f"/orders/{order['id']}")["stations"] == 4
    assert county.stop(order)["state"] == "fired"
    assert stopped_stations() == ["E1", "E2", "E3"]
    assert api().deliveries(order)["E4"] == "pending"
    assert county.post(f"/orders/{api().arm()['id']}/stop").status_code == 403


def test_stop_all_reaches_every_station_and_ends_every_order(api):
    client = api()
    running, armed = client.order(), client.arm()
    assert client.post("/stop-all").json() == {"stations": 7}
    assert (client.state(running), client.state(armed), len(stopped_stations())) == (
        "stopped",
        "stopped",
        7,
    )


def test_what_is_fired_is_the_list_that_was_armed(api, register):
    order = api().arm()
    register([fleet.rows()[1] | {"code": "E9", "port": 9, "serial": 9}])
    Station.objects.filter(code="E2").update(out_of_service="整修", name="改名")
    api().fire(order)
    assert api().deliveries(order).keys() == {"E1", "E2", "E3", "E4", "E5"}
    assert api().deliveries(order)["E2"] == "skipped/out_of_service"
    assert Delivery.objects.get(code="E2").name == "吉安"


def test_with_no_link_alive_the_tick_gives_up_at_the_deadline(api):
    order = api().order()
    assert Order.objects.get().deadline - timezone.now() > timedelta(minutes=9)
    Order.objects.update(deadline=timezone.now() - timedelta(seconds=5))
    tasks.tick()
    assert (api().state(order), api().deliveries(order)["E1"]) == ("finished", "failed/unreachable")
    assert stopped_stations() == ["E1", "E2", "E3", "E4"]


def standing():
    return sorted(Delivery.objects.filter(standing=True).values_list("code", flat=True))


def test_a_live_warning_stands_until_its_own_all_clear(users):
    warning = orders.fire(users)
    actions.stop(warning, actor=users["dispatcher"])
    orders.fire(users, "all_clear", "audible_drill")
    assert len(standing()) == 5
    local = actions.arm_sequel(warning, Sequel.ALL_CLEAR, actor=users["hualien"])
    assert actions.arm_sequel(warning, Sequel.ALL_CLEAR, actor=users["hualien"]) == local
    actions.fire(local, local.digest, actor=users["second"])
    assert standing() == ["E4"]
    with pytest.raises(Invalid):
        actions.end_warning(warning, " ", actor=users["dispatcher"])
    actions.end_warning(warning, "已電話通知", actor=users["dispatcher"])
    assert standing() == []


def test_a_sequel_keeps_the_mode_the_words_and_the_original_stations(users, register):
    original = orders.fire(users, "evacuation", "audible_drill", text="往南")
    register([fleet.rows()[1] | {"code": "E9", "port": 9, "serial": 9}])
    Delivery.objects.filter(code="E2").update(state="failed", current=False)
    repeat, retry = (
        actions.arm_sequel(original, s, actor=users["second"])
        for s in (Sequel.REPEAT, Sequel.RETRY)
    )
    assert (repeat.state, repeat.digest) == ("armed", original.digest)
    assert (retry.text, [delivery.code for delivery in retry.deliveries.all()]) == ("往南", ["E2"])


def test_lists_are_paged_and_bounded(api):
    client = api()
    listing = client.get("/stations?limit=2&offset=1")
    assert ([s["code"] for s in listing["items"]], listing["count"]) == (["E2", "E3"], 8)
    assert "key" not in listing["items"][0]
    assert client.request("GET", "/stations?limit=2001").status_code == 422
    for path in ("/orders/99", f"/orders/{10**30}", "/stations/X", "/nothing"):
        response = client.request("GET", path)
        assert (response.status_code, set(response.json())) == (404, {"code", "message"})


def test_a_name_stays_text_in_an_orders_exports(api):
    Station.objects.filter(code="E1").update(name="=1+1")
    client = api()
    at = f"/orders/{client.order()['id']}/stations"
    assert "E1,'=1+1," in client.request("GET", f"{at}.csv").content.decode()
    cell = openpyxl.load_workbook(io.BytesIO(client.request("GET", f"{at}.xlsx").content)).active[
        "B2"
    ]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_township_cannot_call_a_tsunami_warning_false(api):
    office, own = api("guangfu"), {"stations": ["G1"]}
    armed_before = office.arm("false_alarm", target=own)
    api().order(target=own)
    assert office.try_arm("false_alarm", target=own).status_code == 403
    assert office.try_fire(armed_before, override_reason="alone").status_code == 403


def test_a_warning_that_may_still_reach_a_station_cannot_be_ended(users):
    with pytest.raises(Conflict):
        actions.end_warning(orders.fire(users), "已過", actor=users["dispatcher"])
