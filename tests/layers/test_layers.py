"""Importing a layer, and what a dispatcher does with one."""

import json

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from alertnet.settings.tiles import tile_origins
from stations.base.refusals import Refusal
from stations.layers import actions, reading
from stations.layers.models import Layer
from tests.people import valley
from tests.people.valley import DAFU, DAMA


def geojson(kind, coordinates):
    feature = {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}}
    features = [feature | {"properties": {"name": "馬太鞍溪"}}]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def store(name, content):
    layer = reading.read(name, "file", content).layer
    actions.save_layer(layer, actor=None)
    return layer


def test_a_bad_row_is_named_and_the_rest_replaces_the_layer(visit, tmp_path, capsys):
    store("橋", geojson("Point", [121.42, 23.68]))
    (tmp_path / "a.csv").write_text("名稱,X,Y,長\n<b>橋,292800,2619000,9\n海上,130,20,8\n")
    call_command("import_layer", "橋", tmp_path / "a.csv")
    assert "row 3 海上: It lies outside Taiwan." in capsys.readouterr().err
    (feature,) = visit("auditor").get(f"/layers/{Layer.objects.get().pk}/").json()["features"]
    assert feature["properties"] == {"name": "<b>橋", "facts": [["長", "9"]]}
    assert feature["geometry"]["coordinates"] == pytest.approx([121.42, 23.674], abs=0.002)


def test_the_page_stores_only_what_it_has_shown(visit):
    def send(**more):
        form = {"file": SimpleUploadedFile("a.json", content), "name": "<i>河", **more}
        return visit("admin").post("/layers/import/", form, follow=True).text

    content = geojson("LineString", [[121.4, 23.68], [121.45, 23.69]])
    assert "Features: 1" in send(apply="another") and not Layer.objects.exists()
    send(apply=f"{reading.read('河', '', content).layer.sha256} <i>河")
    assert "&lt;i&gt;河" in visit().get("/console/").text


@pytest.mark.parametrize(
    ("name", "content", "limit", "code"),
    [
        (" ", geojson("Point", [121.4, 23.6]), "", "text_needed"),
        ("河", geojson("Point", [2.3, 48.8]), "", "no_features"),
        ("河", geojson("Point", [121.4, 23.6]), "MOST_FEATURES", "too_large"),
        ("河", geojson("Point", [121.4, 23.6]), "MOST_CORNERS", "too_large"),
    ],
)
def test_what_cannot_be_a_layer_is_refused(monkeypatch, name, content, limit, code):
    if limit:
        monkeypatch.setattr(reading, limit, 0)
    with pytest.raises(Refusal) as refused:
        reading.read(name, "file", content)
    assert refused.value.code == code


def test_a_line_with_a_distance_or_a_zone_is_a_target(register, visit, api):
    def stations(layer, metres):
        answer = visit().get(f"/layers/{layer.pk}/0/?metres={metres}").json()
        return answer.get("problem") or list(api().deliveries(api().arm(target=answer)))

    register(valley.rows())
    lat, lon = valley.centre(DAMA, -100)  # V1 is 100 m from it, and V2 250 m
    river = store("河", geojson("LineString", [[lon - 0.01, lat], [lon + 0.01, lat]]))
    assert [stations(river, metres) for metres in (248, 252)] == [["V1"], ["V1", "V2"]]
    assert "needs a distance" in stations(river, 0)
    assert all("whole metres" in stations(river, bad) for bad in (-1, "1.5", 20_001))
    ring = [[lon - 0.01, lat], [lon + 0.01, lat], [lon, lat + 0.0015], [lon - 0.01, lat]]
    assert stations(store("河", geojson("Polygon", [ring])), 0) == ["V1"]
    assert "has been replaced" in stations(river, 300)


def test_shelters_are_offered_nearest_first_and_never_where_people_must_leave(register, visit):
    register(valley.rows())
    places = {"村內": (DAMA, 0), "遠": (DAMA, -6000), "近": (DAMA, -3000), "太遠": (DAFU, -20_000)}
    rows = "".join("{},{},{}\n".format(name, *valley.centre(*at)) for name, at in places.items())
    store("橋", f"名稱,緯度,經度\n{rows}".encode())
    form = {"signal": "evacuation", "target": json.dumps({"villages": [DAMA]})}
    assert visit().post("/console/preview/", form).json()["shelters"] == []
    store("消防署", f"避難收容處所名稱,緯度,經度\n{rows}".encode())
    offered = visit().post("/console/preview/", form).json()["shelters"]
    assert offered == [{"name": "近", "km": 3}, {"name": "遠", "km": 6}]


def test_only_the_tile_server_that_was_named_may_be_asked():
    assert tile_origins("") == tile_origins("/tiles/{z}/{x}/{-y}.png") == []
    assert tile_origins("https://maps.test:8443/{z}/{y}/{x}") == ["https://maps.test:8443"]
    for bad in ("maps.test/{z}/{x}/{y}", "https://{s}.maps.test/{z}/{x}/{y}", "https://maps.test/"):
        with pytest.raises(ImproperlyConfigured):
            tile_origins(bad)
