"""Which column names a layer's features, where their points are, and how the user corrects both."""

import gzip
import json

import lxml.html
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from stations.base.refusals import Refusal
from stations.layers import reading
from stations.layers.models import Layer

SCHOOL, HALL = "23.98,121.6", "24.03,121.61"
SWAPPED = f"名稱,經度,緯度\n甲國小,{SCHOOL}\n乙會館,{HALL}\n"
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Placemark><name>甲國小</name><Point><coordinates>121.6,23.98</coordinates></Point></Placemark>
<Placemark><name>乙會館</name><ExtendedData><Data name="緯度"><value>24.03</value></Data>
<Data name="經度"><value>121.61</value></Data></ExtendedData></Placemark>
</Document></kml>"""
BOTH = [["甲國小", 23.98, 121.6], ["乙會館", 24.03, 121.61]]


def read(text, name="避難處所"):
    return reading.read(name, "file", text.encode())


def names(layer):
    features = json.loads(gzip.decompress(layer.geojson))["features"]
    return [feature["properties"]["name"] for feature in features]


def areas(*properties):
    ring = [[121.4, 23.6], [121.41, 23.6], [121.41, 23.61], [121.4, 23.6]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    return json.dumps({"features": [{"geometry": shape, "properties": p} for p in properties]})


@pytest.mark.parametrize(
    ("head", "first", "second", "expected"),
    [
        ("foldername,placename", "東分局,甲", "東分局,乙", "甲 乙"),
        ("foldername,placename", "東分局,甲", "西分局,乙", "甲 乙"),
        ("機關名稱,建築物名稱", "警察局,甲", "警察局,乙", "甲 乙"),
        ("C_Name,T_Name", "花蓮縣,甲鄉", "花蓮縣,乙鄉", "甲鄉 乙鄉"),
        ("英文名稱,場所", "A,甲", "B,乙", "甲 乙"),
        ("name,名稱", "1,甲", "2,乙", "甲 乙"),
        ("name,名稱", "甲,", ",乙", "甲 乙"),
        ("類別,地址", "學校,海路1號", "公寓,山路2號", "海路1號 山路2號"),
        ("村里別,地址", "甲里,海路1號", "乙里,山路2號", "海路1號 山路2號"),
        ("名稱,地址", "地下室,海路1號", "地下室,山路2號", "海路1號 山路2號"),
        ("name,地址", "AB001,海路1號", "AB002,山路2號", "海路1號 山路2號"),
        ("名稱,地址", "甲,海路1號", ",山路2號", "甲 山路2號"),
        ("name,TOWNNAME", "某溪,甲鄉", "某溪,乙鄉", "某溪 某溪"),
    ],
)
def test_features_are_named_by_what_tells_them_apart(head, first, second, expected):
    layer = read(f"{head},緯度,經度\n{first},{SCHOOL}\n{second},{HALL}\n").layer
    assert names(layer) == [name for name, _lat, _lon in layer.shelters] == expected.split()


def test_an_official_map_is_named_by_its_smallest_areas():
    county = {"COUNTYNAME": "臺南市"}
    towns = areas(county | {"TOWNNAME": "東區"}, county | {"TOWNNAME": "北區"})
    assert names(read(towns).layer) == ["東區", "北區"]
    town = county | {"TOWNNAME": "東區"}
    villages = areas(town | {"VILLNAME": "甲里"}, town | {"VILLNAME": "乙里"})
    assert names(read(villages).layer) == ["甲里", "乙里"]


def test_a_list_with_capacities_is_of_shelters_unless_they_are_another_places():
    listed = f'電腦編號,地址,緯經度,可容納人數\nA1,海路1號,"{SCHOOL}",30\n'
    assert read(listed, "花蓮").layer.shelters == [["海路1號", 23.98, 121.6]]
    slopes = f"名稱,避難處所名稱,收容人數,緯度,經度\n崩塌地,甲國小,30,{SCHOOL}\n"
    assert read(slopes, "坡地").layer.shelters == []


def test_shelters_that_cannot_be_offered_are_counted():
    draft = read(f"名稱,緯度,經度\n甲,{SCHOOL}\n,{HALL}\n")
    assert "Not offered as shelters" in draft.notices[0] and len(draft.layer.shelters) == 1


def test_a_placemark_without_a_shape_takes_the_point_in_its_data():
    assert read(KML).layer.shelters == BOTH
    assert "row 2 乙會館: It lies outside" in read(KML.replace("24.03", "44.03")).left_out[0]


def test_a_header_in_two_languages_holds_the_point():
    listed = '名稱,緯經度 latitude and longitude\n甲國小,"23.98, 121.6"\n'
    assert read(listed).layer.shelters == BOTH[:1]


def test_rows_that_were_passed_over_or_are_broken_are_named():
    draft = read(f"緯度,經度,名稱\n{SCHOOL},甲,國小\n備註：僅供參考\n")
    assert "Skipped" in draft.notices[0] and "more cells than the header" in draft.notices[1]


@pytest.mark.parametrize("shape", [{"x": 121.6, "y": 23.98}, {"rings": []}, None])
def test_arcgis_json_is_named_with_what_to_export(shape):
    with pytest.raises(Refusal, match=r"ArcGIS JSON.*Export it as GeoJSON"):
        read(json.dumps({"features": [{"attributes": {"名稱": "甲"}, "geometry": shape}]}))


class Preview:
    """Sends back what a browser would: the file, and the fields of the last answer."""

    def __init__(self, client, text):
        self.client, self.text, self.form = client, text, {}
        self.send("import-file")

    def send(self, trigger, changes=None):
        form = {key: v for key, v in (self.form | (changes or {})).items() if v is not None}
        form |= {"file": SimpleUploadedFile("a.csv", self.text.encode()), "name": "避難處所"}
        answer = self.client.post("/layers/import/", form, headers={"HX-Trigger": trigger})
        self.page = lxml.html.fromstring(f"<form>{answer.text}</form>")
        self.form = dict(self.page.form_values())

    def apply(self, changes=None):
        (seen,) = self.page.xpath("//button[@name='apply']/@value")
        self.send("import", {"apply": seen} | (changes or {}))


def test_the_preview_shows_the_naming_column_and_lets_it_be_changed(visit):
    preview = Preview(visit("admin"), f"名稱,<b>俗稱,緯度,經度\n甲國小,<i>老學校,{SCHOOL}\n")
    assert "Named by the column “名稱”" in preview.page.text_content()
    preview.send("column-1", {"column-1": "name"})
    assert "“<b>俗稱”" in preview.page.text_content() and preview.form["column-0"] == ""
    preview.apply()
    assert names(Layer.objects.get()) == ["<i>老學校"]


def test_columns_that_the_preview_did_not_show_are_not_stored(visit):
    preview = Preview(visit("admin"), f"名稱,俗稱,緯度,經度\n甲國小,老學校,{SCHOOL}\n")
    preview.apply({"column-0": "", "column-1": "name"})
    assert not Layer.objects.exists()


def test_the_preview_offers_to_swap_the_columns(visit):
    preview = Preview(visit("admin"), SWAPPED)
    assert preview.page.xpath("//button/@name") == ["swap"]
    preview.send("swap", {"swap": "yes"})
    assert preview.page.xpath("//button/@name") == ["apply"]
    preview.apply()
    assert Layer.objects.get().shelters == BOTH


def test_the_preview_can_keep_a_layer_from_being_shelters(visit):
    preview = Preview(visit("admin"), KML)
    preview.send("shelters", {"shelters": None})
    preview.apply()
    assert Layer.objects.get().shelters == []


def test_the_command_offers_the_same_choices(db, tmp_path):
    (file := tmp_path / "a.csv").write_text(SWAPPED.replace("名稱", "俗稱"))
    with pytest.raises(Refusal, match="add --swap-coordinates"):
        call_command("import_layer", "花蓮", file)
    for wrong, cause in (("別名=name", "one column named “別名”"), ("俗稱=nom", "HEADER=FIELD")):
        with pytest.raises(Refusal, match=cause):
            call_command("import_layer", "花蓮", file, "--column", wrong)
    options = ("--swap-coordinates", "--column", "俗稱=name", "--shelters")
    call_command("import_layer", "花蓮", file, *options)
    assert Layer.objects.get().shelters == BOTH


def test_a_shelters_own_name_and_address_go_before_another_bodys():
    text = "派出所名稱,避難收容處所名稱,管理單位地址,避難收容處所地址,緯度,經度\n"
    text += "丙所,甲中心,公所路1號,海路1號,23.9,121.5\n丁所,乙中心,公所路2號,海路2號,23.91,121.5\n"
    assert reading.read("避難", "a", text.encode()).named_by == [
        "避難收容處所名稱",
        "避難收容處所地址",
    ]
