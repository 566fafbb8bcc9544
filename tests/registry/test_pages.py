import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from stations.core.sealing import unseal
from stations.journal.models import Entry
from stations.registry.models import Station
from tests.support import fleet

pytestmark = pytest.mark.usefixtures("stations")
NEW = {"code": "X1", "name": "<b>新</b>", "lat": 23.67, "lon": 121.42, "revision": 0}


def codes(response):
    return " ".join(station.code for station, _condition in response.context["rows"])


def test_a_new_station_takes_its_township_from_the_point_and_its_name_stays_text(visit):
    page = visit("maintainer").post("/registry/new/", NEW, follow=True)
    assert Station.objects.get(code="X1").town == fleet.GUANGFU
    assert "&lt;b&gt;新" in page.text and "<b>新" not in page.text


@pytest.mark.parametrize(
    ("fields", "wrong"),
    [
        ({"code": "E1"}, "code"),
        ({"code": "a/b"}, "code"),
        ({"lat": 121.42, "lon": 23.67}, "lat"),
        ({"town": "10015010"}, "town"),
        ({"host": "127.0.0.1"}, "serial"),
        ({"host": "127.0.0.1", "port": 20001, "serial": 1}, "host"),
        ({"siren": "motor", "voice": "clips"}, "voice"),
    ],
)
def test_the_form_says_which_field_is_wrong(visit, fields, wrong):
    assert set(visit("maintainer").post("/registry/new/", NEW | fields).context["form"].errors) == {
        wrong
    }


def test_an_edit_is_journalled_and_does_not_overwrite_a_newer_one(visit):
    client = visit("maintainer")
    form = {
        k: v
        for k, v in client.get("/stations/E1/edit/").context["form"].initial.items()
        if v is not None
    }
    client.post("/stations/E1/edit/", form | {"phone": "03-777"})
    assert Entry.objects.get(kind="station.changed").details == "Phone: 03-001 → 03-777"
    assert "changed meanwhile" in client.post("/stations/E1/edit/", form | {"name": "舊"}).text
    assert unseal(Station.objects.get(code="E1").sealed_key) == fleet.KEY


def test_a_retired_station_gets_no_orders_keeps_its_log_and_comes_back(visit, api):
    client = visit("maintainer")
    client.post("/stations/E1/retire/")
    assert "E1" not in api().deliveries(api().arm())
    assert codes(client.get("/stations/?show=retired")) == "E1"
    client.post("/stations/E1/retire/", {"restore": 1})
    kinds = [entry["kind"] for entry in api().get("/stations/E1/log")["items"]]
    assert kinds == ["station.restored", "station.retired", "station.added"]


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("q=花蓮港", "E1"),
        ("q=e2", "E2"),
        ("zone=north", "N1"),
        ("county=10014", "E4"),
        ("show=manual", "E5"),
        ("show=faulty", ""),
    ],
)
def test_filters(visit, query, found):
    assert codes(visit("auditor").get(f"/stations/?{query}")) == found


def test_a_key_is_shown_once_and_stored_encrypted(visit):
    client = visit("maintainer")
    key = re.search(r"[0-9a-f]{64}", client.post("/stations/E1/key/").text)[0]
    station = Station.objects.get(code="E1")
    assert unseal(station.sealed_key).hex() == key != fleet.KEY.hex()
    elsewhere = [
        client.get(path).text
        for path in ("/stations/E1/", "/stations/E1/edit/", "/registry/stations.csv")
    ]
    assert not [
        t
        for t in (*elsewhere, station.sealed_key, *Entry.objects.values_list("data", flat=True))
        if key in t
    ]


def test_a_preview_stores_nothing_and_shows_no_key(visit):
    upload = SimpleUploadedFile(
        "a.csv", f"code,name,lat,lon,密碼\nX1,新,23.67,121.42,{fleet.KEY.hex()}\n".encode()
    )
    page = visit("maintainer").post("/registry/import/", {"file": upload}).text
    assert "1 to add" in page and "Ignored columns: 密碼" in page
    assert fleet.KEY.hex()[:30] not in page
    assert Station.objects.count() == 8


def test_the_demo_cannot_be_pointed_at_anything_but_its_simulator(visit, settings):
    from stations.link.outbox import _stations

    settings.DEMO, settings.DEMO_PORTS = True, range(20001, 20003)
    form = (
        visit("maintainer")
        .post("/registry/new/", NEW | {"host": "127.0.0.1", "serial": 1})
        .context["form"]
    )
    assert "only its own simulator" in form.errors["host"][0]
    assert {reach.port for reach in _stations(frozenset([fleet.HUALIEN])).values()} == {
        20001,
        20002,
    }
