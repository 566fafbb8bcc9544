"""A station list reads headers and points as layers do, and offers the same choices."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from stations.registry.importing.plan import ImportPreview
from stations.registry.importing.tables import read_table
from stations.registry.models import Station
from tests.layers.test_columns import KML, SWAPPED

pytestmark = pytest.mark.django_db


def stations_in(text):
    preview = ImportPreview(read_table(text.encode()))
    preview.require_sound()
    return list(preview.stations.values())


def test_the_polices_computer_number_and_building_name_are_read():
    (station,) = stations_in('電腦編號,建築物名稱,緯經度\nAB007,甲派出所,"23.98,121.6"\n')
    assert (station.code, station.name, station.lat) == ("AB007", "甲派出所", 23.98)


def test_they_give_way_to_any_other_code_or_name():
    head = "電腦編號,建築物名稱,編號,單位名稱,緯度,經度"
    (station,) = stations_in(f"{head}\nAB007,某大樓,1,甲派出所,23.98,121.6\n")
    assert (station.code, station.name) == ("1", "甲派出所")


def test_a_placemark_without_a_shape_takes_the_point_in_its_data():
    assert [(s.name, s.lat) for s in stations_in(KML)] == [("甲國小", 23.98), ("乙會館", 24.03)]


def test_swapped_columns_are_offered_to_be_swapped(visit, tmp_path):
    def send(**more):
        form = {"file": SimpleUploadedFile("a.csv", SWAPPED.encode()), **more}
        return visit("admin").post("/registry/import/", form).text

    assert "Swap the two columns" in send() and "2 to add" in send(swap="yes")
    (tmp_path / "a.csv").write_text(SWAPPED)
    call_command("import_stations", tmp_path / "a.csv", "--swap-coordinates")
    assert Station.objects.get(name="甲國小").lat == 23.98


def test_a_list_that_was_given_generated_codes_matches_them_again(db):
    table = read_table("電腦編號,名稱,緯度,經度\nAB007,甲所,23.98,121.6\n".encode())
    ImportPreview(table, mapping={0: ""}).apply()
    assert not ImportPreview(table).added
