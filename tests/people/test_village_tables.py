"""Tables of villages as offices publish them: nobody is lost, moved or doubled in silence."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from stations.base.refusals import Refusal
from stations.people import reading, selectors
from tests.people.valley import DAMA

GUANGFU, XINCHENG, SANMIN, FENGSHAN = "10015070", "10015040", "64000050", "64000120"


def read(text):
    return reading.read("people.csv", text.encode())


def by_township(census):
    towns = census.points["village"] // 1000
    return {f"{t:08}": round(census.points["people"][towns == t].sum()) for t in set(towns)}


def test_a_bare_name_that_the_other_rows_contradict_is_not_placed():
    """The map has one 新建里, in Yilan, and many a 中和里, but none beside it."""
    with pytest.raises(Refusal, match="中和里: Several villages have this name"):
        read("村里,人口數\n中和里,70\n新建里,50\n")
    census = read("村里,人口數\n大馬村,1\n大平村,1\n大同村,1\n大富村,1\n新建里,50\n")
    assert by_township(census) == {GUANGFU: 4} and census.people_left_out == 50
    assert "the other rows lie elsewhere" in census.left_out[0]
    assert "taken to be in Guangfu" in census.notices[0]


def test_bare_names_of_one_county_are_placed_unless_they_are_ambiguous_there():
    census = read("縣市,村里,人口數\n花蓮縣,大馬村,1\n花蓮縣,北埔村,2\n花蓮縣,大同村,4\n")
    assert by_township(census)[XINCHENG] == 2
    census = read("縣市,村里,人口數\n新北市,留侯里,1\n新北市,中山里,2\n新北市,米倉里,4\n")
    assert census.people == 5 and "Several villages" in census.left_out[0]


@pytest.mark.parametrize(
    "text",
    [
        "區域別,村里,人口數\n花蓮縣新城鄉,無此村,800",
        "縣市,鄉鎮市區,村里,人口數\n花蓮縣,新城,無此村,800",
        "村里,人口數\n花蓮縣新城鄉無此村,800",
        "村里代碼,人口數\n10015040999,800",
        "村里代碼,村里,人口數\n1001504-999,無此村,800",
    ],
)
def test_the_people_of_a_village_that_the_map_lacks_count_in_their_township(text):
    census = read(text)
    assert by_township(census) == {XINCHENG: 800} and census.people_in_townships == 800
    assert "Counted in Xincheng" in census.in_townships[0] and not census.left_out


@pytest.mark.parametrize("total", ["合計", "總　計", "", "全鄉", "新城鄉"])
def test_a_townships_total_is_not_taken_for_a_village(total):
    head = "年月,區域別,村里,人口數\n11003,花蓮縣新城鄉,北埔村,9\n"
    census = read(f"{head}11003,花蓮縣新城鄉,{total},9\n")
    assert census.people == 9 and census.left_out + census.notices


def test_a_registry_office_stands_for_its_district():
    census = read("區域別,村里,人口數\n高雄市三民二,寶珠里,7\n高雄市鳳山一,縣口里,5\n")
    assert by_township(census) == {SANMIN: 7, FENGSHAN: 5} and not census.in_townships


def test_a_township_that_is_named_once_holds_for_the_rows_below():
    rows = "花蓮縣,光復鄉,大馬村,1\n,,大同村,2\n,新城鄉,北埔村,4\n,,無此村,8\n"
    census = read(f"縣市,鄉鎮,村里,人口數\n{rows}")
    assert by_township(census) == {GUANGFU: 3, XINCHENG: 12}
    assert "row above" in census.notices[0]


def test_a_code_that_contradicts_the_name_is_followed_and_told():
    census = read(f"村里代碼,村里,人口\n{DAMA},大平村,9\n")
    assert set(census.points["village"]) == {int(DAMA)} and "大馬村" in census.notices[0]


@pytest.mark.parametrize(
    "header", ["人口總數", "總人口數(人)", "現住人口數", "人口數/Population", "Total Population"]
)
def test_other_words_for_the_people_are_read(header):
    assert read(f"V_ID,VILLAGE,人口數(男),{header}\n10015070-004,大馬村,4,9\n").people == 9


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"村里代碼,人口數(男)\n{DAMA},9\n", "no_people_column"),
        (f"村里代碼,人口(千人)\n{DAMA},9\n", "no_people_column"),
        (f"村里代碼,人口數(原住民)\n{DAMA},9\n", "no_people_column"),
        (f"村里代碼,人口\n{DAMA},1,200\n", "broken_row"),
        ("區域別,村里,人口\n新城鄉,無此村,1\n新城鄉,無此村,1\n", "village_twice"),
    ],
)
def test_what_would_give_a_wrong_number_is_refused(text, code):
    with pytest.raises(Refusal) as refused:
        read(text)
    assert refused.value.code == code


@pytest.mark.parametrize("month", ["11003", "11003.0", '"11,003"', "202103"])
def test_a_month_that_was_taken_for_a_number_is_still_the_date(month):
    assert read(f"統計年月,村里代碼,人口\n{month},{DAMA},5\n").date == "2021-03"


def test_a_village_that_comes_again_in_a_later_piece_is_refused(monkeypatch):
    monkeypatch.setattr(reading, "_PIECE", 20)
    with pytest.raises(Refusal, match="again"):
        read(f"村里代碼,人口\n{DAMA},5\n10015070001,5\n10015070002,5\n{DAMA},5\n")


def test_the_page_and_the_command_let_columns_be_chosen(visit, tmp_path):
    def send(**more):
        form = {"file": SimpleUploadedFile("a.csv", text.encode()), **more}
        return visit("admin").post("/people/import/", form).text

    text = "緯度,經度,住民\n121.4,23.6,5\n"
    assert "exactly one column" in send() and "Swap the two columns" in send()
    assert "5 people" in send(swap="yes", **{"column-2": "people"})
    (tmp_path / "a.csv").write_text(text)
    call_command("import_people", tmp_path / "a.csv", "--column=住民=people", "--swap-coordinates")
    assert selectors.population().people == 5


def test_a_code_that_its_row_contradicts_is_named():
    text = "村里代碼,縣市,鄉鎮市區,村里,人口\n10015070004,臺北市,松山區,莊敬里,5000\n"
    (notice,) = reading.read("a.csv", text.encode()).notices
    assert "花蓮縣光復鄉大馬村" in notice


def test_two_months_are_not_added_up_in_silence():
    text = "年月,經度,緯度,人口數\n11002,121.42,23.66,100\n11003,121.42,23.66,101\n"
    (notice,) = reading.read("a.csv", text.encode()).notices
    assert "2021-02, 2021-03" in notice
