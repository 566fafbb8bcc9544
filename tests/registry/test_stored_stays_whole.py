"""An import never damages what is stored, and says who would not be warned."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.urls import reverse

from stations.registry.models import Station
from tests.registry.test_import import load, plan
from tests.registry.test_kept_lists import said
from tests.support import fleet

pytestmark = pytest.mark.django_db

HEAD = "編號,名稱,緯度,經度\n"
STORED = """\
編號,名稱,緯度,經度,語音,主機,連接埠,設備序號,電話
H1,甲站,23.977,121.615,有,127.0.0.1,15020,5501,03-8221234
H2,乙站,23.955,121.6,有,127.0.0.1,15021,5502,
1,丁站,24.127,121.65,有,127.0.0.1,15022,5503,
001,戊站,23.598,121.522,有,,,,
007,己站,23.6,121.5,有,,,,
"""
JIAOXI = f"{HEAD}Y1,礁溪站,24.827,121.774\n"  # 6 km from the sea, in a township without a coast


@pytest.fixture(autouse=True)
def stored():
    load(STORED)


@pytest.fixture
def command(tmp_path):
    def run(data, *flags):
        (tmp_path / "a.csv").write_text(data, encoding="utf-8")
        out, err = io.StringIO(), io.StringIO()
        call_command("import_stations", tmp_path / "a.csv", *flags, stdout=out, stderr=err)
        return out.getvalue(), err.getvalue()

    return run


def preview(client, data):
    upload = SimpleUploadedFile("a.csv", data.encode())
    return client.post("/registry/import/", {"file": upload}).text


@pytest.mark.parametrize(
    "row",
    [
        "1,丙站,22.75,121.14",  # another county's
        "1,丙站,23.67,121.42",  # another township's
        "001,己站,23.6,121.5",  # the same list, numbered anew
    ],
)
def test_another_stations_number_does_not_take_it_over(row):
    (problem,) = plan(HEAD + row).problems
    assert (problem.row, problem.column) == (2, "編號") and "belongs to" in problem.text


def test_a_station_may_be_renamed_or_moved_and_both_where_its_serial_vouches():
    assert len(plan(f"{HEAD}1,新名,24.127,121.65\nH1,甲站,22.75,121.14").changed) == 2
    assert not plan("編號,名稱,緯度,經度,設備序號\n1,丙站,23.67,121.42,5503").problems


@pytest.mark.parametrize(
    ("header", "numbers"), [("序號", "12"), ("序號", "73"), ("序號 No.", "12"), ("Serial", "12")]
)
def test_row_numbers_do_not_become_serials(header, numbers):
    made = plan(f"{header},編號,主機\n{numbers[0]},H1,127.0.0.1\n{numbers[1]},H2,127.0.0.1")
    assert (made.unchanged, made.ignored, made.problems) == (2, [header], [])


def test_row_numbers_behind_the_host_are_refused_and_true_serials_are_read_anywhere():
    assert "row numbers" in said(plan("編號,主機,序號\nH1,127.0.0.1,1\nH2,127.0.0.1,2").problems)
    assert len(plan("序號,編號,主機\n6601,H1,127.0.0.1\n6602,H2,127.0.0.1").changed) == 2
    assert len(plan("設備序號,編號\n1,H1\n2,H2").changed) == 2


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("7,己站,23.6,121.5", "007"),
        ("1,戊站,23.598,121.522", "001"),
        ("h1,甲站,23.977,121.615", "H1"),
    ],
)
def test_a_code_that_lost_its_zeros_is_known_by_its_name(row, code):
    made = plan(HEAD + row)
    assert made.unchanged == 1 and f"stored code {code}" in said(made.notices)


def test_a_like_code_is_refused_where_it_may_be_the_same_station_and_else_pointed_out():
    assert "Is this 007" in said(plan("編號,語音\n7,無").problems)
    assert "Is this 007" in said(plan(f"{HEAD}7,新名,23.6,121.5").problems)
    for row in ("7,丙站,22.75,121.14", "K9,己站,23.6,121.5"):
        made = plan(HEAD + row)
        assert len(made.added) == 1 and "much like 007" in said(made.notices)


def test_a_phone_that_lost_its_zero_keeps_the_stored_one_or_is_pointed_out():
    made = plan("編號,電話\nH1,38221234\nH2,38225678")
    assert [revision.station.code for revision in made.changed] == ["H2"]
    assert (
        said(made.notices) == "row 3, column 電話: 38225678 lacks its leading 0 or its area code."
    )


CHANGES = """\
編號,名稱,緯度,經度,語音,主機,設備序號
007,己站改,23.6,121.5,有,,
001,戊站,23.598,121.522,無,,
1,丁站,23.67,121.42,有,127.0.0.1,5503
H2,乙站,23.955,121.6,有,127.0.0.1,9
H1,甲站,23.977,121.615,有,,5501
"""


def test_a_dry_run_and_the_preview_show_old_and_new_with_the_dangerous_first(command, visit):
    lines = command(CHANGES, "--dry-run")[0].splitlines()
    assert [line.split()[1] for line in lines[:5]] == ["H1", "H2", "1", "001", "007"]
    assert lines[0].endswith("PLC host: 127.0.0.1 → —  ▲ Loses its PLC")
    assert "5502 → 9" in lines[1] and lines[2].endswith("Leaves its tsunami zone; Moves 55.8 km")
    assert lines[3].endswith("Loses voice") and "▲" not in lines[4]
    page = preview(visit("maintainer"), CHANGES)
    order = ["Loses its PLC", "5502 → 9", "Moves", "Loses voice", 'name="apply"', "己站 → 己站改"]
    assert sorted(order, key=page.index) == order
    assert Station.objects.get(code="H1").host
    assert command(CHANGES)[1].count("▲") == 4


def test_stations_in_no_zone_are_counted_with_the_remedy(command, visit):
    client = visit("maintainer")
    assert "no tsunami zone" not in client.get(reverse("readiness")).text
    assert "no tsunami zone: 1." in preview(client, JIAOXI)
    told = command(JIAOXI)[1]
    assert "1 station in no tsunami zone: Y1" in told and "--tsunami" in told
    page = client.get(reverse("readiness")).text
    assert "no tsunami zone: 1." in page and "--tsunami" not in page and "Y1 礁溪站" in page
    assert command(JIAOXI, "--tsunami")[1] == ""
    assert "no tsunami zone" not in client.get(reverse("readiness")).text


def test_a_zones_review_names_the_stations_near_its_coast_that_it_misses(api, visit):
    load(f"{JIAOXI}Y2,蘇澳站,24.59,121.85\nY3,山上站,24.6,121.45")

    def cautions(target, signal="tsunami_near"):
        api().arm(signal, target=target)
        return visit().get("/console/orders/").context["reviews"][-1].cautions

    assert cautions({"zones": ["northeast"]}) == [
        "It misses 1 station within 10 km of the coast but in no zone: 礁溪站."
    ]
    assert cautions(fleet.EAST) == []
    assert cautions({"zones": ["northeast"]}, "all_clear") == []
    assert cautions({"zones": ["northeast"], "stations": ["Y1"]}) == []
