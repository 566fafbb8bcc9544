import json
from datetime import datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from stations.console.feed.picture import Picture, look
from stations.dispatch.models import Delivery, Order
from stations.health.actions import Observation, record_observations
from stations.health.leases import renew
from stations.health.models import FaultKind, Link
from stations.registry.models import Station
from stations.tones.signals import SIGNALS
from tests.support import fleet, orders

pytestmark = pytest.mark.usefixtures("stations")

EVERYTHING = {
    "mode": "live",
    "target": json.dumps({"stations": ["E1", "E4"]}),
    "arrival": "１３：１９",
    "evacuate": "大馬村",
    "route": "往南",
    "text": "停水通知",
    "authority": "林業署",
    "repeat": 3,
    "volume": 60,
}


def panel(client):
    return client.get("/console/orders/").text


@pytest.mark.parametrize("name", SIGNALS)
def test_each_signal_takes_from_the_form_only_what_it_needs(visit, name):
    client = visit()
    assert client.post("/console/arm/", EVERYTHING | {"signal": name}).status_code == 204
    order = Order.objects.get()
    assert order.repeat == (3 if name in ("tsunami_near", "tsunami_distant", "evacuation") else 1)
    assert order.volume == (60 if name in ("fire_engine", "ambulance", "test_tone") else 100)
    assert order.text == {
        "evacuation": "請大馬村的民眾立即疏散，疏散方向：往南",
        "announcement": "停水通知",
    }.get(name, "")
    assert (bool(order.arrival), bool(order.authority)) == (
        name == "tsunami_distant",
        name == "barrier_lake",
    )
    motor_can_play_it = Delivery.objects.get(code="E4").state == "pending"
    assert f"This is real: {'2 stations' if motor_can_play_it else '1 station'} " in panel(client)
    assert "「」" not in panel(client)


def test_an_arrival_after_midnight_is_tomorrows(visit, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: datetime.fromisoformat("2026-07-30T23:50+08:00"))
    visit().post("/console/arm/", EVERYTHING | {"signal": "tsunami_distant", "arrival": "0020"})
    assert Order.objects.get().arrival == datetime.fromisoformat("2026-07-31T00:20+08:00")


def test_no_mode_is_ever_assumed(visit):
    response = visit().post("/console/arm/", EVERYTHING | {"signal": "all_clear", "mode": ""})
    assert (response.status_code, Order.objects.count()) == (422, 0)


def test_the_review_counts_who_will_not_sound(visit, users):
    renew("link")
    for code, link in {"E1": Link.DOWN, "E2": Link.UP}.items():
        record_observations([Observation(Station.objects.get(code=code).pk, timezone.now(), link)])
    orders.arm(users, "evacuation", text="往南")
    assert visit().get("/console/orders/").context["reviews"][0].gaps == [
        (1, "offline"),
        (1, "in unknown condition"),
        (1, "started by hand"),
        (1, "unable to play it"),
    ]


def test_an_unconfirmed_station_joins_the_call_list_after_ten_seconds(visit, users):
    def listed():
        return [
            call.delivery.code
            for call in visit().get("/console/orders/").context["running"][0].calls
        ]

    orders.fire(users, "evacuation", text="往南")
    Delivery.objects.filter(code="E2").update(state="sounding")
    Delivery.objects.filter(code="E3").update(state="failed", reason="no_sound")
    assert listed() == ["E3", "E5", "E4"]
    Order.objects.update(fired_at=timezone.now() - timedelta(seconds=11))
    assert listed() == ["E3", "E1", "E5", "E4"]


def test_nobody_is_told_to_sound_a_siren_in_a_silent_drill(visit, users):
    orders.fire(users, mode="silent_drill")
    assert "Do not sound the siren" in panel(visit())


def test_a_finished_silent_drill_is_not_said_to_have_sounded(visit, users):
    orders.fire(users, mode="silent_drill")
    Order.objects.update(state="finished", ended_at=timezone.now())
    assert "<span data-state>Finished" in panel(visit())


def test_an_armed_retry_is_not_said_to_have_failed(visit, users):
    warning = orders.fire(users)
    warning.deliveries.filter(code="E1").update(state="failed", reason="unreachable")
    visit().post(f"/incidents/{warning.incident_id}/follow/", {"sequel": "retry"})
    assert "Retry ←" in panel(visit())


def test_a_standing_warning_stays_on_screen_long_after_it_has_sounded(visit, users):
    orders.fire(users, mode="audible_drill", target={"stations": ["T1"]})
    warning = orders.fire(users)
    Order.objects.update(state="finished", ended_at=timezone.now() - timedelta(days=2))
    assert [shown.order for shown in visit().get("/console/orders/").context["running"]] == [
        warning
    ]


@pytest.mark.parametrize(
    "path",
    [
        "/console/",
        "/console/orders/",
        "/console/alarms/",
        "/wall/",
        "/orders/",
        "/orders/{}/",
        "/stations/",
        "/stations/E1/",
    ],
)
def test_the_number_of_queries_does_not_grow_with_the_fleet(visit, users, register, path):
    client = visit()
    order = orders.fire(users, target={"all": True})
    armed = orders.arm(users, target={"all": True})

    def queries():
        ids = Station.objects.values_list("id", flat=True)
        record_observations(
            [
                Observation(pk, timezone.now(), Link.UP, frozenset([FaultKind.DOOR_OPEN]))
                for pk in ids
            ]
        )
        with CaptureQueriesContext(connection) as captured:
            assert client.get(path.format(order.pk)).status_code == 200
            look(Picture())
        return len(captured)

    few = queries()
    register(fleet.many(200, host=""))
    for station in Station.objects.filter(code__startswith="S"):
        for each in (order, armed):
            Delivery.objects.create(
                order=each,
                station=station,
                code=station.code,
                town=station.town,
                variant="none/motor",
                sensor=True,
                state="manual",
            )
    assert queries() == few


def test_pages_are_in_chinese_until_switched_whatever_the_browser_prefers(client):
    assert "登入" in client.get("/sign-in/", headers={"Accept-Language": "en"}).text
